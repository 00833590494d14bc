"""`rapmip frontier`."""

from argparse import ArgumentParser, Namespace

from rapmip.cli.arguments import add_output_flags, add_problem_flags, load_problem
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code
from rapmip.cli.plot import add_plot_flag, check_plot, write_plot
from rapmip.cli.progress import progress_line
from rapmip.cli.streams import warn
from rapmip.solving.request import CHECKS
from rapmip.studies.frontier import frontier, frontier_warnings


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "--against", action="append", required=True, metavar="RESOURCE", help="may be repeated"
    )
    parser.add_argument("--hull", action="store_true", help="only the corners of the convex hull")
    parser.add_argument("--points", type=int, metavar="N", help="at most N, spread along it")
    parser.add_argument(
        "--check", choices=CHECKS, default="auto", help="always: cross-check every point"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds for the whole frontier"
    )
    add_plot_flag(parser)
    add_problem_flags(parser)
    add_output_flags(parser)


def run(arguments: Namespace) -> int:
    """List the non-dominated designs."""
    loaded = load_problem(arguments.file, arguments)
    check_output(arguments.output, RESULT_SUFFIXES, loaded.files)
    check_plot(arguments, loaded)
    against = list(dict.fromkeys(arguments.against))
    warn(frontier_warnings(loaded.problem))
    if arguments.minimize is not None:
        warn(["--minimize has no effect on a frontier; --against names what is traded"])
    with progress_line() as progress:
        results = frontier(
            loaded.problem,
            against,
            hull=arguments.hull,
            points=arguments.points,
            check=arguments.check,
            time_limit=arguments.time_limit,
            progress=progress,
        )
    emit(results, arguments, write_more=lambda: write_plot(results, arguments, against))
    return exit_code(results)
