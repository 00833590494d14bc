"""The best choices of real items, from a catalogue that lists only some of them.

The catalogue's *relaxed items* take the place of what it has not listed, and are no worse than any
of that. So the knapsack on the catalogue bounds the problem, and solves it if its best choices hold
no relaxed item. Until then, the catalogue is widened where one is chosen.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.knapsack import Engine, rank_choices
from rapmip.mckp.presolve import price
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP


class Widening:
    """Solves a catalogue's knapsacks. `bound` and `met` are what there is to show after a stop."""

    def __init__(self, catalogue: Catalogue, engine: Engine, run: Run) -> None:
        self.catalogue = catalogue
        self.engine = engine
        self.run = run
        self.bound = -math.inf
        self.met: list[Allocation] = []

    def best_choices(self, goal: Goal, depth: int) -> Ranking[Ints]:
        """The `depth` best choices, by floats. They index the catalogue's items as they are now."""
        try:
            return self._widen_until_real(goal, depth)
        except Stopped as stop:
            best = []
            if not self.run.stop_reason:  # out of memory, then; the items at hand give a design
                best = self._solve(replace(goal, real_only=True), 1).best
            stats = {"items": self.catalogue.size}
            return Ranking(best, proven=False, reason=stop.reason, stats=stats)

    def log_loss(self, choice: Ints) -> float:
        """The logarithm of a choice's loss."""
        return float(np.logaddexp.reduce(self.catalogue.items.log_loss[choice]))

    def as_designs(self, ranking: Ranking[Ints]) -> Ranking[Allocation]:
        """The way back from items to counts."""
        return ranking.with_best(dict.fromkeys(map(self.catalogue.items.solution, ranking.best)))

    def _widen_until_real(self, goal: Goal, depth: int) -> Ranking[Ints]:
        catalogue = self.catalogue
        while True:
            while attractive := self._attractive_relaxed_items(goal):
                catalogue.widen(attractive)
            ranking = self._solve(goal, depth)
            chosen = {item for choice in ranking.best for item in choice.tolist()}
            relaxed = sorted(chosen & catalogue.relaxed.keys())
            made_real = map(catalogue.made_real, ranking.best)
            real = ranking.with_best(choice for choice in made_real if choice is not None)
            if not relaxed or not ranking.proven:
                return real
            if depth == 1 and real.best and self._is_as_good(goal, real.best[0], ranking.best[0]):
                return real
            self.met = self.as_designs(real).best or self.met
            catalogue.widen(relaxed)

    def _solve(self, goal: Goal, depth: int) -> Ranking[Ints]:
        """The best choices of the catalogue as it stands, relaxed items included."""
        knapsack, items = goal.knapsack(self.catalogue)
        ranking: Ranking[Ints] = Ranking([])
        if knapsack is not None:
            ranking = rank_choices(knapsack, self.engine, self.run, depth)
        ranking.rescale(goal.unit(self.catalogue.arrays))
        ranking.stats = {"items": self.catalogue.size} | ranking.stats
        self._note_bound(goal, ranking.bound)
        return ranking.with_best(items[choice] for choice in ranking.best)

    def _attractive_relaxed_items(self, goal: Goal) -> list[int]:
        """Those that the LP prefers to every real item: a cheap look ahead that saves solves."""
        if not self.catalogue.relaxed:
            return []
        knapsack, items = goal.knapsack(self.catalogue)
        if knapsack is None:
            return []
        prices = price(knapsack, self.run)
        if prices.infeasible:
            return []
        self._note_bound(goal, (prices.bound - prices.rounding) * goal.unit(self.catalogue.arrays))

        is_relaxed = np.isin(items, list(self.catalogue.relaxed))
        best_real = knapsack.least(np.where(is_relaxed, math.inf, prices.reduced))
        margin = ENGINE_GAP * abs(prices.bound)
        is_preferred = prices.reduced + margin < best_real.repeat(knapsack.sizes)
        return list(items[is_relaxed & is_preferred].tolist())

    def _note_bound(self, goal: Goal, bound: float) -> None:
        leaves_designs_out = goal.tight or goal.real_only
        if not leaves_designs_out:
            self.bound = max(self.bound, bound)

    def _is_as_good(self, goal: Goal, real: Ints, relaxed: Ints) -> bool:
        """Whether a real choice reaches the bound that the best relaxed one gives."""
        if goal.cost is Cost.LOSS:
            return self.log_loss(real) <= self.log_loss(relaxed) + ENGINE_GAP
        return goal.cost is Cost.NOTHING
