"""Carrying a proof from one problem of a study to another."""

import time
from dataclasses import replace

from rapmip.problem.kinds import AnyProblem, instance_of, solution_of
from rapmip.problem.result import Result, result_of
from rapmip.run import Stats
from rapmip.solving.request import Request


def carried_over(looser: Result, problem: AnyProblem, stats: Stats) -> Result | None:
    """A proven result as that of a problem in which no design is better off.

    An optimum that still fits is still optimal, and what was infeasible stays so. Gives None if
    the design no longer fits.
    """
    started = time.monotonic()
    evaluation = None
    if looser.design is not None:
        instance = instance_of(problem)
        evaluation = instance.evaluate(solution_of(instance, looser.design, looser.chosen))
        if evaluation.violations:
            return None
    result = result_of(
        problem,
        looser.status,
        evaluation,
        solver=looser.solver,
        formulation=looser.formulation,
        check=dict(looser.check),
        stats=stats,
        reason=looser.reason,
        warnings=list(looser.warnings),
        seconds=time.monotonic() - started,
    )
    if looser.gap:  # it was proven to a stated gap
        return replace(
            result,
            gap=looser.gap,
            bound=looser.bound,
            unreliability_bound=looser.unreliability_bound,
        )
    return result


def leaves_the_method_open(request: Request) -> bool:
    """Whether the user asked for nothing that only a particular method would honour."""
    run = request.run
    wishes = (request.formulation, request.start, request.seed, run.log)
    has_wishes = any(wish is not None for wish in wishes) or bool(run.options)
    return request.solver == "auto" and run.cuts and run.presolve and not has_wishes
