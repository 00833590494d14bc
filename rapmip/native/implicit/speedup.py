"""The linear speedup: a program's linear constraints and objective as rows of whole numbers."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from rapmip.native.implicit.enumeration import Rows
from rapmip.problem.integer import Inequality, activity, negated

_INT64 = 2**62
_SURROGATES = 6


class LinearRows:
    """The rows for one order of the variables. Those with the objective in them follow the incumbent."""

    def __init__(
        self,
        inequalities: Sequence[Inequality],
        cost: Mapping[int, int],
        box: Sequence[tuple[int, int]],
        order: Sequence[int],
    ) -> None:
        self.cost, self.ceiling = cost, activity(cost, box)[1]
        equation = next((row for row in inequalities if row.equation), Inequality({}, 0))
        # Each row: its terms, its side, and how many times it holds the objective.
        table = [(terms, side, 0) for terms, side, _ in inequalities]
        table += [(negated(terms), -side, 0) for terms, side, both in inequalities if both]
        for times, share in [(1, 0), *_multipliers(cost, equation.terms, order)]:
            terms = {j: times * cost.get(j, 0) - share * equation.terms.get(j, 0) for j in order}
            table.append((terms, times * self.ceiling - share * equation.side, times))
        self.objective_rows = [(row, times) for row, (_, _, times) in enumerate(table) if times]

        entries: dict[int, list[tuple[int, int]]] = {j: [] for j in order}
        for row, (terms_of_row, _, _) in enumerate(table):
            for j, term in terms_of_row.items():
                entries[j] += [(row, term)] if term else []
        weights = [equation.terms.get(j, 0) for j in order]
        self.rows = Rows(
            [0, *accumulate(len(entries[j]) for j in order)],
            [row for j in order for row, _ in entries[j]],
            [term for j in order for _, term in entries[j]],
            [side - activity(terms, box)[0] for terms, side, _ in table],
            *_congruences(weights),
            weights,
            [equation.side] * len(order),
        )
        reach = [max(-least, most, 1) for least, most in box]
        spread = 2 * sum(abs(term) * reach[j] for j, term in cost.items())
        self.fits_int64 = max(self.rows.stride) ** 2 < _INT64 and all(
            abs(side) + times * spread + 2 * sum(abs(term) * reach[j] for j, term in terms.items()) < _INT64
            for terms, side, times in table
        )

    def demand_better_than(self, point: Sequence[int]) -> None:
        ceiling = sum(term * point[j] for j, term in self.cost.items()) - 1
        for row, times in self.objective_rows:
            self.rows.slack[row] -= times * (self.ceiling - ceiling)
        self.ceiling = ceiling


def _multipliers(cost: Mapping[int, int], weights: Mapping[int, int], order: Sequence[int]) -> list[tuple[int, int]]:
    """(times, share) for rows times * objective - share * equation: the LP bounds of the later levels."""
    ratios = [Fraction(cost.get(j, 0), weights[j]) for j in reversed(order) if j in weights]
    best = [ratio for ratio in dict.fromkeys(accumulate(ratios, min)) if ratio]
    return [(ratio.denominator, ratio.numerator) for ratio in best[-_SURROGATES:]]


def _congruences(weights: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
    """Strides, divisors and inverses: a level must leave a multiple of the later weights' gcd."""
    divisors = [*reversed([*accumulate(reversed(weights), math.gcd, initial=0)])]
    strides = [later // own if later else 1 for own, later in pairwise(divisors)]
    inverses = [
        pow(weight // divisor, -1, stride) if stride > 1 else 0
        for weight, divisor, stride in zip(weights, divisors, strides, strict=False)
    ]
    return strides, divisors[:-1], inverses
