"""A user's Pyomo model as a matrix, with its numbers just as they are.

The columns are the variables that the model uses. What is not linear becomes a curve, which only a
global solver takes. A nonlinear objective f becomes one more column z, with the curve z >= f.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import UnaryFunctionExpression, identify_variables
from pyomo.core.expr.numvalue import NumericValue, is_fixed
from pyomo.repn import generate_standard_repn

from rapmip.backends.matrix import Matrix, Row
from rapmip.backends.nonlinear import CurvedMatrix, Expression
from rapmip.errors import InputError, shown
from rapmip.mip.formulations.algebra import Linear
from rapmip.mip.view.record import require_plain_components


@dataclass(frozen=True)
class Translation:
    """The model's objective is `sign * (matrix.cost @ x + offset)`."""

    matrix: Matrix
    sign: int
    offset: float
    counts: dict[tuple[str, str], Linear]
    names: list[str]  # of the columns

    def objective(self, cost: float) -> float:
        """A value of the matrix's cost, in the model's own terms."""
        return self.sign * (cost + self.offset)


def translated(model: object) -> Translation:
    """The matrix of a model.

    Raises
    ------
    InputError
        If it is no Pyomo model, lacks `count` or a single objective, or holds what no matrix can.
    """
    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise InputError(f"it must return a Pyomo ConcreteModel, not {shown(model)}")
    require_plain_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"its model must have one active objective, and has {len(objectives)}")

    reader = _Reader()
    counts = reader.read_counts(model.component("count"))
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        reader.add_constraint(constraint)
    sign = 1 if objectives[0].is_minimizing() else -1
    cost = reader.read_objective(sign * objectives[0].expr, objectives[0].name)
    names = [variable.name for variable in reader.variables]
    return Translation(reader.matrix(cost), sign, cost.constant, counts, names)


def with_implied_bounds(model: pyo.Block) -> Translation:
    """The matrix of a model, once its variables have the bounds that its constraints imply."""
    with suppress(InfeasibleConstraintException):  # the solver will find that too
        fbbt(model)
    return translated(model)


class _Reader:
    """Gathers the columns, rows and curves of one model."""

    def __init__(self) -> None:
        self.variables: list[VarData] = []
        self.column_of: dict[int, int] = {}  # by the `id` of a variable
        self.rows: list[Row] = []
        self.curves: list[tuple[NumericValue, float]] = []  # each is at most its number

    def read_counts(self, count: object) -> dict[tuple[str, str], Linear]:
        """Each member of `count` as a sum of columns."""
        if not isinstance(count, pyo.Var | pyo.Expression):
            raise InputError(
                "its model needs count[subsystem, component], as a Var or an Expression"
            )
        counts = {}
        for key, member in count.items():
            if not isinstance(key, tuple) or len(key) != 2:
                raise InputError(f"{member.name} must have the index [subsystem, component]")
            body = self._linear(member, member.name)
            if body is None:
                raise InputError(f"{member.name} must be linear")
            counts[str(key[0]), str(key[1])] = body
        return counts

    def add_constraint(self, constraint: ConstraintData) -> None:
        """Add it as a row if it is linear, and else as a curve for each side."""
        lower, upper = _sides(constraint)
        body = self._linear(constraint.body, constraint.name)
        if body is not None:
            sides = lower - body.constant, upper - body.constant
            self.rows.append(Row(body.columns, body.values, *sides))
            return
        if upper < math.inf:
            self._add_curve(constraint.body, upper)
        if lower > -math.inf:
            self._add_curve(-constraint.body, -lower)

    def read_objective(self, minimised: NumericValue, name: str) -> Linear:
        """The objective as a sum of columns: itself if it is linear, and else one above it."""
        body = self._linear(minimised, name)
        if body is not None:
            return body
        above = pyo.Var(name=name)
        above.construct()
        self._add_curve(minimised - above, 0.0)
        return Linear(np.array([self._column(above)]), np.ones(1))

    def matrix(self, objective: Linear) -> Matrix:
        """All that has been read, with this objective."""
        cost = np.zeros(len(self.variables))
        cost[objective.columns] = objective.values
        bounds = np.array([_sides(one) for one in self.variables]).reshape(-1, 2)
        matrix = Matrix(
            cost,
            lower=bounds[:, 0].copy(),
            upper=bounds[:, 1].copy(),
            integral=np.array([one.is_integer() for one in self.variables], dtype=np.bool_),
            rows=self.rows,
        )
        if self.curves:
            return CurvedMatrix(**vars(matrix), curves=self._curves_on)
        return matrix

    def _column(self, variable: VarData) -> int:
        """A variable's column, which is new at its first use."""
        if id(variable) not in self.column_of:
            if not variable.is_integer() and not variable.is_continuous():
                raise InputError(f"{variable.name} must be binary, integer or continuous")
            self.column_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self.column_of[id(variable)]

    def _linear(self, expression: NumericValue, name: str) -> Linear | None:
        """An expression as a sum of columns, or None if it is not linear."""
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{name} cannot be read: {error}") from None
        if not form.is_linear():
            return None
        values = np.array(form.linear_coefs, dtype=np.float64)
        if not np.isfinite(values).all() or not math.isfinite(form.constant):
            raise InputError(f"{name} holds a number that is not finite")
        columns = np.array([self._column(one) for one in form.linear_vars], dtype=np.int64)
        return Linear(columns, values, float(form.constant))

    def _add_curve(self, body: NumericValue, most: float) -> None:
        for variable in identify_variables(body, include_fixed=False):
            self._column(variable)
        self.curves.append((body, most))

    def _curves_on(self, x: Sequence[Expression], library: ModuleType) -> Iterator[Expression]:
        """The curves as constraints on a solver's own variables."""
        for body, most in self.curves:
            yield self._restated(body, x, library) <= most

    def _restated(
        self, node: NumericValue, x: Sequence[Expression], library: ModuleType
    ) -> Expression:
        """An expression on a solver's own variables, with its library's `exp`, `log` and so on."""
        if is_fixed(node):
            return float(pyo.value(node))
        if node.is_variable_type():
            return x[self.column_of[id(node)]]
        arguments = [self._restated(argument, x, library) for argument in node.args]
        if not isinstance(node, UnaryFunctionExpression) or node.getname() == "abs":
            return node._apply_operation(arguments)  # Python's own operators, which all overload
        if not hasattr(library, node.getname()):
            raise InputError(f"this solver has no function {node.getname()}")
        return getattr(library, node.getname())(*arguments)


def _sides(bounded: VarData | ConstraintData) -> tuple[float, float]:
    lower = -math.inf if bounded.lb is None else float(bounded.lb)
    upper = math.inf if bounded.ub is None else float(bounded.ub)
    return lower, upper
