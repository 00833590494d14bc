"""The proof: merges under a rising ceiling on the objective, over menus that grow on demand.

A merge is quick if its goal is close to the optimum. So the ceiling starts at the bound, and rises
until the designs wanted lie under it. Each merge that finds nothing proves its ceiling a bound.

A subsystem's *menu* lists its lightest configurations. A *placeholder*, at least as good as any of
them, stands for the rest. Where one is part of a design that would beat the best, its menu is
lengthened. Where none is, nothing that is not listed can beat the best either.

Merges work in floats, and drop a design that `depth` others dominate. If exact evaluation rejects a
design, that one may have displaced a feasible one, so the search goes on without dominance.
"""

import math
import time
from bisect import bisect_left, insort
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools
from rapmip.native.profile.menus import Menu, menus_of
from rapmip.native.profile.merge import Designs, Goal, Merge
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stop, Stopped
from rapmip.tolerances import ENGINE_GAP, SUM_ERROR

SMALLEST_LOSS = 1e-280  # that floats compare at full precision
TOO_RELIABLE = f"under a load profile, no unreliability below {SMALLEST_LOSS:g} can be proven"

_COST = 0  # the column of a minimised resource
_FIRST_RISE = 0.002  # of the ceiling; each further one is twice the last
_MOST_RISE = 1.0
_BEAM = 30  # partial designs that a narrow merge keeps
_FIRST_RISE_OF_A_BEAM = 0.02
_GRACE_SECONDS = 0.2  # in which a stopped search looks for a design


def require_precision(system: ProfileSystem, unreliabilities: list[Decimal]) -> None:
    """Withhold a proof that rests on losses which floats cannot compare."""
    if any(0 < fails < SMALLEST_LOSS for fails in (system.target_chances.fails, *unreliabilities)):
        raise Stopped(TOO_RELIABLE)


class _Found(NamedTuple):
    """A feasible design. Better ones sort first."""

    key: tuple[Fraction, Decimal, Decimal]  # the objective's `sort_key`: cost, unreliability, ...
    loss: float
    solution: Allocation


class Search:
    """The best few designs of a system."""

    def __init__(self, system: ProfileSystem, run: Run, wanted: int) -> None:
        self.system = system
        self.run = run
        self.wanted = wanted
        self.arrays = SystemArrays(system)
        self.minimises_cost = not system.objective.is_reliability
        self.rules = Goal.of_rules(self.arrays)
        self.depth: int | None = wanted
        self.merge: Merge | None = None
        self.best: list[_Found] = []
        self.tried: dict[Allocation, bool] = {}  # whether each is feasible
        self.bound = 0.0  # on the loss, or on the cost in the unit of its column
        self.merges = 0
        if run.start is not None:
            self._offer(run.start)

    def ranking(self) -> Ranking[Allocation]:
        """Search to the end, or until the run stops."""
        reason = None
        try:
            self._prove()
            require_precision(self.system, [found.key[1] for found in self.best])
        except Stopped as stop:
            reason = stop.reason
            self._look_for_a_design()
        except MemoryError:
            reason = Stop.OUT_OF_MEMORY
        bound = self.bound * (1 - ENGINE_GAP)
        if self.minimises_cost:
            bound /= self.arrays.scales[_COST]
        best = [found.solution for found in self.best]
        return Ranking(best, reason is None, bound, reason, {"merges": self.merges})

    def _prove(self) -> None:
        """Each round lengthens some menus, and raises the ceiling until that is needed again."""
        menus = menus_of(self.system, self.arrays, spare=self.wanted - 1)
        too_short = menus
        ceiling, rise = 0.0, _FIRST_RISE
        while True:
            for menu in too_short:
                menu.lengthen(self.run)
            merge = Merge(menus, self._goal(math.inf), self.depth, self.run)
            lowest = self._lowest_objective(merge)
            if lowest is None:
                return
            self.merge = merge
            self._raise_bound(lowest)
            if lowest > ceiling:
                ceiling, rise = lowest, _FIRST_RISE

            depth = self.depth
            while True:
                too_short = self._merge_under(merge, ceiling)
                if too_short or self.depth != depth:
                    break  # this merge proves nothing, so make a new one
                if ceiling >= self._objective_to_beat():
                    return
                self._raise_bound(ceiling)
                ceiling, rise = self._raised(merge, ceiling, rise), 2 * rise

    def _merge_under(self, merge: Merge, ceiling: float) -> list[Menu]:
        """Take the best designs under a ceiling, and return the menus that may hide better ones."""
        self.merges += 1
        designs = merge.designs(self._goal(ceiling), self.run)
        is_real = np.count_nonzero(merge.placeholders(designs), axis=1) == 0
        if not self._take(merge, designs.only(is_real), self.run):
            # A design missed a rule by less than rounding. One that it displaced may keep the rule.
            self.depth = None
        return merge.menus_behind(designs.only(self._would_rank(designs)))

    def _take(self, merge: Merge, designs: Designs, run: Run) -> bool:
        """Offer the designs that would rank, the best first. Say whether all were feasible."""
        keys = [designs.bound]
        if self.minimises_cost:
            keys.append(designs.usage[:, _COST])
        all_feasible = True
        for row in np.lexsort(keys):
            if self._would_rank(designs.only(np.array([row])))[0]:
                run.spend()
                all_feasible &= self._offer(merge.solution(designs.choices[row]))
            elif not self.minimises_cost or designs.usage[row, _COST] > self._objective_to_beat():
                break
        return all_feasible

    def _offer(self, solution: Allocation) -> bool:
        """Evaluate a design exactly, and keep it if it ranks. Say whether it is feasible."""
        if solution not in self.tried:
            evaluation = self.system.evaluate(solution)
            self.tried[solution] = not evaluation.violations
            if evaluation.chances and not evaluation.violations:
                key = self.system.objective.sort_key(evaluation)
                insort(self.best, _Found(key, evaluation.chances.loss, solution))
                del self.best[self.wanted :]
                if self.best[0].solution == solution:
                    self.run.report(f"best so far: {evaluation.objective:.9g}")
        return self.tried[solution]

    def _would_rank(self, designs: Designs) -> Bools:
        """Whether each design is clearly better than the last of those wanted."""
        if len(self.best) < self.wanted:
            return np.ones(len(designs.bound), dtype=np.bool_)
        is_more_reliable = designs.bound < self.best[-1].loss * (1 - ENGINE_GAP)
        if not self.minimises_cost:
            return is_more_reliable
        costs, to_beat = designs.usage[:, _COST], self._objective_to_beat()
        may_be_rounded = not self.arrays.whole[_COST] or to_beat * SUM_ERROR > 1
        if may_be_rounded:
            is_cheaper = costs < to_beat * (1 - 4 * SUM_ERROR)
        else:
            is_cheaper = costs < to_beat
        return is_cheaper | ((costs <= to_beat) & is_more_reliable)

    def _objective_to_beat(self) -> float:
        """That of the last design wanted, in the terms of a ceiling."""
        if len(self.best) < self.wanted:
            return math.inf
        if self.minimises_cost:
            return self.arrays.scaled_limit(_COST, self.best[-1].key[0])
        return self.best[-1].loss

    def _goal(self, ceiling: float) -> Goal:
        """The rules, with a ceiling on the objective. No design that would rank lies above it."""
        ceiling = min(ceiling, self._objective_to_beat()) * (1 + SUM_ERROR)
        if not self.minimises_cost:
            return self.rules._replace(loss=min(self.rules.loss, ceiling))
        limits = self.rules.limits.copy()
        limits[_COST] = min(limits[_COST], ceiling)
        return self.rules._replace(limits=limits)

    def _lowest_objective(self, merge: Merge) -> float | None:
        """The bound on the whole system, or None if it rules out any design that would rank."""

        def may_hold_a_design(ceiling: float) -> bool:
            goal = self._goal(ceiling)
            loss = merge.least_loss(goal.limits)
            return loss is not None and loss <= goal.loss

        if merge.is_empty or not may_hold_a_design(math.inf):
            return None
        if not self.minimises_cost:
            return merge.least_loss(self.rules.limits)
        costs = merge.bounds.staircases[0][_COST].usage.tolist()
        first = bisect_left(costs, True, key=may_hold_a_design)
        return float(costs[max(first - 1, 0)])  # another row may have its step between two of these

    def _raised(self, merge: Merge, ceiling: float, rise: float) -> float:
        """The next ceiling. One that would cut off only designs that cannot work is infinite."""
        if self.minimises_cost:
            terms = [items.usage[:, _COST] for items in merge.items]
        else:
            terms = [items.losses[items.losses < math.inf] for items in merge.items]
        highest = sum(own.max(initial=0.0) for own in terms)
        if ceiling >= highest:
            return math.inf
        smallest = min(own[own > SMALLEST_LOSS].min(initial=highest) for own in terms)
        return float(max(ceiling * (1 + min(rise, _MOST_RISE)), smallest))

    def _raise_bound(self, bound: float) -> None:
        """Record that no design lies below a bound, but for those found already."""
        if self.best and self.minimises_cost:
            bound = min(bound, float(self.best[0].key[0] * self.arrays.scales[_COST]))
        elif self.best:
            bound = min(bound, self.best[0].loss)
        if bound > SMALLEST_LOSS:
            self.bound = max(self.bound, bound)

    def _look_for_a_design(self) -> None:
        """After a stop, narrow merges under ever higher ceilings. They prove nothing."""
        if self.merge is None:
            return
        grace = Run(deadline=time.monotonic() + _GRACE_SECONDS)
        ceiling, rise = math.inf, _FIRST_RISE_OF_A_BEAM
        if self.minimises_cost:
            ceiling = self._raised(self.merge, self.bound, rise)
        with suppress(Stopped):
            while True:
                designs = self.merge.designs(self._goal(ceiling), grace, _BEAM)
                self._take(self.merge, designs, grace)
                if ceiling >= self._objective_to_beat():
                    return
                rise *= 2
                ceiling = self._raised(self.merge, ceiling, rise)
