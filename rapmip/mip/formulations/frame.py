"""What all formulations share, and the record by which `solve` tells them from a user's additions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from rapmip.mip.formulations.encoding import Encoding
from rapmip.mip.formulations.scope import Scope
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.system import System

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Blueprint:
    problem: AnyProblem
    formulation: str
    encoding: Callable[[], Encoding]
    scope: Scope | None = None
    dominance: bool = False  # whether dominated configurations were left out
    bounds: dict[str, list[Bounds]] = field(default_factory=dict)  # of each indexed variable, as built

    def __deepcopy__(self, memo: object) -> Self:
        return self  # a clone of the model shares it


@dataclass
class Seal:
    """Kept as `model.rapmip`. A clone of the model gets one that points to its own components."""

    blueprint: Blueprint
    variables: dict[str, Any]  # by name, the first of them being the decisions
    expressions: list[tuple[Any, Any]]  # each constraint, named expression and objective, with what it said


def new_model(
    name: str | None, bounds: Mapping[tuple[str, str], Bounds], limits: Mapping[str, Fraction], resources: Sequence[str]
) -> Any:
    """A model with `count`, `usage`, and a block `formulation` for all else that we add."""
    model = pyo.ConcreteModel(name=name or "rapmip")
    model.count = pyo.Var(pyo.Set(initialize=list(bounds), dimen=2), domain=pyo.Integers, bounds=dict(bounds))
    model.usage = pyo.Var(list(resources))
    model.formulation = pyo.Block()
    model.formulation.limit = pyo.Constraint(list(limits), rule=lambda _, r: model.usage[r] <= float(limits[r]))
    return model


def system_model(name: str | None, system: System, scope: Scope) -> Any:
    caps = iter(scope.caps.tolist())
    bounds = {
        (stage.name, part.name): (part.least, max(next(caps), part.least))
        for stage in system.stages
        for part in stage.parts
    }
    return new_model(name, bounds, system.limits, system.resources)


def add_goal(model: Any, system: System, loss: Any) -> None:
    """Minimise the `loss`, which is -ln(reliability), or else a resource; and meet the target."""
    model.objective = pyo.Objective(expr=model.usage[system.minimised] if system.minimised else loss)
    if system.target is not None and system.target < 1:
        model.formulation.target = pyo.Constraint(expr=loss <= system.target_odds.loss)


def dot(coefficients: Sequence[float], variables: Sequence[Any]) -> Any:
    terms = [(a, variable) for a, variable in zip(coefficients, variables, strict=True) if a]
    return LinearExpression(
        constant=0, linear_coefs=[a for a, _ in terms], linear_vars=[variable for _, variable in terms]
    )


def sealed(model: Any, blueprint: Blueprint, decisions: Any) -> Any:
    """The finished model. `decisions` is the variable whose values make the design."""
    variables = {variable.name: variable for variable in (decisions, *model.component_objects(pyo.Var))}
    for name, variable in variables.items():
        blueprint.bounds[name] = [member.bounds for member in variable.values()]
    parts = model.component_data_objects((pyo.Constraint, pyo.Expression, pyo.Objective))
    model.rapmip = Seal(blueprint, variables, [(part, stated(part)) for part in parts])
    return model


def stated(part: Any) -> tuple[Any, Any]:
    return part.expr, getattr(part, "sense", None)
