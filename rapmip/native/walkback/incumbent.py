"""The best design so far: the cheapest, and among those the most reliable."""

import math

from rapmip.native.exact import against
from rapmip.native.walkback.relaxation import Relaxation
from rapmip.problem.odds import DEAD, Odds
from rapmip.problem.system import Point


class Incumbent:
    """`floor` and `ceiling` enclose the optimal cost, in the relaxation's unit."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.point: Point | None = None
        self.odds: Odds = DEAD
        self.floor = 0
        self.ceiling: int | float = math.inf if relaxation.limits[0] is None else relaxation.limits[0]

    def offer(self, point: Point) -> bool:
        """Whether a point is feasible in exact arithmetic. It is kept if it is also the best."""
        self.relaxation.run.spend()
        evaluation, cost = self.relaxation.system.evaluate(point), self.relaxation.cost(point)
        if evaluation.violations or not evaluation.odds:
            return False
        if self.point is None or (cost, against(evaluation.odds)) < (self.ceiling, against(self.odds)):
            self.point, self.odds, self.ceiling = point, evaluation.odds, cost
        return True
