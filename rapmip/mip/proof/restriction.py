"""A relaxation restricted to a core, as one matrix that a solver can take.

The knapsack becomes the rows of a multiple-choice knapsack problem, with w its weights:

    sum over the items i of a group of x[i]  =  1          for each group
    sum over all items i of w[r,i] x[i]     <=  limit[r]   for each limit r

Exactly one item of a group is chosen, so its least weight can come off all of its weights and off
the limit, and likewise for costs. That leaves the solver the differences, which are what matters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.backends.matrix import Matrix, Row
from rapmip.mckp.covers import Covers
from rapmip.mckp.knapsack import Mckp
from rapmip.mip.proof.task import Relaxation, contradiction
from rapmip.tolerances import LARGEST_WHOLE, ROW_ERROR

SCALE = 1e6  # the size at which solvers' absolute tolerances are small, and their numerics sound


@dataclass(frozen=True)
class Restriction:
    """Minimise `floor + matrix.cost @ x`. No cost is negative, so `floor` is a bound."""

    matrix: Matrix
    floor: float
    columns: Ints  # the relaxation's column for each of the matrix's
    knapsack: Mckp | None = None  # on the matrix's first columns
    symmetry_rows: Sequence[Row] = ()  # those of the matrix's rows that order twin groups


def restricted_to(relaxation: Relaxation, items: Ints) -> Restriction:
    """The relaxation with only these items of its knapsack, at least one of each group."""
    others = np.arange(relaxation.pick_count, len(relaxation.matrix.cost))
    columns = np.append(relaxation.picks[items], others)
    matrix = relaxation.matrix.on_columns(columns)
    matrix.rows = [row for row in matrix.rows if len(row.columns) or not row.admits_zero]
    if relaxation.knapsack is None:
        return Restriction(matrix, relaxation.offset, columns)

    knapsack = replace(relaxation.knapsack.take(items), twins=relaxation.knapsack.twins)
    size = len(items)
    matrix.cost[:size], cheapest = knapsack.above_least(knapsack.cost)
    limits, fits_alone = _limit_rows(knapsack)
    matrix.upper[:size] = fits_alone
    symmetry_rows = _twins_in_order(knapsack)
    matrix.rows = [*one_of_each(knapsack.starts), *limits, *matrix.rows, *symmetry_rows]
    covers = Covers(knapsack)
    matrix.separate = lambda x: covers(x[:size])
    floor = relaxation.offset + float(cheapest)
    return Restriction(matrix, floor, columns, knapsack, symmetry_rows)


def one_of_each(starts: Ints) -> list[Row]:
    """For each group, the row that picks one of the columns from its start up to the next."""
    return [
        Row(np.arange(start, end), np.ones(end - start), 1, 1)
        for start, end in pairwise(starts.tolist())
    ]


def _limit_rows(knapsack: Mckp) -> tuple[list[Row], Bools]:
    """The limits as scaled rows, and for each item whether the limits leave room for it at all."""
    rows = []
    fits_alone = np.ones(len(knapsack.cost), dtype=np.bool_)
    all_weights, lightest = knapsack.above_least(knapsack.usage)
    for weights, limit, least in zip(all_weights, knapsack.limits, lightest, strict=True):
        capacity = limit - least
        is_exact = abs(limit) < LARGEST_WHOLE and bool((weights == np.floor(weights)).all())
        if not is_exact:
            capacity += ROW_ERROR * abs(limit)
        if capacity < 0:
            return [contradiction()], fits_alone
        fits_alone &= weights <= capacity
        columns = np.flatnonzero((weights > 0) & (weights <= capacity))
        if not len(columns):
            continue
        factor = 1.0
        if not is_exact or capacity > SCALE:
            factor = 2.0 ** math.floor(math.log2(SCALE / capacity))  # a power of 2 loses no digit
        rows.append(Row(columns, weights[columns] * factor, -math.inf, capacity * factor))
    return rows, fits_alone


def _twins_in_order(knapsack: Mckp) -> list[Row]:
    """Rows by which, of two groups with the same items, the first never picks the later item.

    Swapping their picks changes nothing, so this spares the solver all permutations but one.
    """
    rows = []
    for twins in knapsack.twins():
        for first, second in pairwise(twins):
            size = knapsack.sizes[first]
            if size != knapsack.sizes[second]:
                continue
            columns = np.add.outer(knapsack.starts[[first, second]], np.arange(size))
            same_costs = np.array_equal(*knapsack.cost[columns])
            if same_costs and np.array_equal(*knapsack.usage.T[columns]):
                positions: Floats = np.arange(size, dtype=np.float64)
                rows.append(Row(columns.ravel(), np.append(positions, -positions), -math.inf, 0))
    return rows
