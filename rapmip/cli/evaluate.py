"""`rapmip evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    load_problem,
    solver_keywords,
)
from rapmip.cli.exits import Exit
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code
from rapmip.cli.progress import progress_line
from rapmip.cli.streams import warn
from rapmip.problem.advice import warnings_of
from rapmip.problem.result import Result
from rapmip.problem.results import restored
from rapmip.studies.evaluate import evaluate


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "design",
        type=Path,
        nargs="?",
        metavar="DESIGN",
        help="a saved result, a design or a bill of materials; by default, the optimum",
    )
    parser.add_argument(
        "--no-optimum",
        dest="optimum",
        action="store_false",
        help="only check the design; do not solve",
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="a page for a design review"
    )
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)


def run(arguments: Namespace) -> int:
    """Evaluate the design. The exit code is 3 if it is infeasible, and else that of the optimum."""
    loaded = load_problem(arguments.file, arguments)
    inputs = list(loaded.files)
    if arguments.design:
        inputs.append(arguments.design)
    if arguments.start:
        inputs.append(Path(arguments.start))
    check_output(arguments.output, RESULT_SUFFIXES, inputs)
    check_output(arguments.report, (".html", ".htm"), inputs)
    warn(warnings_of(loaded.problem))
    with progress_line() as progress:
        result = evaluate(
            loaded.problem,
            arguments.design,
            optimum=arguments.optimum,
            solver=arguments.solver,
            formulation=arguments.formulation,
            progress=progress,
            **solver_keywords(arguments),
        )
    emit(result, arguments, write_more=lambda: _write_report(result, arguments, inputs))

    code = Exit.DONE
    if arguments.optimum:
        code = exit_code(restored(result.stats["optimum"], loaded.problem))
    if result.status == "infeasible" and code != Exit.FAULT:
        return Exit.INFEASIBLE
    return code


def _write_report(result: Result, arguments: Namespace, inputs: list[Path]) -> None:
    if not arguments.report:
        return
    from rapmip.report.page import write_report

    sources = [str(path) for path in inputs]
    write_report(result, arguments.report, sources=sources, time_limit=arguments.time_limit)
