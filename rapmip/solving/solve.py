"""`solve`: one call for every problem and every solver."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from rapmip.errors import InputError
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.result import Result
from rapmip.run import attempt, catching_interrupt
from rapmip.solving.conclusion import conclude
from rapmip.solving.registry import choose
from rapmip.solving.request import Request, request_of


def solve(
    problem: "AnyProblem | Any",
    solver: str = "auto",
    *,
    formulation: str | None = None,
    check: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    options: Mapping[str, object] | None = None,
    cuts: bool = True,
    presolve: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Find the best design, prove it, and have an independent method confirm it.

    Parameters
    ----------
    problem
        What `load` returns, or a Pyomo model from `build` with your own constraints added.
    solver
        A name from `solvers()`. `auto` picks HiGHS for series systems and knapsacks.
    formulation
        For a MIP solver: `mckp` (the default), `configurations`, `tangent` or `minlp`.
    check
        `auto` gives the cross-check a fixed amount of work; `always` and `never` are what they say.
    time_limit
        Seconds for the whole solve. At the limit, or on Ctrl-C, the best design so far is returned.
    threads, options
        Passed to the solver.
    cuts, presolve
        Lifted cover cuts and the reduced-cost presolve of the MIP path.
    progress
        Called with a line of text now and then.
    """
    request = request_of(
        solver,
        formulation=formulation,
        check=check,
        time_limit=time_limit,
        threads=threads,
        options=options,
        cuts=cuts,
        presolve=presolve,
        progress=progress,
    )
    with catching_interrupt():
        if _is_model(problem):
            from rapmip.solving.models import solve_model

            return solve_model(problem, request)
        require_problem(problem)
        if request.formulation not in (None, "mckp"):
            from rapmip.solving.models import solve_formulation

            return solve_formulation(problem, request)
        return _solve_problem(problem, request)


def _solve_problem(problem: AnyProblem, request: Request) -> Result:
    instance = instance_of(problem)
    solver = choose(request.solver, instance)
    formulation = "mckp" if solver.is_mip and instance.kind != "integer" else None
    if request.formulation != formulation and request.formulation:
        raise InputError(f"{solver.name} solves this problem without a formulation; leave that out")
    outcome = attempt(lambda: solver.solve(instance, request.run))
    return conclude(problem, outcome, request, solver.name, formulation)


def _is_model(problem: object) -> bool:
    return "pyomo.core" in sys.modules and isinstance(problem, sys.modules["pyomo.core"].Block)
