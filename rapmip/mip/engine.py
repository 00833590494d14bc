"""The knapsack engine of the MIP path: solve on the items of least reduced cost, and widen until that is a proof."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rapmip.arrays import Ints
from rapmip.knapsack.mckp import Mckp, Ranking
from rapmip.knapsack.presolve import Prices, price
from rapmip.mip.core import Answer, cut_rounds, in_order, other_than, solve_core
from rapmip.mip.matrix import Backend
from rapmip.run import Run

_FIRST_ALTERNATIVES = 40  # items in the first core, beyond one a group
_GROWTH = 4
_ANYTHING = Prices(np.zeros(0), np.zeros(0), -math.inf, 0.0, None, False)


def rank_by_mip(backend: Backend, knapsack: Mckp, run: Run, wanted: int) -> Ranking:
    prices = price(knapsack, run) if run.presolve else replace(_ANYTHING, reduced=np.zeros(len(knapsack.cost)))
    ranking = Ranking([], stats={"items_after_presolve": 0, "cuts": 0, "nodes": 0})
    while len(ranking.best) < wanted and not prices.infeasible:
        answer = _next_best(backend, knapsack, prices, run, ranking)
        if not ranking.best:
            ranking.bound = answer.bound
        if answer.choice is not None:
            ranking.best.append(answer.choice)
        if answer.choice is None or not answer.finished:
            return replace(ranking, proven=answer.finished, reason=answer.reason)
    return ranking


def _next_best(backend: Backend, knapsack: Mckp, prices: Prices, run: Run, ranking: Ranking) -> Answer:
    """The best choice that is not yet in the ranking."""
    reduced, alternatives = prices.reduced, _FIRST_ALTERNATIVES
    best = None if ranking.best else prices.incumbent
    bound = prices.bound - prices.rounding
    reach = prices.smallest(knapsack.groups + alternatives)
    while True:
        inside = reduced <= reach
        if best is not None:
            inside[best] = True
        items = np.flatnonzero(inside)
        run.report(f"{len(items):,} of {len(reduced):,} items")
        answer = _on_items(backend, knapsack, items, best, run, ranking)
        best = answer.choice
        outside = float(reduced[~inside].min(initial=math.inf))
        beyond = prices.bound - prices.rounding + outside if outside < math.inf else math.inf
        bound = max(bound, min(answer.bound, beyond))
        cutoff = math.inf if best is None else knapsack.cutoff(knapsack.value(best))
        if not answer.finished or beyond > cutoff or beyond == math.inf:
            return replace(answer, bound=bound)
        alternatives = _GROWTH * max(alternatives, len(items) - knapsack.groups)
        # One solve that is sure to be the last is worth a larger core.
        needed = max(prices.reach(cutoff), outside)
        last = needed <= prices.smallest(knapsack.groups + 2 * alternatives)
        reach = needed if last else prices.smallest(knapsack.groups + alternatives)


def _on_items(backend: Backend, knapsack: Mckp, items: Ints, best: Ints | None, run: Run, ranking: Ranking) -> Answer:
    core = replace(knapsack.take(items), twins=knapsack.twins)
    cuts, before, after = cut_rounds(core, run)
    rows = cuts + in_order(core)
    if ranking.best:
        rows += [other_than(items.searchsorted(choice)) for choice in ranking.best if np.isin(choice, items).all()]
    answer = solve_core(core, backend, run, rows, None if best is None else items.searchsorted(best))
    stats: dict[str, Any] = ranking.stats
    stats["nodes"] += answer.nodes
    if not ranking.best:
        stats |= {"items_after_presolve": len(items), "cuts": len(cuts) + answer.tree_cuts}
        stats |= {"variables": len(items), "rows": core.groups + len(core.limits)}
        stats |= {"root_bound": before, "root_bound_after_cuts": after}
        stats |= {"tree_cuts": answer.tree_cuts} if answer.tree_cuts else {}
    return replace(answer, choice=None if answer.choice is None else items[answer.choice])
