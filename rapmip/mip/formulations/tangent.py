"""`tangent`: integer counts, with each subsystem's loss held above tangent lines.

A subsystem's strength f = sum over c of -ln(q[c]) count[c] is linear in its counts, and its loss
h(f) = -ln(1 - exp(-f)) is convex. So the loss lies above each of its tangents. Where the loss is
h0, the strength is f0 = h(h0) and the slope is -(exp(h0) - 1):

    loss[s] >= h0 - (exp(h0) - 1) (f[s] - f0)        for each of some h0

The other rows are those of `counts`. Between its tangents the model underestimates the loss, so it
is a relaxation. A solve adds the tangents at each design that it finds, until the best one is
exact. That is the outer approximation of Duran and Grossmann (1986).
"""

import math

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Matrix, Row
from rapmip.mip.formulations.counts import Counts
from rapmip.mip.formulations.strength import NEGLIGIBLE, LossOfStrength, strength_at
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.run import Run
from rapmip.tolerances import PRODUCT_ERROR

# The first tangents lie on two grids of ln(h0). Each has a step, and a depth below the ceiling.
_GRIDS = ((1.0, 6.0), (3.0, 15.0))
_STEEPEST = 6.5  # exp(h0) is a float up to this ln(h0)


class Tangent(Counts):
    """The counts, with a `TangentLoss`."""

    def __init__(self, problem: Problem | Knapsack, run: Run) -> None:
        super().__init__("tangent", problem, run)

    def new_loss(self) -> "TangentLoss":
        return TangentLoss(self)


class TangentLoss(LossOfStrength):
    """Gathers tangents. Each is known by ln(h0), the logarithm of the loss where it touches."""

    full_scale = 1e6

    def __init__(self, counts: Counts) -> None:
        super().__init__(counts)
        self.touches: list[set[float]] = [set() for _ in self.subsystems]

    def refine(self, evaluation: Evaluation) -> bool:
        is_new = False
        for touches, chances in zip(self.touches, evaluation.subsystems, strict=True):
            is_new |= chances.log_loss not in touches
            touches.add(chances.log_loss)
        return is_new

    def held_up(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        matrix.rows += self.tangent_rows(first, ceiling)
        return matrix

    def tangent_rows(self, first: int, ceiling: float) -> list[Row]:
        """The tangents. Each row ends with its loss column; those start at `first`."""
        rows = []
        for s, (counts, strengths) in enumerate(zip(self.columns, self.strengths, strict=True)):
            columns = np.append(counts, first + s)
            for log_loss in self._touches_under(ceiling, s):
                h0 = self.full_scale * math.exp(log_loss - ceiling)
                steepness, height = _tangent_at(log_loss)
                # One unit need never do more than meet the row. This also lets a perfect one in.
                slopes = steepness * np.minimum(strengths, height / steepness)
                side = h0 * height * (1 - PRODUCT_ERROR)  # lowered, so that it cuts off no design
                rows.append(Row(columns, np.append(h0 * slopes, 1), side, math.inf))
        return rows

    def estimates(self, s: int, log_losses: Floats, ceiling: float) -> Floats:
        """What the tangents make, at least, of these losses of a subsystem, in ceilings."""
        f = np.array([strength_at(log_loss) for log_loss in log_losses.tolist()])
        highest = np.zeros(len(f))
        for log_loss in self._touches_under(ceiling, s):
            steepness, height = _tangent_at(log_loss)
            highest = np.maximum(highest, math.exp(log_loss - ceiling) * (height - steepness * f))
        return highest

    def _touches_under(self, ceiling: float, s: int) -> list[float]:
        """The tangents of a subsystem that matter under a ceiling, once its grid is among them."""
        top = min(ceiling, _STEEPEST)
        self.touches[s].add(top)
        for step, depth in _GRIDS:
            self.touches[s].update(step * (top // step - n) for n in range(int(depth / step)))
        return sorted(
            log_loss for log_loss in self.touches[s] if ceiling - NEGLIGIBLE <= log_loss <= top
        )


def _tangent_at(log_loss: float) -> tuple[float, float]:
    """The tangent at h0 = exp(log loss), as loss / h0 + steepness * f >= height."""
    h0 = math.exp(log_loss)
    steepness = math.expm1(h0) / h0 if h0 else 1.0
    return steepness, 1 + steepness * strength_at(log_loss)
