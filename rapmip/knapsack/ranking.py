"""The best solutions of a series system or a knapsack, by any engine."""

from typing import TYPE_CHECKING

import numpy as np

from rapmip.knapsack.mckp import Engine, Mckp, Ranking, verified
from rapmip.knapsack.series import rank_designs
from rapmip.problem.system import System
from rapmip.run import Run

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack


def rank(instance: "System | Knapsack", run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0) -> Ranking:
    """An engine that applies dominance itself may take up to `unfiltered` items before the filter has seen them."""
    if isinstance(instance, System):
        return rank_designs(instance, run, engine, wanted, unfiltered)
    knapsack = mckp_of(instance)

    def ranked(depth: int, tight: bool) -> Ranking:
        ranking = engine(knapsack.tightened() if tight else knapsack, run, depth)
        ranking.best = [tuple((choice - knapsack.starts[:-1]).tolist()) for choice in ranking.best]
        ranking.stats = {"items": len(knapsack.cost)} | ranking.stats
        if ranking.proven and ranking.best:
            ranking.bound = knapsack.cutoff(knapsack.value(knapsack.starts[:-1] + ranking.best[0]))
        ranking.rescale(1 / instance.columns[instance.key].scale)
        return ranking

    return verified(ranked, lambda point: instance.is_exact or not instance.evaluate(point).violations, wanted)


def mckp_of(knapsack: "Knapsack") -> Mckp:
    """Its cost is the measure, times the scale of the objective's column."""
    objective = knapsack.columns[knapsack.key]
    cost = -objective.scaled if knapsack.maximised else objective.scaled
    usage = np.array([knapsack.columns[name].scaled for name in knapsack.limits]).reshape(-1, len(cost))
    return Mckp(knapsack.starts, cost, usage, knapsack.scaled_limits, objective.whole)
