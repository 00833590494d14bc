"""The rows A x <= b for the linear speedup (the paper's Section 4.3), in whole numbers.

An equation gives two rows. Beyond the paper, there are:

- The objective. With a linear cost c x to minimise, c x <= cutoff is a row, where the cutoff is 1
  below the incumbent's cost.
- Surrogates. For the first equation a x = b and any ratio p / q with q > 0, every better point has
  (q c - p a) x <= q cutoff - p b. At the least c_j / a_j among the free variables, that is the
  bound of their linear relaxation.
- Divisibility. The free variables can only make up a multiple of their weights' greatest common
  divisor, so each level may take only every so many values.

A *level* is a variable's place in the lexicographic order. The variables after it are *free*.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from rapmip.native.implicit.steps import Rows
from rapmip.problem.expression.monotone import Box
from rapmip.problem.integer import Inequality, activity, negated

_INT64_SAFE = 2**62
_MOST_SURROGATES = 6


class _Row(NamedTuple):
    """The sum of terms[j] * x[j] is at most `side`."""

    terms: Mapping[int, int]
    side: int
    objective_multiple: int = 0  # q: how many times the side holds the cutoff


class LinearRows:
    """The rows for one order of the variables. Those with the objective follow the incumbent."""

    def __init__(
        self,
        inequalities: Sequence[Inequality],
        costs: Mapping[int, int],
        box: Box,
        order: Sequence[int],
    ) -> None:
        self.costs = costs
        _, self.cutoff = activity(costs, box)  # with no incumbent, every cost in the box will do
        equation = next((row for row in inequalities if row.equation), Inequality({}, 0))

        table = [_Row(row.terms, row.side) for row in inequalities]
        table += [_Row(negated(row.terms), -row.side) for row in inequalities if row.equation]
        for p, q in [(0, 1), *_surrogate_ratios(costs, equation.terms, order)]:
            terms = {j: q * costs.get(j, 0) - p * equation.terms.get(j, 0) for j in order}
            table.append(_Row(terms, q * self.cutoff - p * equation.side, objective_multiple=q))

        self.objective_multiples = {
            index: row.objective_multiple
            for index, row in enumerate(table)
            if row.objective_multiple
        }
        self.rows = _by_level(table, equation, box, order)
        self.fits_int64 = _fits_int64(table, costs, box, max(self.rows.stride))

    def demand_better_than(self, point: Sequence[int]) -> None:
        """Lower the cutoff to just under the cost of this point."""
        cutoff = sum(cost * point[j] for j, cost in self.costs.items()) - 1
        for index, multiple in self.objective_multiples.items():
            self.rows.slack[index] -= multiple * (self.cutoff - cutoff)
        self.cutoff = cutoff


def _surrogate_ratios(
    costs: Mapping[int, int], weights: Mapping[int, int], order: Sequence[int]
) -> list[tuple[int, int]]:
    """(p, q) for the least c_j / a_j from each level on. Those of the earliest levels are kept."""
    ratios = [Fraction(costs.get(j, 0), weights[j]) for j in reversed(order) if j in weights]
    least_ratios = dict.fromkeys(accumulate(ratios, min))
    useful = [ratio for ratio in least_ratios if ratio]  # a ratio of 0 repeats the objective's row
    return [ratio.as_integer_ratio() for ratio in useful[-_MOST_SURROGATES:]]


def _by_level(table: Sequence[_Row], equation: Inequality, box: Box, order: Sequence[int]) -> Rows:
    """The rows in the form that the steps read, with no level fixed yet."""
    entries: dict[int, list[tuple[int, int]]] = {j: [] for j in order}
    for index, row in enumerate(table):
        for j, coefficient in row.terms.items():
            if coefficient:
                entries[j].append((index, coefficient))
    weights = [equation.terms.get(j, 0) for j in order]
    strides, divisors, inverses = _congruences(weights)
    return Rows(
        starts=[0, *accumulate(len(entries[j]) for j in order)],
        row=[index for j in order for index, _ in entries[j]],
        coefficient=[coefficient for j in order for _, coefficient in entries[j]],
        slack=[row.side - activity(row.terms, box)[0] for row in table],
        stride=strides,
        divisor=divisors,
        inverse=inverses,
        weight=weights,
        remainder=[equation.side] * len(order),
    )


def _congruences(weights: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
    """The stride, divisor and inverse of each level.

    Let g be the gcd of the later weights, and d = gcd(a, g) for the level's own weight a. It must
    leave a multiple of g: a x = remainder (mod g). So x = (remainder / d) (a / d)^-1 (mod g / d).
    """
    strides, divisors, inverses = [], [], []
    later_gcd = 0
    for weight in reversed(weights):
        divisor = math.gcd(weight, later_gcd)
        stride = later_gcd // divisor if later_gcd else 1
        strides.append(stride)
        divisors.append(divisor)
        inverses.append(pow(weight // divisor, -1, stride) if stride > 1 else 0)
        later_gcd = divisor
    return strides[::-1], divisors[::-1], inverses[::-1]


def _fits_int64(
    table: Sequence[_Row], costs: Mapping[int, int], box: Box, largest_stride: int
) -> bool:
    """Whether no number in the steps can overflow, so that they may be compiled."""
    if largest_stride**2 >= _INT64_SAFE:
        return False
    magnitudes = [max(-least, most, 1) for least, most in box]

    def largest_change(terms: Mapping[int, int]) -> int:
        """More than this sum can differ between two points of the box."""
        return 2 * sum(abs(coefficient) * magnitudes[j] for j, coefficient in terms.items())

    cutoff_change = largest_change(costs)
    return all(
        abs(row.side) + row.objective_multiple * cutoff_change + largest_change(row.terms)
        < _INT64_SAFE
        for row in table
    )
