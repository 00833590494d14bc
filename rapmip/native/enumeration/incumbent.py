"""The best design that the enumeration of a structure has found so far."""

from decimal import Decimal
from fractions import Fraction

from rapmip.arrays import Floats
from rapmip.chances import Chances
from rapmip.native.brb.columns import Columns, loose_limit
from rapmip.problem.system import Allocation
from rapmip.tolerances import ENGINE_GAP, LARGEST_WHOLE

MARGIN = Decimal(str(ENGINE_GAP))  # relative, on chances
SMALLEST_FLOAT = 1e-250  # chances below this may underflow on the way


class Incumbent:
    """The best design so far, and the limits of the columns that a better one must keep."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.system = columns.system
        self.solution: Allocation | None = None
        self.chances: Chances | None = None
        self.cost = Fraction(0)
        self.limits: Floats = columns.limits.copy()  # that of a minimised resource falls

    def offer(self, solution: Allocation) -> bool:
        """Take a design if exact evaluation finds it feasible and better. Says whether it did."""
        found = self.system.evaluate(solution)
        if found.violations or found.chances is None:
            return False
        cost = self.system.objective.cost(found.usage)
        if self.chances is not None:
            is_more_reliable = found.chances.log_loss < self.chances.log_loss
            if cost > self.cost or (cost == self.cost and not is_more_reliable):
                return False
        self.solution, self.chances, self.cost = solution, found.chances, cost
        if self.system.objective.resource:
            scale = self.columns.scales[0] if self.columns.is_whole[0] else None
            self.limits[0] = loose_limit(cost, scale, cancelling=0)
        return True

    @property
    def limit_if_cheaper(self) -> float:
        """The most of the minimised resource that a design cheaper than this one can use."""
        if self.columns.is_whole[0] and self.limits[0] < LARGEST_WHOLE:
            return float(self.limits[0] - 1)
        return float(self.limits[0])
