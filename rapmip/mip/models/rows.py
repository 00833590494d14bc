"""Rows in a form that floating-point solvers get right, without the loss of any feasible point."""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Bools, Floats, Ints, spread
from rapmip.mip.core import SCALE
from rapmip.mip.easing import MARGIN
from rapmip.mip.matrix import Matrix, Row

_ROUNDING = 1e-15  # relative; a few units in the last place


def as_whole(values: Floats) -> tuple[Floats, float] | None:
    """Whole numbers without a common factor, and the unit that they are in. None for long decimals."""
    largest = float(np.abs(values).max(initial=0))
    for power in (10.0**digits for digits in range(23) if largest * 10.0**digits < 2**53):
        whole = np.rint(values * power)
        if (
            (whole == values).all()
            if power == 1
            else largest * power < 1e13 and np.allclose(whole, values * power, _ROUNDING, 0)
        ):
            factor = float(np.gcd.reduce(whole.astype(np.int64), initial=0)) or 1.0
            return whole / factor, factor / power
    return None


def conditioned(row: Row, matrix: Matrix, starts: Ints) -> Row | None:
    """An upper limit, tightened and scaled, or None if it cannot bind. It narrows the matrix's bounds."""
    integral = bool(matrix.integral[row.columns].all())
    if whole := as_whole(row.values) if integral else None:
        limit = row.upper / whole[1]
        row = Row(row.columns, whole[0], -math.inf, float(np.floor(limit + _ROUNDING * abs(limit))))
    plain, row = row, _above_least(row, matrix, starts, exact=bool(whole))
    _narrow(row, matrix)
    row = restricted(row, (matrix.lower[row.columns] != 0) | (matrix.upper[row.columns] != 0))
    excess = _highest(row, matrix, starts) - row.upper
    if excess <= 0:
        return None
    if whole and np.abs(plain.values).max(initial=0) <= SCALE:
        return plain
    if whole and excess < 2**52:  # a big M need be no bigger than what it switches off
        switch = (row.columns >= starts[-1]) & (matrix.lower[row.columns] == 0) & (matrix.upper[row.columns] == 1)
        values = np.where(switch, row.values.clip(-excess, excess), row.values)
        row = Row(row.columns, values, -math.inf, row.upper - float((row.values - values).clip(0).sum()))
    if not integral:  # `eased` leaves such rows alone, since tangents need all their digits
        steps = np.abs(row.values[matrix.integral[row.columns]])
        row = row._replace(upper=row.upper + MARGIN * float(steps.max(initial=abs(row.upper))))
    largest = float(np.abs(row.values).max(initial=0))
    if not largest or (largest <= SCALE and (whole or (not integral and largest >= 1))):
        return row
    factor = 2.0 ** math.floor(math.log2(SCALE) - math.log2(max(largest, abs(row.upper) * integral)))
    return Row(row.columns, row.values * factor, -math.inf, row.upper * factor)


def restricted(row: Row, kept: Bools) -> Row:
    return Row(row.columns[kept], row.values[kept], row.lower, row.upper)


def with_other_than(matrix: Matrix, columns: Ints, values: Floats) -> Matrix:
    """The matrix in which these integer columns, all bounded, may not all have these values."""
    lower, upper = matrix.lower[columns], matrix.upper[columns]
    at_lower, at_upper = (values == lower) & (lower < upper), (values == upper) & (lower < upper)
    inner = np.flatnonzero((lower < values) & (values < upper)).tolist()
    flags, rows = len(matrix.cost) + np.arange(2 * len(inner)), list(matrix.rows)
    for (above, below), i in zip(flags.reshape(-1, 2), inner, strict=True):  # a flag pushes its column off
        rise, fall = values[i] + 1 - lower[i], upper[i] - values[i] + 1
        rows.append(Row(np.array([columns[i], above]), np.array([1, -rise]), lower[i], math.inf))
        rows.append(Row(np.array([columns[i], below]), np.array([1, fall]), -math.inf, upper[i]))
    signs = at_lower.astype(np.float64) - at_upper
    moved = np.append(signs[signs != 0], np.ones(len(flags)))
    rows.append(Row(np.append(columns[signs != 0], flags), moved, 1 + float(signs @ values), math.inf))
    return replace(
        matrix,
        cost=np.append(matrix.cost, np.zeros(len(flags))),
        lower=np.append(matrix.lower, np.zeros(len(flags))),
        upper=np.append(matrix.upper, np.ones(len(flags))),
        integral=np.append(matrix.integral, np.ones(len(flags), dtype=np.bool_)),
        rows=rows,
    )


def on_columns(matrix: Matrix, kept: Bools) -> Matrix:
    """The matrix without the other columns, which are 0."""
    position, rows = kept.cumsum() - 1, [restricted(row, kept[row.columns]) for row in matrix.rows]
    return replace(
        matrix,
        cost=matrix.cost[kept],
        lower=matrix.lower[kept],
        upper=matrix.upper[kept],
        integral=matrix.integral[kept],
        rows=[
            row._replace(columns=position[row.columns])
            for row in rows
            if len(row.columns) or not row.lower <= 0 <= row.upper
        ],
        hint=None if matrix.hint is None else matrix.hint[kept],
    )


def is_empty(matrix: Matrix) -> bool:
    """Whether it is infeasible at a glance, in a way that not every solver is ready for."""
    return bool((matrix.lower > matrix.upper).any()) or any(
        not len(row.columns) and not row.lower <= 0 <= row.upper for row in matrix.rows
    )


def _above_least(row: Row, matrix: Matrix, starts: Ints, exact: bool) -> Row:
    """The same row, with each group's least coefficient taken off all of its picks, and off the side."""
    row = restricted(row, row.values != 0)
    is_pick = row.columns < starts[-1]
    if not is_pick.any():
        return row
    groups = np.unique(starts.searchsorted(row.columns[is_pick], side="right") - 1)
    sizes = starts[groups + 1] - starts[groups]
    member, position = spread(sizes)
    picks, weights = starts[groups][member] + position, np.zeros(len(member))
    weights[picks.searchsorted(row.columns[is_pick])] = row.values[is_pick]
    possible = matrix.upper[picks] > 0
    least = np.minimum.reduceat(np.where(possible, weights, math.inf), sizes.cumsum() - sizes)
    least[least == math.inf] = 0
    weights -= least[member]
    size = abs(row.upper) + float(np.abs(least).sum())
    limit = row.upper - math.fsum(least) + (0 if exact and size < 2**52 else _ROUNDING * size)
    kept = possible & (weights != 0)
    return Row(
        np.append(picks[kept], row.columns[~is_pick]), np.append(weights[kept], row.values[~is_pick]), -math.inf, limit
    )


def _narrow(row: Row, matrix: Matrix) -> None:
    """No column can take more of the row than the others leave at their least."""
    columns, values = row.columns, row.values
    least = values * np.where(values > 0, matrix.lower[columns], matrix.upper[columns])
    endless = np.isinf(least)
    least[endless] = 0
    room = row.upper - least.sum() + least + 4 * _ROUNDING * (abs(row.upper) + np.abs(least).sum())
    with np.errstate(over="ignore"):
        reach = np.where(endless.sum() > endless, math.inf, room) / np.abs(values)
    reach = np.where(matrix.integral[columns], np.floor(reach), reach)
    reach[np.abs(reach) > 1e15] = math.inf
    up, down = columns[values > 0], columns[values < 0]
    matrix.upper[up] = np.minimum(matrix.upper[up], reach[values > 0])
    matrix.lower[down] = np.maximum(matrix.lower[down], -reach[values < 0])


def _highest(row: Row, matrix: Matrix, starts: Ints) -> float:
    """The most that a row from `_above_least` can come to."""
    most = row.values * np.where(row.values > 0, matrix.upper[row.columns], matrix.lower[row.columns])
    is_pick, of_group = row.columns < starts[-1], np.zeros(len(starts))
    np.maximum.at(of_group, starts.searchsorted(row.columns[is_pick], side="right"), most[is_pick])
    return float(of_group.sum() + most[~is_pick].sum())
