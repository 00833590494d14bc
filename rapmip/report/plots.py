"""Plots of a sweep or a frontier, as .png or .svg."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from rapmip import values
from rapmip.errors import InputError, printable
from rapmip.io.files import replacing
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import Results

PLOT_SUFFIXES = (".png", ".svg")
_BLUE, _ORANGE, _GREY = "#1f5f8b", "#c8551b", "#66707a"
_STYLE: Any = {
    "text.parse_math": False,  # a resource named $a$ is not mathematics
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "rapmip",  # the same plot gives the same file
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "legend.frameon": False,
    "font.size": 10,
}
_METADATA: dict[str, Any] = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]), "png": {}}


@dataclass(frozen=True)
class Point:
    x: float
    result: Result

    @property
    def y(self) -> float | None:
        """What the optimum is judged by, or None without a design."""
        return (
            self.result.unreliability if _by_unreliability(self.result) else self.result.objective
        )


def save_plot(results: Results, path: Path, *, x: Sequence[str]) -> None:
    """Plot the objective against `x`: the label of a sweep, or the resources of a frontier."""
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{path}: the name of a plot must end in .png or .svg")
    with _figure(8, 5 if len(x) < 3 else 2.6 * len(x)) as figure:
        labels = [row.get("label", {}) for row in results.to_dicts()]
        if labels and x[0] in labels[0]:
            _sweep(figure.subplots(), results, [label[x[0]] for label in labels], x[0])
        else:
            _frontier(figure, [result for result in results if result.usage], x)
        if results and results[0].problem.name:
            figure.suptitle(_label(results[0].problem.name))
        image = _rendered(figure, path.suffix.lower()[1:])
    with replacing(path) as scratch:
        scratch.write_bytes(image)


def trade_off_svg(
    points: Sequence[Point], chosen: Point, x_label: str, *, log_x: bool = False
) -> str:
    """An <svg> element with the optimum at several values of a limit or a target, and the chosen design."""
    with _figure(9, 3.1) as figure:
        axes = figure.subplots()
        _curve(axes, points, x_label)
        if chosen.y is not None:
            axes.plot(chosen.x, chosen.y, "D", color=_ORANGE, markersize=8, label="this design")
        if log_x:
            _logarithmic(axes, "x", [point.x for point in points], span=1)
        axes.legend()
        text = _rendered(figure, "svg").decode()
    # Inside a page, namespaces are not needed, and the ids of groups would repeat from plot to plot.
    opening, rest = text[text.index("<svg") :].split(">", 1)
    return (
        re.sub(r' xmlns\S*"', "", opening)
        + ' role="img">'
        + re.sub(r'<g id="\w[\w.]*"', "<g", rest)
    )


@contextmanager
def _figure(width: float, height: float) -> Iterator[Figure]:
    """A figure that needs no display, and leaves the settings of a user's own plots alone."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(width, height), layout="constrained")


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=150, metadata=_METADATA[kind])
    return buffer.getvalue()


def _sweep(axes: Axes, results: Results, settings: list[Any], name: str) -> None:
    try:
        places = [float(setting) for setting in settings]
    except ValueError:  # times, in the unit of the longest
        hours = [values.hours(setting, name) for setting in settings]
        unit = re.sub(r"^.*[\d.]\s*", "", str(settings[hours.index(max(hours))])) or "h"
        places, name = (
            [float(time / values.hours(f"1 {unit}", name)) for time in hours],
            f"{name} ({unit})",
        )
    if name in ("min_reliability", "min_availability"):  # rows of nines would pile up at 1
        allowed = [float(1 - values.probability(setting, name)) for setting in settings]
        if 0 < 100 * min(allowed) < max(allowed):
            places, name = allowed, f"1 - {name}"
    _curve(axes, list(map(Point, places, results)), name)
    if not _logarithmic(axes, "x", places, span=100) and all(
        place.is_integer() for place in places
    ):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _frontier(figure: Figure, results: Sequence[Result], resources: Sequence[str]) -> None:
    """One resource gives a staircase, two a map coloured by the objective, and more a panel each."""
    curves = [
        [Point((result.usage or {})[name], result) for result in results] for name in resources
    ]
    if len(resources) == 2 and results:
        axes, heights = figure.subplots(), [point.y or 0.0 for point in curves[0]]
        dots = axes.scatter(
            [point.x for point in curves[0]],
            [point.x for point in curves[1]],
            c=heights,
            s=30 if len(results) < 300 else 8,
            linewidths=0,
            norm="log" if min(heights) > 0 and max(heights) > 10 * min(heights) else "linear",
        )
        figure.colorbar(dots, label=objective_label(results[0]), format="%g").minorticks_off()
        axes.set(xlabel=_label(resources[0]), ylabel=_label(resources[1]))
        return
    panels = figure.subplots(len(resources), squeeze=False)[:, 0]
    for axes, points, name in zip(panels, curves, resources, strict=True):
        _curve(axes, points, name, line="steps-post" if len(resources) == 1 else None)


def _curve(axes: Axes, points: Sequence[Point], x_label: str, line: str | None = "default") -> None:
    points = sorted(points, key=lambda point: point.x)
    found = [(point.x, y, point.result.status) for point in points if (y := point.y) is not None]
    xs, ys = [x for x, _, _ in found], [y for _, y, _ in found]
    if line:
        axes.plot(xs, ys, color=_BLUE, linewidth=1.2, drawstyle=line)
    for status, label, face in [
        ("optimal", "proven optimal", _BLUE),
        ("feasible", "not proven", "white"),
    ]:
        if some := [(x, y) for x, y, its_status in found if its_status == status]:
            size = 5 if len(found) < 100 else 2
            axes.plot(
                *zip(*some, strict=True), "o", color=_BLUE, mfc=face, markersize=size, label=label
            )
    for status, label, marker in [
        ("infeasible", "infeasible", "x"),
        ("unknown", "no design found", "|"),
    ]:
        if missing := [
            point.x for point in points if point.y is None and point.result.status == status
        ]:
            along_top: Any = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(missing, [1] * len(missing), marker, color=_GREY, label=label, **along_top)
    if any(point.result.status != "optimal" for point in points):
        axes.legend()
    if not found:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no design", color=_GREY, ha="center", transform=axes.transAxes)
    elif _by_unreliability(points[0].result):
        _logarithmic(axes, "y", ys, span=10)
    axes.set(xlabel=_label(x_label), ylabel=objective_label(points[0].result) if points else "")


def _logarithmic(axes: Axes, side: str, numbers: Sequence[float], span: float) -> bool:
    """Use a log scale if the numbers are positive and span more than a factor, with plain text as labels."""
    if not numbers or min(numbers) <= 0 or max(numbers) <= span * min(numbers):
        return False
    axes.set(**{f"{side}scale": "log"})
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if max(numbers) < 1000 * min(numbers) else (1,))
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    return True


def _by_unreliability(result: Result) -> bool:
    """Whether unreliability is the figure to show. It is, unless a resource is minimised or profit counts."""
    return isinstance(result.problem, Problem) and not result.problem.system.objective.resource


def objective_label(result: Result) -> str:
    problem = result.problem
    if not isinstance(problem, Problem):
        return "objective"
    return _label(problem.system.objective.resource or f"un{problem.measure.strip().lower()}")


def _label(text: str) -> str:
    return printable(text if len(text) <= 80 else text[:77] + "...")
