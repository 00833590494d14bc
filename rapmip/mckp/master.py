"""The master problem of the column generation that finds the LP's multipliers."""

import math

import numpy as np

from rapmip.arrays import Floats

MOST_COLUMNS = 1_000


class Master:
    """The cheapest mixture of the choices seen so far that keeps within the limits: a simplex with few rows.

    Its tolerances are relative to its present value, which may fall through thirty orders of magnitude.
    """

    def __init__(self, resources: int, cheapest: float, dearest: float) -> None:
        self.rows, self.floor = resources + 1, cheapest
        # The first columns are a slack for each limit, and a made-up choice that fits but is dearer than any.
        self.columns = np.zeros((self.rows + MOST_COLUMNS, self.rows))
        self.columns[: self.rows] = np.eye(self.rows)
        self.costs = np.zeros(len(self.columns))
        self.costs[resources] = self.value = 2 * (dearest - cheapest) or max(abs(dearest), 1.0)
        self.used = self.rows
        self.basic_costs = self.costs[: self.rows].copy()
        self.basis = list(range(self.rows))
        self.inverse = np.eye(self.rows)
        # Unequal crumbs of slack keep the pivots from cycling.
        self.weights = np.append(1e-13 * np.sqrt(np.arange(2, self.rows + 1)), 1.0)

    def is_settled(self, bound: float) -> bool:
        return self.value - (bound - self.floor) <= 1e-9 * self.value

    def mixture(self) -> list[tuple[float, int]]:
        """The weight of each choice in use, and its place among those added."""
        pairs = zip(self.weights.tolist(), self.basis, strict=True)
        return [
            (weight, column - self.rows)
            for weight, column in pairs
            if column >= self.rows and weight > 0
        ]

    def add(self, value: float, excess: Floats) -> Floats | None:
        """Take in a choice, and give the new multipliers; None if it is no improvement."""
        self.columns[self.used, :-1], self.columns[self.used, -1] = excess, 1.0
        self.costs[self.used] = value - self.floor
        entering, self.used = self.used, self.used + 1
        columns, costs = self.columns[: self.used], self.costs[: self.used]
        for _ in range(20 * self.rows):
            direction = self.inverse @ columns[entering]
            steps = [
                w / d if d > 1e-11 else math.inf
                for w, d in zip(self.weights.tolist(), direction.tolist(), strict=True)
            ]
            leaving = steps.index(step := min(steps))
            if step == math.inf:
                return None
            pivot_row = self.inverse[leaving] / direction[leaving]
            self.inverse -= direction[:, None] * pivot_row
            self.weights -= step * direction
            self.inverse[leaving], self.weights[leaving], self.basic_costs[leaving] = (
                pivot_row,
                step,
                costs[entering],
            )
            self.basis[leaving] = entering
            duals = self.basic_costs @ self.inverse
            reduced = costs - columns @ duals
            self.value, entering = float(duals[-1]), int(reduced.argmin())
            if reduced[entering] >= -1e-10 * abs(self.value):
                break
        multipliers: Floats = np.maximum(-duals[:-1], 0.0)
        return multipliers
