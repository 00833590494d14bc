"""`--plot`, which the studies share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from rapmip.cli.output import check_output
from rapmip.cli.streams import warn
from rapmip.io.loading import Loaded
from rapmip.problem.result import stop_of
from rapmip.problem.results import Results
from rapmip.run import Stop


def add_plot_flag(parser: ArgumentParser) -> None:
    """Add `--plot`."""
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot as .png or .svg")


def check_plot(arguments: Namespace, loaded: Loaded) -> None:
    """Refuse before the work a plot that could not be written."""
    check_output(arguments.plot, (".png", ".svg"), loaded.files)


def is_plot_wanted(arguments: Namespace, was_interrupted: bool) -> bool:
    """Whether to draw now. After Ctrl-C, drawing would hold up the exit."""
    if arguments.plot and was_interrupted:
        warn([f"the work was interrupted, so {arguments.plot} was not written"])
        return False
    return bool(arguments.plot)


def write_plot(results: Results, arguments: Namespace, x: Sequence[str]) -> None:
    """Plot the objective against `x`, if `--plot` asks for it."""
    was_interrupted = any(stop_of(result) is Stop.INTERRUPTED for result in results)
    if is_plot_wanted(arguments, was_interrupted):
        from rapmip.report.plots import save_plot

        save_plot(results, arguments.plot, x=x)
