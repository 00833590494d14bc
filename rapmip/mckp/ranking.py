"""The best solutions of a series system or a knapsack, by any engine."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from rapmip.mckp.verification import verified
from rapmip.problem.ranking import Ranking
from rapmip.tolerances import ENGINE_GAP

from rapmip.mckp.knapsack import Engine, Mckp
from rapmip.mckp.series import rank_designs
from rapmip.problem.system import System
from rapmip.run import Run

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack


def rank(
    instance: "System | Knapsack", run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0
) -> Ranking:
    """An engine that applies dominance itself may take up to `unfiltered` items before the filter has seen them."""
    if isinstance(instance, System):
        return rank_designs(instance, run, engine, wanted, unfiltered)
    search = partial(_rank_choices, instance, mckp_of(instance), run, engine)
    ranking = search(wanted)
    if instance.error_bound and ranking.proven and ranking.best:
        return _despite_cancellation(instance, search, ranking, wanted)
    return ranking


def _rank_choices(
    instance: "Knapsack", knapsack: Mckp, run: Run, engine: Engine, wanted: int
) -> Ranking:
    def by_floats(depth: int, tight: bool) -> Ranking:
        ranking = engine(knapsack.tightened() if tight else knapsack, run, depth)
        if ranking.proven and ranking.best:
            ranking.bound = knapsack.cutoff(knapsack.value(ranking.best[0]))
        ranking.best = [tuple((choice - knapsack.starts[:-1]).tolist()) for choice in ranking.best]
        ranking.stats = {"items": len(knapsack.cost)} | ranking.stats
        ranking.rescale(1 / instance.columns[instance.key].scale)
        return ranking

    return verified(
        by_floats,
        lambda point: instance.is_exact or not instance.evaluate(point).violations,
        wanted,
    )


def _despite_cancellation(
    instance: "Knapsack", search: Callable[[int], Ranking], ranking: Ranking, wanted: int
) -> Ranking:
    """Where large gains and losses cancel, floats can misorder choices. Rank more until the rest are clearly worse."""
    for depth in (wanted, wanted + 8, wanted + 128):
        ranking = ranking if depth == wanted else search(depth)
        measures = {point: instance.evaluate(point).minimand for point in ranking.best}
        best = sorted(measures, key=measures.__getitem__)[:wanted]
        if not ranking.proven or len(measures) < depth:
            return replace(ranking, best=best, bound=ranking.bound - instance.error_bound)
        last = measures[best[-1]]
        if max(measures.values()) - instance.error_bound >= last - ENGINE_GAP * abs(last):
            return replace(ranking, best=best)
    reason = "gains and losses so large cancel in the objective that floats cannot order the best choices"
    return replace(
        ranking,
        best=best,
        proven=False,
        bound=measures[best[0]] - instance.error_bound,
        reason=reason,
    )


def mckp_of(knapsack: "Knapsack") -> Mckp:
    """Its cost is the measure, times the scale of the objective's column."""
    objective = knapsack.columns[knapsack.key]
    cost = -objective.scaled if knapsack.maximised else objective.scaled
    rows = [knapsack.columns[name].scaled for name in knapsack.limits]
    usage = (
        rows[0][None] if len(rows) == 1 else np.array(rows).reshape(-1, len(cost))
    )  # one row needs no copy
    return Mckp(knapsack.starts, cost, usage, knapsack.scaled_limits, objective.whole)
