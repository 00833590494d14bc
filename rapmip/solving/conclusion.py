"""From a solver's outcome to a result: evaluate exactly, cross-check, explain."""

import time
from dataclasses import replace
from typing import Any

from rapmip.errors import SolverError
from rapmip.problem.evaluation import Evaluation, Instance
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, Status, gap, result_of, skipped
from rapmip.problem.system import System
from rapmip.run import Outcome, Run
from rapmip.solving.check import cross_check
from rapmip.solving.request import Request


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
        outcome = _with_a_design(instance, outcome)
    evaluation = verified(instance, outcome.point, solver)
    if side_constraints:
        check = skipped("no second method takes the constraints that were added to the model")
    else:
        check = cross_check(instance, outcome, evaluation, solver, request)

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


def verified(instance: Instance, point: Any, solver: str) -> Evaluation | None:
    evaluation = None if point is None else instance.evaluate(point)
    if evaluation and evaluation.violations:
        raise SolverError(f"{solver} returned a design that is not feasible: {evaluation.violations[0]}")
    return evaluation


def warnings_of(problem: AnyProblem) -> list[str]:
    idle = [f"nothing limits or minimises {name}; it is only reported" for name in instance_of(problem).idle_resources]
    return [*problem.warnings, *idle] if isinstance(problem, Problem) else idle


def _with_a_design(system: System, outcome: Outcome) -> Outcome:
    """A search that stopped early still owes the user a design and a bound."""
    from rapmip.native.greedy import GRACE_SECONDS, greedy_design

    outcome = replace(outcome, bound=max(outcome.bound or 0.0, 0.0))
    if outcome.point is not None:
        return outcome
    point = greedy_design(system, until=time.monotonic() + GRACE_SECONDS)
    return replace(outcome, point=point, stats=outcome.stats | ({"design_by": "greedy"} if point else {}))


def _why_infeasible(instance: Instance, run: Run, side_constraints: bool) -> str | None:
    if side_constraints:
        return "no design meets the limits together with the added constraints"
    from rapmip.solving.diagnosis import diagnose

    return diagnose(instance, run)


def _with_root_gaps(stats: dict[str, Any], instance: Instance, evaluation: Evaluation | None) -> dict[str, Any]:
    """Solvers give root bounds on the measure. Users read them on the objective, and as gaps."""
    stats = dict(stats)
    for key in ("root_bound", "root_bound_after_cuts"):
        if (bound := stats.get(key)) is not None:
            bound = max(bound, 0.0) if isinstance(instance, System) else bound
            stats[key] = instance.objective_at(bound)
            stats[key.replace("bound", "gap")] = gap(evaluation.measure, bound) if evaluation else None
    return stats
