"""A model as a task for the proof loop, for one objective after another.

The incumbent, the tangents and the excluded points all carry over from one stage to the next.
"""

import math
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Backend
from rapmip.mip.formulations.algebra import Side
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models import objectives
from rapmip.mip.models.conditioning import conditioned
from rapmip.mip.models.model import Model, Point
from rapmip.mip.models.objectives import ScaledModel
from rapmip.mip.proof.exclusion import without_point
from rapmip.mip.proof.loop import TOO_WIDE, Proof, prove
from rapmip.mip.proof.task import Incumbent, Relaxation, is_close
from rapmip.run import Run, Stopped

_PRICED_ROWS = 12  # presolve and cuts use this many rows, or else all the limits and the target
_MOST_EXCLUSIONS = 200
_MOST_NONLINEAR_EXCLUSIONS = 15  # each takes a nonlinear solve
_TOO_CLOSE = (
    "a better design misses by less than floats can tell; use the formulation configurations"
)


def relaxation_of(model: Model, scaled: ScaledModel) -> Relaxation:
    """A scaled model in the terms of the proof loop."""
    formulation = model.formulation
    most_limits = max(_PRICED_ROWS, len(formulation.instance.limits) + 1)
    return replace(
        Relaxation.of_matrix(scaled.matrix, formulation.groups, most_limits),
        offset=scaled.offset - scaled.cost_error,  # a relaxation may overcharge no point
        unit=scaled.unit,
        is_whole=scaled.is_whole,
        bound_error=scaled.bound_error,
    )


class Stage(Enum):
    """What a run of the loop minimises."""

    LOSS = auto()
    TOTAL = auto()
    NONE = auto()


class ModelTask:
    """A model as a task for the proof loop. See `Task` for what its last five methods are for."""

    def __init__(self, model: Model, loss: Loss) -> None:
        self.model, self.loss, self.formulation = model, loss, model.formulation
        self.matrix = model.matrix  # grows by the exclusions
        self.stage = Stage.NONE
        self.scaled = objectives.any_design(self.matrix)  # that of the latest relaxation
        self.best: Point | None = None
        self.excluded: list[object] = []  # the design of each excluded point
        self.budget: Side | None = None  # the least total, once it is proven
        self.near_misses: list[Point] = []  # infeasible by less than floats can tell
        # The least total of a design that a feasible point so far may have dominated in floats.
        self.hidden_total: Side = math.inf

    def minimise(self, stage: Stage, backend: Backend, run: Run) -> Proof:
        """Run the proof loop, and withdraw its proof if dominance may have hidden a design.

        Items are compared in floats. So a design that misses a limit or a side constraint by less
        than floats can tell may have dominated one that meets it, which the formulation then lacks.
        Likewise a feasible point may have dominated a better design, if large terms cancel in the
        objective or in a constraint on a variable of the objective.
        """
        self.stage = stage
        proof = prove(self, backend, run)
        if not self.formulation.drops_dominated or self._is_perfect():
            return proof
        best = self.incumbent().value
        misses = [miss for miss in self.near_misses if not self._is_over_budget(miss)]
        hidden = min([best, *map(self.scaled.value, misses)])
        if not self.scaled.is_whole:
            hidden -= self.scaled.cost_error
        if stage is Stage.TOTAL and self.best and self.hidden_total < self.best.total:
            hidden = min(hidden, float(self.hidden_total) / self.scaled.unit)
        if hidden < best:
            proof.bound = min(proof.bound, hidden * self.scaled.unit)
            if proof.is_proven and not is_close(hidden, best):
                return replace(proof, is_proven=False, reason=_TOO_CLOSE)
        return proof

    def keep_within(self, budget: Side) -> None:
        """From now on, only points whose total is no more than this are feasible."""
        assert self.model.objective
        self.budget = budget
        matrix = objectives.copied(self.matrix)
        for row in self.model.rows_of(self.model.objective.at_most(budget)):
            if binding := conditioned(row, matrix, self.formulation.groups):
                matrix.rows.append(binding)
        self.matrix = matrix

    def relaxation(self) -> Relaxation | None:
        if self._is_perfect():
            return None
        if self.stage is Stage.LOSS:
            known = self.best.log_loss if self.best else math.inf
            self.scaled = objectives.least_loss(self.model, self.matrix, self.loss, known)
        elif self.stage is Stage.TOTAL:
            scaled = objectives.best_total(self.model, self.matrix, self.loss, self.best)
            self.scaled = objectives.with_distances(self.model, scaled)
        else:
            self.scaled = objectives.any_design(self.matrix)
        return relaxation_of(self.model, self.scaled)

    def incumbent(self) -> Incumbent:
        if self.best is None:
            return Incumbent()
        value = self.scaled.value(self.best)
        has_new_columns = len(self.matrix.cost) > len(self.best.x)
        may_be_cut_off = value == math.inf or self.best.solution in self.excluded
        if has_new_columns or may_be_cut_off:
            return Incumbent(value)

        # Extend the point by the columns that the objective added.
        x = self.best.x
        if self.scaled.ceiling is not None:
            x = np.append(x, self.loss.column_values(self.best.evaluation, self.scaled.ceiling))
        distances = [abs(x[column] - end) for column, end in self.scaled.distances]
        return Incumbent(value, np.append(x, distances))

    def verify(self, x: Floats) -> Point:
        point = self.model.verify(x)
        if self._is_over_budget(point):
            return replace(point, culprits=self.model.deciding_columns(x))
        if not point.is_feasible:
            if self.formulation.drops_dominated and self.model.misses_by_a_hair(point):
                self.near_misses.append(point)
            return point
        if self.formulation.drops_dominated and self.model.side.prices_a_continuous_variable:
            self.hidden_total = min(self.hidden_total, self.model.total_if_lighter(point))
        if self.best is None or point.order < self.best.order:
            self.best = point
        return point

    def refine(self, candidate: Point) -> bool:
        if self.scaled.ceiling is not None and self.loss.refine(candidate.evaluation):
            return True
        # The loss is in units of the ceiling, and the next ceiling is the incumbent's loss.
        lowers_the_ceiling = self.scaled.is_of_loss and self.incumbent().value < 0.5
        return candidate.is_feasible and lowers_the_ceiling

    def exclude(self, candidate: Point) -> None:
        columns = candidate.culprits
        if columns is None:
            columns = self.model.deciding_columns(candidate.x)
        most = _MOST_NONLINEAR_EXCLUSIONS if self.loss.bound_error else _MOST_EXCLUSIONS
        is_unbounded = np.isinf(self.matrix.upper - self.matrix.lower)[columns].any()
        if len(self.excluded) == most or is_unbounded:
            raise Stopped(TOO_WIDE)
        # An infeasible point takes no feasible one with it, even of the same design.
        self.excluded.append(candidate.solution if candidate.is_feasible else None)
        self.matrix = without_point(self.matrix, columns, candidate.x[columns])

    def _is_perfect(self) -> bool:
        """Whether the loss is minimised, and the incumbent has none."""
        has_no_loss = self.best is not None and self.best.log_loss == -math.inf
        return self.stage is Stage.LOSS and has_no_loss

    def _is_over_budget(self, point: Point) -> bool:
        return self.budget is not None and point.total > self.budget
