"""From a system to the searches that prove its optimum.

To maximise reliability takes one goal. To minimise a resource takes three: any design that meets
the target, whose cost caps the counts; the cheapest; and the most reliable at that cost.

A search is repeated if its floats turn out unfit for the designs near its cutoff (`scale`), or if
it needs more *fronts* of items: with n fronts, an item is dropped only if n others dominate it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from rapmip.arrays import Ints
from rapmip.chances import Chances, of_hazard
from rapmip.dp.caps import count_caps
from rapmip.dp.items import Items, generate_items
from rapmip.native.diagram.goals import AnyDesign, Cheapest, MostReliable
from rapmip.native.diagram.scale import Scale
from rapmip.native.diagram.search import BranchAndBound
from rapmip.native.diagram.space import Space
from rapmip.native.first_designs import runners_up, small_caps, users_start
from rapmip.problem.ranking import Ranking, most_reliable_of_cheapest
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Outcome, Run, Stopped
from rapmip.tolerances import ENGINE_GAP

UNDERFLOW = "the chances are too small for floating point to compare designs"
_MOST_LOG_LOSS = 12  # a reliability of exp(-exp(12)) is already far below what any float holds


def solve(system: System, run: Run) -> Outcome:
    """The optimum with its proof or, after a stop, the best design found and a bound."""
    run.settings("diagram")
    return Solver(system, run).optimum().outcome()


class Solver:
    """Runs the searches on one system, and knows at any time what they have found and proven."""

    def __init__(self, system: System, run: Run) -> None:
        self.system = system
        self.run = run
        self.goal: MostReliable | None = None
        self.search: BranchAndBound | None = None
        self.caps = count_caps(SystemArrays(system))  # on the count of each component
        self.items_by_fronts: dict[int, Items] = {}  # listed within the caps
        self.item_count = 0
        self.earlier_states = 0  # expanded by the searches before this one

    @property
    def incumbent(self) -> Allocation | None:
        """The best design so far."""
        if self.goal is None:
            return None
        return self.goal.incumbent

    @property
    def stats(self) -> dict[str, int]:
        """The items of the last search, and the states that all of them expanded."""
        states = self.earlier_states
        if self.search:
            states += self.search.expanded
        return {"items": self.item_count, "states": states}

    def optimum(self) -> Ranking[Allocation]:
        """The best design, or none if none is feasible; after a stop, the best found."""
        if self.system.objective.is_reliability:
            return self._stage(self._most_reliable)
        cheapest = self._stage(self._cheapest)
        # A new goal is limited to the incumbent's cost, which is now the least.
        ranking = most_reliable_of_cheapest(
            self.system, cheapest, lambda _cost: self._stage(self._most_reliable)
        )
        return replace(ranking, stats=self.stats)

    def prove(self, goal: MostReliable, fronts: int = 1) -> None:
        """Search for the goal, and again as long as it calls for another scale or more fronts."""
        scale = Scale.around(goal.to_beat)
        while True:
            items = self._items(goal, fronts)
            space = Space(goal.arrays, items, goal.limits, scale)
            search = BranchAndBound(space, goal, self.run, use_dominance=fronts == 1)
            self._set_search(search)
            search.prove()

            decisive = _decisive_probabilities(goal, items)
            scale = Scale.around(decisive)
            if goal.fronts_needed > fronts:
                fronts = 2 ** goal.fronts_needed.bit_length()
            elif scale == space.scale:
                break
        if decisive and not scale.holds(min(decisive)):
            self.search = None  # its bounds prove nothing either
            raise Stopped(UNDERFLOW)

    def set_caps(self, caps: Ints) -> None:
        """Have later searches list their items anew, within these caps."""
        self.caps = caps
        self.items_by_fronts = {}

    def _stage(self, optimise: Callable[[], None]) -> Ranking[Allocation]:
        """What is known when these searches have ended, or were stopped."""
        ranking: Ranking[Allocation] = Ranking([])
        try:
            optimise()
        except Stopped as stop:
            ranking = Ranking([], proven=False, bound=self.bound(), reason=stop.reason)
        if self.incumbent is not None:
            ranking.best.append(self.incumbent)
        return replace(ranking, stats=self.stats)

    def _most_reliable(self) -> None:
        """Prove the most reliable design that costs no more than the incumbent."""
        if self.incumbent is None:
            self._guess(self._set_goal(MostReliable))
        self.prove(self._set_goal(MostReliable))

    def _cheapest(self) -> None:
        """Find any design that meets the target, and then prove the cheapest."""
        self._guess(self._set_goal(AnyDesign))
        if self.incumbent is None:
            self.prove(self._set_goal(AnyDesign))
        if self.incumbent is None:
            return
        cheapest = self._set_goal(Cheapest)
        self.prove(cheapest, fronts=1 + runners_up(cheapest.arrays))

    def bound(self) -> float:
        """A lower bound on the loss, or on the minimised resource, after a stop."""
        search, goal = self.search, self.goal
        if search is None or goal is None or not search.space.levels:
            return 0.0
        if self.system.objective.is_reliability:
            return search.space.scale.least_loss(search.least_value())

        scaled_use = search.space.floor[0]
        if isinstance(goal, Cheapest):
            scaled_use += search.least_spare()
        least_use = float(scaled_use) / goal.arrays.scales[0]
        if goal.evaluation:  # the search bounds only the designs that are cheaper than this
            least_use = min(least_use, goal.evaluation.minimand)
        return least_use * (1 - ENGINE_GAP)

    def _set_goal(self, kind: type[MostReliable]) -> MostReliable:
        """Turn to a new goal, which starts from the incumbent. No dearer design is of interest."""
        incumbent = self.incumbent or users_start(self.system, self.run)
        if incumbent is None:
            goal = kind(SystemArrays(self.system))
        else:
            goal = kind(SystemArrays(self.system.within_cost(self.system.cost(incumbent))))
            goal.offer(incumbent)
        self.goal = goal
        self._set_search(None)
        self.set_caps(np.minimum(self.caps, count_caps(goal.arrays)))
        return goal

    def _set_search(self, search: BranchAndBound | None) -> None:
        """Turn to another search, and keep the count of the last one's states."""
        self.earlier_states = self.stats["states"]
        self.search = search

    def _items(self, goal: MostReliable, fronts: int) -> Items:
        """The items that fewer than `fronts` others dominate."""
        if fronts not in self.items_by_fronts:
            self.items_by_fronts[fronts] = generate_items(goal.arrays, self.caps, self.run, fronts)
        items = self.items_by_fronts[fronts]
        self.item_count = len(items.log_loss)
        return items

    def _guess(self, goal: MostReliable) -> None:
        """Where the caps allow very many items, look for a first design among small counts."""
        for caps in small_caps(goal.arrays, self.caps):
            items = generate_items(goal.arrays, caps, self.run)
            space = Space(goal.arrays, items, goal.limits, Scale.around(goal.to_beat))
            BranchAndBound(space, goal, self.run, use_dominance=True).guess()
            if goal.incumbent is not None:
                return


def _decisive_probabilities(goal: MostReliable, items: Items) -> Chances | None:
    """The probabilities that the floats of a search must hold, if its proof is to count.

    They are those at the cutoff, unless that is a design which cannot work. Any reliability above 0
    beats that, and none is less than that of each subsystem's worst working item, all in series.
    """
    to_beat = goal.to_beat
    if to_beat is None or to_beat.works > 0:
        return to_beat
    can_work = items.log_loss < math.inf
    log_losses = np.where(can_work, items.log_loss, -math.inf).clip(max=_MOST_LOG_LOSS)
    worst_loss = np.exp(np.maximum.reduceat(log_losses, items.starts[:-1])).sum()
    return of_hazard(Decimal(1 + worst_loss))
