"""Reduced costs from the knapsack's LP relaxation.

With multipliers y >= 0 on the limits, an item's *price* is its cost plus y @ its uses. Its reduced
cost d >= 0 is its price above the lowest in its group, and

    cost of a choice = bound + the sum of its d + y @ (what it leaves of the limits),

where the bound is the sum of the groups' lowest prices, less y @ limits. So a choice within D of
the bound uses only items with d <= D. That holds for any multipliers: good ones make the core
small, poor ones cannot make it wrong.

The best multipliers are the LP's. They come from column generation: the *master* mixes the choices
seen so far and gives multipliers, and at those, each group's cheapest item makes the next choice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.master import MOST_COLUMNS, Master
from rapmip.mckp.pricing import cheapest_items, prices_of
from rapmip.run import Run
from rapmip.tolerances import FEW_ULPS, OPTIMALITY_GAP

# What a round is charged on the run's clock.
_WORK_A_ROUND = 300
_ITEMS_A_UNIT_OF_WORK = 20


@dataclass(frozen=True)
class Prices:
    """What the LP says about a knapsack."""

    multipliers: Floats
    reduced: Floats  # each item's reduced cost
    bound: float
    rounding: float  # how far `bound` plus some reduced costs can be off
    incumbent: Ints | None  # the best feasible choice met on the way
    infeasible: bool  # whether even the LP has no solution
    mixture: Sequence[tuple[float, Ints]] = ()  # the LP's solution, as weights on choices

    def max_reduced_cost(self, cutoff: float) -> float:
        """The highest sum of reduced costs of a choice that costs `cutoff` or less."""
        return cutoff - self.bound + self.rounding

    def smallest(self, count: int) -> float:
        """The reduced cost that `count` items do not exceed."""
        if count >= len(self.reduced):
            return math.inf
        return float(np.partition(self.reduced, count - 1)[count - 1])


def price(knapsack: Mckp, run: Run) -> Prices:
    """Solve the LP, and give every item its reduced cost."""
    generation = _ColumnGeneration(knapsack, run)
    generation.solve()
    multipliers, limits = generation.multipliers, knapsack.limits
    knapsack.known_multipliers[:] = [multipliers]

    reduced = prices_of(knapsack.cost, knapsack.usage, multipliers)
    lowest = knapsack.least(reduced)
    reduced -= lowest.repeat(knapsack.sizes)
    bound = float(lowest.sum() - multipliers @ limits)
    size_of_terms = float(np.abs(lowest).sum() + multipliers @ np.abs(limits))
    rounding = FEW_ULPS * (2 + len(limits)) * size_of_terms

    # A bound above the dearest choice's cost shows that no choice fits.
    is_above_all = bound - rounding > knapsack.dearest + OPTIMALITY_GAP * abs(knapsack.dearest)
    infeasible = generation.incumbent is None and (generation.is_overfull or is_above_all)
    return Prices(
        multipliers,
        reduced,
        bound,
        rounding,
        generation.incumbent,
        infeasible,
        generation.mixture(),
    )


def multipliers_of(knapsack: Mckp) -> Floats:
    """The LP's multipliers. Most engines have found them already."""
    if not knapsack.known_multipliers:
        price(knapsack, Run())
    return knapsack.known_multipliers[0]


class _ColumnGeneration:
    """Maximises the Lagrangian bound over the multipliers."""

    def __init__(self, knapsack: Mckp, run: Run) -> None:
        self.knapsack = knapsack
        self.run = run
        self.cheapest_at = cheapest_items(knapsack)
        self.is_overfull = bool((knapsack.slack < 0).any())  # the lightest choice breaks a limit
        self.multipliers = np.zeros(len(knapsack.limits))  # those of the best bound
        self.bound = -math.inf
        self.incumbent: Ints | None = None
        self.incumbent_cost = math.inf
        self.choices: list[Ints] = []
        self.master: Master | None = None

    def solve(self) -> None:
        """Add choices to the master until the bound meets its value, or no more can be gained."""
        knapsack, multipliers = self.knapsack, self.multipliers
        # The master measures each resource by its slack, so that its rows are of one size.
        slack = knapsack.slack
        scale = np.where(slack > 0, slack, np.maximum(np.abs(knapsack.limits), 1e-100))
        columns: set[tuple[float, bytes]] = set()
        for _ in range(MOST_COLUMNS):
            cost, excess = self._next_choice(multipliers)
            self.master = self.master or Master(len(excess), cost, knapsack.dearest_of_all)
            is_solved = self.bound >= self.incumbent_cost or self.master.is_settled(self.bound)
            column = (cost, excess.tobytes())
            is_at_its_precision = column in columns
            if is_solved or is_at_its_precision or self.is_overfull:
                return
            columns.add(column)
            duals = self.master.add(cost, excess / scale)
            if duals is None:
                return
            multipliers = duals / scale

    def mixture(self) -> list[tuple[float, Ints]]:
        """The LP's solution, as weights on choices."""
        weights = []
        if self.master and self.bound < self.incumbent_cost:
            weights = [(weight, self.choices[index]) for weight, index in self.master.mixture()]
        return weights or [(1.0, self.choices[-1])]

    def _next_choice(self, multipliers: Floats) -> tuple[float, Floats]:
        """Take each group's cheapest item. Gives their cost, and their excess over the limits."""
        knapsack = self.knapsack
        self.run.spend(_WORK_A_ROUND + len(knapsack.cost) / _ITEMS_A_UNIT_OF_WORK)
        choice = self.cheapest_at(multipliers)
        self.choices.append(choice)
        cost = knapsack.value(choice)
        excess = knapsack.usage.take(choice, axis=1).sum(axis=1) - knapsack.limits
        if cost < self.incumbent_cost and excess.max(initial=0) <= 0:
            self.incumbent, self.incumbent_cost = choice, cost
        bound = cost + float(multipliers @ excess)
        if bound > self.bound:
            self.multipliers, self.bound = multipliers, bound
        return cost, excess
