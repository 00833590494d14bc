"""Exact values for continuous variables: a simplex in fractions, after Dutertre and de Moura (2006)."""

from collections.abc import Sequence
from fractions import Fraction

from rapmip.mip.models.additions import Side
from rapmip.run import Run

Terms = dict[int, Fraction]
Range = tuple[Side, Side]


def satisfy(ranges: Sequence[Range], rows: Sequence[tuple[Terms, Range]], run: Run) -> list[Fraction] | set[int]:
    """Values within their ranges that put each row within its own, or else rows that conflict."""
    size, ranges = len(ranges), [*ranges, *(sides for _, sides in rows)]
    if empty := [index for index, (lower, upper) in enumerate(ranges) if lower > upper]:
        return {index - size for index in empty[:1] if index >= size}
    values = [Fraction(min(max(Fraction(0), lower), upper)) for lower, upper in ranges[:size]]
    values += [sum((a * values[j] for j, a in terms.items()), Fraction(0)) for terms, _ in rows]
    tableau = {size + index: dict(terms) for index, (terms, _) in enumerate(rows)}

    # Taking the lowest index each time is Bland's rule, which cannot cycle.
    while outside := [i for i in tableau if not ranges[i][0] <= values[i] <= ranges[i][1]]:
        run.spend()
        leaving = min(outside)
        row, too_low = tableau.pop(leaving), values[leaving] < ranges[leaving][0]
        movable = [j for j, a in row.items() if values[j] != ranges[j][(a > 0) == too_low]]
        if not movable:
            return {index - size for index in (leaving, *row) if index >= size}
        entering, goal = min(movable), Fraction(ranges[leaving][not too_low])
        pivot = row.pop(entering)
        step = (goal - values[leaving]) / pivot
        values[leaving], values[entering] = goal, values[entering] + step
        solved = {leaving: 1 / pivot} | {j: -a / pivot for j, a in row.items()}
        for basic, other in tableau.items():
            if factor := other.pop(entering, None):
                values[basic] += factor * step
                for j, a in solved.items():
                    if total := other.pop(j, 0) + factor * a:
                        other[j] = total
        tableau[entering] = solved
    return values[:size]
