"""The formulations, as Pyomo models that a user may extend."""

from typing import Any

from rapmip.errors import InputError
from rapmip.mip.formulations import configurations, mckp, minlp, tangent
from rapmip.problem import values
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.system import System
from rapmip.run import Run, Stopped

_BUILDERS = {"mckp": mckp.build, "configurations": configurations.build, "tangent": tangent.build, "minlp": minlp.build}


def build(problem: AnyProblem, formulation: str = "configurations") -> Any:
    """The problem as a Pyomo `ConcreteModel`. Add linear constraints and variables, and pass it to `solve`.

    The model has the variables `count[subsystem, component]` and `usage[resource]`. For a knapsack,
    `count[group, item]` is 1 if the item is chosen.

    Parameters
    ----------
    problem
        Subsystems in series, or a knapsack.
    formulation
        `configurations` (a binary for every allowed configuration), `mckp` (for the non-dominated
        ones only), `tangent` (integer counts under tangent lines) or `minlp` (the nonlinear model).
    """
    try:
        return model_for(problem, formulation, Run())
    except Stopped as stop:
        raise InputError(f"the {formulation} model cannot be built: {stop}") from None


def model_for(problem: AnyProblem, formulation: str, run: Run) -> Any:
    """`build` within the limits of a run."""
    require_problem(problem)
    builder, instance = (_BUILDERS[values.one_of(formulation, "formulation", tuple(_BUILDERS))], instance_of(problem))
    if instance.kind == "integer":
        raise InputError(
            "an integer program is its own model, and has no formulations. "
            "Solvers that take it as it is: implicit and, if it is linear, highs, cpsat, scip, pyomo:NAME"
        )
    if isinstance(instance, System) and instance.structure:
        able = "diagram, implicit" + ("" if instance.structure.tree is None else ", modular")
        raise InputError(
            f"the formulations take subsystems in series, and this has a structure. Solvers that take it: {able}"
        )
    return builder(problem, run)
