"""The record of what `build` made, by which a solve tells that from what a user added or changed.

A solve works on the formulation, not on its Pyomo rows. A change to those rows would therefore be
without effect, so it is refused. The objective alone may be changed, or give way to another.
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
    objective: Statement
    loss: Statement | None  # a knapsack has none; a user may put something else under its name


def keep_record(model: pyo.ConcreteModel, formulation: Formulation) -> None:
    """Note all that the model has now as part of the formulation."""
    variables = {family.local_name: family for family in model.component_objects(pyo.Var)}
    bounds = {name: [one.bounds for one in family.values()] for name, family in variables.items()}
    components = model.formulation.component_data_objects((pyo.Constraint, pyo.Expression))
    statements = [_statement(component) for component in components]
    loss = _statement(model.loss) if hasattr(model, "loss") else None
    model.rapmip = Record(
        formulation, variables, bounds, statements, _statement(model.objective), loss
    )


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


def _require_intact(model: pyo.Block, record: Record) -> None:
    """Refuse a model from which something that was built is gone, or says something else."""
    active = model.component_data_objects(pyo.Constraint, active=True)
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
    if record.loss and not record.loss.is_unchanged:
        changed.append(record.loss.component)
    if changed:
        raise InputError(
            f"{changed[0].name} is part of the model as built, and was changed or removed. Add to "
            "the model freely; to lift a limit or a rule, change the problem, as with "
            "load(..., limits=...)"
        )


def _statement(component: ComponentData) -> Statement:
    return Statement(component, component.expr, _sense(component))


def _sense(component: ComponentData) -> object:
    return getattr(component, "sense", None)
