"""Exact values for continuous variables: a simplex in fractions (Dutertre and de Moura, 2006).

Each row gets a variable of its own, which equals its sum and has its sides as bounds. The
*tableau* gives each basic variable as a sum of the others, which always lie within their bounds.
While a basic variable is outside its bounds, a pivot moves it onto the bound that it missed. If
none of its terms can move the right way, its row shows that those bounds conflict. Taking the
lowest index each time is Bland's rule, which cannot cycle.

A cost is one more row, with no bounds. While one of its terms can move so as to lower it, that
term moves until it or a basic variable meets a bound.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from rapmip.mip.formulations.algebra import Side
from rapmip.run import Run

Terms = dict[int, Fraction]  # a coefficient for each variable's index
Range = tuple[Side, Side]


def satisfy(
    ranges: Sequence[Range], rows: Sequence[tuple[Terms, Range]], cost: Terms, run: Run
) -> list[Fraction] | set[int]:
    """Find values within their ranges that put each row within its own, at the least cost.

    The cost must be bounded below.

    Returns
    -------
    list of Fraction, or set of int
        The values or, if there are none, the indices of rows that conflict.
    """
    size = len(ranges)
    rows = [*rows, (cost, (-math.inf, math.inf))]
    bounds = [*ranges, *(sides for _, sides in rows)]

    def rows_among(variables: Sequence[int]) -> set[int]:
        return {index - size for index in variables if index >= size}

    for index, (lower, upper) in enumerate(bounds):
        if lower > upper:
            return rows_among([index])
    values = [Fraction(min(max(Fraction(0), lower), upper)) for lower, upper in ranges]
    values += [sum((a * values[j] for j, a in terms.items()), Fraction(0)) for terms, _ in rows]
    tableau = {size + index: dict(terms) for index, (terms, _) in enumerate(rows)}

    while outside := [i for i in tableau if not _is_within(values[i], bounds[i])]:
        run.spend()
        leaving = min(outside)
        lower, upper = bounds[leaving]
        must_rise = values[leaving] < lower
        movable = [
            j
            for j, a in tableau[leaving].items()
            if _can_move(values[j], bounds[j], upwards=(a > 0) == must_rise)
        ]
        if not movable:
            return rows_among([leaving, *tableau[leaving]])
        _pivot(tableau, values, leaving, min(movable), Fraction(lower if must_rise else upper))
    _minimise(tableau, values, bounds, run)
    return values[:size]


def _minimise(
    tableau: dict[int, Terms], values: list[Fraction], bounds: Sequence[Range], run: Run
) -> None:
    """Lower the last variable as far as it goes, from values that are within all the bounds."""
    cost = tableau[len(values) - 1]
    while gaining := [j for j, a in cost.items() if _can_move(values[j], bounds[j], a < 0)]:
        run.spend()
        entering = min(gaining)
        direction = Fraction(1 if cost[entering] < 0 else -1)

        # The ratio test: how fast each variable moves with it, and which first meets a bound.
        rates = {i: row[entering] * direction for i, row in tableau.items() if entering in row}
        rates[entering] = direction
        ends = {i: bounds[i][1] if rate > 0 else bounds[i][0] for i, rate in rates.items()}
        step, blocking = min(((ends[i] - values[i]) / rate, i) for i, rate in rates.items())
        if blocking == entering:
            for i, rate in rates.items():
                values[i] += rate * Fraction(step)
        else:
            _pivot(tableau, values, blocking, entering, Fraction(ends[blocking]))


def _is_within(value: Fraction, bounds: Range) -> bool:
    lower, upper = bounds
    return lower <= value <= upper


def _can_move(value: Fraction, bounds: Range, upwards: bool) -> bool:
    lower, upper = bounds
    return value < upper if upwards else value > lower


def _pivot(
    tableau: dict[int, Terms], values: list[Fraction], leaving: int, entering: int, goal: Fraction
) -> None:
    """Move `entering` until `leaving` equals the goal, and swap their places in the tableau."""
    row = tableau.pop(leaving)
    pivot = row.pop(entering)
    step = (goal - values[leaving]) / pivot
    values[leaving] = goal
    values[entering] += step

    # Solve the row for `entering`, and put that in its place in every other row.
    solved = {leaving: 1 / pivot} | {j: -a / pivot for j, a in row.items()}
    for basic, other in tableau.items():
        if factor := other.pop(entering, None):
            values[basic] += factor * step
            for j, a in solved.items():
                if total := other.pop(j, 0) + factor * a:
                    other[j] = total
    tableau[entering] = solved
