"""`evaluate`: how good a given design is, and what the optimum would gain."""

import math
import time
from dataclasses import replace
from typing import Any

from rapmip.errors import InputError, SolverError, first_few
from rapmip.io.design_reader import read_solution
from rapmip.problem.advice import warnings_of
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, as_built, instance_of, require_problem
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, evaluation_of, gap, result_of, skipped
from rapmip.solving.request import truth
from rapmip.solving.solve import solve
from rapmip.studies.assessment import Assessment
from rapmip.studies.many import check_keywords
from rapmip.studies.metrics import metrics

_MOST_REASONS = 10


def evaluate(
    problem: AnyProblem,
    design: object = None,
    *,
    optimum: bool = True,
    solver: str = "auto",
    **keywords: Any,
) -> Result:
    """Check a design in exact arithmetic, and say what it achieves and how far the optimum is.

    Parameters
    ----------
    problem
        What `load` returns.
    design
        A mapping such as `{"pump": {"A": 2}}`, a `Result`, its `to_dict()` or `to_frame()`, or a
        file with one of these. By default, the optimum.
    optimum
        Whether to solve the problem too. That gives `bound`, `gap` and `stats["optimum"]`.
    solver, **keywords
        Those of `solve`, for the optimum.

    Returns
    -------
    Result
        `feasible`, or `infeasible` with the reason; without a design, the status of the solve.
        `stats` holds the `violations`, each subsystem's share of the risk under `risk_shares`, the
        `weakest`, the likeliest `cut_sets` and the best `next_steps`. Where the data gives them,
        it also holds `mttf` in hours, `downtime` in hours a year and `outages` a year.

    Raises
    ------
    InputError
        If the design cannot be read, or names what the problem lacks.
    SolverError
        If the design refutes the solver's proof.
    """
    started = time.monotonic()
    require_problem(problem)
    check_keywords(keywords)
    optimum = truth(optimum, "optimum")
    if design is None and not optimum:
        raise InputError("there is nothing to evaluate; give a design, or allow the optimum")

    if design is None:
        result = _assessed_optimum(solve(problem, solver, **keywords))
    else:
        evaluation = instance_of(problem).evaluate(read_solution(problem, design))
        result = _assessed(problem, evaluation)
        if optimum:
            result = _beside(result, evaluation, solve(problem, solver, **keywords))
    return Assessment(**vars(replace(result, seconds=time.monotonic() - started)))


def _assessed(problem: AnyProblem, evaluation: Evaluation) -> Result:
    """The result of a design on its own."""
    violations = evaluation.violations
    reasons = first_few(violations, _MOST_REASONS)
    stats: dict[str, object] = {"violations": list(violations)}
    if isinstance(problem, Problem):
        stats |= metrics(as_built(problem, evaluation.chosen), evaluation)
    return result_of(
        problem,
        "infeasible" if violations else "feasible",
        evaluation,
        check=skipped("the design was evaluated exactly, with no search"),
        stats=stats,
        reason="; ".join(reasons) or None,
        warnings=warnings_of(problem),
    )


def _assessed_optimum(best: Result) -> Result:
    """The result of a solve, with the `stats` that its design would get."""
    evaluation = evaluation_of(best)
    if evaluation is None:
        return replace(best, stats=best.stats | {"improvable": None, "optimum": best.to_dict()})
    assessed = _beside(_assessed(best.problem, evaluation), evaluation, best)
    return replace(best, stats=best.stats | assessed.stats)


def _beside(result: Result, ours: Evaluation, best: Result) -> Result:
    """The result with the solve's bound and gap. The design is itself a check on the proof."""
    instance = instance_of(result.problem)
    is_proven = best.status in ("optimal", "infeasible")
    is_feasible = not ours.violations
    theirs = evaluation_of(best)
    if theirs is None:
        is_better, improvable = is_feasible, False
    else:
        is_better = is_feasible and instance.objective.beats(ours, theirs)
        improvable = not is_feasible or instance.objective.beats(theirs, ours)
    if theirs and best.gap and best.status == "optimal":  # a proof to a stated gap
        is_better = is_better and ours.minimand < theirs.minimand * (1 - best.gap)
    if is_proven and is_better:
        raise SolverError(
            f"{best.solver} calls its answer {best.status}, "
            "but the given design is feasible and better"
        )

    if not is_feasible:
        distance = None
    elif theirs and best.status == "optimal":
        distance = gap(ours.minimand, theirs.minimand) if improvable else 0.0
    else:
        distance = _gap_to_the_bound(ours, best)
    is_settled = improvable or is_proven
    stats = {"improvable": improvable if is_settled else None, "optimum": best.to_dict()}
    return replace(
        result,
        bound=best.bound,
        unreliability_bound=best.unreliability_bound,
        gap=distance,
        stats=result.stats | stats,
    )


def _gap_to_the_bound(ours: Evaluation, best: Result) -> float | None:
    """Where the solve ended without a proof, its bound is all there is to measure against."""
    if best.unreliability_bound is not None:
        if best.unreliability_bound >= 1:
            return None
        return gap(ours.minimand, -math.log1p(-best.unreliability_bound))
    if best.bound is None:
        return None
    if isinstance(best.problem, Problem):  # a resource is minimised
        return gap(ours.minimand, best.bound)
    return gap(ours.minimand, instance_of(best.problem).objective.value_at(best.bound))
