"""What a little more, or less, of each budget would buy."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.report import markup, numbers
from rapmip.report.budget import Budget
from rapmip.report.plots import Point, trade_off_svg
from rapmip.report.wording import (
    heading,
    measure_of,
    merit_change,
    merit_name,
    merit_text,
    with_unit,
)
from rapmip.studies.sweep import sweep

_MOST_CURVES = 3
_TARGET = "max_unreliability"
# Multiples of the present value, the most telling first: a slow problem gets only the first few.
_OF_A_LIMIT = [("1.1", "0.9"), ("1.2", "0.8"), ("1.05", "0.95", "1.15", "0.85")]
_OF_A_TIGHT_LIMIT = [("1.1", "2"), ("1.5", "1.25", "3")]
_OF_A_TARGET = [("0.5", "2"), ("0.1", "10"), ("0.2", "5")]
_OF_A_TIGHT_TARGET = [("2", "10"), ("5", "100")]


@dataclass(frozen=True)
class _Axis:
    """A limit or the target, and the multiples of it to try."""

    key: str
    title: str
    present: Fraction
    rounds: Sequence[tuple[str, ...]]

    @property
    def is_target(self) -> bool:
        return self.rounds in (_OF_A_TARGET, _OF_A_TIGHT_TARGET)


def trade_offs(best: Result, budget: Budget) -> str:
    """A curve and a table for the target and for each limit, the tightest first."""
    axes = _axes(best)
    drawn = axes[:_MOST_CURVES]
    # All are solved before any is drawn, so that drawing takes none of their time.
    points = [
        _points(best, axis, budget.part(1 / (len(drawn) - done))) for done, axis in enumerate(drawn)
    ]
    curves = {
        axis.title: _curve(best, axis, found)
        for axis, found in zip(drawn, points, strict=True)
        if found
    }
    page = "".join(curves.values())
    if rest := [axis.key for axis in axes if axis.title not in curves]:
        page += markup.note(f"Not varied here: {', '.join(rest)}. Use rapmip sweep for those.")
    return page


def _axes(best: Result) -> list[_Axis]:
    problem, used = best.problem, best.usage or {}
    minimised = problem.system.objective.resource if isinstance(problem, Problem) else None
    rounds = _OF_A_TIGHT_LIMIT if best.design is None else _OF_A_LIMIT
    axes = [
        _Axis(name, f"limit on {with_unit(problem, name)}", limit, rounds)
        for name, limit in instance_of(problem).limits.items()
        if limit > 0 and (name != minimised or best.design is None)
    ]
    axes.sort(key=lambda axis: -used.get(axis.key, 0) / axis.present)
    if isinstance(problem, Problem) and problem.system.target and (minimised or not best.design):
        title = f"allowed un{measure_of(problem)}"
        of_the_target = _OF_A_TIGHT_TARGET if best.design is None else _OF_A_TARGET
        axes.insert(0, _Axis(_TARGET, title, problem.system.target, of_the_target))
    return axes


def _points(best: Result, axis: _Axis, budget: Budget) -> list[Point]:
    """The proven answers at other values, as far as the time goes."""
    found: list[Point] = []
    for factors in axis.rounds:
        levels = [axis.present * Fraction(factor) for factor in factors]
        tried = [values.plain(level) for level in levels if level < 1 or not axis.is_target]
        if not tried or not budget.seconds_left:
            continue
        try:
            seconds = budget.seconds_left / len(tried)
            solved = sweep(best.problem, axis.key, tried, check="never", time_limit=seconds)
        except InputError:  # these values are beyond what a problem may state
            break
        budget.notice(solved)
        points = list(map(Point, map(float, tried), solved))
        proven = [point for point in points if point.result.status in ("optimal", "infeasible")]
        found += proven
        if len(proven) < len(points):
            break
    return found


def _curve(best: Result, axis: _Axis, others: list[Point]) -> str:
    chosen = Point(float(axis.present), best)
    points = sorted([*others, chosen], key=lambda point: point.x)
    title = f"<h3>Varying the {markup.escaped(axis.title)}</h3>"
    if all(point.y is None for point in points):
        loosest = numbers.stated(points[-1].x)
        return title + markup.paragraph(f"No design is feasible even at {loosest}.")

    rows = [
        [
            numbers.stated(point.x),
            "today" if point is chosen else numbers.change(point.x, chosen.x),
            merit_text(point.result),
            merit_change(point.result, best),
        ]
        for point in points
    ]
    header = [heading(axis.title), "Change", heading(merit_name(best.problem)), "Change"]
    if best.design is None:  # there is nothing to change from
        header, rows = header[:-1], [row[:-1] for row in rows]
    table = markup.table(header, rows, left=0, strong=points.index(chosen))
    figure = ""
    if sum(point.y is not None for point in points) > 1:
        figure = (
            f"<figure>{trade_off_svg(points, chosen, axis.title, log_x=axis.is_target)}</figure>"
        )
    return f"<div class=curve>{title}<div class=pair>{figure}{table}</div></div>"
