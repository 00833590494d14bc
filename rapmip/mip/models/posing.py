"""A translated model with an objective and a reliability target, on the scale of a ceiling."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.mip.matrix import Matrix, Row
from rapmip.mip.models.rows import as_whole, conditioned
from rapmip.mip.models.translation import Translation
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import SLACK


@dataclass(frozen=True)
class Posed:
    """The measure is (matrix.cost @ x + offset) * unit."""

    matrix: Matrix
    ceiling: float | None  # that the encoding was given, if any
    offset: float = 0.0
    unit: float = 1.0
    of_loss: bool = False
    whole: bool = False  # whether the costs are whole numbers

    def value(self, evaluation: Evaluation) -> float:
        """A design's measure in these units."""
        if not self.of_loss:
            return evaluation.measure / self.unit if self.unit else 0.0
        assert evaluation.odds and self.ceiling is not None
        return math.exp(min(evaluation.odds.risk - self.ceiling, 700)) if evaluation.odds.fails else 0.0


def target_risk(translation: Translation) -> float:
    instance = translation.instance
    return instance.target_odds.risk if instance.kind == "system" else math.inf


def for_reliability(translation: Translation, matrix: Matrix, known: float = math.inf) -> Posed:
    """Minimise -ln(reliability) over the designs that can work. `known` is the risk of a feasible one."""
    target = target_risk(translation)
    ceiling = _loosened(min(known, target, translation.encoding.worst_risk()))
    matrix, loss = translation.encoding.with_loss(copied(matrix), ceiling)
    if target < known and _loosened(target) <= ceiling:
        _add_target(translation, matrix, loss)
    return Posed(replace(matrix, cost=loss), ceiling, unit=math.exp(ceiling), of_loss=True)


def for_resource(translation: Translation, matrix: Matrix) -> Posed:
    """Minimise a resource, or for a knapsack its measure, under the target if there is one."""
    instance, matrix, ceiling = translation.instance, copied(matrix), None
    if target_risk(translation) < math.inf:
        ceiling = _loosened(min(target_risk(translation), translation.encoding.worst_risk()))
        matrix, loss = translation.encoding.with_loss(matrix, ceiling)
        _add_target(translation, matrix, loss)
    is_system = instance.kind == "system"
    body = translation.usage(instance.minimised if is_system else instance.key)
    whole, sign = as_whole(body.values), -1 if not is_system and instance.maximised else 1
    largest = float(np.abs(body.values).max(initial=0))
    values, unit = whole or (body.values / largest, largest)
    matrix.cost = np.zeros(len(matrix.cost))
    matrix.cost[body.columns] = sign * values
    return Posed(matrix, ceiling, sign * body.constant / unit, unit, whole=bool(whole))


def for_any_design(matrix: Matrix) -> Posed:
    """For when no design can work: all are equally good."""
    return Posed(copied(matrix), None, unit=0.0)


def _add_target(translation: Translation, matrix: Matrix, loss: Floats) -> None:
    encoding, columns = translation.encoding, np.flatnonzero(loss)
    most = 1 + encoding.leeway
    if not matrix.integral[columns].all():  # each column is a subsystem's loss, in one unit
        matrix.rows.append(Row(columns, np.ones(len(columns)), -math.inf, most / loss[columns[0]]))
    elif row := conditioned(Row(columns, loss[columns], -math.inf, most), matrix, encoding.starts):
        matrix.rows.append(row)


def _loosened(risk: float) -> float:
    return risk + SLACK * max(1.0, abs(risk) / 100) if math.isfinite(risk) else risk


def copied(matrix: Matrix) -> Matrix:
    return replace(matrix, lower=matrix.lower.copy(), upper=matrix.upper.copy(), rows=list(matrix.rows))
