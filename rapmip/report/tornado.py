"""The tornado plot of a sensitivity study: a pair of bars for each input, the longest on top."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rapmip.report import canvas
from rapmip.report.canvas import BLUE, GREY, ORANGE, short_label
from rapmip.report.wording import merit_name
from rapmip.studies.sensitivity.table import Sensitivity, Side, Swing

_MOST_BARS = 25
_THICKNESS = 0.36
_HATCH = "////"


def save_tornado(table: Sensitivity, path: Path) -> None:
    """Plot the inputs with the largest swings, as .png or .svg."""
    swings = [swing for swing in table if table.matters(swing)][:_MOST_BARS]
    problem = table.today.problem
    with canvas.saved_figure(path, 8, 2 + 0.3 * len(swings)) as figure:
        axes = figure.subplots()
        _draw(axes, table, swings)
        axes.set_xlabel(short_label(f"{merit_name(problem)} of the optimum"))
        title = f"{len(swings)} of {len(table):,} inputs, the largest swing first"
        figure.suptitle(f"{short_label(problem.name)}: {title}" if problem.name else title)
        keys = [
            Patch(color=BLUE, label=f"divided by {table.factor:g}"),
            Patch(color=ORANGE, label=f"multiplied by {table.factor:g}"),
            Patch(fc=GREY, ec="white", hatch=_HATCH, label="today's design no longer holds"),
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _draw(axes: Axes, table: Sensitivity, swings: Sequence[Swing]) -> None:
    today = table.figure_today or 0.0
    for row, swing in enumerate(swings):
        _bar(axes, table, swing["low"], row - _THICKNESS / 2, BLUE)
        _bar(axes, table, swing["high"], row + _THICKNESS / 2, ORANGE)
    axes.axvline(today, color="black", linewidth=0.8)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(swings)), [short_label(swing["input"]) for swing in swings])
    axes.set_ylim(max(len(swings), 1) - 0.4, -0.6)
    axes.grid(visible=False, axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(canvas.plain_numbers())


def _bar(axes: Axes, table: Sensitivity, side: Side, place: float, colour: str) -> None:
    """From today's optimum to that of one end. An end without a design gets a word instead."""
    today, figure = table.figure_today or 0.0, table.figure(side)
    if figure is None:
        axes.text(today, place, f" {side['status']}", color=colour, va="center", fontsize=8)
        return
    hatch = None if side["design_holds"] else _HATCH
    axes.barh(place, figure - today, _THICKNESS, today, color=colour, ec="white", lw=0, hatch=hatch)
