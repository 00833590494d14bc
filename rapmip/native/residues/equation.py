"""A linear program with one equation, brought into the standard form of the search.

1. Each variable becomes a count from 0 up, with a positive weight in the equation.
2. The LP is solved greedily: it fills the right-hand side by rising cost per weight. The variable
   at which it stops is the base.
3. Some optimum lies within 2 max(a) + 1 of the LP's, summed over all variables (Eisenbrand and
   Weismantel, 2018). So each range is cut down to about that distance.
4. Costs become reduced costs, c_j a_base - c_base a_j. On the equation, that changes the objective
   only by a positive factor and a constant.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rapmip import limits
from rapmip.problem.integer import IntegerProgram, Point

_MOST_VARIABLES = 60  # beyond this, bounds tend to bind and a MIP solver does better
_INT64_SAFE = 2**60
_WEIGHT_HEADROOM = 2**8  # so that weights which are added up along a path cannot overflow


class Term(NamedTuple):
    """A variable of the equation, as `origin + direction * count` with a count from 0 to `most`."""

    variable: int
    origin: int
    direction: int  # 1 or -1
    most: int
    weight: int  # what one count adds to the equation: above 0
    cost: int  # and to the cost. A reduced cost is below 0 if the LP has the count at `most`


@dataclass(frozen=True)
class Equation:
    """The weights of the counts must add up to `side`. The terms are in the order of the search."""

    terms: list[Term]
    side: int
    defaults: Point  # holds the best value of each variable that is not in the equation

    @property
    def base(self) -> Term:
        """The LP's basic variable, whose reduced cost is 0."""
        return self.terms[-1]

    def solution(self, counts: list[int]) -> Point:
        """The program's point for a count of each term."""
        point = list(self.defaults)
        for term, count in zip(self.terms, counts, strict=True):
            point[term.variable] = term.origin + term.direction * count
        return tuple(point)


def refusal(program: IntegerProgram) -> str | None:
    """Why a program with one equation is too large for the method, if it is."""
    row = program.inequalities[0]
    assert row
    if len(row.terms) > _MOST_VARIABLES:
        return f"its equation has more than {_MOST_VARIABLES} variables"
    most_residues = max(map(abs, row.terms.values()))
    if 2 * len(row.terms) * most_residues > limits.TABLE_CELLS:  # two tables for each variable
        return "the coefficients of its equation are too large for a table of residues"
    largest_sum = sum(
        (abs(term.cost) + _WEIGHT_HEADROOM * term.weight) * (term.most + 1)
        for term in equation_of(program).terms
    )
    if largest_sum > _INT64_SAFE:
        return "the coefficients of its objective are too large for a table of residues"
    return None


def equation_of(program: IntegerProgram) -> Equation:
    """The standard form of a linear program whose only constraint is an equation."""
    terms, side = _as_counts(program)
    terms.sort(key=lambda term: (Fraction(term.cost, term.weight), term.weight))
    lp_counts, base = _lp_optimum(terms, side)

    proximity = 2 * max(term.weight for term in terms) + 2  # 1 more, as the LP's is rounded down
    near_terms = []
    for term, lp_count in zip(terms, lp_counts, strict=True):
        least = max(lp_count - proximity, 0)
        most = min(lp_count + proximity, term.most)
        side -= term.weight * least
        origin = term.origin + term.direction * least
        reduced_cost = term.cost * base.weight - base.cost * term.weight
        near_terms.append(term._replace(origin=origin, most=most - least, cost=reduced_cost))
    # The dearer it is to move a count, the fewer values the search tries, so those come first.
    near_terms.sort(key=lambda term: (term.variable == base.variable, -abs(term.cost)))
    return Equation(near_terms, side, _cheapest_corner(program))


def _as_counts(program: IntegerProgram) -> tuple[list[Term], int]:
    """Step 1. A variable with a negative coefficient counts down from its upper bound."""
    row, minimand, box = program.inequalities[0], program.linear_measure, program.box
    assert row and minimand
    origins = {}
    for j, coefficient in row.terms.items():
        lowest, highest = box[j]
        origins[j] = lowest if coefficient > 0 else highest
    side = row.side - sum(coefficient * origins[j] for j, coefficient in row.terms.items())
    terms = []
    for j, coefficient in row.terms.items():
        lowest, highest = box[j]
        direction = 1 if coefficient > 0 else -1
        weight = abs(coefficient)
        most = min(highest - lowest, max(side, 0) // weight + 1)
        cost = direction * minimand.terms.get(j, 0)
        terms.append(Term(j, origins[j], direction, most, weight, cost))
    return terms, side


def _lp_optimum(terms: list[Term], side: int) -> tuple[list[int], Term]:
    """Step 2, for sorted terms: the LP's counts, rounded down, and the base."""
    counts = [0] * len(terms)
    remainder = side
    for index, term in enumerate(terms):
        counts[index] = max(0, min(term.most, remainder // term.weight))
        if remainder <= term.weight * term.most:
            return counts, term
        remainder -= term.weight * counts[index]
    return counts, terms[-1]  # even the LP is infeasible, as the search will find


def _cheapest_corner(program: IntegerProgram) -> Point:
    """The point of the box with the least cost, whatever the equation says."""
    minimand = program.linear_measure
    assert minimand
    return tuple(
        highest if minimand.terms.get(j, 0) < 0 else lowest
        for j, (lowest, highest) in enumerate(program.box)
    )
