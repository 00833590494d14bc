"""`rapmip evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rapmip.cli.arguments import add_output_flags, add_problem_flags, add_solver_flags, load_problem, solver_keywords
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code, progress_line
from rapmip.problem.results import restored
from rapmip.studies.evaluate import evaluate


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument("design", type=Path, metavar="DESIGN", help="a saved result, a design or a bill of materials")
    parser.add_argument(
        "--no-optimum", dest="optimum", action="store_false", help="only check the design; do not solve"
    )
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)


def run(arguments: Namespace) -> int:
    loaded = load_problem(arguments.file, arguments)
    check_output(arguments.output, RESULT_SUFFIXES, [*loaded.files, arguments.design])
    keywords = solver_keywords(arguments) | {
        key: getattr(arguments, key) for key in ("optimum", "solver", "formulation")
    }
    with progress_line() as progress:
        result = evaluate(loaded.problem, arguments.design, progress=progress, **keywords)
    emit(result, arguments)
    of_optimum = exit_code(restored(result.stats["optimum"], loaded.problem)) if arguments.optimum else 0
    return 3 if result.status == "infeasible" and of_optimum != 1 else of_optimum
