"""Solving in a formulation of the user's own. Only the cross-check can prove the answer."""

from functools import partial

import numpy as np

from rapmip.backends.nonlinear import CurvedMatrix
from rapmip.errors import InputError, inside
from rapmip.mip.foreign.single_solve import solve_once
from rapmip.mip.foreign.translation import translated, with_implied_bounds
from rapmip.mip.models.grid import in_integers, unbounded_error
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.run import Outcome, attempt
from rapmip.solving.conclusion import conclude
from rapmip.solving.models import mip_solver
from rapmip.solving.registry import Solver
from rapmip.solving.request import Request
from rapmip.tolerances import LARGEST_WHOLE


def solve_users_formulation(problem: AnyProblem, request: Request) -> Result:
    """Build the user's model, solve it once, and evaluate its design exactly."""
    function, run = request.users_formulation, request.run
    assert function
    if not isinstance(problem, Problem | Knapsack):
        raise InputError("an integer program is its own model, so it takes no formulation")
    instance = problem.system if isinstance(problem, Problem) else problem
    solver: Solver = mip_solver(request.solver, function.name, is_nonlinear=False)
    build = function.load()

    def search() -> Outcome:
        nonlocal solver
        run.report(f"building {function.name}")
        pyomo_model = function.call(run, partial(build, problem))
        with inside(function.name):
            model = translated(pyomo_model)
            is_nonlinear = isinstance(model.matrix, CurvedMatrix)
            solver = mip_solver(request.solver, function.name, is_nonlinear)
            backend = solver.backend()
            if solver.name == "cpsat":
                model, backend = with_implied_bounds(pyomo_model), in_integers(backend)
                extents = np.maximum(-model.matrix.lower, model.matrix.upper)
                if (extents >= LARGEST_WHOLE).any():
                    raise unbounded_error(solver.name, model.names[int(extents.argmax())])
            return solve_once(model, instance, backend, run)

    outcome = attempt(search)
    outcome.as_asked = True  # no design of ours may pass for the user's
    return conclude(problem, outcome, request, solver.name, function.name)
