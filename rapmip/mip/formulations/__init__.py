"""The formulations: each states a problem once, as columns and rows.

`solve`, `export` and the Pyomo model from `build` all start from that one statement.

    picks     one binary for each item      mckp, configurations
    counts    one integer for each type     tangent, minlp
"""

from collections.abc import Callable

from rapmip import values
from rapmip.errors import InputError
from rapmip.mip.formulations import configurations, mckp, minlp, tangent
from rapmip.mip.formulations.formulation import Formulation
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, require_problem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.run import Run, Stopped

_FORMULATIONS: dict[str, Callable[[Problem | Knapsack, Run], Formulation]] = {
    "mckp": mckp.formulate,
    "configurations": configurations.formulate,
    "tangent": tangent.Tangent,
    "minlp": minlp.Minlp,
}

# What no formulation can hold, and the solver that takes it.
_BEYOND_FORMULATIONS = {Feature.CONTINUOUS: "continuous", Feature.LOAD_PROFILE: "profile"}


def formulate(problem: AnyProblem, name: str, run: Run) -> Formulation:
    """The formulation of that name.

    Raises
    ------
    InputError
        If it cannot take the problem. The message names what can.
    Stopped
        If the run ends first, or the model would pass a limit on its size.
    """
    require_problem(problem)
    make = _FORMULATIONS[values.one_of(name, "formulation", tuple(_FORMULATIONS))]
    if not isinstance(problem, Problem | Knapsack):
        raise InputError(
            "an integer program is its own model, and has no formulations. Solvers that take it "
            "as it is: implicit and, if it is linear, highs, cpsat, scip, pyomo:NAME"
        )
    for feature, solver in _BEYOND_FORMULATIONS.items():
        if isinstance(problem, Problem) and feature in problem.system.features:
            raise InputError(
                f"the formulation {name} cannot take this problem: {feature.value}. "
                f"Solvers that can: {solver}"
            )
    if isinstance(problem, Problem) and problem.system.structure:
        able = "diagram, implicit"
        if problem.system.structure.tree is not None:
            able += ", modular"
        raise InputError(
            f"the formulations take subsystems in series, and this has a structure. "
            f"Solvers that take it: {able}"
        )
    return make(problem, run)


def formulate_or_refuse(problem: AnyProblem, name: str) -> Formulation:
    """`formulate` with no time limit, where a model that is too large is bad input."""
    try:
        return formulate(problem, name, Run())
    except Stopped as stop:
        raise InputError(f"the {name} model cannot be built: {stop}") from None
