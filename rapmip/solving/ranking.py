"""`top` and `all_optima`: more than one design."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, Instance, instance_of, require_problem
from rapmip.problem.ranking import Ranking
from rapmip.problem.result import result_of, skipped
from rapmip.problem.results import Results
from rapmip.run import Run, Stop, Stopped, catching_interrupt
from rapmip.solving.conclusion import conclude, verified
from rapmip.solving.registry import SOLVERS, choose, named
from rapmip.solving.request import Request, request_of
from rapmip.tolerances import OPTIMALITY_GAP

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
        `modular` or `diagram`; `auto` picks the one that suits the problem.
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
    request = request_of(solver, **keywords)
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
        `modular` or `diagram`; `auto` picks the one that suits the problem.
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
    request = request_of(solver, **keywords)
    with catching_interrupt():
        solver, rank = _ranker(problem, request)
        instance = instance_of(problem)
        tied: list[Evaluation] = []
        for wanted in (4, 32, limits.DESIGNS + 1):
            ranking = rank(wanted)
            more = [one for one in ranking.best if _ties(instance, one, ranking.best[0])]
            if ranking.proven or not tied:
                tied = more
            if len(tied) < wanted or not ranking.proven:
                break
        warnings = []
        if len(tied) > limits.DESIGNS:
            warnings.append(
                f"more designs tie than the limit of {limits.DESIGNS:,}; these are only some of them"
            )
        return _results(
            problem, replace(ranking, best=tied[: limits.DESIGNS]), request, solver, warnings
        )


def _ranker(problem: AnyProblem, request: Request) -> tuple[str, Callable[[int], Ranking]]:
    """The solver that ranks this problem, and its function from a number to as many evaluations."""
    require_problem(problem)
    instance, name = instance_of(problem), request.solver
    if instance.kind == "integer":
        raise InputError(
            "only redundancy problems and knapsacks can be ranked, not an integer program"
        )
    if name == "auto":
        name = (
            "diagram"
            if instance.kind == "system" and SOLVERS["modular"].refusal(instance)
            else "modular"
        )
    if named(name).name not in ("modular", "diagram") or request.formulation:
        raise InputError(
            f"{request.formulation or name} gives one design only; modular and diagram rank them"
        )
    module = choose(name, instance).module

    def rank(wanted: int) -> Ranking:
        try:
            ranking: Ranking = import_module(module).ranked(instance, request.run, wanted)
        except Stopped as stop:
            return Ranking([], proven=False, reason=stop.reason)
        except MemoryError:
            return Ranking([], proven=False, reason=Stop.OUT_OF_MEMORY)
        return _evaluated(instance, ranking, name, request.run)

    return name, rank


def _evaluated(instance: Instance, ranking: Ranking, solver: str, run: Run) -> Ranking:
    """A thousand large designs take long to evaluate, so a stop cuts the list short."""
    found: list[Evaluation | None] = []
    until = math.inf
    for solution in ranking.best:
        if time.monotonic() > until:
            return replace(ranking, best=found, proven=False, reason=run.stop_reason)
        found.append(verified(instance, solution, solver))
        if run.stop_reason:
            until = min(until, time.monotonic() + _GRACE_SECONDS)
    return replace(ranking, best=found)


def _ties(instance: Any, one: Evaluation, best: Evaluation) -> bool:
    """Whether a design is as good as the best, within the tolerance."""
    if one.chances and best.chances and not instance.objective.resource:
        return one.chances.log_loss <= best.chances.log_loss + OPTIMALITY_GAP
    return math.isclose(one.minimand, best.minimand, rel_tol=OPTIMALITY_GAP)


def _results(
    problem: AnyProblem,
    ranking: Ranking,
    request: Request,
    solver: str,
    warnings: list[str] | None = None,
) -> Results:
    """A result for each design. Only the first is cross-checked."""
    points = [instance_of(problem).solution(best.design) for best in ranking.best[:1]]
    first = conclude(problem, replace(ranking, best=points).outcome(), request, solver, None)
    shared = {
        "solver": solver,
        "check": skipped("only the best design is cross-checked"),
        "reason": first.reason,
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
