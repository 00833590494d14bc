"""Shortest paths over the residues modulo the base's weight, and the bounds that they give.

The *base* is the LP's basic variable, and a term's *weight* is its coefficient in the equation.
Costs are counted from the LP's optimum: a count costs its distance from the LP's, times the size
of its reduced cost. So no cost is negative. For the terms from some level on, and each residue r,

    cheapest[r]     the least cost at which the terms other than the base weigh r, modulo its weight
    lightest[r]     the least weight with which they do

An amount can be made up only if it is at least lightest[r], for its residue r. It then costs at
least cheapest[r], which is the group relaxation, and at least what the LP over those terms does.
"""

from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.labels import binary_split
from rapmip.native.residues.equation import Term
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

UNREACHABLE = 2**61


class _Ramp(NamedTuple):
    """The corners of a piecewise linear function: the LP's cost of moving so much weight."""

    weights: Floats
    costs: Floats


class ResidueTables:
    """What the terms from some level on, with the base last, can do about the rest of the side."""

    def __init__(self, terms: list[Term], lightest: Ints, cheapest: Ints) -> None:
        self.terms = terms
        self.lightest = lightest
        self.cheapest = cheapest
        self.capacity = sum(term.weight * term.most for term in terms)

        # The LP's cost is 0 for the amounts that the base can absorb. For less, the terms at their
        # highest counts must give up weight. For more, those at 0 must take some.
        *others, base = terms
        at_highest = [term for term in others if term.cost < 0]
        at_zero = [term for term in others if term.cost >= 0]
        self.free_from = sum(term.weight * term.most for term in at_highest)
        self.free_to = self.free_from + base.weight * base.most
        self.shortfall_ramp = _ramp(at_highest)
        self.excess_ramp = _ramp(at_zero)

    @classmethod
    def of_base(cls, base: Term) -> "ResidueTables":
        """The base alone makes up only multiples of its weight, and at no cost."""
        table = np.full(base.weight, UNREACHABLE, dtype=np.int64)
        table[0] = 0
        return cls([base], table, table)

    def with_term(self, term: Term, run: Run) -> "ResidueTables":
        """The tables with one more term in front."""
        modulus = len(self.lightest)
        lightest, cheapest = self.lightest, self.cheapest
        direction = 1
        if term.cost < 0:  # it costs nothing at its highest count, and moves down from there
            cheapest = np.roll(cheapest, term.weight * term.most % modulus)
            direction = -1
        # After `modulus` counts the residues repeat. Any count up to there is a sum of some of the
        # bundles 1, 2, 4, ..., so each bundle is an arc that a path takes once or not at all.
        for bundle in binary_split(min(term.most, modulus - 1)):
            run.spend(modulus / 10)
            weight = bundle * term.weight
            lightest = _with_arc(lightest, shift=weight, length=weight)
            cheapest = _with_arc(cheapest, shift=direction * weight, length=bundle * abs(term.cost))
        return ResidueTables([term, *self.terms], lightest, cheapest)

    def least_cost(self, amounts: Ints) -> Ints:
        """A lower bound on the cost of making up each amount; `UNREACHABLE` if none can."""
        residues = amounts % len(self.lightest)
        shortfall_cost = np.interp(self.free_from - amounts, *self.shortfall_ramp)
        excess_cost = np.interp(amounts - self.free_to, *self.excess_ramp)
        # The LP's bound is interpolated in floats, and must not be too high.
        lp_bound = ((shortfall_cost + excess_cost) * (1 - SUM_ERROR)).astype(np.int64)
        bound = np.maximum(self.cheapest[residues], lp_bound)
        is_in_range = (self.lightest[residues] <= amounts) & (amounts <= self.capacity)
        return np.where(is_in_range, bound, UNREACHABLE)


def _with_arc(distances: Ints, shift: int, length: int) -> Ints:
    """The shortest distances once a path may also take an arc from any residue r to r + shift."""
    by_arc = np.roll(distances, shift % len(distances))
    by_arc += length
    return np.minimum(distances, by_arc, out=by_arc)


def _ramp(terms: list[Term]) -> _Ramp:
    """The cost of moving weight into these terms, or out of them, the cheapest per weight first."""
    movable = sorted(
        (term for term in terms if term.most), key=lambda term: abs(term.cost) / term.weight
    )
    weights = np.cumsum([0, *(term.weight * term.most for term in movable)], dtype=np.float64)
    costs = np.cumsum([0, *(abs(term.cost) * term.most for term in movable)], dtype=np.float64)
    return _Ramp(weights, costs)
