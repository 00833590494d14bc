"""`rapmip solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from rapmip import limits
from rapmip.cli.arguments import add_output_flags, add_problem_flags, add_solver_flags, load_problem, solver_keywords
from rapmip.cli.many import add_batch_flags, solve_files
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code, progress_line
from rapmip.errors import InputError
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.solving.front_door import solve


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="YAML, JSON or a parts list")
    wanted = parser.add_mutually_exclusive_group()
    wanted.add_argument("--top", type=int, metavar="N", help="the N best designs")
    wanted.add_argument("--all-optima", action="store_true", help=f"all that tie, up to {limits.DESIGNS}")
    wanted.add_argument("--model", type=Path, metavar="FILE.py", help="runs its extend(model, problem)")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="a page for a design review")
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)
    add_batch_flags(parser)


def run(arguments: Namespace) -> int:
    ranked = arguments.top is not None or arguments.all_optima
    if len(arguments.files) > 1 or arguments.resume or arguments.scheduler:
        if ranked or arguments.model or arguments.report:
            raise InputError("--top, --all-optima, --model and --report take one file, solved here and now")
        return solve_files(arguments)

    loaded = load_problem(arguments.files[0], arguments)
    inputs = [*loaded.files, *([arguments.model] if arguments.model else [])]
    check_output(arguments.output, RESULT_SUFFIXES, inputs)
    check_output(arguments.report, (".html", ".htm"), inputs)
    answer = _answer(loaded.problem, arguments)
    emit(answer, arguments)
    if arguments.report:
        from rapmip.report.page import write_report

        best = answer if isinstance(answer, Result) else answer[0]
        write_report(best, arguments.report, time_limit=arguments.time_limit, side_constraints=bool(arguments.model))
    return exit_code(answer)


def _answer(problem: AnyProblem, arguments: Namespace) -> Result | Results:
    with progress_line() as progress:
        keywords: dict[str, Any] = solver_keywords(arguments) | {"solver": arguments.solver, "progress": progress}
        if arguments.model:
            from rapmip.solving.models import extended_model

            return solve(extended_model(problem, arguments.model, arguments.formulation), **keywords)
        keywords["formulation"] = arguments.formulation
        if arguments.top is None and not arguments.all_optima:
            return solve(problem, **keywords)
        from rapmip.solving.ranking import all_optima, top

        return all_optima(problem, **keywords) if arguments.all_optima else top(problem, arguments.top, **keywords)
