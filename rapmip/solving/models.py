"""Solving a formulation, or a Pyomo model that a user extended."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.backends.matrix import Backend
from rapmip.backends.pyomo_dialects import dialect_of
from rapmip.errors import InputError, SolverError
from rapmip.mip.formulations import formulate
from rapmip.mip.models.grid import in_integers, require_bounds
from rapmip.mip.models.model import Model, Solution
from rapmip.mip.models.optimise import optimise
from rapmip.mip.models.side import SideConstraints
from rapmip.mip.solver import require_valid_options
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result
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

    return conclude(problem, solver.judged(attempt(search), run), request, solver.name, name)


def solve_model(pyomo_model: "Block", request: Request) -> Result:
    """Solve a model from `build` with whatever was added to it, and set its variables' values."""
    from rapmip.mip.view.reading import UsersModel

    users, run = UsersModel(pyomo_model), request.run
    users.require_built_as(request.formulation)
    problem, name = users.formulation.problem, users.formulation.name
    solver = mip_solver(request.solver, name, is_nonlinear=name == "minlp")
    backend = solver.backend()

    def search() -> Outcome:
        outcome, solution = _optimum(
            Model(users.formulation, users.side, run), solver, backend, run
        )
        if solution is not None:
            users.store(solution)
        return outcome

    outcome, is_extended = solver.judged(attempt(search), run), bool(users.side.constraints)
    return conclude(problem, outcome, request, solver.name, name, side_constraints=is_extended)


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
) -> tuple[Outcome, Solution | None]:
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
