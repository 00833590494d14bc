"""A matrix as a Pyomo model."""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Matrix
from rapmip.backends.nonlinear import curves_of


def model_of(
    matrix: Matrix, names: Sequence[str] = (), row_names: Sequence[str] = ()
) -> pyo.ConcreteModel:
    """A model with the variables `x` and the constraints `row`, indexed by name or by position."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(names or range(len(matrix.cost)))
    x = list(model.x.values())
    columns = [array.tolist() for array in (matrix.lower, matrix.upper, matrix.integral)]
    for variable, lower, upper, integral in zip(x, *columns, strict=True):
        variable.domain = pyo.Integers if integral else pyo.Reals
        variable.bounds = (lower, upper)
    model.objective = pyo.Objective(expr=_linear(x, np.arange(len(x)), matrix.cost))

    model.row = pyo.Constraint(pyo.Any)
    for key, row in zip(row_names or range(len(matrix.rows)), matrix.rows, strict=True):
        lower, upper = float(row.lower), float(row.upper)
        if lower == -math.inf and upper == math.inf:
            continue
        body = _linear(x, row.columns, row.values)
        if not len(row.columns):
            body = 0 * x[0]  # Pyomo refuses a constraint with no variable
        if lower == upper:
            model.row[key] = body == upper
        else:
            model.row[key] = (lower, body, upper)

    model.curve = pyo.ConstraintList()
    for curve in curves_of(matrix, x, pyo):
        model.curve.add(curve)
    return model


def _linear(x: Sequence[pyo.Var], columns: Ints, values: Floats) -> LinearExpression:
    variables = [x[column] for column in columns.tolist()]
    return LinearExpression(constant=0, linear_coefs=values.tolist(), linear_vars=variables)
