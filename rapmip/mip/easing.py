"""Rows relaxed a little, out of the way of floating-point solvers' faults. Callers verify answers exactly.

A solver judges a point with one tolerance in its LP and with another at the end. If the two disagree, it
drops the point together with its whole branch, and calls a worse one optimal. Limits are often set a hair
from what some design uses, so each is moved to where no design has a reason to be.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.mip.matrix import Matrix, Row

_CRUMB = 1e-9  # of a row's largest term; smaller ones make CBC abort and GLPK miss the optimum
MARGIN = 1.37e-8  # of a row's size; no round number, and wider than where the tolerances disagree


def eased(matrix: Matrix, largest: float = math.inf) -> Matrix:
    """Rows that are not in whole numbers are also scaled down until no coefficient passes `largest`."""
    return replace(matrix, rows=[_eased(row, matrix, largest) for row in without_crumbs(matrix).rows])


def without_crumbs(matrix: Matrix) -> Matrix:
    return replace(matrix, rows=[_without_crumbs(row, matrix) for row in matrix.rows])


def _eased(row: Row, matrix: Matrix, largest: float) -> Row:
    if row.lower == row.upper or not matrix.integral[row.columns].all():
        return row
    if (row.values == np.floor(row.values)).all():
        return row._replace(lower=float(np.ceil(row.lower)), upper=float(np.floor(row.upper)))
    size = float(np.abs(row.values).max())
    factor = 1.0 if size <= largest else 2.0 ** math.floor(math.log2(largest / size))
    lower, upper = (side + way * MARGIN * max(size, abs(side)) for side, way in ((row.lower, -1), (row.upper, 1)))
    return Row(row.columns, row.values * factor, lower * factor, upper * factor)


def _without_crumbs(row: Row, matrix: Matrix) -> Row:
    if row.lower == row.upper:
        return row
    sizes = np.abs(row.values)
    small = sizes < _CRUMB * sizes.max(initial=0)
    if not small.any():
        return row
    bounds = np.array([matrix.lower[row.columns], matrix.upper[row.columns]])
    small &= np.isfinite(bounds).all(axis=0)
    ends = bounds[:, small] * row.values[small]
    lower, upper = row.lower - ends.max(axis=0).sum(), row.upper - ends.min(axis=0).sum()
    return Row(row.columns[~small], row.values[~small], float(lower), float(upper))
