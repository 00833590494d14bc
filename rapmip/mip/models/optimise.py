"""The optimum of a model, by one or two runs of the proof loop.

What each run minimises depends on the objective:

    the objective                  first            then
    the most reliable design       the least loss   any design, if none can work
    a resource, or a user's sum    the best total   the least loss at that total
    a sum with the loss in it      the best total   any design, if none can work
    a knapsack's                   the best total
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from rapmip.backends.matrix import Backend
from rapmip.display import figure
from rapmip.mip.formulations.algebra import Side
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models.model import Model, Point
from rapmip.mip.models.objectives import best_total, with_distances
from rapmip.mip.models.prices import prices_of
from rapmip.mip.models.start import point_of
from rapmip.mip.models.task import ModelTask, Stage
from rapmip.mip.proof.loop import Proof
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stats, Stopped

_ALWAYS_GIVEN = ("variables", "rows", "root_bound", "root_bound_after_cuts")


def optimise(model: Model, loss: Loss, backend: Backend, run: Run) -> tuple[Outcome, Point | None]:
    """Solve a model to proven optimality, or until the run must stop.

    Returns
    -------
    Outcome
        The design, the bound and the figures. After a start, `stats["start_used"]` says whether
        the model admits it.
    Point or None
        The same design, with the values of all the variables.
    """
    task = ModelTask(model, loss)
    stats: Stats = dict.fromkeys(_ALWAYS_GIVEN) | {"cuts": 0}
    if model.side.objective:  # refuse one that is unbounded before any point is evaluated
        with_distances(model, best_total(model, model.matrix, loss))
    if run.incumbent is not None:
        x = point_of(run.incumbent, model, backend, run)
        stats["start_used"] = x is not None and task.verify(x).is_feasible

    instance = model.formulation.instance
    if not isinstance(instance, System):
        proof = task.minimise(Stage.TOTAL, backend, run)
    elif model.objective is None:
        proof = _working_if_possible(task, Stage.LOSS, backend, run)
    else:
        proof = _best_total(task, instance, backend, run)

    stats |= proof.stats | {"nodes": proof.nodes, "solves": proof.solves}
    if pick_count := int(model.formulation.groups[-1]):
        stats["items"] = pick_count
    if proof.is_proven and task.best:
        with suppress(Stopped):  # the proof stands without them
            if (prices := prices_of(model, loss, run)) is not None:
                stats["prices"] = prices
    solution = task.best.solution if task.best else None
    return Outcome(solution, proof.is_proven, proof.bound, proof.reason, stats), task.best


def _working_if_possible(task: ModelTask, stage: Stage, backend: Backend, run: Run) -> Proof:
    """Minimise an objective that is infinite where the design cannot work."""
    proof = task.minimise(stage, backend, run)
    none_can_work = proof.is_proven and task.best is None
    if none_can_work and task.model.formulation.target_log_loss == math.inf:
        return _followed_by(proof, task.minimise(Stage.NONE, backend, run))
    return proof


def _best_total(task: ModelTask, system: System, backend: Backend, run: Run) -> Proof:
    """Minimise a system's linear objective, and break ties by the loss unless that is in it."""
    model = task.model
    assert model.objective
    if model.objective.loss_weight:
        proof = _working_if_possible(task, Stage.TOTAL, backend, run)
    else:
        proof = task.minimise(Stage.TOTAL, backend, run)
    if model.horizon is not None:
        proof = _within_horizon(proof, task, str(system.objective.resource), model.horizon)
    if not proof.is_proven or task.best is None or model.objective.loss_weight:
        return proof

    task.keep_within(task.best.total)
    proof = replace(proof, bound=float(task.best.total))
    proof = _followed_by(proof, _working_if_possible(task, Stage.LOSS, backend, run))
    if proof.reason:
        proof.reason += "; no design is cheaper, but one as cheap may be more reliable"
    return proof


def _within_horizon(proof: Proof, task: ModelTask, resource: str, horizon: Fraction) -> Proof:
    """What remains of a proof, given that the model lacks the designs beyond its horizon."""
    beyond: Side = horizon
    if task.model.side.objective:
        beyond = task.model.side.least_beyond(resource, horizon)
    is_safe = task.best is not None and task.best.total <= beyond
    if is_safe or not proof.is_proven:
        return replace(proof, bound=min(proof.bound, float(beyond)))
    verdict = "none of those will do"
    if task.best is not None and task.model.side.objective:
        verdict = "a better one may lie beyond"
    reason = (
        f"nothing caps the counts, so the model holds only designs up to a {resource} of "
        f"{figure(horizon)}, and {verdict}; set a limit on {resource}, or max_components"
    )
    return replace(proof, is_proven=False, bound=float(beyond), reason=reason)


def _followed_by(first: Proof, second: Proof) -> Proof:
    """Both as one. The bound and the figures remain those of the model's own objective."""
    solves, nodes = first.solves + second.solves, first.nodes + second.nodes
    return replace(second, bound=first.bound, stats=first.stats, solves=solves, nodes=nodes)
