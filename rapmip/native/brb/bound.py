"""BRB's own Lagrangian bound, by the ellipsoid method. It shares nothing with the presolve that it checks."""

import math

import numpy as np

from rapmip.arrays import Floats, starts_of
from rapmip.run import Run


def weights_for(tables: list[Floats], limits: Floats, upper: float, run: Run) -> Floats:
    """A weight for each column: 1 for the objective, then a multiplier for each limit.

    Any multipliers of 0 or more give a true bound. `upper` is the value of a known solution, or infinite.
    """
    columns = np.ascontiguousarray(np.concatenate(tables).T)
    starts, sizes = starts_of([len(table) for table in tables])[:-1], [len(table) for table in tables]
    lowest = np.minimum.reduceat(columns, starts, axis=1).sum(axis=1)
    highest = np.maximum.reduceat(columns, starts, axis=1).sum(axis=1)
    priced = np.flatnonzero((highest > limits) & (lowest < limits))
    weights: Floats = np.eye(len(limits))[0]
    if not len(priced) or highest[0] == lowest[0]:
        return weights
    slack = limits[priced] - lowest[priced]
    cost, shares, allowed = columns[0], columns[priced] / slack[:, None], limits[priced] / slack

    def bound_and_slope(y: Floats) -> tuple[float, Floats]:
        run.spend(200 + len(cost) / 6)
        values = cost + y @ shares
        least = np.minimum.reduceat(values, starts)
        best = np.flatnonzero(values == least.repeat(sizes))
        return float(least.sum() - y @ allowed), shares[:, best[best.searchsorted(starts)]].sum(axis=1) - allowed

    # Find the order of magnitude along the diagonal, and start with a ball of that size.
    size, ones = max(min(upper, highest[0]) - lowest[0], 1e-300), np.ones(len(priced))
    rising = bound_and_slope(size * ones)[1].sum() > 0
    for _ in range(12 if rising else 60):
        size *= 4 if rising else 1 / 4
        if (bound_and_slope(size * ones)[1].sum() > 0) != rising:
            break
    n = max(len(priced), 2)
    centre, shape = ones.copy(), np.eye(len(priced)) * (4.0 * n) ** 2
    best, record = 0 * ones, float(lowest[0])
    for _ in range(40 * n * n):
        if outside := centre.min() < 0:
            slope = np.eye(len(priced))[centre.argmin()]
        else:
            value, slope = bound_and_slope(size * centre)
            if value > record:
                best, record = size * centre, value
        reach = math.sqrt(max(float(slope @ shape @ slope), 0.0))
        close = 0.02 * min(upper - record, (record - lowest[0]) / len(tables) ** 2 * 4)
        if not reach or (not outside and value + size * reach <= record + close):
            break
        step = shape @ slope / reach
        centre = centre + step / (n + 1)
        shape = n * n / (n * n - 1) * (shape - 2 / (n + 1) * np.outer(step, step))
    weights[priced] = best / slack
    return weights
