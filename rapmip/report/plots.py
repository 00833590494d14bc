"""Plots of a sweep, a frontier or a trade-off."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.report import canvas
from rapmip.report.canvas import BLUE, GREY, ORANGE, short_label
from rapmip.report.heat_map import draw_heat_map
from rapmip.report.wording import is_by_unreliability, merit_name, merit_of, with_unit
from rapmip.studies.axis import TARGETS, limited_by
from rapmip.studies.ranges import quantity_of
from rapmip.units import Quantity

Line = Literal["default", "steps-post", "steps-pre"]

_MANY_POINTS = 100
_NINES = ("min_reliability", "min_availability")


@dataclass(frozen=True)
class Point:
    """A result at its place on the horizontal axis."""

    x: float
    result: Result

    @property
    def y(self) -> float | None:
        """What the optimum is judged by, or None without a design."""
        return merit_of(self.result)


def save_plot(results: Results, path: Path, *, x: Sequence[str]) -> None:
    """Plot the objective against `x`: the keys of a sweep, or the resources of a frontier."""
    with canvas.saved_figure(path, 8, max(5, 2.6 * len(x))) as figure:
        labels = [row.get("label", {}) for row in results.to_dicts()]
        is_a_sweep = bool(labels) and x[0] in labels[0]
        if is_a_sweep and len(x) == 2:
            draw_heat_map(figure, results, labels)
        elif is_a_sweep:
            _sweep(figure.subplots(), results, [label[x[0]] for label in labels], x[0])
        else:
            _frontier(figure, [result for result in results if result.usage], x)
        if results and results[0].problem.name:
            figure.suptitle(short_label(results[0].problem.name))


def trade_off_svg(points: Sequence[Point], chosen: Point, x_label: str, *, log_x: bool) -> str:
    """An <svg> element with the optimum at several limits or targets, and the chosen design."""
    with canvas.new_figure(5, 3.1) as figure:
        axes = figure.subplots()
        _curve(axes, points, x_label, "steps-post")
        if chosen.y is not None:
            axes.plot(chosen.x, chosen.y, "D", color=ORANGE, markersize=7, label="this design")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if log_x:
            axes.set_xscale("log")
            places = [point.x for point in points]
            canvas.tick_logarithmically(axes.xaxis, places, sparse=canvas.spans(places, 50))
        axes.legend()
        return canvas.inline_svg(figure)


def _sweep(axes: Axes, results: Results, settings: Sequence[Any], key: str) -> None:
    """A limit or a target gives steps, another number a line, and words a point each."""
    problem = results[0].problem
    resource = limited_by(problem, key)
    try:
        places, name = _places(settings, key)
    except InputError:
        _curve(axes, [Point(place, result) for place, result in enumerate(results)], key, None)
        axes.set_xticks(range(len(results)), [short_label(str(word)) for word in settings])
        return

    line: Line = "default"
    if resource is not None:
        line, name = "steps-post", with_unit(problem, resource)
    elif key in TARGETS:
        line = "steps-pre" if name in _NINES else "steps-post"
    _curve(axes, list(map(Point, places, results)), name, line)
    if canvas.spans(places, 100):
        axes.set_xscale("log")
        canvas.tick_logarithmically(axes.xaxis, places)
    elif all(place.is_integer() for place in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _places(settings: Sequence[Any], key: str) -> tuple[list[float], str]:
    """The values as numbers, and the title of their axis. Raises `InputError` for words."""
    quantity = quantity_of(key) or Quantity.NUMBER
    numbers = [values.measured(setting, key, quantity, exponent=400) for setting in settings]
    if key in _NINES and canvas.spans([float(1 - number) for number in numbers], 100):
        return [float(1 - number) for number in numbers], f"1 - {key}"  # lest they pile up at 1
    largest = settings[numbers.index(max(numbers))]
    if not isinstance(largest, str) or values.is_number(largest):
        return [float(number) for number in numbers], key
    unit = re.sub(r"^[\d.]+(e[+-]?\d+)?\s*", "", largest)
    one = values.measured(f"1 {unit}", key, quantity)
    return [float(number / one) for number in numbers], f"{key} ({unit})"


def _frontier(figure: Figure, results: Sequence[Result], resources: Sequence[str]) -> None:
    """One resource gives a staircase, two a map coloured by the objective, more a panel each."""
    curves = [
        [Point((result.usage or {})[name], result) for result in results] for name in resources
    ]
    names = [with_unit(results[0].problem, name) if results else name for name in resources]
    if len(resources) != 2 or not results:
        panels = figure.subplots(len(resources), squeeze=False)[:, 0]
        for axes, points, name in zip(panels, curves, names, strict=True):
            _curve(axes, points, name, "steps-post" if len(resources) == 1 else None)
        return

    axes, heights = figure.subplots(), [point.y or 0.0 for point in curves[0]]
    dots = axes.scatter(
        [point.x for point in curves[0]],
        [point.x for point in curves[1]],
        c=heights,
        s=30 if len(results) < 3 * _MANY_POINTS else 8,
        linewidths=0,
        norm="log" if canvas.spans(heights, 10) else "linear",
    )
    title = short_label(merit_name(results[0].problem))
    figure.colorbar(dots, label=title, format=canvas.plain_numbers()).minorticks_off()
    axes.set(xlabel=short_label(names[0]), ylabel=short_label(names[1]))


def _curve(axes: Axes, points: Sequence[Point], x_label: str, line: Line | None) -> None:
    """The designs as dots, joined by a line or by steps, and marks where there is none."""
    points = sorted(points, key=lambda point: point.x)
    found = [point for point in points if point.y is not None]
    heights = [point.y or 0.0 for point in found]
    if line:
        axes.plot([point.x for point in found], heights, color=BLUE, lw=1.2, drawstyle=line)
    _mark_designs(axes, found)
    _mark_gaps(axes, [point for point in points if point.y is None])
    if any(point.result.status != "optimal" for point in points):
        axes.legend()

    axes.set_xlabel(short_label(x_label))
    axes.xaxis.set_major_formatter(canvas.plain_numbers())
    axes.yaxis.set_major_formatter(canvas.plain_numbers())
    if not found:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no design", color=GREY, ha="center", transform=axes.transAxes)
        return
    problem = found[0].result.problem
    axes.set_ylabel(short_label(merit_name(problem)))
    if is_by_unreliability(problem) and canvas.spans(heights, 10):
        axes.set_yscale("log")
        canvas.tick_logarithmically(axes.yaxis, heights)


def _mark_designs(axes: Axes, points: Sequence[Point]) -> None:
    size = 5 if len(points) < _MANY_POINTS else 2
    styles = [("optimal", "proven optimal", BLUE), ("feasible", "not proven", "white")]
    for status, label, face in styles:
        places = [(point.x, point.y or 0.0) for point in points if point.result.status == status]
        if places:
            xs, ys = zip(*places, strict=True)
            axes.plot(xs, ys, "o", color=BLUE, mfc=face, markersize=size, label=label)


def _mark_gaps(axes: Axes, points: Sequence[Point]) -> None:
    """Along the top edge, since they have no height."""
    styles = [("infeasible", "infeasible", "x"), ("unknown", "no design found", "|")]
    for status, label, marker in styles:
        if xs := [point.x for point in points if point.result.status == status]:
            top = axes.get_xaxis_transform()
            axes.plot(
                xs, [1] * len(xs), marker, color=GREY, label=label, transform=top, clip_on=False
            )
