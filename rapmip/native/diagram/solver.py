"""From a system to the searches that prove its optimum."""

import math
from decimal import Decimal

import numpy as np

from rapmip.knapsack.items import Items, generate_items
from rapmip.native.diagram.goals import AnyDesign, Cheapest, MostReliable
from rapmip.native.diagram.search import Search
from rapmip.native.diagram.space import ROUNDING, Scale, Space
from rapmip.native.first_designs import no_dearer, runners_up, small_caps
from rapmip.problem.counts import count_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import Odds, of_hazard
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

UNDERFLOW = "the chances are too small for floating point to compare designs"


def solve(system: System, run: Run) -> Outcome:
    run.settings("diagram")
    solver = Solver(system, run)
    try:
        solver.optimise()
    except Stopped as stop:
        return Outcome(solver.point, bound=solver.bound(), reason=str(stop), stats=solver.stats)
    return Outcome(solver.point, proven=True, stats=solver.stats)


class Solver:
    def __init__(self, system: System, run: Run) -> None:
        self.system, self.run = system, run
        self.goal: MostReliable | None = None
        self.search: Search | None = None
        self.items: dict[int, Items] = {}  # by depth
        self.caps = count_caps(Ledger(system))
        self.counted = {"items": 0, "states": 0}

    @property
    def point(self) -> Point | None:
        return self.goal.point if self.goal else None

    @property
    def stats(self) -> dict[str, int]:
        return self.counted | {"states": self.counted["states"] + (self.search.expanded if self.search else 0)}

    def optimise(self) -> None:
        if not self.system.minimised:
            self._first_design(self._pursue(MostReliable))
            self.prove(self._pursue(MostReliable))
            return
        self._first_design(self._pursue(AnyDesign))
        if self.point is None:
            self.prove(self._pursue(AnyDesign))
        if self.point is not None:
            goal = self._pursue(Cheapest)
            self.prove(goal, 1 + runners_up(goal.ledger))
            self.prove(self._pursue(MostReliable))

    def prove(self, goal: MostReliable, depth: int = 1) -> None:
        """Search, and again if the design found calls for another scale, or doubts call for more items."""
        scale = Scale.around(goal.to_beat)
        while True:
            if depth not in self.items:
                self.items[depth] = generate_items(goal.ledger, self.caps, self.run, depth)
            items, used = self.items[depth], (scale, depth)
            self.counted = self.stats | {"items": len(items.risk)}
            self.search = Search(Space(goal.system, items, goal.limits, scale), goal, self.run, depth == 1)
            self.search.prove()
            decisive = _decisive_odds(goal, items)
            scale = Scale.around(decisive)
            if goal.depth_needed > depth:
                depth = 2 ** goal.depth_needed.bit_length()
            if (scale, depth) == used:
                break
        if decisive and not scale.holds(min(decisive)):
            self.search = None
            raise Stopped(UNDERFLOW)

    def bound(self) -> float:
        """A bound on the measure, after a stop."""
        search, goal = self.search, self.goal
        if self.system.minimised and type(goal) is MostReliable and goal.best:  # the least use is proven
            return goal.best.measure * (1 - ROUNDING)
        if search is None or goal is None or not search.space.levels:
            return 0.0
        if not self.system.minimised:
            return search.space.scale.least_loss(search.least_value())
        spare = search.least_spare() if isinstance(goal, Cheapest) else 0
        least = float(search.space.floor[0] + spare) / goal.ledger.scales[0]
        return min(least, goal.best.measure if goal.best else math.inf) * (1 - ROUNDING)

    def _pursue(self, kind: type[MostReliable]) -> MostReliable:
        """A new goal, which starts from the design at hand. No dearer design is of interest."""
        point = self.point
        goal = kind(Ledger(self.system if point is None else no_dearer(self.system, point)))
        if point is not None:
            goal.offer(point)
        self.counted = self.stats
        self.goal, self.search, self.items = goal, None, {}
        self.caps = np.minimum(self.caps, count_caps(goal.ledger))
        return goal

    def _first_design(self, goal: MostReliable) -> None:
        for caps in small_caps(goal.ledger, self.caps):
            items = generate_items(goal.ledger, caps, self.run)
            space = Space(goal.system, items, goal.limits, Scale.around(goal.to_beat))
            Search(space, goal, self.run, merging=True).guess()
            if goal.point is not None:
                return


def _decisive_odds(goal: MostReliable, items: Items) -> Odds | None:
    """The odds that the search had to see clearly. To beat a dead design, the least reliability above 0."""
    odds = goal.to_beat
    if odds is None or odds.works:
        return odds
    risks = np.where(items.risk < math.inf, items.risk, -math.inf).clip(max=12)
    loss = np.exp(np.maximum.reduceat(risks, items.starts[:-1])).sum()
    return of_hazard(Decimal(1 + loss))
