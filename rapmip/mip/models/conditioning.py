"""Rows in a form that floating-point solvers get right, without the loss of any feasible point.

Users write 0.1 x + 0.2 y <= 0.3, or x <= 1e12 y. Solvers go wrong on both. So a row is

1. put in whole numbers if it has short decimals, which leaves nothing within a tolerance of it;
2. measured from each group's least coefficient, since one pick of each group is sure to be taken;
3. used to narrow its columns' bounds, and dropped if it then cannot bind;
4. rid of big Ms that are larger than they need be;
5. scaled by a power of 2, so that its largest number is near 1e6.

Steps 3 and 4 are the bound tightening and coefficient reduction of Savelsbergh (1994). The picks
of group g are the columns from `groups[g]` up to `groups[g + 1]`; all other columns come after.
"""

import math

import numpy as np

from rapmip.arrays import Bools, Floats, Ints, spread
from rapmip.backends.easing import MARGIN
from rapmip.backends.matrix import Matrix, Row
from rapmip.mip.proof.restriction import SCALE
from rapmip.tolerances import FEW_ULPS, LARGEST_WHOLE

_DECIMAL_TOLERANCE = 1e-15  # relative; a float this near a short decimal stands for it
_MOST_DECIMALS = 22  # up to here, a power of ten is exactly a float
_SHORT = 1e13  # a decimal with more digits than this may look whole by chance
_HUGE_BOUND = 1e15  # solvers do better with no bound than with such a one
_ZERO_TO_A_SOLVER = 1e-9  # HiGHS and SCIP drop a coefficient that is no larger


def as_whole(values: Floats) -> tuple[Floats, float] | None:
    """Whole numbers without a common factor, and their unit. None for long decimals."""
    largest = float(np.abs(values).max(initial=0))
    for decimals in range(_MOST_DECIMALS + 1):
        power = 10.0**decimals
        whole = np.rint(values * power)
        if decimals == 0:
            is_whole = largest < 2 * LARGEST_WHOLE and bool((whole == values).all())
        elif largest * power < _SHORT:
            is_whole = np.allclose(whole, values * power, rtol=_DECIMAL_TOLERANCE, atol=0)
        else:
            break
        if is_whole:
            factor = float(np.gcd.reduce(whole.astype(np.int64), initial=0)) or 1.0
            return whole / factor, factor / power
    return None


def conditioned(row: Row, matrix: Matrix, groups: Ints) -> Row | None:
    """An upper limit, tightened and scaled, or None if it cannot bind.

    It narrows the matrix's bounds in place, and relies on them from then on.
    """
    is_integral = bool(matrix.integral[row.columns].all())
    whole = as_whole(row.values) if is_integral else None
    if whole is not None:
        # The sum is now a whole number, so its limit may be rounded down.
        values, unit = whole
        limit = row.upper / unit
        row = Row(row.columns, values, -math.inf, float(np.floor(limit + FEW_ULPS * abs(limit))))

    reduced = _above_least(row, matrix, groups, is_whole=whole is not None)
    _narrow_bounds(reduced, matrix)
    lower, upper = matrix.lower[reduced.columns], matrix.upper[reduced.columns]
    reduced = _on_terms(reduced, (lower != 0) | (upper != 0))
    excess = _highest(reduced, matrix, groups) - reduced.upper
    if excess <= 0:
        return None

    if whole is not None:
        if _largest(row) <= SCALE:
            return row  # as it was written, since that is sound already
        if excess < LARGEST_WHOLE:
            reduced = _with_small_big_ms(reduced, excess, matrix, groups)
    if not is_integral:
        # The back ends move other rows off a design's edge themselves, but leave those with a
        # continuous column alone, since tangents need all their digits.
        steps = np.abs(reduced.values[matrix.integral[reduced.columns]])
        margin = MARGIN * float(steps.max(initial=abs(reduced.upper)))
        reduced = reduced._replace(upper=reduced.upper + margin)
    return _scaled(reduced, is_integral, is_whole=whole is not None)


def columns_out_of_range(row: Row, matrix: Matrix) -> Ints:
    """The columns that can meet a conditioned row, but only at values that a solver misses.

    It drops a tiny coefficient, and takes a huge value for an infinite one. Either makes the row
    tighter than it is, so that a feasible point is lost.
    """
    sizes = np.abs(row.values)
    # How far each column can go in the direction that helps to meet the row.
    reach = np.where(row.values > 0, -matrix.lower[row.columns], matrix.upper[row.columns])
    is_dropped = (reach == math.inf) & (sizes <= _ZERO_TO_A_SOLVER)
    must_be_huge = (reach >= _HUGE_BOUND) & (-row.upper >= sizes * _HUGE_BOUND)
    columns: Ints = row.columns[(is_dropped | must_be_huge) & (sizes > 0)]
    return columns


def sum_of_largest(columns: Ints, terms: Floats, groups: Ints) -> float:
    """The sum of these terms, where a group counts only with its largest, or with 0."""
    is_pick = columns < groups[-1]
    of_each_group = np.zeros(len(groups))
    group_numbers = groups.searchsorted(columns[is_pick], side="right")
    np.maximum.at(of_each_group, group_numbers, terms[is_pick])
    return float(of_each_group.sum() + terms[~is_pick].sum())


def _above_least(row: Row, matrix: Matrix, groups: Ints, is_whole: bool) -> Row:
    """The same row, with each group's least coefficient taken off its picks and off the side."""
    row = _on_terms(row, row.values != 0)
    is_pick = row.columns < groups[-1]
    if not is_pick.any():
        return row

    # Spell out all the picks of the groups in the row, also those with a coefficient of 0.
    touched = np.unique(groups.searchsorted(row.columns[is_pick], side="right") - 1)
    sizes = groups[touched + 1] - groups[touched]
    member, position = spread(sizes)
    picks, weights = groups[touched][member] + position, np.zeros(len(member))
    weights[picks.searchsorted(row.columns[is_pick])] = row.values[is_pick]

    is_possible = matrix.upper[picks] > 0
    least = np.minimum.reduceat(np.where(is_possible, weights, math.inf), sizes.cumsum() - sizes)
    least[least == math.inf] = 0
    weights -= least[member]
    limit = row.upper - math.fsum(least)
    size = abs(row.upper) + float(np.abs(least).sum())
    if not is_whole or size >= LARGEST_WHOLE:
        limit += FEW_ULPS * size

    is_kept = is_possible & (weights != 0)
    columns = np.append(picks[is_kept], row.columns[~is_pick])
    return Row(columns, np.append(weights[is_kept], row.values[~is_pick]), -math.inf, limit)


def _narrow_bounds(row: Row, matrix: Matrix) -> None:
    """No column can take more of the row than the others leave at their least."""
    columns, values, is_positive = row.columns, row.values, row.values > 0
    least = values * np.where(is_positive, matrix.lower[columns], matrix.upper[columns])
    is_unbounded = np.isinf(least)
    least[is_unbounded] = 0
    rounding = 2 * FEW_ULPS * (abs(row.upper) + np.abs(least).sum())
    room = row.upper - least.sum() + least + rounding
    another_is_unbounded = is_unbounded.sum() > is_unbounded
    room[another_is_unbounded] = math.inf

    with np.errstate(over="ignore"):
        furthest = room / np.abs(values)
    furthest = np.where(matrix.integral[columns], np.floor(furthest), furthest)
    furthest[np.abs(furthest) > _HUGE_BOUND] = math.inf
    rising, falling = columns[is_positive], columns[~is_positive]
    matrix.upper[rising] = np.minimum(matrix.upper[rising], furthest[is_positive])
    matrix.lower[falling] = np.maximum(matrix.lower[falling], -furthest[~is_positive])


def _highest(row: Row, matrix: Matrix, groups: Ints) -> float:
    """The most that a row from `_above_least` can come to."""
    ends = np.where(row.values > 0, matrix.upper[row.columns], matrix.lower[row.columns])
    return sum_of_largest(row.columns, row.values * ends, groups)


def _with_small_big_ms(row: Row, excess: float, matrix: Matrix, groups: Ints) -> Row:
    """A binary that switches a row off needs no larger coefficient than the row's worst excess."""
    is_binary = (matrix.lower[row.columns] == 0) & (matrix.upper[row.columns] == 1)
    is_switch = is_binary & (row.columns >= groups[-1])
    values = np.where(is_switch, row.values.clip(-excess, excess), row.values)
    taken_off = float((row.values - values).clip(0).sum())
    return Row(row.columns, values, -math.inf, row.upper - taken_off)


def _scaled(row: Row, is_integral: bool, is_whole: bool) -> Row:
    """The row times a power of 2, which loses no digit, unless its size suits a solver already."""
    largest = _largest(row)
    is_large_enough = is_whole or (not is_integral and largest >= 1)
    is_sound = is_large_enough and largest <= SCALE
    if is_sound or not largest:
        return row
    if is_integral:
        largest = max(largest, abs(row.upper))
    factor = 2.0 ** math.floor(math.log2(SCALE) - math.log2(largest))
    return Row(row.columns, row.values * factor, -math.inf, row.upper * factor)


def _largest(row: Row) -> float:
    return float(np.abs(row.values).max(initial=0))


def _on_terms(row: Row, is_kept: Bools) -> Row:
    """The row with only some of its terms."""
    return Row(row.columns[is_kept], row.values[is_kept], row.lower, row.upper)
