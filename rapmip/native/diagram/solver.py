"""From a system to the searches that prove its optimum."""

import math
from decimal import Decimal

import numpy as np

from rapmip.knapsack.items import Items, generate_items
from rapmip.native.diagram.goals import ROUNDING, AnyDesign, Cheapest, MostReliable
from rapmip.native.diagram.search import Search
from rapmip.native.diagram.space import Scale, Space
from rapmip.native.first_designs import no_dearer, small_caps
from rapmip.problem.counts import count_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import Odds
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

UNDERFLOW = "the chances are too small for floating point to compare designs"
_INEXACT_DEPTH = 8  # runners-up, in case one of them is the cheaper by less than floats can see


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
        return self.counted | {
            "states": self.counted["states"] + (self.search.expanded if self.search else 0)
        }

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
            self.prove(goal, 1 if goal.ledger.whole[0] else _INEXACT_DEPTH)
            self.prove(self._pursue(MostReliable))

    def prove(self, goal: MostReliable, depth: int = 1) -> None:
        """Search, and again if the design found calls for another scale, or doubts call for more items."""
        scale = Scale.around(goal.to_beat)
        while True:
            if depth not in self.items:
                self.items[depth] = generate_items(goal.ledger, self.caps, self.run, depth)
            self._start(goal, self.items[depth], scale, depth == 1).prove()
            wanted = _scale_for(goal, self.items[depth])
            if wanted == scale and goal.depth_needed <= depth:
                break
            scale, depth = (
                wanted,
                depth if goal.depth_needed <= depth else 2 ** goal.depth_needed.bit_length(),
            )
        if not scale.holds(_decisive_chance(goal, self.items[depth])):
            self.search = None
            raise Stopped(UNDERFLOW)

    def bound(self) -> float:
        """A bound on the measure, after a stop."""
        search, goal = self.search, self.goal
        if search is None or goal is None or not search.space.levels:
            return 0.0
        found = goal.best.measure if goal.best else math.inf
        if not self.system.minimised:
            bound = search.space.scale.loss(search.least_value())
        elif isinstance(goal, AnyDesign | Cheapest):
            spare = search.least_spare() if isinstance(goal, Cheapest) else 0
            bound = (search.space.floor[0] + spare) / goal.ledger.scales[0]
        else:
            return found
        return float(min(bound, found)) * (1 - 10 * ROUNDING)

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
            Search(
                Space(goal.system, items, goal.limits, Scale.around(goal.to_beat)), goal, self.run, True
            ).guess()
            if goal.point is not None:
                return

    def _start(self, goal: MostReliable, items: Items, scale: Scale, merging: bool) -> Search:
        self.counted = self.stats | {"items": len(items.risk)}
        self.search = Search(Space(goal.system, items, goal.limits, scale), goal, self.run, merging)
        return self.search


def _decisive_chance(goal: MostReliable, items: Items) -> Decimal:
    """The smallest chance that the search had to see. To beat a dead design, that is the least above 0."""
    odds = goal.to_beat
    if odds is None or odds.works:
        return min(odds) if odds else Decimal(1)
    risks = np.where(items.risk < math.inf, items.risk, -math.inf).clip(max=12)
    return Decimal(-np.exp(np.maximum.reduceat(risks, items.starts[:-1])).sum()).max(-(10**6)).exp()


def _scale_for(goal: MostReliable, items: Items) -> Scale:
    odds = goal.to_beat
    return Scale.around(
        odds if odds is None or odds.works else Odds(_decisive_chance(goal, items), Decimal(2))
    )
