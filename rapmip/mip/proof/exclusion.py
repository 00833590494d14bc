"""Rows that cut off a point which a solver's tolerances favour, and the proof must get past.

Their coefficients are small whole numbers, so no tolerance lets the point back in.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Matrix, Row
from rapmip.mckp.knapsack import Mckp
from rapmip.tolerances import ROW_ERROR


def without_point(matrix: Matrix, columns: Ints, values: Floats) -> Matrix:
    """The matrix in which these integer columns, all bounded, may not all have these values.

    This is the no-good cut of Balas and Jeroslow (1972): the columns' distances from their values
    add up to at least 1. That distance is linear for a column at one of its bounds. A column in
    between gets two new binaries instead, of which one forces it up and the other down.
    """
    lower, upper = matrix.lower[columns], matrix.upper[columns]
    rows = list(matrix.rows)
    switches: list[int] = []
    for i in np.flatnonzero((lower < values) & (values < upper)).tolist():
        up = len(matrix.cost) + len(switches)
        down = up + 1
        switches += [up, down]
        rise, fall = values[i] + 1 - lower[i], upper[i] - values[i] + 1
        rows.append(Row(np.array([columns[i], up]), np.array([1, -rise]), lower[i], math.inf))
        rows.append(Row(np.array([columns[i], down]), np.array([1, fall]), -math.inf, upper[i]))

    # +1 at the lower bound, -1 at the upper, and 0 in between or where the column is fixed.
    signs = (values == lower).astype(np.float64) - (values == upper)
    at_a_bound = signs != 0
    rows.append(
        Row(
            np.append(columns[at_a_bound], np.array(switches, dtype=np.int64)),
            np.append(signs[at_a_bound], np.ones(len(switches))),
            1 + float(signs @ values),
            math.inf,
        )
    )
    return replace(
        matrix,
        cost=np.append(matrix.cost, np.zeros(len(switches))),
        lower=np.append(matrix.lower, np.zeros(len(switches))),
        upper=np.append(matrix.upper, np.ones(len(switches))),
        integral=np.append(matrix.integral, np.ones(len(switches), dtype=np.bool_)),
        rows=rows,
    )


def without_overweight(matrix: Matrix, knapsack: Mckp, choice: Ints) -> Matrix:
    """The knapsack's matrix without a choice that breaks a limit, or any that is as heavy.

    Some groups of the choice break the limit whatever the others pick: they are a cover. So they
    may not all pick an item that is as heavy as their present one.
    """
    excesses = knapsack.usage.take(choice, axis=1).sum(axis=1) - knapsack.limits
    resource = int(excesses.argmax())
    usage = knapsack.usage[resource]
    sure_excess = excesses[resource] - ROW_ERROR * knapsack.limits[resource]

    # Leave out the groups that together could save less than the excess, and those that save none.
    savings = knapsack.above_least(usage)[0][choice]
    least_first = savings.argsort()
    cover = least_first[savings[least_first].cumsum() >= max(sure_excess, 1e-300)]

    thresholds = np.full(knapsack.groups, math.inf)
    thresholds[cover] = usage[choice[cover]]
    as_heavy = np.flatnonzero(usage >= thresholds.repeat(knapsack.sizes))
    cut = Row(as_heavy, np.ones(len(as_heavy)), -math.inf, len(cover) - 1)
    return replace(matrix, rows=[*matrix.rows, cut])
