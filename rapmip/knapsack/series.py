"""A series system as a multiple-choice knapsack, and the way back from chosen items to a design."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.catalogue import Catalogue
from rapmip.knapsack.mckp import PRECISION, Engine, Mckp, Ranking, verified
from rapmip.knapsack.presolve import price
from rapmip.problem.evaluation import TOLERANCE
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

_UNDERFLOW = -500.0  # below exp of this, losses are measured in a smaller unit


def rank_designs(system: System, run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0) -> Ranking:
    """The best designs, by objective and then by unreliability."""
    search = _Search(system, run, engine, wanted, unfiltered)
    ranking = search.best(_Goal(system.minimised is not None, search.ledger.limits))
    if system.minimised and ranking.best and ranking.proven:
        # The most reliable of the cheapest: a second search, with the cost just found as a limit.
        costs = [system.evaluate(point).usage[system.minimised] for point in ranking.best]
        second = search.best(_Goal(False, search.limits_at(max(costs))))
        ranking.best = list(
            dict.fromkeys(second.best + (ranking.best if wanted > 1 or not second.best else []))
        )
        if not second.proven:
            reason = f"{second.reason}; no design is cheaper, but one as cheap may be more reliable"
            ranking = replace(ranking, proven=False, bound=float(min(costs)), reason=reason)
    if len(ranking.best) > 1:
        ranking.best = sorted(ranking.best, key=system.order)[:wanted]
    return ranking


@dataclass(frozen=True)
class _Goal:
    of_resource: bool  # minimise the ledger's first resource; otherwise -ln(reliability)
    limits: Floats
    shift: float = 0.0  # losses are in units of exp(shift)
    ceiling: float = math.inf  # no item of a higher risk is needed
    tight: bool = False  # see `verified`
    dead_too: bool = False  # look for any design at all, since too few of them work


class _Search:
    def __init__(self, system: System, run: Run, engine: Engine, wanted: int, unfiltered: int) -> None:
        self.system, self.run, self.engine, self.wanted = system, run, engine, wanted
        self.ledger = Ledger(system)
        self.catalogue = Catalogue(self.ledger, run, wanted - 1, unfiltered)
        self.target = math.inf if system.target is None else system.target_odds.risk
        self.bound = -math.inf  # the best known for the present goal

    def limits_at(self, cost: Fraction) -> Floats:
        limits = self.ledger.limits.copy()
        limits[0] = min(limits[0], self.ledger.scaled_limit(0, cost))
        return limits

    def best(self, goal: _Goal) -> Ranking:
        self.bound = -math.inf
        ranking = verified(partial(self._points, goal), self._is_feasible, self.wanted)
        ranking.bound = max(ranking.bound, self.bound)
        return ranking

    def _is_feasible(self, point: Point) -> bool:
        return (self.system.target is None and self.ledger.is_exact) or not self.system.evaluate(
            point
        ).violations

    def _points(self, goal: _Goal, depth: int, tight: bool) -> Ranking:
        """The best designs by floats."""
        goal = replace(goal, tight=tight)
        try:
            self.catalogue.deepen(depth)
        except Stopped as stop:
            return Ranking([], proven=False, reason=str(stop))
        ranking = self._choices(goal, depth)
        if goal.of_resource:
            return self._as_points(ranking)
        while (
            ranking.proven
            and ranking.best
            and -math.inf < (risk := self._risk(ranking.best[-1])) < goal.shift + _UNDERFLOW
        ):
            known = self._as_points(ranking).best
            goal = replace(goal, shift=risk, ceiling=risk + TOLERANCE)
            ranking = self._choices(goal, depth)
            if not ranking.proven:
                return replace(ranking, best=self._as_points(ranking).best or known)
        if self.target < math.inf:
            ranking.best = [
                choice for choice in ranking.best if self._risk(choice) <= self.target + TOLERANCE
            ]
        ranking = self._as_points(ranking)
        if (
            ranking.proven
            and len(ranking.best) < depth
            and self.target == math.inf == self.catalogue.items.risk.max(initial=0)
        ):
            dead = self._as_points(self._choices(replace(goal, dead_too=True), depth))
            best = list(dict.fromkeys(ranking.best + dead.best))[:depth]
            ranking = replace(ranking, best=best, proven=dead.proven, reason=dead.reason)
        return ranking

    def _choices(self, goal: _Goal, depth: int) -> Ranking:
        """The best choices of real items, raising caps for as long as a stand-in would be better."""
        catalogue = self.catalogue
        try:
            while True:
                while attractive := self._attractive_stand_ins(goal):
                    catalogue.widen(attractive)
                ranking = self._solve(goal, depth)
                real = [catalogue.made_real(choice) for choice in ranking.best]
                chosen = sorted(
                    {i for choice in ranking.best for i in choice.tolist() if i in catalogue.stand_ins}
                )
                if (
                    not chosen
                    or not ranking.proven
                    or (depth == 1 and self._as_good(goal, real[0], ranking.best[0]))
                ):
                    return replace(ranking, best=[choice for choice in real if choice is not None])
                catalogue.widen(chosen)
        except Stopped as stop:
            # Out of memory, perhaps, but not of time: the items at hand still give a design.
            best = [] if self.run.stop_reason else self._solve(goal, 1, real_only=True).best
            return Ranking(best, proven=False, reason=str(stop), stats={"items": catalogue.size})

    def _solve(self, goal: _Goal, depth: int, real_only: bool = False) -> Ranking:
        knapsack, items = self._knapsack(goal, real_only)
        ranking = Ranking([]) if knapsack is None else self.engine(knapsack, self.run, depth)
        ranking.best = [items[choice] for choice in ranking.best]
        ranking.stats = {"items": self.catalogue.size} | ranking.stats
        if knapsack and ranking.proven and ranking.best:
            ranking.bound = knapsack.cutoff(knapsack.value(items.searchsorted(ranking.best[0])))
        ranking.rescale(self._unit(goal))
        if not real_only and not goal.tight:
            self.bound = max(self.bound, ranking.bound)
        return ranking

    def _attractive_stand_ins(self, goal: _Goal) -> list[int]:
        """Those that the LP prefers to every real item: a cheap look ahead that saves whole solves."""
        if not self.catalogue.stand_ins:
            return []
        knapsack, items = self._knapsack(goal)
        if knapsack is None or (prices := price(knapsack, self.run)).infeasible:
            return []
        if not goal.tight:
            self.bound = max(self.bound, (prices.bound - prices.rounding) * self._unit(goal))
        stands_in = np.isin(items, list(self.catalogue.stand_ins))
        best_real = knapsack.least(np.where(stands_in, math.inf, prices.reduced)).repeat(knapsack.sizes)
        return list(items[stands_in & (prices.reduced + PRECISION * prices.bound < best_real)].tolist())

    def _knapsack(self, goal: _Goal, real_only: bool = False) -> tuple[Mckp | None, Ints]:
        """The knapsack, or None if a subsystem has no item, and which item each of its columns is."""
        catalogue = self.catalogue
        risk, usage = catalogue.items.risk, catalogue.items.usage.T
        usable = risk <= min(self.target + SLACK, goal.ceiling)
        if not goal.of_resource and not goal.dead_too:
            usable &= risk < math.inf
        if real_only:
            usable[list(catalogue.stand_ins)] = False
        items = np.flatnonzero(usable)
        starts = items.searchsorted(catalogue.items.starts)
        if (starts[1:] == starts[:-1]).any():
            return None, items
        limited = np.flatnonzero(goal.limits < math.inf)
        rows, limits = usage[limited].take(items, axis=1), goal.limits[limited]
        if goal.dead_too:
            cost = np.isin(items, list(catalogue.stand_ins)).astype(np.float64)
        elif not goal.of_resource:
            cost = np.exp(risk[items] - goal.shift)
        else:
            cost = usage[0, items]
            if math.isfinite(self.target):
                rows = np.vstack([rows, np.exp(risk[items] - self.target)])
                limits = np.append(limits, 1 + SLACK)
        whole = goal.dead_too or (goal.of_resource and self.ledger.whole[0])
        knapsack = Mckp(starts, cost, rows, limits, whole, self._twins if self.wanted == 1 else tuple)
        return knapsack.tightened() if goal.tight else knapsack, items

    def _unit(self, goal: _Goal) -> float:
        return (
            1 / self.ledger.scales[0] if goal.of_resource else 0.0 if goal.dead_too else math.exp(goal.shift)
        )

    def _risk(self, choice: Ints) -> float:
        return float(np.logaddexp.reduce(self.catalogue.items.risk[choice]))

    def _as_good(self, goal: _Goal, real: Ints | None, relaxed: Ints) -> bool:
        if real is None or goal.of_resource:
            return False
        return goal.dead_too or self._risk(real) <= self._risk(relaxed) + PRECISION

    def _as_points(self, ranking: Ranking) -> Ranking:
        return replace(ranking, best=list(dict.fromkeys(map(self.catalogue.items.point, ranking.best))))

    def _twins(self) -> list[list[int]]:
        if len({stage.parts[0].log_fails for stage in self.system.stages}) == len(self.system.stages):
            return []
        alike = defaultdict(list)
        for index, stage in enumerate(self.system.stages):
            parts = tuple(
                (part.odds, part.exact_fails, part.uses, part.least, part.most, part.owned)
                for part in stage.parts
            )
            alike[
                replace(stage, name="", parts=()), parts, tuple(self.catalogue.allowances[index].tolist())
            ].append(index)
        return [group for group in alike.values() if len(group) > 1]
