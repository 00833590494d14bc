"""Whole choices from the alternatives of one or two modules, with every other group at the base.

The *base* choice is the LP's solution, rounded. The *record* holds the best choices so far.

When no other module is left, this is FindOptimalSolution of Nakagawa's figure 1. Before that it
renews the near-optimal solution, which tightens the bounding test. A choice that fits is worth
having even above the round's trial cutoff, so only the record's cutoff counts here.
"""

import math

import numpy as np

from rapmip.native.modular.module import COST, Module
from rapmip.native.modular.subproblem import Subproblem

_USE = 1  # the column of a table that holds the use, where there is one resource


def offer_alternatives(subproblem: Subproblem, module: Module, is_last: bool) -> None:
    """Offer the record the module's cheapest alternatives that make a choice within the limits."""
    record = subproblem.record
    caps = np.append(record.cutoff - subproblem.fixed_cost, subproblem.limits)
    if is_last:
        caps[COST] += subproblem.cost_error  # the proof must not lose a choice to rounding
    else:
        caps -= subproblem.base_total - module.base  # what the other modules take
    fitting = np.flatnonzero((module.table <= caps).all(axis=1))
    if len(fitting):
        cheapest_first = fitting[module.table[fitting, COST].argsort()]
        subproblem.offer([module], [cheapest_first[: record.wanted]])


def offer_best_pair(subproblem: Subproblem, one: Module, other: Module, are_last: bool) -> None:
    """Offer the record the cheapest pair of two modules' alternatives that fits the one resource.

    Sort `one` by use. The partners that fit beside an alternative of `other` are then its first so
    many, and a running minimum gives the cheapest. So the pairs need never be formed.
    """
    of_the_rest = np.zeros_like(one.base)
    if not are_last:
        of_the_rest = subproblem.base_total - one.base - other.base

    lightest_first = one.table[:, _USE].argsort()
    costs, uses = one.table.take(lightest_first, axis=0).T
    cheapest_of_first = np.append(math.inf, np.minimum.accumulate(costs))
    room = subproblem.limits[0] - of_the_rest[_USE] - other.table[:, _USE]
    partners = uses.searchsorted(room, side="right")
    totals = cheapest_of_first[partners] + other.table[:, COST]

    best = totals.argmin()
    cost_cap = subproblem.record.cutoff - subproblem.fixed_cost + subproblem.cost_error
    if partners[best] > 0 and totals[best] + of_the_rest[COST] <= cost_cap:
        partner = lightest_first[costs[: partners[best]].argmin()]
        subproblem.offer([one, other], [np.array([partner]), np.array([best])])
