"""`frontier`: every design that no other matches in reliability and in the chosen resources."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from rapmip.collector import collector_paused
from rapmip.errors import InputError, SolverError, shown
from rapmip.native.frontier import merge as series
from rapmip.native.frontier.designs import Designs
from rapmip.problem.advice import warnings_of
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, require_problem
from rapmip.problem.problem import Problem
from rapmip.problem.resources import known_resource
from rapmip.problem.result import Check, Result, result_of, skipped
from rapmip.problem.results import Results
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stop, Stopped, catching_interrupt
from rapmip.solving.check import cross_check
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import Request, request_of
from rapmip.studies.batch import unsolved
from rapmip.studies.points import DesignTable, Point
from rapmip.studies.sweep import MERGE
from rapmip.studies.thinning import check_thinning, thinned

_UNCHECKED = {
    "auto": "a frontier is checked only with --check always",
    "never": "it was turned off",
}


def frontier(
    problem: AnyProblem,
    against: Sequence[str] | str,
    *,
    hull: bool = False,
    points: int | None = None,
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
    hull
        Whether to list only the corners of the convex hull of -ln(reliability) over one resource.
    points
        The most designs to list. They are spread along the frontier, and include its ends.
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
    check_thinning(names, hull, points)
    solver = MERGE
    search: Callable[[System, list[str], Run], Designs] = series.frontier
    if problem.system.structure:
        from rapmip.native.diagram.frontier import frontier as of_structure

        solver, search = "diagram", of_structure
    elif Feature.LOAD_PROFILE in problem.system.features:
        from rapmip.native.profile.frontier import frontier as under_profile

        solver, search = "profile", under_profile
    with catching_interrupt():
        try:
            designs = search(problem.system, names, request.run)
            results = _results(problem, names, designs, solver, request)
        except (Stopped, MemoryError) as stop:
            reason = stop.reason if isinstance(stop, Stopped) else Stop.OUT_OF_MEMORY
            seconds = time.monotonic() - request.started
            results = [unsolved(problem, reason, solver=solver, seconds=seconds)]
        results = results or [conclude(problem, Outcome(proven=True), request, solver, None)]
    return thinned(Results(results, warnings=frontier_warnings(problem)), names, hull, points)


def frontier_warnings(problem: AnyProblem) -> list[str]:
    """The problem's warnings, except on a resource without a limit: a frontier needs none."""
    return [
        warning
        for warning in warnings_of(problem)
        if not warning.startswith("nothing limits or minimises")
    ]


def _most_reliable(problem: AnyProblem) -> Problem:
    """The problem without its objective, so a minimised resource no longer bounds the counts."""
    require_problem(problem)
    if not isinstance(problem, Problem):
        kind = "an integer program"
        if problem.kind == "knapsack":
            kind = "a knapsack; use sweep over a limit"
        raise InputError(f"frontier takes a redundancy problem, and this is {kind}")
    if Feature.CONTINUOUS in problem.system.features:
        raise InputError(
            f"frontier cannot take this problem: {Feature.CONTINUOUS.value}, "
            "so the frontier is a curve; use sweep over a limit"
        )
    if problem.system.objective.is_reliability:
        return problem
    try:
        return replace(problem, objective="max reliability")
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
    problem: Problem, against: list[str], designs: Designs, solver: str, request: Request
) -> list[Result]:
    """A result for each design that meets the target, by rising use."""
    table = DesignTable(problem.system, designs)
    points = _points(problem, table, against, solver, request)
    if request.check != "always":
        return list(points.values())
    # From here on, a stop costs only the remaining checks.
    checked: list[Result] = []
    for row, point in points.items():
        verdict = _check_of(problem.system, against, table, row, solver, request)
        checked.append(Point.of(point, table, row, **_changes_by(verdict)))
    return checked


@collector_paused()
def _points(
    problem: Problem, table: DesignTable, against: list[str], solver: str, request: Request
) -> dict[int, Result]:
    """The results before any check, by their rows of the table."""
    check = _UNCHECKED.get(request.check, "it is still to come")
    points: dict[int, Result] = {}
    for row in table.by_rising_use(against):
        request.run.spend()
        evaluation = table.evaluate(row)
        if evaluation.violations:
            fault = evaluation.violations[0]
            raise SolverError(f"{solver} returned a design that is not feasible: {fault}")
        if table.meets_target(row, evaluation):  # floats may have let a near miss in
            result = result_of(problem, "optimal", evaluation, solver=solver, check=skipped(check))
            points[row] = Point.of(result, table, row)
    seconds = (time.monotonic() - request.started) / max(1, len(points))
    for point in points.values():
        vars(point)["seconds"] = seconds  # a result is frozen, but no one has seen these yet
    return points


def _check_of(
    system: System, against: list[str], table: DesignTable, row: int, solver: str, request: Request
) -> Check:
    """A point of the frontier is the optimum when its own use is the limit."""
    if stop_reason := request.run.stop_reason:
        return skipped(stop_reason)
    evaluation = table.evaluate(row)
    own = {name: evaluation.usage[name] for name in against}
    within = replace(system, limits={**system.limits, **own})
    outcome = Outcome(table.designs[row], proven=True)
    return cross_check(within, outcome, evaluation, solver, request)


def _changes_by(check: Check) -> dict[str, object]:
    """What a check changes in a result. One that the check disputes loses its proof."""
    if check["status"] != "disagrees":
        return {"check": check}
    without_proof = dict.fromkeys(["bound", "unreliability_bound", "gap"])
    return {"check": check, "status": "feasible", "reason": "two methods disagree", **without_proof}
