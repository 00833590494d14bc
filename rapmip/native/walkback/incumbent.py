"""The best design so far: the cheapest, and among those the most reliable.

It stands for the set Y of Castro et al., Algorithm 2, of which only the least element matters.
"""

import math

from rapmip.chances import DEAD, Chances
from rapmip.native.exact import failure_ratio
from rapmip.native.walkback.relaxation import COST, Relaxation
from rapmip.problem.system import Allocation


class Incumbent:
    """A design, and two bounds that enclose the optimal cost, in the relaxation's unit.

    The upper bound is the design's cost; before there is a design, it is the limit on cost. The
    walks raise the lower bound.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.solution: Allocation | None = None
        self.chances: Chances = DEAD
        self.lower_bound = 0
        cost_limit = relaxation.limits[COST]
        self.upper_bound: int | float = math.inf if cost_limit is None else cost_limit

    def offer(self, point: Allocation) -> bool:
        """Whether a design is feasible in exact arithmetic. It is kept if it is also the best."""
        self.relaxation.run.spend()
        evaluation = self.relaxation.system.evaluate(point)
        if evaluation.violations or not evaluation.chances:
            return False
        cost = self.relaxation.cost(point)
        if self._is_beaten_by(cost, evaluation.chances):
            self.solution = point
            self.chances = evaluation.chances
            self.upper_bound = cost
        return True

    def _is_beaten_by(self, cost: int, chances: Chances) -> bool:
        """Whether a feasible design is cheaper, or as cheap and more reliable."""
        if self.solution is None:
            return True
        return (cost, failure_ratio(chances)) < (self.upper_bound, failure_ratio(self.chances))
