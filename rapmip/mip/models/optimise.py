"""The optimum of a model, by one or two runs of the proof loop.

    the problem                      first                then
    the most reliable design         the least loss       any design, if none can work
    the cheapest that meets a target the least cost       the least loss at that cost
    a knapsack                       the best total

The incumbent, the tangents and the excluded points all carry over from one run to the next.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Backend
from rapmip.display import figure
from rapmip.mip.formulations.algebra import LOSS
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models import objectives
from rapmip.mip.models.conditioning import conditioned
from rapmip.mip.models.model import Model, Solution
from rapmip.mip.proof.exclusion import without_point
from rapmip.mip.proof.loop import TOO_WIDE, Proof, prove
from rapmip.mip.proof.task import Incumbent, Relaxation, is_close
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped
from rapmip.tolerances import SUM_ERROR

_PRICED_ROWS = 12  # presolve and cuts use this many rows, or else all the limits and the target
_MOST_EXCLUSIONS = 200
_MOST_NONLINEAR_EXCLUSIONS = 15  # each takes a nonlinear solve
_TOO_CLOSE = (
    "a better design misses by less than floats can tell; use the formulation configurations"
)
_ALWAYS_GIVEN = ("variables", "rows", "root_bound", "root_bound_after_cuts")


def optimise(
    model: Model, loss: Loss, backend: Backend, run: Run
) -> tuple[Outcome, Solution | None]:
    """Solve a model to proven optimality, or until the run must stop.

    Returns
    -------
    Outcome
        The design, the bound and the figures.
    Solution or None
        The same design, with the values of all the variables.
    """
    task, instance = _ModelTask(model, loss), model.formulation.instance
    if not isinstance(instance, System):
        proof = task.minimise(_Objective.TOTAL, backend, run)
    elif instance.objective.resource:
        proof = _cheapest(task, instance.objective.resource, backend, run)
    else:
        proof = _most_reliable(task, backend, run)

    stats = dict.fromkeys(_ALWAYS_GIVEN) | {"cuts": 0} | proof.stats
    stats |= {"nodes": proof.nodes, "solves": proof.solves}
    if pick_count := int(model.formulation.groups[-1]):
        stats["items"] = pick_count
    solution = task.best.solution if task.best else None
    return Outcome(solution, proof.is_proven, proof.bound, proof.reason, stats), task.best


def _most_reliable(task: "_ModelTask", backend: Backend, run: Run) -> Proof:
    proof = task.minimise(_Objective.LOSS, backend, run)
    none_can_work = proof.is_proven and task.best is None
    if none_can_work and task.model.formulation.target_log_loss == math.inf:
        return _followed_by(proof, task.minimise(_Objective.NONE, backend, run))
    return proof


def _cheapest(task: "_ModelTask", resource: str, backend: Backend, run: Run) -> Proof:
    proof, horizon = task.minimise(_Objective.TOTAL, backend, run), task.model.horizon
    cost = task.best.evaluation.usage[resource] if task.best else None
    if horizon is not None:
        proof.bound = min(proof.bound, float(horizon))
        if proof.is_proven and (cost is None or cost > horizon):
            reason = (
                f"nothing caps the counts, so the model holds only designs up to a {resource} of "
                f"{figure(horizon)}, and none of those will do; set a limit on {resource}, or "
                "max_components"
            )
            return replace(proof, is_proven=False, bound=float(horizon), reason=reason)
    if not proof.is_proven or cost is None:
        return proof

    task.keep_within(resource, cost)
    proof = _followed_by(replace(proof, bound=float(cost)), _most_reliable(task, backend, run))
    if proof.reason:
        proof.reason += "; no design is cheaper, but one as cheap may be more reliable"
    return proof


def _followed_by(first: Proof, second: Proof) -> Proof:
    """Both as one. The bound and the figures remain those of the problem's own objective."""
    solves, nodes = first.solves + second.solves, first.nodes + second.nodes
    return replace(second, bound=first.bound, stats=first.stats, solves=solves, nodes=nodes)


class _Objective(Enum):
    LOSS = auto()
    TOTAL = auto()
    NONE = auto()


class _ModelTask:
    """A model as a task for the proof loop. See `Task` for what its last five methods are for."""

    def __init__(self, model: Model, loss: Loss) -> None:
        self.model, self.loss, self.formulation = model, loss, model.formulation
        self.matrix = model.matrix  # grows by the exclusions
        self.objective = _Objective.NONE
        self.scaled = objectives.any_design(self.matrix)  # that of the latest relaxation
        self.best: Solution | None = None
        self.excluded: list[object] = []  # the design of each excluded point
        self.budget: Fraction | None = None  # the least cost, once it is proven
        self.near_misses: list[Solution] = []

    def minimise(self, objective: _Objective, backend: Backend, run: Run) -> Proof:
        """Run the proof loop, and withdraw its proof if dominance may have hidden a design.

        Items are compared in floats. So a design that misses a limit by less than floats can tell
        may have dominated a twin that meets it, and which the formulation therefore lacks.
        """
        self.objective = objective
        proof = prove(self, backend, run)
        misses = [miss for miss in self.near_misses if not self._is_over_budget(miss)]
        if not misses or self._is_perfect():
            return proof
        hidden = min(self.scaled.value(miss.evaluation) for miss in misses)
        best = self.incumbent().value
        if hidden < best:
            proof.bound = min(proof.bound, hidden * self.scaled.unit)
            if proof.is_proven and not is_close(hidden, best):
                return replace(proof, is_proven=False, reason=_TOO_CLOSE)
        return proof

    def keep_within(self, resource: str, budget: Fraction) -> None:
        """From now on, only designs that cost no more than this are feasible."""
        self.budget = budget
        matrix = objectives.copied(self.matrix)
        for row in self.model.rows_of(self.formulation.limit(resource, budget)):
            if binding := conditioned(row, matrix, self.formulation.groups):
                matrix.rows.append(binding)
        self.matrix = matrix

    def relaxation(self) -> Relaxation | None:
        if self._is_perfect():
            return None
        bound_error = 0.0
        if self.objective is _Objective.LOSS:
            known = self.best.log_loss if self.best else math.inf
            self.scaled = objectives.least_loss(self.model, self.matrix, self.loss, known)
            bound_error = self.loss.bound_error
        elif self.objective is _Objective.TOTAL:
            self.scaled = objectives.best_total(self.model, self.matrix, self.loss)
        else:
            self.scaled = objectives.any_design(self.matrix)

        scaled = self.scaled
        most_limits = max(_PRICED_ROWS, len(self.formulation.instance.limits) + 1)
        return replace(
            Relaxation.of_matrix(scaled.matrix, self.formulation.groups, most_limits),
            offset=scaled.offset,
            unit=scaled.unit,
            is_whole=scaled.is_whole,
            bound_error=bound_error,
        )

    def incumbent(self) -> Incumbent:
        if self.best is None:
            return Incumbent()
        value = self.scaled.value(self.best.evaluation)
        has_new_columns = len(self.matrix.cost) > len(self.best.x)
        if value == math.inf or has_new_columns or self.best.solution in self.excluded:
            return Incumbent(value)
        x = self.best.x
        if self.scaled.ceiling is not None:
            x = np.append(x, self.loss.column_values(self.best.evaluation, self.scaled.ceiling))
        return Incumbent(value, x)

    def verify(self, x: Floats) -> Solution:
        solution = self.model.verify(x)
        if self._is_over_budget(solution):
            return replace(solution, culprits=self.formulation.design_columns(x))
        if not solution.is_feasible:
            if self.formulation.drops_dominated and self._misses_by_a_hair(solution):
                self.near_misses.append(solution)
        elif self.best is None or self._order(solution) < self._order(self.best):
            self.best = solution
        return solution

    def refine(self, candidate: Solution) -> bool:
        if self.scaled.ceiling is not None and self.loss.refine(candidate.evaluation):
            return True
        lowers_the_ceiling = self.scaled.is_of_loss and self.incumbent().value < 0.5
        return candidate.is_feasible and lowers_the_ceiling

    def exclude(self, candidate: Solution) -> None:
        columns = candidate.culprits
        if columns is None:
            columns = self.formulation.design_columns(candidate.x)
        most = _MOST_NONLINEAR_EXCLUSIONS if self.loss.bound_error else _MOST_EXCLUSIONS
        is_unbounded = np.isinf(self.matrix.upper - self.matrix.lower)[columns].any()
        if len(self.excluded) == most or is_unbounded:
            raise Stopped(TOO_WIDE)
        # An infeasible point takes no feasible one with it, even of the same design.
        self.excluded.append(candidate.solution if candidate.is_feasible else None)
        self.matrix = without_point(self.matrix, columns, candidate.x[columns])

    def _order(self, solution: Solution) -> tuple[Fraction, float]:
        """Sorts solutions by the problem's objective, and then by their loss."""
        if self.formulation.objective == LOSS:
            return Fraction(0), solution.log_loss
        total = solution.values[self.formulation.objective]
        return -total if self.formulation.is_maximised else total, solution.log_loss

    def _is_perfect(self) -> bool:
        has_no_loss = self.best is not None and self.best.log_loss == -math.inf
        return self.objective is _Objective.LOSS and has_no_loss

    def _is_over_budget(self, solution: Solution) -> bool:
        return self.budget is not None and solution.values[self.formulation.objective] > self.budget

    def _misses_by_a_hair(self, solution: Solution) -> bool:
        usage, limits = solution.evaluation.usage, self.formulation.instance.limits
        fits = all(
            usage[name] <= limit * (1 + Fraction(SUM_ERROR)) for name, limit in limits.items()
        )
        is_reliable = solution.log_loss <= self.formulation.target_log_loss + SUM_ERROR
        return bool(solution.evaluation.violations) and fits and is_reliable
