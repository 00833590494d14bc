"""The best designs of a series system by any knapsack engine, and the way back from items to designs."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from rapmip.mckp.verification import verified
from rapmip.problem.ranking import Ranking
from rapmip.tolerances import ENGINE_GAP, OPTIMALITY_GAP

from rapmip.arrays import Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.goal import Goal
from rapmip.mckp.knapsack import Engine
from rapmip.mckp.presolve import price
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped

_UNDERFLOW = -500.0  # below exp of this, losses are measured in a smaller unit


def rank_designs(
    system: System, run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0
) -> Ranking:
    """The best designs, by objective and then by unreliability."""
    arrays = SystemArrays(system)
    catalogue = Catalogue(arrays, run, wanted - 1, unfiltered)
    target = math.inf if system.target is None else system.target_chances.log_loss
    goal = Goal(
        system.objective.resource is not None, arrays.limits, target, one_design=wanted == 1
    )
    ranking = _Search(catalogue, engine, run).best(goal, wanted)
    if system.objective.resource and ranking.best and ranking.proven:
        # The most reliable of the cheapest: a second search, with the cost just found as a limit.
        costs = [system.evaluate(point).usage[system.objective.resource] for point in ranking.best]
        limits = arrays.limits.copy()
        limits[0] = min(limits[0], arrays.scaled_limit(0, max(costs)))
        second = _Search(catalogue, engine, run).best(
            replace(goal, of_resource=False, limits=limits), wanted
        )
        settled = wanted == 1 and second.proven and second.best
        ranking.best = second.best if settled else list(dict.fromkeys(second.best + ranking.best))
        if not second.proven:
            reason = f"{second.reason}; no design is cheaper, but one as cheap may be more reliable"
            ranking = replace(ranking, proven=False, bound=float(min(costs)), reason=reason)
    if len(ranking.best) > 1:
        ranking.best = sorted(ranking.best, key=system.order)[:wanted]
    return ranking


class _Search:
    def __init__(self, catalogue: Catalogue, engine: Engine, run: Run) -> None:
        self.catalogue, self.engine, self.run = catalogue, engine, run
        self.arrays, self.system = catalogue.arrays, catalogue.arrays.system
        # What there is to show if the search is stopped.
        self.bound = -math.inf
        self.met: list[Allocation] = []

    def best(self, goal: Goal, wanted: int) -> Ranking:
        ranking = verified(partial(self._points, goal), self._is_feasible, wanted)
        if not ranking.proven:
            ranking.best = list(
                dict.fromkeys([*ranking.best, *filter(self._is_feasible, self.met)])
            )
            ranking.bound = self.bound
        return ranking

    def _is_feasible(self, point: Allocation) -> bool:
        beyond_doubt = self.system.target is None and self.arrays.is_exact
        return beyond_doubt or not self.system.evaluate(point).violations

    def _points(self, goal: Goal, depth: int, tight: bool) -> Ranking:
        """The best designs by floats."""
        try:
            self.catalogue.deepen(depth)
        except Stopped as stop:
            return Ranking([], proven=False, reason=stop.reason)
        goal = replace(goal, tight=tight)
        return (
            self._as_points(self._choices(goal, depth))
            if goal.of_resource
            else self._most_reliable(goal, depth)
        )

    def _most_reliable(self, goal: Goal, depth: int) -> Ranking:
        ranking = self._choices(goal, depth)
        while ranking.proven and ranking.best:
            log_loss = self._log_loss(ranking.best[-1])
            if not -math.inf < log_loss < goal.shift + _UNDERFLOW:
                break
            self.met = self._as_points(ranking).best
            goal = replace(goal, shift=log_loss, ceiling=log_loss + OPTIMALITY_GAP)
            ranking = self._choices(goal, depth)
        if goal.target < math.inf:
            ranking.best = [
                choice
                for choice in ranking.best
                if self._log_loss(choice) <= goal.target + OPTIMALITY_GAP
            ]
        ranking = self._as_points(ranking)

        too_few = ranking.proven and len(ranking.best) < depth
        if too_few and goal.target == math.inf == self.catalogue.items.log_loss.max(initial=0):
            dead = self._as_points(self._choices(replace(goal, dead_too=True), depth))
            best = list(dict.fromkeys(ranking.best + dead.best))[:depth]
            bound = (
                ranking.bound if ranking.best else math.inf
            )  # the loss of a design that cannot work
            return replace(ranking, best=best, proven=dead.proven, bound=bound, reason=dead.reason)
        return ranking

    def _choices(self, goal: Goal, depth: int) -> Ranking:
        """The best choices of real items, raising allowances for as long as a stand-in would be better."""
        catalogue = self.catalogue
        try:
            while True:
                while attractive := self._attractive_stand_ins(goal):
                    catalogue.widen(attractive)
                ranking = self._solve(goal, depth)
                chosen = [
                    item
                    for choice in ranking.best
                    for item in choice.tolist()
                    if item in catalogue.relaxed
                ]
                real = replace(
                    ranking,
                    best=[c for c in map(catalogue.made_real, ranking.best) if c is not None],
                )
                if (
                    not chosen
                    or not ranking.proven
                    or (depth == 1 and self._as_good(goal, real, ranking))
                ):
                    return real
                self.met = self._as_points(real).best or self.met
                catalogue.widen(sorted(set(chosen)))
        except Stopped as stop:
            # Out of memory, perhaps, but not of time: the items at hand still give a design.
            best = (
                [] if self.run.stop_reason else self._solve(replace(goal, real_only=True), 1).best
            )
            return Ranking(best, proven=False, reason=stop.reason, stats={"items": catalogue.size})

    def _solve(self, goal: Goal, depth: int) -> Ranking:
        knapsack, items = goal.knapsack(self.catalogue)
        ranking = Ranking([]) if knapsack is None else self.engine(knapsack, self.run, depth)
        if knapsack and ranking.proven and ranking.best:
            ranking.bound = knapsack.cutoff(knapsack.value(ranking.best[0]))
        ranking.rescale(goal.unit(self.arrays))
        self._note_bound(goal, ranking.bound)
        stats = {"items": self.catalogue.size} | ranking.stats
        return replace(ranking, best=[items[choice] for choice in ranking.best], stats=stats)

    def _attractive_stand_ins(self, goal: Goal) -> list[int]:
        """Those that the LP prefers to every real item: a cheap look ahead that saves whole solves."""
        if not self.catalogue.relaxed:
            return []
        knapsack, items = goal.knapsack(self.catalogue)
        if knapsack is None or (prices := price(knapsack, self.run)).infeasible:
            return []
        self._note_bound(goal, (prices.bound - prices.rounding) * goal.unit(self.arrays))
        stands_in = np.isin(items, list(self.catalogue.relaxed))
        best_real = knapsack.least(np.where(stands_in, math.inf, prices.reduced)).repeat(
            knapsack.sizes
        )
        return list(
            items[
                stands_in & (prices.reduced + ENGINE_GAP * abs(prices.bound) < best_real)
            ].tolist()
        )

    def _note_bound(self, goal: Goal, bound: float) -> None:
        if not goal.tight and not goal.real_only:  # those knapsacks leave designs out
            self.bound = max(self.bound, bound)

    def _log_loss(self, choice: Ints) -> float:
        return float(np.logaddexp.reduce(self.catalogue.items.log_loss[choice]))

    def _as_good(self, goal: Goal, real: Ranking, relaxed: Ranking) -> bool:
        if not real.best or goal.of_resource:
            return False
        return (
            goal.dead_too
            or self._log_loss(real.best[0]) <= self._log_loss(relaxed.best[0]) + ENGINE_GAP
        )

    def _as_points(self, ranking: Ranking) -> Ranking:
        return replace(
            ranking, best=list(dict.fromkeys(map(self.catalogue.items.solution, ranking.best)))
        )
