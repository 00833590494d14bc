"""What a user added to a model, read exactly; and the refusal of what cannot be honoured."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from rapmip.errors import InputError
from rapmip.mip.formulations.frame import Seal, stated
from rapmip.mip.formulations.scope import Scope

Side = Fraction | float  # a float only where it is infinite
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


@dataclass(frozen=True)
class SideRow:
    """lower <= sum of coefficient * variable <= upper."""

    name: str
    terms: list[tuple[Any, Fraction]]
    lower: Side
    upper: Side

    def wants_less(self, coefficient: Fraction) -> bool:
        """Whether the row can only gain from a lower value of a variable with this coefficient."""
        return self.lower == -math.inf if coefficient > 0 else self.upper == math.inf


def seal_of(model: Any) -> Seal:
    """The record of `build`, once it is clear that the model still says what was built."""
    seal = getattr(model, "rapmip", None)
    if not isinstance(seal, Seal):
        raise InputError("this Pyomo model is not from rapmip.build, so there is no problem to evaluate it on")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    kept = {id(part) for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)}
    kept |= {id(part) for part in model.component_data_objects(pyo.Expression)}
    changed = [
        part
        for part, (expression, sense) in seal.expressions
        if id(part) not in kept or stated(part)[0] is not expression or stated(part)[1] != sense
    ]
    if (
        len(objectives) != 1
        or any(part is objectives[0] for part in changed)
        or not any(part is objectives[0] for part, _ in seal.expressions)
    ):
        raise InputError(
            "the model's objective was changed, and solve proves only the problem's own. To minimise a "
            "resource, load the problem with objective='min cost'; for any other, use a Pyomo solver directly"
        )
    changed += [part for name, part in seal.variables.items() if model.find_component(name) is not part]
    if changed:
        raise InputError(
            f"{changed[0].name} is part of the model as built, and was changed or removed. Add to the model "
            "freely; to lift a limit or a rule, change the problem, as with load(..., limits=...)"
        )
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, and solve takes only linear constraints; "
                "restate it with binary variables, as Pyomo's transformations do"
            )
    return seal


def side_rows(model: Any, seal: Seal) -> list[SideRow]:
    """The added constraints, and one for each variable of ours that was fixed or bounded more tightly."""
    built = {id(part) for part, _ in seal.expressions}
    added = [row for row in model.component_data_objects(pyo.Constraint, active=True) if id(row) not in built]
    rows = [*map(_side_row, added), *_tightened(seal)]
    estimates = seal.variables.get("formulation.loss")
    ours = {id(indexed) for indexed in seal.variables.values()}
    for row in rows:
        for variable, coefficient in row.terms:
            owner = variable.parent_component()
            if owner is estimates:
                raise InputError(
                    f"{row.name} uses {variable.name}, which in tangent is only an estimate; "
                    "build the formulation configurations"
                )
            is_safe = id(owner) not in ours or (owner is model.usage and row.wants_less(coefficient))
            if seal.blueprint.dominance and not is_safe:
                raise InputError(
                    f"{row.name} constrains {variable.name}, and may make a dominated configuration the "
                    "best, which the mckp model has left out; it takes only upper limits on usage. "
                    "Build the formulation configurations or tangent"
                )
    return rows


def horizon_of(model: Any, scope: Scope | None, rows: Sequence[SideRow]) -> Fraction | None:
    """The cost up to which no better design lies outside the model. None if none does at all."""
    if scope is None or scope.horizon is None:
        return None
    costs = [scope.horizon]
    for row in rows if scope.saturated else ():
        for variable, a in row.terms:
            owner = variable.parent_component()
            if owner is model.usage and not row.wants_less(a):
                costs += scope.saturated.values()
            elif owner is model.count and variable.index() in scope.saturated:
                cap = int(scope.caps[owner.index_set().ord(variable.index()) - 1])
                if not row.wants_less(a) and not _met_at_cap(row, variable, a, cap):
                    costs.append(scope.saturated[variable.index()])
    return min(costs)


def _met_at_cap(row: SideRow, count: Any, coefficient: Fraction, cap: int) -> bool:
    """Whether the side of a row that asks for more of a count holds at its cap, whatever the rest are."""
    sign = 1 if coefficient > 0 else -1
    others = [min(sign * a * side for side in bounds_of(other)) for other, a in row.terms if other is not count and a]
    return bool(abs(coefficient) * cap + sum(others) >= (row.lower if sign > 0 else -row.upper))


def bounds_of(variable: Any) -> tuple[Side, Side]:
    if not variable.is_integer() and not variable.is_continuous():
        raise InputError(f"{variable.name} must be binary, integer or continuous, not in {variable.domain}")
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed, but has no value")
        return (meant(variable.value, variable.name),) * 2
    return _sides(variable.lb, variable.ub, variable.name)


def linear_terms(expression: Any, name: str) -> Any:
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{name} cannot be read; has each parameter and fixed variable a value? ({error})") from None
    if not form.is_linear():
        raise InputError(
            f"{name} is not linear, and solve takes only linear additions; restate it with binary variables"
        )
    return form


def meant(number: Any, name: str) -> Fraction:
    """The number that was typed: 0.1 is a tenth, 1 / 3 a third, and 0.1 + 0.2 three tenths."""
    if isinstance(number, int | Fraction):
        return Fraction(number)
    if not math.isfinite(value := float(number)):
        raise InputError(f"{name} holds {value}, which is not a finite number")
    rounded = Fraction(f"{value:.15g}")
    if float(rounded) == value or value.is_integer():
        return rounded if float(rounded) == value else Fraction(value)
    simple = Fraction(value).limit_denominator(10_000)
    return simple if abs(simple - Fraction(value)) <= 2 * math.ulp(value) and abs(value) < 1e6 else rounded


def _side_row(constraint: Any) -> SideRow:
    name = constraint.name
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} cannot be read: {error}") from None
    form = linear_terms(body, name)
    pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
    constant, (low, high) = meant(form.constant, name), _sides(lower, upper, name)
    return SideRow(name, [(variable, meant(a, name)) for variable, a in pairs if a], low - constant, high - constant)


def _tightened(seal: Seal) -> Iterator[SideRow]:
    for name, indexed in seal.variables.items():
        whole = name not in ("usage", "formulation.loss")
        if len(indexed) != len(seal.blueprint.bounds[name]):
            raise InputError(f"{name} has gained or lost members; give a new variable a name of its own")
        for variable, built in zip(indexed.values(), seal.blueprint.bounds[name], strict=True):
            if variable.is_integer() != whole:
                raise InputError(
                    f"the domain of {variable.name} was changed; a relaxation's bound is in a result's stats"
                )
            if variable.fixed or variable.bounds != built:
                (lower, upper), (floor, ceiling) = bounds_of(variable), _sides(*built, name)
                lower, upper = lower if lower > floor else -math.inf, upper if upper < ceiling else math.inf
                if (lower, upper) != (-math.inf, math.inf):
                    yield SideRow(f"the bound on {variable.name}", [(variable, Fraction(1))], lower, upper)


def _sides(lower: Any, upper: Any, name: str) -> tuple[Side, Side]:
    return -math.inf if lower is None else meant(lower, name), math.inf if upper is None else meant(upper, name)
