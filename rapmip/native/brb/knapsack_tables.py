"""A knapsack's groups as BRB's tables; see `system_tables` for what each method is for."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.problem.knapsack import Knapsack


class KnapsackTables:
    """The columns are the measure and the limited resources."""

    def __init__(self, knapsack: Knapsack, start: Any) -> None:
        self.knapsack, objective = knapsack, knapsack.columns[knapsack.key]
        self.sign = -1 if knapsack.maximised else 1
        table = np.column_stack([self.sign * objective.scaled, *(knapsack.columns[n].scaled for n in knapsack.limits)])
        self.tables: list[Floats] = np.split(table, knapsack.starts[1:-1])
        self.limits: Floats = np.append(math.inf, knapsack.scaled_limits)
        self.unit = 1 / objective.scale
        self.upper = math.inf if start is None else knapsack.evaluate(start).measure / self.unit
        self.doubt = knapsack.doubt / self.unit
        self.is_exact = self.live_only = False

    def build(self, near_start: bool) -> None:
        """The items are given."""

    def extend(self, weights: Floats, budget: float) -> bool:
        return False

    def best(self, sums: Floats) -> int:
        return int(sums[:, 0].argmin())

    def is_clear(self, sums: Floats, point: Any) -> bool:
        return bool(self.doubt <= 1e-10 * abs(sums[0]))

    def is_far_better(self, point: Any) -> bool:
        return False

    def point(self, rows: Ints) -> tuple[int, ...]:
        return tuple(rows.tolist())

    def order(self, point: Any) -> Any:
        return self.knapsack.evaluate(point).measure

    def exact(self, index: int, row: int) -> list[Fraction]:
        knapsack, item = self.knapsack, self.knapsack.starts[index : index + 1] + row
        value, *uses = (knapsack.columns[name].total(item) for name in (knapsack.key, *knapsack.limits))
        return [self.sign * value, *uses, Fraction(-1)]
