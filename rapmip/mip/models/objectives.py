"""A model with an objective, and with its reliability target, on a scale that suits a solver.

There are three objectives: the least loss, the best total of a resource, and none at all. The loss
is stated under a *ceiling*, the most that it need be, and in units of that ceiling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rapmip.backends.matrix import Matrix, Row
from rapmip.mip.formulations.algebra import LOSS, Linear
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models.conditioning import as_whole, conditioned
from rapmip.mip.models.model import Model
from rapmip.problem.evaluation import Evaluation
from rapmip.tolerances import SUM_ERROR

_LARGEST_EXPONENT = 700.0  # of a float, either way


@dataclass(frozen=True)
class ScaledModel:
    """What is minimised is (matrix.cost @ x + offset) * unit."""

    matrix: Matrix
    ceiling: float | None = None  # the logarithm of the ceiling, if the loss is in the model
    offset: float = 0.0
    unit: float = 1.0
    is_of_loss: bool = False  # whether the objective is the loss
    is_whole: bool = False  # whether the costs are whole numbers

    def value(self, evaluation: Evaluation) -> float:
        """A design's objective in these units: infinite if it is a loss, and it cannot work."""
        if not self.is_of_loss:
            return evaluation.minimand / self.unit if self.unit else 0.0
        assert evaluation.chances and self.ceiling is not None
        if not evaluation.chances.fails:
            return 0.0
        if not evaluation.chances.works:
            return math.inf
        # Only a perfect design may read 0, since nothing is sought beyond that.
        exponent = evaluation.chances.log_loss - self.ceiling
        return math.exp(min(max(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))


def least_loss(model: Model, matrix: Matrix, loss: Loss, known: float = math.inf) -> ScaledModel:
    """Minimise the loss over the designs that can work.

    `known` is the logarithm of a loss that some feasible design does not exceed.
    """
    target = model.formulation.target_log_loss
    ceiling = _loosened(min(known, target, loss.worst_log_loss()))
    matrix, total = loss.under(ceiling, copied(matrix))
    target_sets_the_ceiling = target < known and _loosened(target) <= ceiling
    if target_sets_the_ceiling:
        _add_target(model, matrix, loss, total)
    matrix.cost = np.zeros(len(matrix.cost))
    matrix.cost[total.columns] = total.values / loss.full_scale
    return ScaledModel(matrix, ceiling, unit=math.exp(ceiling), is_of_loss=True)


def best_total(model: Model, matrix: Matrix, loss: Loss) -> ScaledModel:
    """Minimise a resource, or minus a knapsack's profit, under the target if there is one."""
    formulation, matrix, ceiling = model.formulation, copied(matrix), None
    if formulation.target_log_loss < math.inf:
        ceiling = _loosened(min(formulation.target_log_loss, loss.worst_log_loss()))
        matrix, total = loss.under(ceiling, matrix)
        _add_target(model, matrix, loss, total)

    body = model.linear(formulation.objective)
    whole = as_whole(body.values)
    if whole is not None:
        costs, unit = whole
    else:
        unit = float(np.abs(body.values).max())
        costs = body.values / unit
    sign = -1 if formulation.is_maximised else 1
    matrix.cost = np.zeros(len(matrix.cost))
    matrix.cost[body.columns] = sign * costs
    offset = sign * body.constant / unit
    return ScaledModel(matrix, ceiling, offset, unit, is_whole=whole is not None)


def any_design(matrix: Matrix) -> ScaledModel:
    """For when no design can work: then all are equally good."""
    return ScaledModel(copied(matrix), unit=0.0)


def _add_target(model: Model, matrix: Matrix, loss: Loss, total: Linear) -> None:
    """The target is the ceiling itself, unless every working design is under both."""
    target = model.formulation.target(loss.full_scale * (1 + loss.leeway))
    values = float(target.terms[LOSS]) * total.values
    row = Row(total.columns, values, float(target.lower), float(target.upper))
    if not matrix.integral[total.columns].all():  # loss columns are on their scale already
        matrix.rows.append(row)
    elif binding := conditioned(row, matrix, model.formulation.groups):
        matrix.rows.append(binding)


def _loosened(log_loss: float) -> float:
    """The logarithm of a loss, raised by more than its rounding error."""
    if not math.isfinite(log_loss):
        return log_loss
    return log_loss + SUM_ERROR * max(1.0, abs(log_loss) / 100)


def copied(matrix: Matrix) -> Matrix:
    """A matrix whose bounds and rows may be changed."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    return replace(matrix, lower=lower, upper=upper, rows=list(matrix.rows))
