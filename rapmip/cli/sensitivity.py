"""`rapmip sensitivity`."""

from argparse import ArgumentParser, Namespace

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    load_problem,
    solver_keywords,
)
from rapmip.cli.exits import Exit
from rapmip.cli.many import add_batch_flags, batch_of
from rapmip.cli.output import emit_table, exit_code
from rapmip.cli.plot import add_plot_flag, check_plot, is_plot_wanted
from rapmip.cli.resume import journal_of
from rapmip.cli.streams import tell, warn
from rapmip.problem.advice import warnings_of
from rapmip.problem.results import Results
from rapmip.studies.sensitivity.study import sensitivity_on
from rapmip.studies.sensitivity.table import Sensitivity


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "--factor", default="2", metavar="F", help="divide and multiply by it (default: 2)"
    )
    add_plot_flag(parser)
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)
    add_batch_flags(parser)


def run(arguments: Namespace) -> int:
    """Move each input both ways, and list what that does to the optimum."""
    loaded = load_problem(arguments.file, arguments)
    check_plot(arguments, loaded)
    warn(warnings_of(loaded.problem))
    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    with batch_of(arguments, streamed=False) as batch:
        batch.journal = journal_of(arguments, loaded)
        table = sensitivity_on(loaded.problem, arguments.factor, arguments.solver, keywords, batch)
    warn(table.solves.warnings)
    emit_table(table, arguments, write_more=lambda: _write_tornado(table, arguments))

    solves = Results([table.today, *table.solves])
    code = exit_code(solves)
    if table.was_interrupted:
        tell("interrupted; add --resume to go on" if batch.journal else "interrupted")
    if code == Exit.FAULT or any(result.stats.get("fault") for result in solves):
        return Exit.FAULT
    if table.was_interrupted or table.has_open_questions:
        return Exit.NOT_PROVEN
    return code


def _write_tornado(table: Sensitivity, arguments: Namespace) -> None:
    if is_plot_wanted(arguments, table.was_interrupted):
        from rapmip.report.tornado import save_tornado

        save_tornado(table, arguments.plot)
