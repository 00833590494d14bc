"""Continuous variables for a solver that has only integers, such as CP-SAT.

Each continuous column becomes a whole number of small steps. Any real point, rounded down to the
grid, moves each row by less than one step of each such column, and the row gives way by as much.
So the result is a relaxation, which is all that the proof loop needs.
"""

from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Backend, Matrix, Reply, Row
from rapmip.errors import InputError
from rapmip.mip.models.model import Model
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE

_GRID_BITS = 36  # a column has up to 2^36 steps on either side of 0


def require_bounds(model: Model, solver: str) -> None:
    """Refuse an added variable that has no bounds, neither its own nor implied: it has no grid."""
    for variable, column in model.added_columns.items():
        if max(-model.matrix.lower[column], model.matrix.upper[column]) >= LARGEST_WHOLE:
            raise unbounded_error(solver, model.side.domains[variable].name)


def unbounded_error(solver: str, variable: str) -> InputError:
    """The refusal of a variable that has no bounds."""
    return InputError(
        f"{solver} takes only bounded variables, and the constraints do not bound {variable}; "
        "give it bounds=(low, high), or use highs or scip"
    )


def in_integers(backend: Backend) -> Backend:
    """The same solver, now able to take bounded continuous columns."""

    def solve(matrix: Matrix, run: Run) -> Reply:
        if matrix.integral.all():
            return backend(matrix, run)
        gridded, steps = _on_a_grid(matrix)
        reply = backend(gridded, run)
        if reply.x is None:
            return reply
        return replace(reply, x=reply.x * steps)

    return solve


def _on_a_grid(matrix: Matrix) -> tuple[Matrix, Floats]:
    """The matrix in whole steps, and the length of each column's step, which is a power of 2."""
    _, exponents = np.frexp(np.maximum(np.abs(matrix.lower), np.abs(matrix.upper)))
    steps = np.where(matrix.integral, 1.0, np.ldexp(1.0, exponents - _GRID_BITS))
    rows = []
    for row in matrix.rows:
        values = row.values * steps[row.columns]
        lost = values[~matrix.integral[row.columns]]
        lower, upper = row.lower - lost.clip(min=0).sum(), row.upper - lost.clip(max=0).sum()
        rows.append(Row(row.columns, values, lower, upper))
    gridded = Matrix(
        cost=matrix.cost * steps,
        lower=np.floor(matrix.lower / steps),
        upper=np.floor(matrix.upper / steps),
        integral=np.ones(len(steps), dtype=np.bool_),
        rows=rows,
    )
    if matrix.hint is not None:
        gridded.hint = np.floor(matrix.hint / steps)
    return gridded, steps
