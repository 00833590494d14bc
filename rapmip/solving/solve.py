"""`solve`: one call for every problem and every solver."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from rapmip.errors import InputError
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.result import Result
from rapmip.run import attempt, catching_interrupt
from rapmip.solving.conclusion import conclude
from rapmip.solving.registry import choose
from rapmip.solving.request import Request, request_of
from rapmip.solving.users import Method

if TYPE_CHECKING:
    from pyomo.environ import Block

Solvable: TypeAlias = "AnyProblem | Block"  # a problem, or a model from `build`


def solve(
    problem: Solvable,
    solver: Method = "auto",
    *,
    formulation: "Method | None" = None,
    check: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    options: Mapping[str, object] | None = None,
    cuts: bool = True,
    presolve: bool = True,
    progress: Callable[[str], None] | None = None,
    start: object = None,
    log: str | os.PathLike[str] | bool | None = None,
    seed: int | None = None,
) -> Result:
    """Find the best design, prove it, and have an independent method confirm it.

    Parameters
    ----------
    problem
        What `load` returns, or a Pyomo model from `build` with your own constraints added.
    solver
        A name from `solvers()`. For series systems and knapsacks `auto` picks HiGHS, and turns to
        `modular` where that is slow. Or your own: a function `(problem, time_limit)` that returns
        a design or None, or a Python file that defines it as `solve`.
    formulation
        For a MIP solver: `mckp` (the default), `configurations`, `tangent` or `minlp`.
        Or your own: a function from the problem to a Pyomo model, or a Python file that defines
        it as `build`.
    check
        `auto` gives the cross-check work in proportion to the solve's. Or `always`, or `never`.
    time_limit
        Seconds for the whole solve. At the limit, or on Ctrl-C, the best design so far is returned.
    threads, options
        Passed to the solver.
    cuts, presolve
        Lifted cover cuts and the reduced-cost presolve of the MIP path.
    progress
        Called with a line of text now and then.
    start
        A design to beat: a mapping, a `Result`, or a file that holds either. One that is not
        feasible is left out, with a warning.
    log
        A file to which the solver's log is added, or True for standard error.
    seed
        For your own solver, if it takes one. By default it gets 0.

    Returns
    -------
    Result
        Its `status` is `optimal` or `infeasible` only with a proof. Otherwise it is `feasible`
        or `unknown`, and `reason` says why.

    Raises
    ------
    InputError
        If a keyword is invalid, or the solver or formulation cannot take the problem.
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
        start=start,
        log=log,
        seed=seed,
    )
    return answer(problem, request)


def answer(problem: Solvable, request: Request) -> Result:
    """`solve`, once its keywords are validated."""
    with catching_interrupt():
        if is_model(problem):
            from rapmip.solving.models import solve_model

            _refuse_users_solver(request, "a built model")
            return solve_model(problem, request.for_problem(problem_of(problem)))
        require_problem(problem)
        request = request.for_problem(problem)
        if request.formulation:
            _refuse_users_solver(request, "a formulation")
        if request.users_formulation:
            from rapmip.solving.users_formulation import solve_users_formulation

            return solve_users_formulation(problem, request)
        if request.formulation not in (None, "mckp"):
            from rapmip.solving.models import solve_formulation

            return solve_formulation(problem, request)
        return _solve_problem(problem, request)


def is_model(source: object) -> bool:
    """Whether this is a Pyomo model. It cannot be one unless Pyomo has been imported."""
    return "pyomo.core" in sys.modules and isinstance(source, sys.modules["pyomo.core"].Block)


def problem_of(source: Solvable) -> AnyProblem:
    """The problem itself, or the one that a model was built from."""
    if not is_model(source):
        require_problem(source)
        return source
    from rapmip.mip.view.record import record_of

    return record_of(source).formulation.problem


def _solve_problem(problem: AnyProblem, request: Request) -> Result:
    instance, run = instance_of(problem), request.run
    if request.users_solver:
        from rapmip.solving.users_solver import users_solver

        solver = users_solver(problem, request)
    else:
        solver = choose(request.solver, instance)
    formulation = "mckp" if solver.is_mip and instance.kind != "integer" else None
    if request.formulation != formulation and request.formulation:
        raise InputError(f"{solver.name} solves this problem without a formulation; leave that out")
    if request.formulation:
        solver = replace(solver, hands_over=False)
    if not solver.is_mip:  # a native search beats a user's start as it would beat a solver's design
        run = replace(run, start=run.incumbent)
        request = request.without_a_mip(solver.name)

    run.write_log(f"solving {problem.name or 'a problem'} with {solver.name}")
    outcome = attempt(lambda: solver.solve(instance, run))
    if request.users_solver:  # no design of ours may pass for the user's
        outcome.as_asked = True
    return conclude(problem, outcome, request, solver.name, formulation)


def _refuse_users_solver(request: Request, what: str) -> None:
    if request.users_solver:
        raise InputError(
            f"{request.solver} is given the problem alone, so it cannot take {what}. "
            "Solvers that can: highs, cpsat, scip, pyomo:NAME"
        )
