"""`frontier`: every design that no other matches in reliability and in the chosen resources."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from operator import add
from typing import Any

from rapmip import limits
from rapmip.chances import Chances
from rapmip.errors import InputError, SolverError, shown
from rapmip.native.frontier import merge as series
from rapmip.problem.advice import warnings_of
from rapmip.problem.evaluation import Evaluation, over_limits
from rapmip.problem.kinds import AnyProblem, require_problem
from rapmip.problem.objective import MOST_RELIABLE
from rapmip.problem.problem import Problem
from rapmip.problem.resources import known_resource
from rapmip.problem.result import Result, result_of, skipped
from rapmip.problem.results import Results
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import Counts
from rapmip.run import Outcome, Run, Stop, Stopped, catching_interrupt
from rapmip.solving.check import cross_check
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import Request, request_of
from rapmip.studies.batch import unsolved
from rapmip.studies.sweep import MERGE

_UNCHECKED = {
    "auto": "a frontier is checked only with --check always",
    "never": "it was turned off",
}


def frontier(
    problem: AnyProblem,
    against: Sequence[str] | str,
    *,
    check: str = "auto",
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Results:
    """List the non-dominated designs within the limits and the target, by rising use of `against`.

    Each is the most reliable design for what it uses. Of designs that tie in everything, one is
    listed.

    Parameters
    ----------
    problem
        A redundancy problem. Its objective plays no part.
    against
        The resource, or the resources, to trade against reliability.
    check
        With `always`, an independent method confirms each point.
    time_limit
        Seconds for the whole frontier.
    progress
        Called with a line of text now and then.

    Returns
    -------
    Results
        The designs. With no feasible design the one result is `infeasible`; at the time limit, on
        Ctrl-C or out of memory it is `unknown`.

    Raises
    ------
    InputError
        If a resource is unknown, or nothing bounds the counts.
    """
    request = request_of(check=check, time_limit=time_limit, progress=progress)
    problem = _most_reliable(problem)
    names = _resources(problem, against)
    solver = MERGE
    search: Callable[[System, list[str], Run], list[Allocation]] = series.frontier
    if problem.system.structure:
        from rapmip.native.diagram.frontier import frontier as of_structure

        solver, search = "diagram", of_structure
    with catching_interrupt():
        try:
            points = search(problem.system, names, request.run)
            results = _results(problem, names, points, solver, request)
        except (Stopped, MemoryError) as stop:
            reason = stop.reason if isinstance(stop, Stopped) else Stop.OUT_OF_MEMORY
            seconds = time.monotonic() - request.started
            results = [unsolved(problem, reason, solver=solver, seconds=seconds)]
        results = results or [conclude(problem, Outcome(proven=True), request, solver, None)]
    return Results(results, warnings=frontier_warnings(problem))


def frontier_warnings(problem: AnyProblem) -> list[str]:
    """The problem's warnings, but for those on a resource without a limit: a frontier needs none."""
    return [
        warning
        for warning in warnings_of(problem)
        if not warning.startswith("nothing limits or minimises")
    ]


def _most_reliable(problem: AnyProblem) -> Problem:
    """The problem without its objective, so a minimised resource no longer bounds the counts."""
    require_problem(problem)
    if not isinstance(problem, Problem):
        kind = (
            "a knapsack; use sweep over a limit"
            if problem.kind == "knapsack"
            else "an integer program"
        )
        raise InputError(f"frontier takes a redundancy problem, and this is {kind}")
    try:
        return (
            replace(problem, objective="max reliability")
            if problem.system.objective.resource
            else problem
        )
    except InputError as error:
        raise InputError(f"the frontier has no end: {error}") from None


def _resources(problem: Problem, against: Sequence[str] | str) -> list[str]:
    """The names in `against`, validated and without repeats."""
    names = [against] if isinstance(against, str) else against
    if not isinstance(names, list | tuple) or not names:
        raise InputError(
            f"against must list one resource or more, such as ['cost'], not {shown(against)}"
        )
    return list(
        dict.fromkeys(known_resource(name, problem.system.resources, "against") for name in names)
    )


def _results(
    problem: Problem, against: list[str], points: list[Allocation], solver: str, request: Request
) -> list[Result]:
    """A result for each point that meets the target, by rising use."""
    found = _evaluated(problem.system, points, solver, request.run)
    found.sort(key=lambda pair: [pair[1].usage[name] for name in against])
    seconds = (time.monotonic() - request.started) / max(1, len(found))
    results = []
    for _, evaluation in found:
        request.run.spend()
        check = skipped(_UNCHECKED.get(request.check, "it is still to come"))
        results.append(
            result_of(problem, "optimal", evaluation, solver=solver, check=check, seconds=seconds)
        )
    if request.check != "always":
        return results
    # From here on, a stop costs only the remaining checks.
    return [
        _checked(result, _check_of(problem.system, against, *pair, solver, request))
        for result, pair in zip(results, found, strict=True)
    ]


def _check_of(
    system: System,
    against: list[str],
    point: Allocation,
    evaluation: Evaluation,
    solver: str,
    request: Request,
) -> dict[str, Any]:
    """A point of the frontier is the optimum when its own use is the limit."""
    if stop_reason := request.run.stop_reason:
        return skipped(stop_reason)
    own = {name: Fraction(evaluation.usage[name]) for name in against}
    within = replace(system, limits={**system.limits, **own})
    return cross_check(within, Outcome(point, proven=True), evaluation, solver, request)


def _checked(result: Result, check: dict[str, Any]) -> Result:
    """The result with its check. One that the check disputes loses its proof."""
    if check["status"] != "disagrees":
        return replace(result, check=check)
    return replace(
        result,
        status="feasible",
        check=check,
        reason="two methods disagree",
        bound=None,
        unreliability_bound=None,
        gap=None,
    )


def _evaluated(
    system: System, points: list[Allocation], solver: str, run: Run
) -> list[tuple[Allocation, Evaluation]]:
    """The points with their exact evaluations, but for near misses of the target that floats let in."""
    if len(points) * (10 + len(system.subsystems)) > limits.TABLE_CELLS // 5:
        raise Stopped(series.TOO_LARGE)
    subsystem_alone = cache(partial(_subsystem_alone, system))
    found = []
    for point in points:
        run.spend()
        evaluation = _evaluation(system, subsystem_alone, point)
        assert evaluation.chances
        if evaluation.violations:
            raise SolverError(
                f"{solver} returned a design that is not feasible: {evaluation.violations[0]}"
            )
        if system.target is None or system.meets_target(point, evaluation.chances):
            found.append((point, evaluation))
    return found


def _subsystem_alone(system: System, index: int, counts: Counts) -> tuple[Evaluation, list[Any]]:
    """The evaluation of one subsystem, and its uses. Whole ones are ints, which add faster."""
    alone = System((system.subsystems[index],), system.resources, {}, MOST_RELIABLE, None).evaluate(
        (counts,)
    )
    return alone, [int(use) if use.denominator == 1 else use for use in alone.usage.values()]


def _evaluation(
    system: System,
    subsystem_alone: Callable[[int, Counts], tuple[Evaluation, list[Any]]],
    point: Allocation,
) -> Evaluation:
    """`System.evaluate` without the target. Thousands of designs share a few configurations."""
    design, subsystems, violations = {}, [], []
    standby: tuple[str, ...] = ()
    totals: list[Any] = [0] * len(system.resources)
    for index, counts in enumerate(point):
        alone, uses = subsystem_alone(index, counts)
        name = system.subsystems[index].name
        design[name] = alone.design[name].copy()
        subsystems.append(alone.subsystems[0])
        violations += alone.violations
        standby += alone.standby
        totals = list(map(add, totals, uses))
    usage, chances = (
        dict(zip(system.resources, totals, strict=True)),
        Chances(*system.combine(subsystems)),
    )
    violations += over_limits(usage, system.limits)
    return Evaluation(
        design,
        float(chances.works),
        chances.loss,
        violations,
        usage,
        chances,
        tuple(subsystems),
        standby,
    )
