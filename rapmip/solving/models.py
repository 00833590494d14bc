"""Solving a formulation, or a Pyomo model that a user extended."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.backends.matrix import Backend
from rapmip.backends.pyomo_dialects import dialect_of
from rapmip.errors import InputError, SolverError
from rapmip.mip.formulations import formulate
from rapmip.mip.formulations.algebra import LinearObjective
from rapmip.mip.models.grid import in_integers, require_bounds
from rapmip.mip.models.model import Model, Point
from rapmip.mip.models.optimise import optimise
from rapmip.mip.models.restating import with_side_constraints
from rapmip.mip.models.side import SideConstraints
from rapmip.mip.solver import require_valid_options
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result, gap
from rapmip.run import Outcome, Run, attempt
from rapmip.solving.conclusion import conclude
from rapmip.solving.registry import Solver, named
from rapmip.solving.request import Request
from rapmip.solving.users import users_function

if TYPE_CHECKING:
    from pyomo.environ import Block


def solve_formulation(problem: AnyProblem, request: Request) -> Result:
    """Solve a problem in the formulation that the request names. This needs no Pyomo."""
    assert request.formulation
    name, run = request.formulation, request.run
    solver = mip_solver(request.solver, name, is_nonlinear=name == "minlp")
    backend = solver.backend()

    def search() -> Outcome:
        model = Model(formulate(problem, name, run), SideConstraints(), run)
        outcome, _ = _optimum(model, solver, backend, run)
        return outcome

    outcome = solver.judged(attempt(search), run)
    return conclude(problem, outcome, _minding_the_start(request, outcome), solver.name, name)


def solve_model(pyomo_model: "Block", request: Request) -> Result:
    """Solve a model from `build` with whatever was added to it, and set its variables' values."""
    from rapmip.mip.view.reading import UsersModel

    users, run = UsersModel(pyomo_model), request.run
    users.require_built_as(request.formulation)
    formulation, side = users.formulation, users.side
    problem, name = formulation.problem, formulation.name
    solver = mip_solver(request.solver, name, is_nonlinear=name == "minlp")
    backend = solver.backend()
    best: Point | None = None

    def search() -> Outcome:
        nonlocal best
        outcome, best = _optimum(Model(formulation, side, run), solver, backend, run)
        return outcome

    outcome = solver.judged(attempt(search), run)
    request = _minding_the_start(request, outcome)
    if best is not None:
        users.store(best)
    if not side.is_empty:
        outcome.as_asked = True  # the model's variables could not follow a design of ours
    in_use = [key for family, key in side.domains if family == "usage"]
    if side.objective:
        return _by_own_objective(
            problem, outcome, request, solver, name, side.objective, best, in_use
        )
    extended = with_side_constraints(formulation.instance, side)
    return conclude(
        problem,
        outcome,
        request,
        solver.name,
        name,
        extended is None,
        instance=extended,
        in_use=in_use,
    )


def _minding_the_start(request: Request, outcome: Outcome) -> Request:
    """A start that the model does not admit becomes a warning."""
    if outcome.stats.pop("start_used", True):
        return request
    warning = "the start was not used, since the model does not admit it"
    run = replace(request.run, incumbent=None)
    return replace(request, run=run, warnings=(*request.warnings, warning))


def _by_own_objective(
    problem: AnyProblem,
    outcome: Outcome,
    request: Request,
    solver: Solver,
    name: str,
    objective: LinearObjective,
    best: Point | None,
    in_use: Collection[object],
) -> Result:
    """The result with its objective, bounds and gaps in the terms of the user's objective."""
    total = float(best.total) if best else math.inf

    def as_read(value: float | None) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        return objective.sign * value + 0.0  # adding 0 turns -0.0 into 0.0

    def gap_to(bound: float | None) -> float | None:
        return gap(total, bound) if best and bound is not None and bound > -math.inf else None

    stats = outcome.stats
    stats["own_objective"] = "min" if objective.sign > 0 else "max"
    for key in ("root_bound", "root_bound_after_cuts"):
        stats[key.replace("bound", "gap")] = gap_to(stats.get(key))
        stats[key] = as_read(stats.get(key))
    bound = total if outcome.proven else outcome.bound
    unbounded = replace(outcome, bound=None)  # the bound is not on the problem's own objective
    result = conclude(
        problem, unbounded, request, solver.name, name, side_constraints=True, in_use=in_use
    )
    return replace(
        result,
        objective=as_read(total),
        bound=as_read(bound),
        gap=gap_to(bound),
        unreliability_bound=None,
    )


def extended_model(problem: AnyProblem, path: Path, formulation: str | None) -> "Block":
    """The problem's model, once the function `extend(model, problem)` of a file has added to it."""
    from rapmip.mip.view.building import build

    function = users_function(path, "extend", taken=())
    assert function
    extend = function.load()
    model = build(problem, formulation or "configurations")
    try:
        returned = function.call(Run(), partial(extend, model, problem))
    except SolverError as fault:  # no solve has begun, so this is bad input
        raise InputError(str(fault)) from fault
    return returned if isinstance(returned, type(model)) else model


def _optimum(
    model: Model, solver: Solver, backend: Backend, run: Run
) -> tuple[Outcome, Point | None]:
    require_valid_options(backend, run)
    if solver.name == "cpsat":
        require_bounds(model, solver.name)
        backend = in_integers(backend)
    return optimise(model, model.formulation.new_loss(), backend, run)


def mip_solver(name: str, formulation: str, is_nonlinear: bool) -> Solver:
    """The solver for a formulation. One that cannot take it names those that can."""
    if name == "auto":
        name = "scip" if is_nonlinear else "highs"
    solver = named(name)
    if is_nonlinear and not _is_global(solver):
        raise InputError(
            f"{solver.name} cannot take the formulation {formulation}, which is nonlinear. "
            "Solvers that can: scip, or pyomo:NAME for another global solver"
        )
    if not solver.is_mip:
        raise InputError(
            f"{solver.name} is not a MIP solver, so it takes no formulation or model. "
            "Solvers that can: highs, cpsat, scip, pyomo:NAME"
        )
    return solver


def _is_global(solver: Solver) -> bool:
    """Whether it may take a nonlinear model, as any that we know nothing about may."""
    family, _, driven = solver.name.partition(":")
    if family != "pyomo":
        return family == "scip"
    dialect = dialect_of(driven)
    return dialect is None or dialect.nonlinear
