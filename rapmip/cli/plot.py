"""`--plot`, which `sweep` and `frontier` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from rapmip.cli.output import check_output
from rapmip.io.loading import Loaded
from rapmip.problem.results import Results
from rapmip.run import INTERRUPTED


def add_plot_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot as .png or .svg")


def plotter(arguments: Namespace, loaded: Loaded) -> Callable[[Results, Sequence[str]], None]:
    """Check the name of --plot now, and give what draws it later."""
    check_output(arguments.plot, (".png", ".svg"), loaded.files)

    def draw(results: Results, x: Sequence[str]) -> None:
        if arguments.plot and not any(result.reason == INTERRUPTED for result in results):
            from rapmip.report.plots import save_plot

            save_plot(results, arguments.plot, x=x)

    return draw
