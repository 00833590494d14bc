"""The heat map of a sweep over two keys."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result
from rapmip.problem.results import Label
from rapmip.report import canvas, numbers
from rapmip.report.canvas import short_label
from rapmip.report.wording import is_by_unreliability, merit_name, merit_of, with_unit
from rapmip.studies.axis import limited_by

_MOST_TICKS = 12
_DARK_BELOW = 0.6  # of the colour scale
_MOST_WRITTEN = (8, 20)  # columns and rows, up to which each cell shows its figure


def draw_heat_map(figure: Figure, results: Sequence[Result], labels: Sequence[Label]) -> None:
    """The first key runs across and the second up. A cell without a design is grey."""
    across, up = labels[0]
    columns, rows = _positions(labels, across), _positions(labels, up)
    cells = {
        (rows[label[up]], columns[label[across]]): result
        for label, result in zip(labels, results, strict=True)
    }
    heights = np.full((len(rows), len(columns)), math.nan)
    for cell, result in cells.items():
        heights[cell] = merit_of(result)
    known = heights[~np.isnan(heights)].tolist()

    problem, axes = results[0].problem, figure.subplots()
    is_logarithmic = is_by_unreliability(problem) and canvas.spans(known, 10)
    image = axes.imshow(
        heights,
        origin="lower",
        aspect="auto",
        interpolation="none",
        norm="log" if is_logarithmic else "linear",
    )
    axes.set_facecolor("#e6eaee")
    axes.grid(visible=False)
    if known:
        title = short_label(merit_name(problem))
        bar = figure.colorbar(image, label=title, format=canvas.plain_numbers())
        if is_logarithmic:
            canvas.tick_logarithmically(bar.ax.yaxis, known)
    _name_axis(axes.xaxis, problem, across, list(columns))
    _name_axis(axes.yaxis, problem, up, list(rows))

    has_room = len(columns) <= _MOST_WRITTEN[0] and len(rows) <= _MOST_WRITTEN[1]
    if has_room:
        for cell, result in cells.items():
            _write(axes, image, cell, result)
    if remarks := _remarks(results, has_room):
        axes.set_title(remarks, fontsize=9, color=canvas.GREY)


def _positions(labels: Sequence[Label], key: str) -> dict[object, int]:
    """Each value of a key with its place, in the order given."""
    distinct = dict.fromkeys(label[key] for label in labels)
    return {value: place for place, value in enumerate(distinct)}


def _name_axis(axis: Axis, problem: AnyProblem, key: str, settings: Sequence[object]) -> None:
    resource = limited_by(problem, key)
    axis.set_label_text(short_label(key if resource is None else with_unit(problem, resource)))
    places = range(0, len(settings), math.ceil(len(settings) / _MOST_TICKS))
    axis.set_ticks(places, [short_label(str(settings[place])) for place in places])


def _write(axes: Axes, image: AxesImage, cell: tuple[int, int], result: Result) -> None:
    """A cell's figure, in a colour that shows on it."""
    merit, text, colour = merit_of(result), str(result.status), "black"
    if merit is not None:
        by_chance = is_by_unreliability(result.problem)
        text = numbers.chance_to_fail(merit) if by_chance else numbers.amount(merit)
        if result.status != "optimal":
            text += " ?"
        if np.asarray(image.norm(np.array(merit))) < _DARK_BELOW:
            colour = "white"
    row, column = cell
    axes.text(column, row, text, color=colour, ha="center", va="center", fontsize=8)


def _remarks(results: Sequence[Result], has_figures: bool) -> str:
    """What the colours alone do not say."""
    statuses = [result.status for result in results]
    remarks = []
    if not has_figures and ("infeasible" in statuses or "unknown" in statuses):
        remarks.append("grey: no design")
    if unproven := statuses.count("feasible"):
        remarks.append("?: not proven optimal" if has_figures else f"{unproven:,} are not proven")
    return "; ".join(remarks)
