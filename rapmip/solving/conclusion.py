"""The one exit from every solver: evaluate its design exactly, cross-check it, and explain."""

import time
from collections.abc import Collection
from dataclasses import replace

from rapmip.errors import SolverError
from rapmip.problem.advice import warnings_of
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, Instance, instance_of
from rapmip.problem.result import Check, Result, Status, gap, result_of, skipped, stop_stats
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Solution, Stats, Stop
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
    instance: Instance | None = None,
    in_use: Collection[object] = (),
) -> Result:
    """The result of a solver's outcome.

    An `instance` takes the place of the problem's own, where a model added constraints to it. With
    `side_constraints` the model says what no instance can, so no other method may speak.
    `in_use` names the resources that the model constrains or minimises.
    """
    search_ended = time.monotonic()
    if outcome.solver:
        solver, formulation = outcome.solver, None
    request = request.for_problem(problem)
    instance, run = instance or instance_of(problem), request.run
    if not outcome.proven and not side_constraints:
        outcome = _with_the_start(instance, outcome, run.incumbent)
    if not outcome.proven and isinstance(instance, System) and not side_constraints:
        outcome = _with_a_design(instance, _with_a_bound(instance, outcome))
    evaluation = None
    if outcome.solution is not None:
        evaluation = verified(instance, outcome.solution, solver)
    if side_constraints:
        check = skipped("no second method takes what was added to the model")
    else:
        check = cross_check(instance, outcome, evaluation, solver, request)
    outcome = _after_the_check(outcome, check, run)

    status: Status = "feasible" if evaluation else "unknown"
    reason = outcome.reason
    if outcome.proven and evaluation:
        status = "optimal"
    elif outcome.proven:
        status, reason = "infeasible", _why_infeasible(instance, run, side_constraints)

    stats = _with_root_gaps(outcome.stats, instance, evaluation)
    run.write_log(f"{solver}: {status}" + (f", {evaluation.objective}" if evaluation else ""))
    # A comparison times the method alone.
    ended = time.monotonic() if request.repeat is None else search_ended
    return result_of(
        problem,
        status,
        evaluation,
        outcome.bound if outcome.gap or not outcome.proven else None,
        solver=solver,
        formulation=formulation,
        check=check,
        stats=stats | stop_stats(_what_stopped(outcome, check, run)),
        reason=None if reason is None else str(reason),
        warnings=[*warnings_of(problem, in_use), *request.warnings],
        seconds=ended - request.started,
    )


def verified(instance: Instance, solution: Solution, solver: str) -> Evaluation:
    """A solver's solution, evaluated exactly. Raises `SolverError` if it breaks a rule."""
    evaluation = instance.evaluate(solution)
    if evaluation.violations:
        fault = evaluation.violations[0]
        raise SolverError(f"{solver} returned a design that is not feasible: {fault}")
    return evaluation


def _after_the_check(outcome: Outcome, check: Check, run: Run) -> Outcome:
    """A check can take a proof away, or supply one that a user's option stood in the way of."""
    if outcome.proven and check["status"] == "disagrees":
        return replace(outcome, proven=False, bound=None, reason="two methods disagree")
    if outcome.caveat and check["status"] == "confirmed":
        stats = outcome.stats | {"proven_by": check["by"]}
        return replace(outcome, proven=True, reason=None, stats=stats)
    if outcome.caveat and outcome.reason is not Stop.INTERRUPTED:
        return replace(outcome, reason=run.stop_reason or outcome.caveat)
    return outcome


def _what_stopped(outcome: Outcome, check: Check, run: Run) -> Stop | None:
    """What cut the solve or its check short from outside, if anything did."""
    if not outcome.proven:
        return outcome.reason if isinstance(outcome.reason, Stop) else run.stop_reason
    for stop in (Stop.INTERRUPTED, Stop.TIME_LIMIT, Stop.OUT_OF_MEMORY):
        if check.get("reason") == stop:
            return stop
    return None


def _with_a_bound(system: System, outcome: Outcome) -> Outcome:
    """A search that stopped early still owes the user a bound."""
    from rapmip.native.fractional import fractional_bound

    own = max(outcome.bound or 0.0, 0.0)
    if not system.structure:
        quick = fractional_bound(system, until=time.monotonic() + _BOUND_SECONDS)
        if quick > own:
            return replace(outcome, bound=quick, stats=outcome.stats | {"bound_by": "fractional"})
    return replace(outcome, bound=own)


def _with_the_start(instance: Instance, outcome: Outcome, start: Solution | None) -> Outcome:
    """The user's start takes the place of a worse design, or of none."""
    if start is None or (outcome.as_asked and outcome.solution is None):
        return outcome
    theirs = instance.evaluate(start)
    if theirs.violations:  # of a constraint that a model added
        return outcome
    if outcome.solution is not None:
        ours = instance.evaluate(outcome.solution)
        if not instance.objective.beats(theirs, ours):
            return outcome
    return replace(outcome, solution=start, stats=outcome.stats | {"design_by": "start"})


def _with_a_design(system: System, outcome: Outcome) -> Outcome:
    """A greedy design takes the place of a worse one, or of none."""
    from rapmip.native.greedy import GRACE_SECONDS, greedy_design

    if outcome.as_asked or Feature.CONTINUOUS in system.features:
        return outcome
    greedy = greedy_design(system, until=time.monotonic() + GRACE_SECONDS)
    if greedy is None:
        return outcome
    if outcome.solution is not None and system.order(outcome.solution) <= system.order(greedy):
        return outcome
    return replace(outcome, solution=greedy, stats=outcome.stats | {"design_by": "greedy"})


def _why_infeasible(instance: Instance, run: Run, side_constraints: bool) -> str:
    if side_constraints:
        return "no design meets the limits together with the added constraints"
    from rapmip.solving.diagnosis import diagnose

    return diagnose(instance, run)


def _with_root_gaps(stats: Stats, instance: Instance, evaluation: Evaluation | None) -> Stats:
    """Solvers give root bounds on the minimand. Users read them on the objective, and as gaps."""
    stats = dict(stats)
    if "root_gap" in stats:  # the bounds are on an objective of the user's own
        return stats
    for key in ("root_bound", "root_bound_after_cuts"):
        bound = stats.get(key)
        if bound is None:
            continue
        if isinstance(instance, System):
            bound = max(bound, 0.0)
        stats[key] = instance.objective.value_at(bound)
        stats[key.replace("bound", "gap")] = gap(evaluation.minimand, bound) if evaluation else None
    return stats
