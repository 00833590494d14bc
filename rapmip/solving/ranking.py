"""`top` and `all_optima`: more than one design."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, Instance, instance_of, require_problem
from rapmip.problem.ranking import Ranking
from rapmip.problem.result import result_of, skipped, stop_of, stop_stats
from rapmip.problem.results import Results
from rapmip.run import Run, Solution, Stop, Stopped, catching_interrupt
from rapmip.solving.conclusion import conclude, verified
from rapmip.solving.registry import Solver, able_to_take, choose, named
from rapmip.solving.request import Request, request_of

_GRACE_SECONDS = 0.3


def top(problem: AnyProblem, n: int, solver: str = "auto", **keywords: Any) -> Results:
    """The n best distinct designs, by objective and then by unreliability.

    Parameters
    ----------
    problem
        A redundancy problem or a knapsack.
    n
        How many designs, up to 1,000. There may be fewer.
    solver
        `modular`, `diagram` or `profile`; `auto` picks the one that suits the problem.
    **keywords
        Those of `solve`.

    Returns
    -------
    Results
        The designs, labelled by `rank`. `optimal` on each says that its place in the order is
        proven. The cross-check confirms the first.

    Raises
    ------
    InputError
        If the problem is an integer program, or the solver cannot rank designs.
    """
    if (n := values.count(n, "the number of designs", least=1)) > limits.DESIGNS:
        raise InputError(f"{n:,} designs are above the limit of {limits.DESIGNS:,}")
    require_problem(problem)
    request = request_of(solver, **keywords).for_problem(problem)
    with catching_interrupt():
        solver, rank = _ranker(problem, request)
        return _results(problem, rank(n), request, solver)


def all_optima(problem: AnyProblem, solver: str = "auto", **keywords: Any) -> Results:
    """Every design whose objective is the best one's, to a relative 1e-9.

    Parameters
    ----------
    problem
        A redundancy problem or a knapsack.
    solver
        `modular`, `diagram` or `profile`; `auto` picks the one that suits the problem.
    **keywords
        Those of `solve`.

    Returns
    -------
    Results
        The designs that tie, up to 1,000. If more do, a warning says so.

    Raises
    ------
    InputError
        If the problem is an integer program, or the solver cannot rank designs.
    """
    require_problem(problem)
    request = request_of(solver, **keywords).for_problem(problem)
    with catching_interrupt():
        solver, rank = _ranker(problem, request)
        instance = instance_of(problem)
        tied: list[Evaluation] = []
        for wanted in (4, 32, limits.DESIGNS + 1):
            ranking = rank(wanted)
            more = [one for one in ranking.best if instance.objective.ties(one, ranking.best[0])]
            if ranking.proven or not tied:
                tied = more
            if len(tied) < wanted or not ranking.proven:
                break
        warnings = []
        if len(tied) > limits.DESIGNS:
            warnings.append(
                f"more designs tie than the limit of {limits.DESIGNS:,}; "
                "these are only some of them"
            )
        return _results(
            problem, replace(ranking, best=tied[: limits.DESIGNS]), request, solver, warnings
        )


def _ranker(
    problem: AnyProblem, request: Request
) -> tuple[str, Callable[[int], Ranking[Evaluation]]]:
    """The solver that ranks this problem, and its function from n to the n best evaluations."""
    instance = instance_of(problem)
    solver = _solver_that_ranks(instance, request)

    def rank(wanted: int) -> Ranking[Evaluation]:
        try:
            ranking = solver.ranked(instance, request.run, wanted)
        except Stopped as stop:
            return Ranking([], proven=False, reason=stop.reason)
        except MemoryError:
            return Ranking([], proven=False, reason=Stop.OUT_OF_MEMORY)
        return _evaluated(instance, ranking, solver.name, request.run)

    return solver.name, rank


def _solver_that_ranks(instance: Instance, request: Request) -> Solver:
    if Feature.CONTINUOUS in instance.features:
        raise InputError(
            f"top and all_optima cannot take this problem: {Feature.CONTINUOUS.value}, "
            "so no design is the next best; solve gives the best one"
        )
    able = [solver for solver in able_to_take(instance) if solver.ranks]
    if not able:
        raise InputError(
            "only redundancy problems and knapsacks can be ranked, not an integer program"
        )
    name = able[0].name if request.solver == "auto" else request.solver
    if request.users_solver or request.formulation or not named(name).ranks:
        rankers = " and ".join(solver.name for solver in able)
        verb = "rank" if len(able) > 1 else "ranks"
        raise InputError(
            f"{request.formulation or name} gives one design only; {rankers} {verb} them"
        )
    return choose(name, instance)


def _evaluated(
    instance: Instance, ranking: Ranking[Solution], solver: str, run: Run
) -> Ranking[Evaluation]:
    """A thousand large designs take long to evaluate, so a stop cuts the list short."""
    found: list[Evaluation] = []
    until = math.inf
    for solution in ranking.best:
        if time.monotonic() > until:
            return replace(ranking.with_best(found), proven=False, reason=run.stop_reason)
        found.append(verified(instance, solution, solver))
        if run.stop_reason:
            until = min(until, time.monotonic() + _GRACE_SECONDS)
    return ranking.with_best(found)


def _results(
    problem: AnyProblem,
    ranking: Ranking[Evaluation],
    request: Request,
    solver: str,
    warnings: list[str] | None = None,
) -> Results:
    """A result for each design. Only the first is cross-checked."""
    solutions = [instance_of(problem).solution(best.design) for best in ranking.best[:1]]
    outcome = ranking.with_best(solutions).outcome()
    first = conclude(problem, outcome, request.without_a_mip(solver), solver, None)
    shared = {
        "solver": solver,
        "check": skipped("only the best design is cross-checked"),
        "reason": first.reason,
        "stats": stop_stats(stop_of(first)),
        "warnings": first.warnings,
        "seconds": time.monotonic() - request.started,
    }
    bound = None if ranking.proven else ranking.bound
    others = [evaluation for evaluation in ranking.best if evaluation.design != first.design]
    # After a stop, a greedy design may have taken the first place.
    others = others[: len(ranking.best) - 1]
    rest = [result_of(problem, first.status, evaluation, bound, **shared) for evaluation in others]
    # A runner-up is proven in its place, but the bound on the problem is still the best design's.
    rest = [
        replace(result, bound=first.bound, unreliability_bound=first.unreliability_bound)
        for result in rest
    ]
    return Results(
        [first, *rest], [{"rank": rank + 1} for rank in range(1 + len(rest))], warnings or ()
    )
