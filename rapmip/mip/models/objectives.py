"""A model with an objective, and with its reliability target, on a scale that suits a solver.

There are three objectives: the least loss, the best total, and none at all. A total is that of a
resource, or any linear objective of a user's. The loss is stated under a *ceiling*, the most that
it need be, and in units of that ceiling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Matrix, Row
from rapmip.errors import InputError
from rapmip.mip.formulations.algebra import LOSS, Linear
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models.cancellation import blurs_totals, cancellation_error
from rapmip.mip.models.conditioning import as_whole, conditioned
from rapmip.mip.models.model import Model, Point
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
    bound_error: float = 0.0  # how far a solver's bound may be too high, beyond the usual
    cost_error: float = 0.0  # how far a point's cost may be off, where its terms cancel
    # Each of the last columns is the distance of another column from a value; see `with_distances`.
    distances: tuple[tuple[int, float], ...] = ()

    def value(self, point: Point) -> float:
        """A point's objective in these units. The loss is infinite if the design cannot work."""
        if not self.is_of_loss:
            return float(point.total) / self.unit if self.unit else 0.0
        evaluation = point.evaluation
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
    unit = math.exp(ceiling)
    return ScaledModel(matrix, ceiling, unit=unit, is_of_loss=True, bound_error=loss.bound_error)


def best_total(model: Model, matrix: Matrix, loss: Loss, known: Point | None = None) -> ScaledModel:
    """Minimise the model's linear objective, under the target if there is one.

    `known` is a feasible point. Only the points that are as good need be kept.
    """
    objective, matrix = model.objective, copied(matrix)
    assert objective
    body, _ = model.sum_of({one: a for one, a in objective.terms.items() if one != LOSS})
    cost = np.zeros(len(matrix.cost))
    cost[body.columns] = body.values
    constant = body.constant + float(objective.constant)
    error = cancellation_error(model)

    target, ceiling, price_of_ceiling = model.formulation.target_log_loss, None, 0.0
    if target < math.inf or objective.loss_weight:
        highest = min(target, loss.worst_log_loss())
        if objective.loss_weight and known is not None:
            floor = constant + _least(cost, matrix, model.formulation.groups) - error
            highest = min(highest, _affordable_log_loss(known, floor, objective.loss_weight))
        ceiling = _loosened(highest)
        matrix, total = loss.under(ceiling, matrix)
        if target < math.inf:
            _add_target(model, matrix, loss, total)
        price_of_ceiling = objective.loss_weight * math.exp(ceiling)
        cost = np.append(cost, np.zeros(len(matrix.cost) - len(cost)))
        cost[total.columns] += price_of_ceiling / loss.full_scale * total.values

    # Whole costs let the loop prove more, since two totals then differ by 1 or not at all.
    whole = None
    may_be_whole = not price_of_ceiling and matrix.integral[cost != 0].all()
    if may_be_whole and not blurs_totals(error, model):
        whole = as_whole(cost)
    if whole is not None:
        matrix.cost, unit = whole
    else:
        unit = float(np.abs(cost).max()) or 1.0
        matrix.cost = cost / unit
    return ScaledModel(
        matrix,
        ceiling,
        offset=constant / unit,
        unit=unit,
        is_whole=whole is not None,
        bound_error=loss.bound_error * price_of_ceiling / unit,
        cost_error=error / unit,
    )


def with_distances(model: Model, scaled: ScaledModel) -> ScaledModel:
    """The same model, in which no column but a pick can add less than 0, as the loop needs.

    A user's objective may reward a column, or price one that starts far from 0. Its cost then
    moves to a new column, which is its distance from its best bound.

    Raises
    ------
    InputError
        If such a column has no bound on that side.
    """
    if model.side.objective is None:
        return scaled
    matrix = copied(scaled.matrix)
    best = np.where(matrix.cost > 0, matrix.lower, matrix.upper)
    is_moved = (matrix.cost < 0) | ((matrix.cost > 0) & (best != 0))
    is_moved[: model.formulation.groups[-1]] = False
    moved = np.flatnonzero(is_moved)
    for variable, column in model.added_columns.items():
        if is_moved[column] and math.isinf(best[column]):
            raise InputError(
                f"the objective gains without end from {model.side.domains[variable].name}, as "
                "far as its bounds tell; give it bounds=(low, high)"
            )

    # column = its best bound + distance where it has a cost, and - distance where it is rewarded.
    costs, ends = matrix.cost[moved], best[moved]
    for distance, column in enumerate(moved.tolist(), len(matrix.cost)):
        values = np.array([1, -np.sign(matrix.cost[column])])
        matrix.rows.append(Row(np.array([column, distance]), values, best[column], best[column]))
    matrix = replace(
        matrix,
        cost=np.append(np.where(is_moved, 0, matrix.cost), np.abs(costs)),
        lower=np.append(matrix.lower, np.zeros(len(moved))),
        upper=np.append(matrix.upper, (matrix.upper - matrix.lower)[moved]),
        integral=np.append(matrix.integral, matrix.integral[moved]),
    )
    distances = tuple(zip(moved.tolist(), ends.tolist(), strict=True))
    offset = scaled.offset + float(costs @ ends)
    return replace(scaled, matrix=matrix, offset=offset, distances=distances)


def any_design(matrix: Matrix) -> ScaledModel:
    """For when no design can work: then all are equally good."""
    return ScaledModel(copied(matrix), unit=0.0)


def _least(cost: Floats, matrix: Matrix, groups: Ints) -> float:
    """The least that these costs can come to, by the groups and the bounds alone."""
    others = groups[-1] + np.flatnonzero(cost[groups[-1] :])
    ends = np.where(cost[others] > 0, matrix.lower[others], matrix.upper[others])
    of_groups = np.minimum.reduceat(cost[: groups[-1]], groups[:-1]).sum()
    return float(of_groups + cost[others] @ ends)


def _affordable_log_loss(known: Point, floor: float, weight: float) -> float:
    """A point with more loss is worse than the known one, even if the rest is at its floor."""
    total = float(known.total)
    room = (total - floor + SUM_ERROR * (abs(total) + abs(floor))) / weight
    if room <= 0:
        return known.log_loss
    return max(math.log(room), known.log_loss)


def _add_target(model: Model, matrix: Matrix, loss: Loss, total: Linear) -> None:
    """The target is the ceiling itself, unless every design of interest is under both."""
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
