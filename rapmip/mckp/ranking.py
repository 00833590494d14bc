"""The best solutions of a series system or of a knapsack, by any engine.

A system goes on to `series`. A user's knapsack has its items already, so it is put in floats here,
solved, and verified in exact arithmetic.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rapmip.mckp.knapsack import Engine, Mckp, rank_choices, without_negatives
from rapmip.mckp.presolve import multipliers_of
from rapmip.mckp.series import rank_designs
from rapmip.mckp.shadow_prices import shadow_prices
from rapmip.mckp.verification import verified
from rapmip.problem.constraint_rows import item_rows
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation, System
from rapmip.run import Run
from rapmip.tolerances import ENGINE_GAP

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack

Positions = tuple[int, ...]  # a knapsack's solution: where in each group its item stands

_EXTRA_CHOICES = (0, 8, 128)  # ranked beyond those wanted, in turn, where profits cancel


def rank(
    instance: "System | Knapsack", run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0
) -> Ranking[Allocation] | Ranking[Positions]:
    """The `wanted` best solutions, each feasible in exact arithmetic.

    An engine that applies dominance itself may take up to `unfiltered` items without the filter.
    """
    if isinstance(instance, System):
        return rank_designs(instance, run, engine, wanted, unfiltered)
    knapsack = mckp_of(instance)
    if run.incumbent is not None:
        knapsack = knapsack.starting_from(knapsack.starts[:-1] + np.array(run.incumbent))
    search = partial(_rank_positions, instance, knapsack, run, engine)
    ranking = search(wanted)
    if instance.error_bound and ranking.proven and ranking.best:
        ranking = _despite_cancellation(instance, search, ranking, wanted)
    if ranking.proven and ranking.best:
        ranking.stats["prices"] = _prices(instance, knapsack)
    return ranking


def mckp_of(knapsack: "Knapsack") -> Mckp:
    """A user's knapsack as engines take it. Its cost is the minimand, times its column's scale."""
    objective = knapsack.columns[knapsack.key]
    cost = -objective.scaled if knapsack.maximised else objective.scaled
    rows = [knapsack.columns[name].scaled for name in knapsack.limits]
    if len(rows) == 1:
        usage = rows[0][None]  # no copy
    else:
        usage = np.array(rows).reshape(-1, len(cost))
    limits = knapsack.scaled_limits
    if knapsack.constraints:
        _, factors, bounds, whole = zip(*item_rows(knapsack.constraints), strict=True)
        shifted = without_negatives(knapsack.starts, np.array(factors), np.array(bounds), whole)
        usage, limits = np.vstack([usage, shifted[0]]), np.concatenate([limits, shifted[1]])
    return Mckp(knapsack.starts, cost, usage, limits, objective.whole)


def _prices(instance: "Knapsack", knapsack: Mckp) -> dict[str, float]:
    """The shadow price of each limit and constraint, by its name."""
    multipliers = multipliers_of(knapsack) / instance.columns[instance.key].scale
    scales = {name: instance.columns[name].scale for name in instance.limits}
    sides = [row.side for row in item_rows(instance.constraints)]
    return shadow_prices(multipliers, scales, instance.constraints, sides)


def _rank_positions(
    instance: "Knapsack", knapsack: Mckp, run: Run, engine: Engine, wanted: int
) -> Ranking[Positions]:
    """The best solutions by their costs in floats, of those that are exactly feasible."""

    def by_floats(depth: int, tight: bool) -> Ranking[Positions]:
        ranking = rank_choices(knapsack.tightened() if tight else knapsack, engine, run, depth)
        ranking.stats = {"items": len(knapsack.cost)} | ranking.stats
        ranking.rescale(1 / instance.columns[instance.key].scale)
        firsts = knapsack.starts[:-1]
        return ranking.with_best(tuple((choice - firsts).tolist()) for choice in ranking.best)

    def is_feasible(positions: Positions) -> bool:
        floats_decide = instance.is_exact and not instance.constraints
        return floats_decide or not instance.evaluate(positions).violations

    return verified(by_floats, is_feasible, wanted)


def _despite_cancellation(
    instance: "Knapsack",
    search: Callable[[int], Ranking[Positions]],
    ranking: Ranking[Positions],
    wanted: int,
) -> Ranking[Positions]:
    """Where large gains and losses cancel, floats can put choices in the wrong order.

    So rank more of them and order those exactly, until the rest must be clearly worse.
    """
    error = instance.error_bound
    for extra in _EXTRA_CHOICES:
        depth = wanted + extra
        if extra:
            ranking = search(depth)
        exact = {solution: instance.evaluate(solution).minimand for solution in ranking.best}
        best = sorted(exact, key=exact.__getitem__)[:wanted]
        if not ranking.proven or len(exact) < depth:
            return replace(ranking, best=best, bound=ranking.bound - error)
        last_wanted, floor_of_the_rest = exact[best[-1]], max(exact.values()) - error
        if floor_of_the_rest >= last_wanted - ENGINE_GAP * abs(last_wanted):
            return replace(ranking, best=best)
    reason = (
        "gains and losses so large cancel in the objective that floats cannot order "
        "the best choices"
    )
    return replace(ranking, best=best, proven=False, bound=exact[best[0]] - error, reason=reason)
