"""What a little more, or less, of each budget would buy."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from rapmip import display, values
from rapmip.errors import InputError
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, stop_of
from rapmip.report import markup
from rapmip.report.plots import Point, trade_off_svg
from rapmip.report.wording import merit_name
from rapmip.run import Stop
from rapmip.studies.sweep import sweep

_SECONDS = 3.0  # what the curves may take, or as long as the solve did if that is more
_MOST_CURVES = 3
_TARGET = "max_unreliability"
# Multiples of the present value, the most telling first: a slow problem gets only the first few.
_OF_A_LIMIT = ("1.1", "0.9", "1.2", "0.8", "1.05", "0.95", "1.15", "0.85")
_OF_A_TIGHT_LIMIT = ("1.1", "2", "1.5", "1.25", "3")
_OF_A_TARGET = ("0.5", "2", "0.1", "10", "0.2", "5")


@dataclass(frozen=True)
class _Axis:
    """A limit, or the target, and the other values to try for it."""

    key: str
    present: Fraction
    others: Sequence[Fraction]


@dataclass
class _Budget:
    """The seconds left for solving. The pace of each batch of values decides whether the next one fits."""

    left: float
    pace: float = 0.0  # seconds a value

    def points(self, result: Result, axis: _Axis) -> list[Point]:
        found: list[Point] = []
        for start, end in pairwise((0, 1, 2, 4, 8)):
            batch = [values.plain(value) for value in axis.others[start:end]]
            if not batch or self.left <= 2 * self.pace * len(batch):
                break
            started = time.monotonic()
            try:
                solved = sweep(
                    result.problem,
                    axis.key,
                    batch,
                    check="never",
                    time_limit=self.left / len(batch),
                )
            except InputError:  # these values are beyond what a problem may state
                break
            found += map(Point, map(float, batch), solved)
            spent = time.monotonic() - started
            interrupted = any(stop_of(other) is Stop.INTERRUPTED for other in solved)
            self.left, self.pace = 0 if interrupted else self.left - spent, spent / len(batch)
        return found


def trade_offs(result: Result, time_limit: float | None) -> str:
    """A curve and a table for the target and for each limit, the tightest first."""
    axes = _axes(result)
    seconds = min(
        max(_SECONDS, result.seconds),
        math.inf if time_limit is None else time_limit - result.seconds,
    )
    if axes and (result.status not in ("optimal", "infeasible") or seconds <= 0):
        return markup.paragraph(
            "Left out, since the solve ended without a proof or used all of its time."
        )
    budget, curves = _Budget(seconds), dict[str, str]()
    for axis in axes[:_MOST_CURVES]:
        if points := budget.points(result, axis):
            curves[axis.key] = _curve(result, axis, points)
    rest = ", ".join(axis.key for axis in axes if axis.key not in curves)
    note = (
        markup.paragraph(f"Not varied here: {rest}. Use rapmip sweep for those.", "note")
        if rest
        else ""
    )
    return "".join(curves.values()) + note


def _axes(result: Result) -> list[_Axis]:
    problem, used = result.problem, result.usage or {}
    minimised = problem.system.objective.resource if isinstance(problem, Problem) else None
    factors = _OF_A_LIMIT if result.design else _OF_A_TIGHT_LIMIT
    axes = [
        _Axis(name, limit, [limit * Fraction(factor) for factor in factors])
        for name, limit in instance_of(problem).limits.items()
        if limit > 0 and not (name == minimised and result.design)
    ]
    axes.sort(key=lambda axis: -used.get(axis.key, 0) / axis.present)
    if isinstance(problem, Problem) and minimised and (target := problem.system.target):
        others = [other for factor in _OF_A_TARGET if (other := target * Fraction(factor)) < 1]
        axes.insert(0, _Axis(_TARGET, target, others))
    return axes


def _curve(result: Result, axis: _Axis, others: list[Point]) -> str:
    chosen = Point(float(axis.present), result)
    points = sorted([*others, chosen], key=lambda point: point.x)
    is_target = axis.key == _TARGET and isinstance(result.problem, Problem)
    name = f"allowed un{measure_of(result)}" if is_target else f"limit on {axis.key}"
    rows = [
        [
            display.figure(point.x),
            "as chosen" if point is chosen else _ratio(point.x, chosen.x),
            _objective_text(point),
            "" if point is chosen or point.y is None or not chosen.y else _ratio(point.y, chosen.y),
            {"feasible": "not proven", "unknown": "no design found"}.get(
                point.result.status, point.result.status
            ),
        ]
        for point in points
    ]
    header = [_capital(name), "Change", _capital(merit_name(result.problem)), "Change", "Status"]
    drawn = any(point.y is not None for point in points)
    return "".join(
        [
            f"<div class=curve><h3>Varying the {markup.escaped(name)}</h3>",
            f"<figure>{trade_off_svg(points, chosen, name, log_x=is_target)}</figure>"
            if drawn
            else "",
            markup.table(header, rows, left=0, strong=points.index(chosen)),
            "</div>",
        ]
    )


def _objective_text(point: Point) -> str:
    """A system's unreliability or cost is rounded up, so that its design would meet the figure."""
    if point.y is None:
        return "-"
    digits = 6 if point.y < 1 else 12
    if isinstance(point.result.problem, Problem):
        return display.rounded_up(point.y, digits)
    return display.small(point.y, digits)


def measure_of(result: Result) -> str:
    return result.problem.measure.strip().lower() if isinstance(result.problem, Problem) else ""


def _ratio(value: float, base: float) -> str:
    if value == base:
        return "none"
    if base > 0 and value >= 0 and not 0.1 < value / base < 2:
        return f"\u00d7 {value / base:.3g}"
    return f"{100 * (value - base) / abs(base):+.3g}%"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
