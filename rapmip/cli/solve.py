"""`rapmip solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rapmip import limits
from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    load_problems,
    solver_keywords,
)
from rapmip.cli.many import add_batch_flags, solve_files
from rapmip.cli.output import RESULT_SUFFIXES, Answer, check_output, emit, exit_code
from rapmip.cli.progress import progress_line
from rapmip.cli.streams import warn
from rapmip.errors import InputError
from rapmip.problem.advice import warnings_of
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.result import Result
from rapmip.solving.solve import solve


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="YAML, JSON or a parts list")
    wanted = parser.add_mutually_exclusive_group()
    wanted.add_argument("--top", type=int, metavar="N", help="the N best designs")
    wanted.add_argument(
        "--all-optima", action="store_true", help=f"all that tie, up to {limits.DESIGNS}"
    )
    wanted.add_argument(
        "--model", type=Path, metavar="FILE.py", help="runs its extend(model, problem)"
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="a page for a design review"
    )
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)
    add_batch_flags(parser)


def run(arguments: Namespace) -> int:
    """Solve one problem, or several as a batch."""
    if len(arguments.files) > 1 or arguments.resume or arguments.scheduler:
        _refuse_flags_for_one_problem(arguments, "take one file, solved here and now")
        return solve_files(arguments)
    problems = load_problems(arguments.files[0], arguments)
    if len(problems) > 1:
        _refuse_flags_for_one_problem(
            arguments, f"take one problem; pick one of the {len(problems)} with --problem N"
        )
        return solve_files(arguments, problems)

    [(_, loaded)] = problems
    inputs = [*loaded.files, *(Path(file) for file in (arguments.model, arguments.start) if file)]
    check_output(arguments.output, RESULT_SUFFIXES, inputs)
    check_output(arguments.report, (".html", ".htm"), inputs)
    # Which resources a model leaves idle is known only once it is built. Its result says so.
    undecided = instance_of(loaded.problem).idle_resources if arguments.model else ()
    warn(warnings_of(loaded.problem, in_use=undecided))
    answer = _answer(loaded.problem, arguments)
    emit(answer, arguments, write_more=lambda: _write_report(answer, arguments))
    return exit_code(answer)


def _refuse_flags_for_one_problem(arguments: Namespace, why: str) -> None:
    if arguments.top is not None or arguments.all_optima or arguments.model or arguments.report:
        raise InputError(f"--top, --all-optima, --model and --report {why}")


def _answer(problem: AnyProblem, arguments: Namespace) -> Answer:
    """The best design, or the several that the flags ask for."""
    with progress_line() as progress:
        keywords = solver_keywords(arguments)
        keywords.update(solver=arguments.solver, progress=progress)
        if arguments.model:
            from rapmip.solving.models import extended_model

            model = extended_model(problem, arguments.model, arguments.formulation)
            return solve(model, **keywords)
        keywords["formulation"] = arguments.formulation
        if arguments.top is None and not arguments.all_optima:
            return solve(problem, **keywords)
        from rapmip.solving.ranking import all_optima, top

        if arguments.all_optima:
            return all_optima(problem, **keywords)
        return top(problem, arguments.top, **keywords)


def _write_report(answer: Answer, arguments: Namespace) -> None:
    """Write the page on the best design, if `--report` asks for it."""
    if not arguments.report:
        return
    from rapmip.report.page import write_report

    best = answer if isinstance(answer, Result) else answer[0]
    write_report(
        best,
        arguments.report,
        sources=arguments.files,
        time_limit=arguments.time_limit,
        side_constraints=bool(arguments.model),
    )
