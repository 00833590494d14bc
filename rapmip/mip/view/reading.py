"""What a user added to a model, read as exact side constraints; and the way back for a solution.

Additions are new linear constraints, which may bring new variables; bounds that were tightened or
fixed on the variables of the formulation; and a linear objective in place of the problem's.
Whatever cannot be honoured is refused by name.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.numvalue import NumericValue
from pyomo.repn import generate_standard_repn

from rapmip.errors import InputError
from rapmip.mip.formulations.algebra import LOSS, Constraint, LinearObjective, Side, Variable
from rapmip.mip.models.model import Point
from rapmip.mip.models.side import ADDED, Domain, SideConstraints
from rapmip.mip.view.record import record_of

_CONTINUOUS = ("usage", "loss")  # the formulation's other families are integers
_LARGEST_DENOMINATOR = 10_000  # of a fraction that someone would type


class UsersModel:
    """A Pyomo model from `build`, as its `formulation` and the `side` constraints that it gained.

    Raises
    ------
    InputError
        If the model was changed in a way that a solve cannot honour.
    """

    def __init__(self, model: pyo.Block) -> None:
        self._record = record = record_of(model)
        self.formulation = record.formulation
        self._family_of = {id(family): name for name, family in record.variables.items()}
        self._variables: dict[int, Variable] = {}  # by the `id` of Pyomo's
        self._in_pyomo: dict[Variable, VarData] = {}
        self._loss = pyo.Var()  # takes the place of `model.loss` while the objective is read
        self._loss.construct()

        built = {id(statement.component) for statement in record.statements}
        active = model.component_data_objects(pyo.Constraint, active=True)
        constraints = [self._read(row) for row in active if id(row) not in built]
        constraints += self._tightened_bounds()
        objective = self._own_objective(model)
        domains = {variable: _domain(one) for variable, one in self._in_pyomo.items()}
        self.side = SideConstraints(constraints, domains, objective)

    def require_built_as(self, formulation: str | None) -> None:
        """Refuse the name of another formulation than the model's."""
        if formulation not in (None, self.formulation.name):
            raise InputError(
                f"this model was built as {self.formulation.name}; "
                f"ask build for {formulation} instead"
            )

    def store(self, point: Point) -> None:
        """Put a point into the model's variables."""
        families = self._record.variables
        for name, family in self.formulation.families.items():
            values = point.x[family.columns].tolist()
            for member, value in zip(families[name].values(), values, strict=True):
                _assign(member, value)
        for (name, key), definition in self.formulation.definitions.items():
            if name in families:
                exact = point.values.get(Variable(name, key))
                _assign(families[name][key], definition.at(point.x) if exact is None else exact)
        if "loss" in families:
            subsystems = point.evaluation.subsystems
            for member, chances in zip(families["loss"].values(), subsystems, strict=True):
                _assign(member, chances.loss)
        for variable in self.side.added:
            _assign(self._in_pyomo[variable], point.values[variable])

    def _own_objective(self, model: pyo.Block) -> LinearObjective | None:
        """The user's objective, or None if the model still has the problem's."""
        active = list(model.component_data_objects(pyo.Objective, active=True))
        if len(active) != 1:
            raise InputError(
                f"the model must have one active objective, and has {len(active)}. To replace the "
                "problem's, call model.objective.set_value(...), or deactivate it and add your own"
            )
        objective, built = active[0], self._record.objective
        if objective is built.component and built.is_unchanged:
            return None
        sign = 1 if objective.is_minimizing() else -1
        minimised, name = sign * objective.expr, objective.name

        # A solve states the loss itself, on a sound scale, if the objective is to lower it.
        if self._record.loss:
            self._variables[id(self._loss)] = LOSS
            loss = {id(self._record.loss.component): self._loss}
            terms, constant = self._terms(replace_expressions(minimised, loss), name)
            if terms.get(LOSS, 0) >= 0:
                return LinearObjective(name, terms, constant, sign)
        return LinearObjective(name, *self._terms(minimised, name), sign)

    def _read(self, row: ConstraintData) -> Constraint:
        """A user's constraint in exact numbers, with its constant moved to the sides."""
        name = row.name
        try:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        except (ValueError, TypeError) as error:
            raise InputError(f"{name} cannot be read: {error}") from None
        terms, constant = self._terms(body, name)
        least, most = _sides(lower, upper, name)
        return Constraint(name, terms, least - constant, most - constant)

    def _terms(self, body: NumericValue, name: str) -> tuple[dict[Variable, Fraction], Fraction]:
        """The coefficients and the constant of a linear expression."""
        try:
            form = generate_standard_repn(body, quadratic=False)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(
                f"{name} cannot be read; has each parameter and fixed variable a value? ({error})"
            ) from None
        if not form.is_linear():
            raise InputError(
                f"{name} is not linear, and solve takes only linear additions; restate it with "
                "binary variables"
            )
        terms = {
            self._variable(member, name): meant(coefficient, name)
            for member, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True)
            if coefficient
        }
        return terms, meant(form.constant, name)

    def _tightened_bounds(self) -> Iterator[Constraint]:
        """A constraint for each of our variables that was fixed, or bounded more tightly."""
        for name, family in self._record.variables.items():
            as_built = self._record.bounds[name]
            if len(family) != len(as_built):
                raise InputError(
                    f"{family.name} has gained or lost members; "
                    "give a new variable a name of its own"
                )
            should_be_integer = name not in _CONTINUOUS
            for member, bounds in zip(family.values(), as_built, strict=True):
                if member.is_integer() != should_be_integer:
                    raise InputError(
                        f"the domain of {member.name} was changed; "
                        "a relaxation's bound is in a result's stats"
                    )
                if not member.fixed and member.bounds == bounds:
                    continue
                now, (least, most) = _domain(member), _sides(*bounds, member.name)
                lower = now.lower if now.lower > least else -math.inf
                upper = now.upper if now.upper < most else math.inf
                if lower > -math.inf or upper < math.inf:
                    place = f"{member.name}.bounds"
                    terms = {self._variable(member, place): Fraction(1)}
                    yield Constraint(place, terms, lower, upper)

    def _variable(self, member: VarData, place: str) -> Variable:
        """Our name for one of Pyomo's variables, which is in use at this place."""
        if id(member) not in self._variables:
            family = self._family_of.get(id(member.parent_component()), ADDED)
            if family == "loss":
                raise InputError(
                    f"{place} uses {member.name}, which in tangent is only an estimate; "
                    "build the formulation configurations"
                )
            key = len(self._variables) if family == ADDED else member.index()
            self._variables[id(member)] = Variable(family, key)
            self._in_pyomo[Variable(family, key)] = member
        return self._variables[id(member)]


def meant(number: float | Fraction, name: str) -> Fraction:
    """The number that was typed: 0.1 is a tenth, 1 / 3 a third, and 0.1 + 0.2 three tenths."""
    if isinstance(number, int | Fraction):
        return Fraction(number)
    value = float(number)
    if not math.isfinite(value):
        raise InputError(f"{name} holds {value}, which is not a finite number")
    to_15_digits = Fraction(f"{value:.15g}")
    if float(to_15_digits) == value:
        return to_15_digits
    if value.is_integer():
        return Fraction(value)
    simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    # Among larger floats, some simple fraction is always that near.
    if abs(value) < 1e6 and abs(simple - Fraction(value)) <= 2 * math.ulp(value):
        return simple
    return to_15_digits


def _domain(member: VarData) -> Domain:
    """The values that a variable may take now. A fixed one has just its own."""
    name = member.name
    if not member.is_integer() and not member.is_continuous():
        raise InputError(f"{name} must be binary, integer or continuous, not in {member.domain}")
    lower, upper = member.lb, member.ub
    if member.fixed:
        if member.value is None:
            raise InputError(f"{name} is fixed, but has no value")
        lower = upper = member.value
    return Domain(name, *_sides(lower, upper, name), member.is_integer())


def _sides(lower: float | None, upper: float | None, name: str) -> tuple[Side, Side]:
    """Pyomo's bounds as exact numbers. A missing one is infinite."""
    least = -math.inf if lower is None else meant(lower, name)
    most = math.inf if upper is None else meant(upper, name)
    return least, most


def _assign(member: VarData, value: float | Fraction) -> None:
    if not member.fixed:
        member.set_value(
            round(value) if member.is_integer() else float(value), skip_validation=True
        )
