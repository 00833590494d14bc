"""Exact values for continuous variables: a simplex in fractions (Dutertre and de Moura, 2006).

Each row gets a variable of its own, which equals its sum and has its sides as bounds. The
*tableau* gives each basic variable as a sum of the others, which always lie within their bounds.
While a basic variable is outside its bounds, a pivot moves it onto the bound that it missed. If
none of its terms can move the right way, its row shows that those bounds conflict. Taking the
lowest index each time is Bland's rule, which cannot cycle.
"""

from collections.abc import Sequence
from fractions import Fraction

from rapmip.mip.formulations.algebra import Side
from rapmip.run import Run

Terms = dict[int, Fraction]  # a coefficient for each variable's index
Range = tuple[Side, Side]


def satisfy(
    ranges: Sequence[Range], rows: Sequence[tuple[Terms, Range]], run: Run
) -> list[Fraction] | set[int]:
    """Find values within their ranges that put each row within its own.

    Returns
    -------
    list of Fraction, or set of int
        The values or, if there are none, the indices of rows that conflict.
    """
    size = len(ranges)
    bounds = [*ranges, *(sides for _, sides in rows)]

    def rows_among(variables: Sequence[int]) -> set[int]:
        return {index - size for index in variables if index >= size}

    for index, (lower, upper) in enumerate(bounds):
        if lower > upper:
            return rows_among([index])
    values = [Fraction(min(max(Fraction(0), lower), upper)) for lower, upper in ranges]
    values += [sum((a * values[j] for j, a in terms.items()), Fraction(0)) for terms, _ in rows]
    tableau = {size + index: dict(terms) for index, (terms, _) in enumerate(rows)}

    while outside := [i for i in tableau if not bounds[i][0] <= values[i] <= bounds[i][1]]:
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
    return values[:size]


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
    solved = {leaving: 1 / pivot} | {j: -a / pivot for j, a in row.items()}
    for basic, other in tableau.items():
        if factor := other.pop(entering, None):
            values[basic] += factor * step
            for j, a in solved.items():
                if total := other.pop(j, 0) + factor * a:
                    other[j] = total
    tableau[entering] = solved
