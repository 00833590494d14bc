"""The record of what `build` made, by which a solve tells that from what a user added or changed.

A solve works on the formulation, not on its Pyomo rows. A change to those rows would therefore be
without effect, so it is refused.
"""

from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent, ComponentData

from rapmip.errors import InputError
from rapmip.mip.formulations.formulation import Formulation

Bounds = tuple[float | None, float | None]
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


class Statement(NamedTuple):
    """A constraint, a named expression or the objective, with what it said when it was built."""

    component: ComponentData
    expression: object
    sense: object

    @property
    def is_unchanged(self) -> bool:
        """Pyomo's expressions are immutable, so a change makes a new one."""
        return self.component.expr is self.expression and _sense(self.component) == self.sense


@dataclass
class Record:
    """Kept as `model.rapmip`. A clone of the model gets one that points to its own components."""

    formulation: Formulation
    variables: dict[str, pyo.Var]  # by family
    bounds: dict[str, list[Bounds]]  # of each family's members
    statements: list[Statement]


def keep_record(model: pyo.ConcreteModel, formulation: Formulation) -> None:
    """Note all that the model has now as part of the formulation."""
    variables = {family.local_name: family for family in model.component_objects(pyo.Var)}
    bounds = {name: [one.bounds for one in family.values()] for name, family in variables.items()}
    components = model.component_data_objects((pyo.Constraint, pyo.Expression, pyo.Objective))
    statements = [
        Statement(component, component.expr, _sense(component)) for component in components
    ]
    model.rapmip = Record(formulation, variables, bounds, statements)


def record_of(model: pyo.Block) -> Record:
    """The record of a model, once it is clear that the model still says what was built.

    Raises
    ------
    InputError
        If the model is not from `build`, if a part of it was changed or removed, or if it has
        gained a kind of component that a solve would ignore.
    """
    record = getattr(model, "rapmip", None)
    if not isinstance(record, Record):
        raise InputError(
            "this Pyomo model is not from rapmip.build, so there is no problem to evaluate it on"
        )
    _require_own_objective(model, record)
    _require_intact(model, record)
    require_plain_components(model)
    return record


def require_plain_components(model: pyo.Block) -> None:
    """Refuse a kind of component that a solve would ignore, such as an SOS or a disjunction."""
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, and solve takes only linear "
                "constraints; restate it with binary variables, as Pyomo's transformations do"
            )


def _require_own_objective(model: pyo.Block, record: Record) -> None:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    is_as_built = len(active) == 1 and any(
        built.component is active[0] and built.is_unchanged for built in record.statements
    )
    if not is_as_built:
        raise InputError(
            "the model's objective was changed, and solve proves only the problem's own. To "
            "minimise a resource, load the problem with objective='min cost'; for any other, use "
            "a Pyomo solver directly"
        )


def _require_intact(model: pyo.Block, record: Record) -> None:
    active = model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    present = {
        id(component) for component in [*active, *model.component_data_objects(pyo.Expression)]
    }
    present |= {id(family) for family in model.component_objects(pyo.Var)}
    changed = [
        built.component
        for built in record.statements
        if id(built.component) not in present or not built.is_unchanged
    ]
    changed += [family for family in record.variables.values() if id(family) not in present]
    if changed:
        raise InputError(
            f"{changed[0].name} is part of the model as built, and was changed or removed. Add to "
            "the model freely; to lift a limit or a rule, change the problem, as with "
            "load(..., limits=...)"
        )


def _sense(component: ComponentData) -> object:
    return getattr(component, "sense", None)
