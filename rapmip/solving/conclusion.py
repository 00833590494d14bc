"""From a solver's outcome to a result: evaluate exactly, cross-check, explain."""

import time
from dataclasses import replace
from typing import Any

from rapmip.errors import SolverError
from rapmip.problem.advice import warnings_of
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, Instance, instance_of
from rapmip.problem.result import Result, Status, gap, result_of, skipped
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stop
from rapmip.solving.check import cross_check
from rapmip.solving.request import Request

_BOUND_SECONDS = 0.15


def conclude(
    problem: AnyProblem,
    outcome: Outcome,
    request: Request,
    solver: str,
    formulation: str | None,
    side_constraints: bool = False,
) -> Result:
    """With `side_constraints` the solver knew more than the problem says, so no other method may speak."""
    instance = instance_of(problem)
    if not outcome.proven and isinstance(instance, System) and not side_constraints:
        outcome = _with_a_design(instance, _with_a_bound(instance, outcome))
    evaluation = verified(instance, outcome.solution, solver)
    if side_constraints:
        check = skipped("no second method takes the constraints that were added to the model")
    else:
        check = cross_check(instance, outcome, evaluation, solver, request)

    if (
        outcome.caveat and check["status"] == "confirmed"
    ):  # the check's proof stands in for the solver's
        outcome = replace(outcome, proven=True, reason=None)
    elif outcome.caveat and outcome.reason != Stop.INTERRUPTED:
        outcome = replace(outcome, reason=request.run.stop_reason or outcome.caveat)

    proven, reason = outcome.proven and check["status"] != "disagrees", outcome.reason
    status: Status = "optimal" if evaluation else "infeasible"
    if not proven:
        status = "feasible" if evaluation else "unknown"
        reason = "two methods disagree" if outcome.proven else reason
    elif not evaluation:
        reason = _why_infeasible(instance, request.run, side_constraints) or reason
    return result_of(
        problem,
        status,
        evaluation,
        None if outcome.proven else outcome.bound,
        solver=solver,
        formulation=formulation,
        check=check,
        stats=_with_root_gaps(outcome.stats, instance, evaluation),
        reason=reason,
        warnings=warnings_of(problem),
        seconds=time.monotonic() - request.started,
    )


def verified(instance: Instance, solution: Any, solver: str) -> Evaluation | None:
    evaluation = None if solution is None else instance.evaluate(solution)
    if evaluation and evaluation.violations:
        raise SolverError(
            f"{solver} returned a design that is not feasible: {evaluation.violations[0]}"
        )
    return evaluation


def _with_a_bound(system: System, outcome: Outcome) -> Outcome:
    """A search that stopped early still owes the user a bound."""
    from rapmip.native.fractional import fractional_bound

    own = max(outcome.bound or 0.0, 0.0)
    quick = (
        0.0
        if system.structure
        else fractional_bound(system, until=time.monotonic() + _BOUND_SECONDS)
    )
    return replace(
        outcome,
        bound=max(own, quick),
        stats=outcome.stats | ({"bound_by": "fractional"} if quick > own else {}),
    )


def _with_a_design(system: System, outcome: Outcome) -> Outcome:
    """A greedy design takes the place of a worse one, or of none."""
    from rapmip.native.greedy import GRACE_SECONDS, greedy_design

    if outcome.as_asked:
        return outcome
    solution = greedy_design(system, until=time.monotonic() + GRACE_SECONDS)
    if solution is None or (
        outcome.solution is not None and system.order(outcome.solution) <= system.order(solution)
    ):
        return outcome
    return replace(outcome, solution=solution, stats=outcome.stats | {"design_by": "greedy"})


def _why_infeasible(instance: Instance, run: Run, side_constraints: bool) -> str | None:
    if side_constraints:
        return "no design meets the limits together with the added constraints"
    from rapmip.solving.diagnosis import diagnose

    return diagnose(instance, run)


def _with_root_gaps(
    stats: dict[str, Any], instance: Instance, evaluation: Evaluation | None
) -> dict[str, Any]:
    """Solvers give root bounds on the measure. Users read them on the objective, and as gaps."""
    stats = dict(stats)
    for key in ("root_bound", "root_bound_after_cuts"):
        if (bound := stats.get(key)) is not None:
            bound = max(bound, 0.0) if isinstance(instance, System) else bound
            stats[key] = instance.objective.value_at(bound)
            stats[key.replace("bound", "gap")] = (
                gap(evaluation.minimand, bound) if evaluation else None
            )
    return stats
