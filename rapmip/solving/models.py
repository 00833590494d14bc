"""Solving a formulation, or a Pyomo model that a user extended."""

import os
import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rapmip.backends.matrix import Backend
from rapmip.backends.pyomo_dialects import dialect_of
from rapmip.errors import InputError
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

if TYPE_CHECKING:
    from pyomo.environ import Block

T = TypeVar("T")


def solve_formulation(problem: AnyProblem, request: Request) -> Result:
    """Solve a problem in the formulation that the request names. This needs no Pyomo."""
    assert request.formulation
    name, run = request.formulation, request.run
    solver = _mip_solver(request.solver, name)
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
    solver = _mip_solver(request.solver, name)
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

    if not os.path.isfile(path):
        raise InputError(f"{path}: cannot be read: there is no such file")
    extend = _as_the_users(path, lambda: runpy.run_path(str(path), run_name=path.stem)).get(
        "extend"
    )
    if not callable(extend):
        raise InputError(f"{path} must define a function extend(model, problem)")
    model = build(problem, formulation or "configurations")
    returned = _as_the_users(path, lambda: extend(model, problem))
    return returned if isinstance(returned, type(model)) else model


def _optimum(
    model: Model, solver: Solver, backend: Backend, run: Run
) -> tuple[Outcome, Solution | None]:
    require_valid_options(backend, run)
    if solver.name == "cpsat":
        require_bounds(model, solver.name)
        backend = in_integers(backend)
    return optimise(model, model.formulation.new_loss(), backend, run)


def _mip_solver(name: str, formulation: str) -> Solver:
    nonlinear = formulation == "minlp"
    solver = named(name if name != "auto" else "scip" if nonlinear else "highs")
    family, _, driven = solver.name.partition(":")
    if nonlinear:
        dialect = dialect_of(driven)
        if family != "scip" and (family != "pyomo" or (dialect and not dialect.nonlinear)):
            raise InputError(
                f"{solver.name} cannot take the formulation minlp, which is nonlinear. "
                "Solvers that can: scip, or pyomo:NAME for another global solver"
            )
    elif not solver.is_mip:
        raise InputError(
            f"{solver.name} is not a MIP solver, so it takes no formulation or model. "
            "Solvers that can: highs, cpsat, scip, pyomo:NAME"
        )
    return solver


def _as_the_users(path: Path, call: Callable[[], T]) -> T:
    """A fault in a user's file is bad input, and is reported with its line."""
    try:
        with redirect_stdout(sys.stderr):  # standard output may be for JSON alone
            return call()
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
