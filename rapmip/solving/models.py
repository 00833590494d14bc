"""Solving a formulation, or a Pyomo model that a user extended."""

import os
import runpy
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from rapmip.errors import InputError
from rapmip.mip.formulations import build, model_for
from rapmip.mip.matrix import Backend, Matrix
from rapmip.mip.models.additions import seal_of
from rapmip.mip.models.grid import in_integers
from rapmip.mip.models.search import Search
from rapmip.mip.models.translation import Translation
from rapmip.mip.pyomo_dialects import dialect_of
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result
from rapmip.run import Outcome, attempt
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import Request
from rapmip.solving.table import Solver, named


def solve_model(model: Any, request: Request) -> Result:
    blueprint = seal_of(model).blueprint
    if request.formulation not in (None, blueprint.formulation):
        raise InputError(
            f"this model was built as {blueprint.formulation}; ask build for {request.formulation} instead"
        )
    return _solve(blueprint.problem, blueprint.formulation, request, model)


def solve_formulation(problem: AnyProblem, request: Request) -> Result:
    assert request.formulation
    return _solve(problem, request.formulation, request, None)


def extended_model(problem: AnyProblem, path: Path, formulation: str | None) -> Any:
    """The problem's model, once the function `extend(model, problem)` of a Python file has added to it."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: cannot be read: there is no such file")
    extend = _as_the_users(path, lambda: runpy.run_path(str(path), run_name=path.stem)).get("extend")
    if not callable(extend):
        raise InputError(f"{path} must define a function extend(model, problem)")
    model = build(problem, formulation or "configurations")
    returned = _as_the_users(path, lambda: extend(model, problem))
    return returned if isinstance(returned, type(model)) else model


def _solve(problem: AnyProblem, formulation: str, request: Request, model: Any) -> Result:
    solver, run = _mip_solver(request.solver, formulation), request.run
    backend: Backend = solver.backend()
    extended = model is not None  # until the translation shows that nothing was added

    def search() -> Outcome:
        nonlocal extended
        translation = Translation(model_for(problem, formulation, run) if model is None else model, run)
        extended = bool(translation.side)
        if run.options:  # a bad option is an error even where presolve leaves the back end nothing to do
            backend(Matrix.binary(translation.matrix.cost[:1], []), run)
        if solver.name == "cpsat":
            translation.require_bounds(solver.name)
        search = Search(translation, in_integers(backend) if solver.name == "cpsat" else backend, run)
        outcome = search.outcome()
        if model is not None and search.best:
            translation.store(search.best.x, search.best.evaluation, search.best.values)
        return outcome

    outcome = solver.judged(attempt(search), run)
    return conclude(problem, outcome, request, solver.name, formulation, side_constraints=extended)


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


def _as_the_users(path: Path, call: Any) -> Any:
    """A fault in a user's file is bad input, and is reported with its line."""
    try:
        with redirect_stdout(sys.stderr):  # standard output may be for JSON alone
            return call()
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
