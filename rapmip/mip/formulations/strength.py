"""The loss of a model in counts, as a convex function of each subsystem's *strength*.

An active 1-out-of-n subsystem fails only if all its units do. With q[c] a unit's chance to fail,
that has probability exp(-f), where the strength f is linear in the counts:

    f = sum over c of -ln(q[c]) count[c],        loss = h(f) = -ln(1 - exp(-f)).

The function h is convex, falls with f, and is its own inverse. Each subsystem gets a continuous
column for its loss, and `tangent` and `minlp` each hold that column above h in their own way.
"""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Matrix, Row
from rapmip.mip.formulations.algebra import Linear
from rapmip.mip.formulations.counts import Counts
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.formulations.secants import Secants
from rapmip.problem.evaluation import Evaluation

NEGLIGIBLE = 32.0  # a loss whose logarithm is this far below the ceiling counts as none
_HIGHEST_WITH_CUTS = math.log(10)  # under a higher ceiling, h is too steep for a cut to be sound
_STRENGTH_MARGIN = 1e-9  # relative; kept off a least strength, so that no design is lost


def strength_at(log_loss: float) -> float:
    """The strength of a subsystem whose loss is exp(log loss)."""
    if log_loss < -40:  # the loss equals exp(-f) in all the digits of a float
        return -log_loss
    loss = math.exp(log_loss)
    if loss < 1:
        return -math.log(-math.expm1(-loss))
    return -math.log1p(-math.exp(-loss))


class LossOfStrength(Loss):
    """The loss columns, and the rows and cuts that hold for both formulations."""

    leeway = 3.7e-6  # wider than where solvers' tolerances disagree, and no round number

    def __init__(self, counts: Counts) -> None:
        self.subsystems, self.columns = counts.system.subsystems, counts.columns
        self.strengths = [
            np.array([-component.log_fails for component in subsystem.components])
            for subsystem in self.subsystems
        ]

    def worst_log_loss(self) -> float:
        """A subsystem that can work is no worse than one unit of its worst working component."""
        worst_of_each = []
        for subsystem in self.subsystems:
            working = [one.chances for one in subsystem.components if one.chances.works]
            worst_of_each.append(max((one.log_loss for one in working), default=-math.inf))
        return float(np.logaddexp.reduce(worst_of_each))

    def under(self, ceiling: float, matrix: Matrix) -> tuple[Matrix, Linear]:
        first, size = len(matrix.cost), len(self.subsystems)
        matrix = replace(
            matrix,
            cost=np.append(matrix.cost, np.zeros(size)),
            lower=np.append(matrix.lower, np.zeros(size)),
            upper=np.append(matrix.upper, np.full(size, self.full_scale * (1 + self.leeway))),
            integral=np.append(matrix.integral, np.zeros(size, dtype=np.bool_)),
            rows=[*matrix.rows, *self.enough_units(ceiling)],
        )
        loss = Linear(first + np.arange(size), np.ones(size))
        if ceiling == -math.inf:  # each subsystem has a perfect unit by now, and no loss
            return matrix, loss
        if ceiling < _HIGHEST_WITH_CUTS:
            log_unit = ceiling - math.log(self.full_scale)
            strengths = self.finite_strengths(ceiling)
            matrix.separate = Secants(self.columns, strengths, first, log_unit, _weakest(ceiling))
        return self.held_up(matrix, first, ceiling), loss

    @abstractmethod
    def held_up(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        """The matrix with loss >= h(f) for each subsystem. The loss columns start at `first`."""

    def column_values(self, evaluation: Evaluation, ceiling: float) -> list[float]:
        return [
            self.full_scale * math.exp(chances.log_loss - ceiling) if chances.fails else 0.0
            for chances in evaluation.subsystems
        ]

    def enough_units(self, ceiling: float) -> list[Row]:
        """For each subsystem, a row that asks for the fewest units that can meet the ceiling."""
        weakest, rows = _weakest(ceiling), []
        for columns, strengths in zip(self.columns, self.strengths, strict=True):
            useful, fewest = columns[strengths > 0], 1.0
            if ceiling == -math.inf:
                useful = columns[strengths == math.inf]
            elif 0 < strengths.max() < math.inf:
                fewest = max(1.0, np.ceil(weakest / strengths.max()))
            rows.append(Row(useful, np.ones(len(useful)), fewest, math.inf))
        return rows

    def finite_strengths(self, ceiling: float) -> list[Floats]:
        """The strengths, capped where one unit leaves a loss that no solver could see."""
        cap = NEGLIGIBLE - min(ceiling, 0)
        return [np.minimum(strengths, cap) for strengths in self.strengths]


def _weakest(ceiling: float) -> float:
    """The least strength of a subsystem whose loss is under the ceiling."""
    return strength_at(ceiling) * (1 - _STRENGTH_MARGIN)
