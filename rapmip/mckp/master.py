"""The master problem of the column generation that finds the LP's multipliers.

Each choice c seen so far has a cost and an excess over each limit. The master mixes them:

    minimise    the sum of w[c] cost[c]
    such that   the sum of w[c] excess[c] <= 0    for each resource
                the sum of w[c] = 1, and each w[c] >= 0

The duals of the first rows are the multipliers. It is a revised simplex on a few rows, which goes
on from its last basis as each column arrives. Its tolerances are relative to its present value,
which may fall through thirty orders of magnitude; those of HiGHS are absolute. HiGHS also takes
four times as long on such small LPs.
"""

import math

import numpy as np

from rapmip.arrays import Floats

MOST_COLUMNS = 1_000

# These decide only how good the multipliers are. Any multipliers give a true bound.
_SETTLED = 1e-9
_SMALLEST_PIVOT = 1e-11
_SMALLEST_GAIN = 1e-10
_PERTURBATION = 1e-13
_PIVOTS_A_ROW = 20  # at most, after each new column


class Master:
    """The cheapest mixture of the choices so far that keeps within the limits."""

    def __init__(self, resources: int, cheapest: float, dearest: float) -> None:
        self.rows = resources + 1
        self.floor = cheapest  # costs are measured from here

        # The first basis: a slack for each limit, and a made-up choice that is dearer than any.
        self.columns = np.zeros((self.rows + MOST_COLUMNS, self.rows))
        self.columns[: self.rows] = np.eye(self.rows)
        self.value = 2 * (dearest - cheapest) or max(abs(dearest), 1.0)
        self.costs = np.zeros(len(self.columns))
        self.costs[resources] = self.value
        self.used = self.rows
        self.basis = list(range(self.rows))
        self.basic_costs = self.costs[: self.rows].copy()
        self.inverse = np.eye(self.rows)  # of the basis
        # Slacks that start small and unequal keep the pivots from cycling.
        self.weights = np.append(_PERTURBATION * np.sqrt(np.arange(2, self.rows + 1)), 1.0)

    def is_settled(self, bound: float) -> bool:
        """Whether a Lagrangian bound has reached the master's value, so that both are the LP's."""
        return self.value - (bound - self.floor) <= _SETTLED * self.value

    def mixture(self) -> list[tuple[float, int]]:
        """The weight of each choice in use, and its place among those added."""
        return [
            (weight, column - self.rows)
            for weight, column in zip(self.weights.tolist(), self.basis, strict=True)
            if column >= self.rows and weight > 0
        ]

    def add(self, cost: float, excess: Floats) -> Floats | None:
        """Take in a choice, and give the new multipliers; None if it cannot enter the basis."""
        entering = self.used
        self.columns[entering, :-1] = excess
        self.columns[entering, -1] = 1.0
        self.costs[entering] = cost - self.floor
        self.used += 1

        columns, costs = self.columns[: self.used], self.costs[: self.used]
        for _ in range(_PIVOTS_A_ROW * self.rows):
            if not self._pivot(entering):
                return None
            duals = self.basic_costs @ self.inverse
            self.value = float(duals[-1])
            reduced = costs - columns @ duals
            entering = int(reduced.argmin())
            if reduced[entering] >= -_SMALLEST_GAIN * abs(self.value):
                break
        multipliers: Floats = np.maximum(-duals[:-1], 0.0)
        return multipliers

    def _pivot(self, entering: int) -> bool:
        """Bring a column into the basis, by the ratio test. False if no row can leave."""
        direction = self.inverse @ self.columns[entering]
        ratios = [
            weight / rate if rate > _SMALLEST_PIVOT else math.inf
            for weight, rate in zip(self.weights.tolist(), direction.tolist(), strict=True)
        ]
        step = min(ratios)
        if step == math.inf:
            return False
        leaving = ratios.index(step)
        pivot_row = self.inverse[leaving] / direction[leaving]
        self.inverse -= direction[:, None] * pivot_row
        self.inverse[leaving] = pivot_row
        self.weights -= step * direction
        self.weights[leaving] = step
        self.basis[leaving] = entering
        self.basic_costs[leaving] = self.costs[entering]
        return True
