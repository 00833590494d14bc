"""A multiple-choice knapsack as BRB's tables: one for each group, with a row for each item.

Column 0 is the objective, negated if it is maximised. The limited resources follow, and then the
constraints. The items are given, so the paper's steps 0 to 3 fall away.
"""

import math
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.brb.columns import loose_limit, scaled, whole_scale
from rapmip.native.brb.tables import SortKey, Tables
from rapmip.native.check_rows import sides_of
from rapmip.problem.knapsack import Knapsack
from rapmip.tolerances import ENGINE_GAP

Choice = tuple[int, ...]  # the position of the chosen item in each group


class KnapsackTables:
    """The `TableProblem` of a knapsack."""

    def __init__(self, knapsack: Knapsack, start: Choice | None) -> None:
        self.knapsack = knapsack
        self.start = start
        self.sign = -1 if knapsack.maximised else 1

        objective = knapsack.columns[knapsack.key]
        uses = [knapsack.columns[name].scaled for name in knapsack.limits]
        limits = [math.inf, *knapsack.scaled_limits]
        for constraint in knapsack.constraints:
            scale = whole_scale(constraint.factors)
            for sign, bound in sides_of(constraint):
                factors = sign * np.array(scaled(constraint.factors, scale or 1))
                cancelling = -np.minimum.reduceat(factors, knapsack.starts[:-1]).clip(max=0).sum()
                uses.append(factors)
                limits.append(loose_limit(bound, scale, cancelling))

        items = np.column_stack([self.sign * objective.scaled, *uses])
        self.tables = Tables(items, knapsack.starts, np.ones_like(knapsack.starts[1:]))
        self.limits: Floats = np.array(limits)
        self.ranked_columns = [0]

        self.unit = 1 / objective.scale
        self.cancellation_error = knapsack.error_bound / self.unit
        self.upper = math.inf
        if start is not None:
            self.upper = knapsack.evaluate(start).minimand / self.unit

    def build(self, near_start: bool, keep_dominated: bool) -> None:
        """The tables hold every item from the start."""

    def extend(self, weights: Floats, budget: float) -> bool:
        """No item is ever missing."""
        return False

    def admit_dead_designs(self) -> bool:
        """A knapsack has no reliability, so no design was left out for having none."""
        return False

    def rescaled_to(self, design: Choice) -> None:
        """An objective never underflows, so one scale serves all designs."""

    def design(self, rows: Ints) -> Choice:
        """The position of each row's item in its group."""
        return tuple((rows - self.tables.starts[:-1]).tolist())

    def best(self, sums: Floats) -> int:
        """The design with the least sum in column 0."""
        return int(sums[:, 0].argmin())

    def floats_suffice(self, sums: Floats, design: Choice) -> bool:
        """They do, unless gains and losses have all but cancelled."""
        return bool(self.cancellation_error <= ENGINE_GAP * abs(sums[0]))

    def is_feasible(self, design: Choice) -> bool:
        """Whether the choice keeps the limits and the constraints exactly."""
        return not self.knapsack.evaluate(design).violations

    def sort_key(self, design: Choice) -> SortKey:
        """The objective, added up exactly."""
        return (self.knapsack.evaluate(design).minimand,)

    def exact_row(self, row: int) -> list[Fraction]:
        """An item's objective and uses as they were typed, and a reliability of 1."""
        knapsack = self.knapsack
        item = np.array([row])
        objective = knapsack.columns[knapsack.key].total(item)
        uses = [knapsack.columns[name].total(item) for name in knapsack.limits]
        for constraint in knapsack.constraints:
            uses += [sign * constraint.factors[row] for sign, _ in sides_of(constraint)]
        return [self.sign * objective, *uses, Fraction(1)]
