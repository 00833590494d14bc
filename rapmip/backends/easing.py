"""Rows relaxed a little, out of the way of floating-point solvers' faults.

A solver judges a point with one tolerance in its LP and with another at the end. If the two
disagree, it drops the point together with its whole branch, and calls a worse one optimal. Limits
are often set a hair from what some design uses, so each is moved to where no design has a reason
to be. No feasible point is lost, but a few others get in: callers verify answers exactly.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.backends.matrix import Matrix, Row

MARGIN = 1.37e-8  # of a row's size; no round number, and wider than where the tolerances disagree
_CRUMB = 1e-9  # of a row's largest term; smaller ones make CBC abort and GLPK miss the optimum


def eased(matrix: Matrix, largest: float = math.inf) -> Matrix:
    """The matrix with its inequalities eased, and without crumbs.

    Rows that are not in whole numbers are also scaled down until no coefficient passes `largest`.
    """
    return replace(
        matrix, rows=[_eased(row, matrix, largest) for row in without_crumbs(matrix).rows]
    )


def without_crumbs(matrix: Matrix) -> Matrix:
    """The matrix without crumbs: terms that are tiny beside the largest of their inequality."""
    return replace(matrix, rows=[_without_crumbs(row, matrix) for row in matrix.rows])


def _eased(row: Row, matrix: Matrix, largest: float) -> Row:
    """An inequality over integer variables, with its sides away from any point's sum."""
    is_equation = row.lower == row.upper
    if is_equation or not matrix.integral[row.columns].all():
        return row
    if (row.values == np.floor(row.values)).all():  # every sum is whole, so whole sides are exact
        return row._replace(lower=float(np.ceil(row.lower)), upper=float(np.floor(row.upper)))

    size = float(np.abs(row.values).max())
    lower = row.lower - MARGIN * max(size, abs(row.lower))
    upper = row.upper + MARGIN * max(size, abs(row.upper))
    factor = 1.0
    if size > largest:
        factor = 2.0 ** math.floor(math.log2(largest / size))  # scaling by a power of 2 is exact
    return Row(row.columns, row.values * factor, lower * factor, upper * factor)


def _without_crumbs(row: Row, matrix: Matrix) -> Row:
    """An inequality whose sides have moved out by the most that its crumbs could add up to."""
    if row.lower == row.upper:
        return row
    sizes = np.abs(row.values)
    is_crumb = sizes < _CRUMB * sizes.max(initial=0)
    if not is_crumb.any():
        return row

    bounds = np.array([matrix.lower[row.columns], matrix.upper[row.columns]])
    is_crumb &= np.isfinite(bounds).all(axis=0)
    extremes = bounds[:, is_crumb] * row.values[is_crumb]
    lower = row.lower - extremes.max(axis=0).sum()
    upper = row.upper - extremes.min(axis=0).sum()
    return Row(row.columns[~is_crumb], row.values[~is_crumb], float(lower), float(upper))
