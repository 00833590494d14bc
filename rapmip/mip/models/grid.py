"""Continuous variables for a back end that has only integers. The result is a relaxation."""

from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.mip.matrix import Backend, Matrix, Reply, Row
from rapmip.run import Run

_GRID_BITS = 36


def in_integers(backend: Backend) -> Backend:
    def solve(matrix: Matrix, run: Run) -> Reply:
        if matrix.integral.all():
            return backend(matrix, run)
        gridded, steps = _on_a_grid(matrix)
        reply = backend(gridded, run)
        return replace(reply, x=None if reply.x is None else reply.x * steps)

    return solve


def _on_a_grid(matrix: Matrix) -> tuple[Matrix, Floats]:
    """Each continuous column is rounded down to a fine step, and each row gives way by as much."""
    reach = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
    steps = np.where(matrix.integral, 1.0, np.ldexp(1.0, np.frexp(reach)[1] - _GRID_BITS))
    rows = []
    for row in matrix.rows:
        values = row.values * steps[row.columns]
        lost = values[~matrix.integral[row.columns]]
        rows.append(Row(row.columns, values, row.lower - lost.clip(0).sum(), row.upper - lost.clip(max=0).sum()))
    gridded = Matrix(
        matrix.cost * steps,
        np.floor(matrix.lower / steps),
        np.floor(matrix.upper / steps),
        np.ones(len(steps), dtype=np.bool_),
        rows,
        None if matrix.hint is None else np.floor(matrix.hint / steps),
    )
    return gridded, steps
