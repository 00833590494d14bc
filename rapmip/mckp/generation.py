"""The multipliers of a knapsack whose items are too many to list, by column generation.

Solve the LP on the items at hand, add configurations that are cheaper at its multipliers, and
repeat. The rounds end when little is left to gain. They need not reach the LP's optimum, since any
multipliers give a true bound (see `lagrangian`).

While the LP is infeasible, it has multipliers at which every choice at hand uses more than the
limits (Farkas's lemma). Those then price the configurations, without their cost. If none is cheap
enough to undo that, no design is feasible.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.dp.prices import Weights
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.lagrangian import Lagrangian
from rapmip.mckp.presolve import Prices, price
from rapmip.run import Run
from rapmip.tolerances import ENGINE_GAP, SUM_ERROR

_MOST_ROUNDS = 100
_SETTLED = 0.1  # a fall in the bound, as a share of a subsystem's avoidable loss
_SMALL_VALUE = 1e-9  # an LP loses precision if its value is far below the cost of its items
_LOG_OF_RANGE = 25.0  # in a fitting unit, no dearer item is of use to the LP


@dataclass(frozen=True)
class Generated:
    """The multipliers, in a unit that suits the LP, and the cutoff of the best choice met."""

    lagrangian: Lagrangian
    cutoff: float


def generate(catalogue: Catalogue, goal: Goal, run: Run) -> Generated | None:
    """Grow the catalogue until its LP is nearly that of all items. None if that is infeasible."""
    if not _has_usable_items(catalogue, goal):
        return None
    lp_goal, rounds_left = goal, _MOST_ROUNDS
    while True:
        knapsack, items, prices = _solved(catalogue, lp_goal, run)
        refuting = None if prices.incumbent is not None else _refuting(knapsack, run)
        if refuting is not None:
            farkas = Lagrangian(catalogue, goal, refuting, with_cost=False)
            if _has_grown_against(farkas):
                continue
            if farkas.covers(0.0):
                return None
        elif goal.cost is Cost.LOSS and _value(knapsack, prices) < _SMALL_VALUE:
            lp_goal = _in_a_fitting_unit(catalogue, goal, run)
            knapsack, items, prices = _solved(catalogue, lp_goal, run)

        in_unit = replace(goal, log_unit=lp_goal.log_unit)
        lagrangian = Lagrangian(catalogue, in_unit, prices.multipliers)
        negligible = 0.1 * ENGINE_GAP * abs(lagrangian.estimate) / knapsack.groups
        if catalogue.lengthen_ladders(lagrangian.weights, negligible):
            continue

        # New items renumber the old ones, so the incumbent is valued before any are added.
        cutoff = math.inf
        if prices.incumbent is not None:
            cutoff = in_unit.cutoff(catalogue, items[prices.incumbent])
        if rounds_left:
            settled = max(_SETTLED * lagrangian.mean_avoidable, negligible)
            gain = lagrangian.add_cheapest(least_gain=settled / knapsack.groups)
            rounds_left = rounds_left - 1 if gain > settled else 0
            if gain > 0:  # even after the last round, the LP is solved with the new items
                continue
        return Generated(lagrangian, cutoff)


def _solved(catalogue: Catalogue, goal: Goal, run: Run) -> tuple[Mckp, Ints, Prices]:
    """The knapsack of the items at hand, the item of each of its columns, and its LP's prices."""
    knapsack, items = goal.knapsack(catalogue)
    assert knapsack
    return knapsack, items, price(knapsack, run)


def _value(knapsack: Mckp, prices: Prices) -> float:
    """The cost of the LP's solution."""
    return sum(weight * knapsack.value(choice) for weight, choice in prices.mixture)


def _has_usable_items(catalogue: Catalogue, goal: Goal) -> bool:
    """Give every subsystem an item that the goal allows. False if one has no such configuration."""
    highest = goal.usable_log_loss
    weights = Weights(-math.inf, np.zeros(len(goal.limits)), highest)
    while catalogue.lengthen_ladders(weights, negligible=math.inf):
        pass
    has_none = catalogue.cheapest(weights)[0] == math.inf
    if has_none.any():
        # Priced as a share of the highest loss, every usable item costs 1 or less. So a ceiling
        # of 2 keeps them all, and lets the DP drop what cannot come near.
        limits_the_loss = abs(highest) < 1e300
        if limits_the_loss:
            weights = replace(weights, log_of_loss=-highest)
        ceilings = np.where(has_none, 2.0, -math.inf)
        catalogue.add_below(weights, ceilings, goal.limits)
    return bool((catalogue.cheapest(weights)[0] < math.inf).all())


def _refuting(knapsack: Mckp, run: Run) -> Floats | None:
    """Multipliers at which every choice uses more than the limits, if the LP is infeasible."""
    is_overfull = knapsack.slack < 0
    if is_overfull.any():  # one limit alone shows it
        return np.where(np.arange(len(is_overfull)) == is_overfull.argmax(), 1.0, 0.0)
    prices = price(replace(knapsack, cost=np.zeros(len(knapsack.cost))), run)
    return prices.multipliers if prices.infeasible else None


def _has_grown_against(farkas: Lagrangian) -> bool:
    """Look for items that make the LP feasible, with ever more thorough means."""
    excess = farkas.estimate
    if excess <= 0:  # it is infeasible by no more than rounding
        return False
    groups = len(farkas.lowest)
    if farkas.catalogue.lengthen_ladders(farkas.weights, SUM_ERROR * excess / groups):
        return True
    return farkas.add_cheapest(excess / (2 * groups)) > 0 or farkas.add_within(-excess)


def _in_a_fitting_unit(catalogue: Catalogue, goal: Goal, run: Run) -> Goal:
    """The goal with its losses in a unit near the LP's value.

    That unit is the least loss such that the items up to it make the LP feasible.
    """

    def suffices(level: float) -> bool:
        knapsack, _ = replace(goal, log_unit=level, highest_log_loss=level).knapsack(catalogue)
        return knapsack is not None and _refuting(knapsack, run) is None

    log_loss = catalogue.items.log_loss
    needed = np.minimum.reduceat(log_loss, catalogue.items.starts[:-1]).max()
    is_candidate = np.isfinite(log_loss) & (needed <= log_loss) & (log_loss <= goal.usable_log_loss)
    levels = np.unique(log_loss[is_candidate]).tolist()
    if not levels:
        return goal
    level = levels[0]
    if not suffices(level):
        level = levels[bisect_left(levels, True, hi=len(levels) - 1, key=suffices)]
    highest = min(goal.highest_log_loss, level + _LOG_OF_RANGE)
    return replace(goal, log_unit=level, highest_log_loss=highest)
