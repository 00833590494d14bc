"""Reduced costs from the knapsack's LP relaxation.

With multipliers y >= 0 on the limits, every item has a reduced cost d >= 0, and

    cost of a choice = bound + the sum of its d + y @ (what it leaves of the limits).

So a choice within D of the bound uses only items with d <= D. That holds for any multipliers:
good ones make the core small, poor ones cannot make it wrong.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.mckp import Mckp
from rapmip.run import Run

_ROUNDING = 2e-15  # relative; a few units in the last place
_MOST_ROUNDS = 1_000


@dataclass(frozen=True)
class Prices:
    multipliers: Floats
    reduced: Floats
    bound: float
    rounding: float  # how far `bound` plus some reduced costs can be off
    incumbent: Ints | None  # the best feasible choice met on the way
    infeasible: bool  # even the relaxation is
    mixture: Sequence[tuple[float, Ints]] = ()  # the LP's solution, as weights on choices

    def reach(self, cutoff: float) -> float:
        """The highest sum of reduced costs of a choice that costs `cutoff` or less."""
        return cutoff - self.bound + self.rounding

    def smallest(self, count: int) -> float:
        """The reduced cost that `count` items do not exceed."""
        if count >= len(self.reduced):
            return math.inf
        return float(np.partition(self.reduced, count - 1)[count - 1])


def price(knapsack: Mckp, run: Run) -> Prices:
    """Maximise the Lagrangian bound by column generation: each round, every group picks its best priced item."""
    cost, usage, limits = knapsack.cost, knapsack.usage, knapsack.limits
    cheapest = _argmin_by_group(knapsack)
    slack = limits - knapsack.least(usage).sum(axis=1)
    dearest = float(np.maximum.reduceat(cost, knapsack.starts[:-1]).sum())
    scale = np.where(slack > 0, slack, np.maximum(np.abs(limits), 1e-100))

    multipliers = best = np.zeros(len(limits))
    bound, incumbent, record, master = -math.inf, None, math.inf, None
    seen = []
    for _ in range(_MOST_ROUNDS):
        run.spend(300 + len(cost) / 20)
        seen.append(choice := cheapest(multipliers))
        value, excess = float(cost[choice].sum()), usage.take(choice, axis=1).sum(axis=1) - limits
        if value < record and (excess <= 0).all():
            incumbent, record = choice, value
        if (found := value + float(multipliers @ excess)) > bound:
            best, bound = multipliers, found
        master = master or _Master(len(limits), value, dearest)
        if bound >= record or master.is_settled(bound) or (slack < 0).any():
            break
        if (duals := master.add(value, excess / scale)) is None:
            break
        multipliers = duals / scale

    priced = _priced(knapsack, best)
    least = knapsack.least(priced)
    priced -= least.repeat(knapsack.sizes)
    bound = float(least.sum() - best @ limits)
    rounding = _ROUNDING * (2 + len(limits)) * float(np.abs(least).sum() + best @ np.abs(limits))
    infeasible = incumbent is None and bool(
        (slack < 0).any() or bound - rounding > dearest + 1e-9 * abs(dearest)
    )
    assert master
    mixture = [(weight, seen[index]) for weight, index in master.mixture()] if bound < record else []
    return Prices(best, priced, bound, rounding, incumbent, infeasible, mixture or [(1.0, seen[-1])])


def _priced(knapsack: Mckp, multipliers: Floats) -> Floats:
    priced = knapsack.usage[0] * multipliers[0] if len(multipliers) == 1 else multipliers @ knapsack.usage
    priced += knapsack.cost
    return priced


def _argmin_by_group(knapsack: Mckp) -> Callable[[Floats], Ints]:
    """A function from multipliers to the best priced item of each group."""
    firsts, sizes, width = knapsack.starts[:-1], knapsack.sizes, int(knapsack.sizes.max())
    if width * knapsack.groups > 4 * len(knapsack.cost):

        def ragged(multipliers: Floats) -> Ints:
            best = np.flatnonzero(knapsack.above_least(_priced(knapsack, multipliers))[0] == 0)
            return best[best.searchsorted(firsts)]

        return ragged

    # One argmin along the rows of a table is far quicker, so pad each group with its last item.
    table = knapsack
    if width * knapsack.groups > len(knapsack.cost):
        table = knapsack.take((firsts[:, None] + np.minimum(np.arange(width), sizes[:, None] - 1)).ravel())
    lasts = sizes - 1
    return lambda multipliers: (
        firsts + np.minimum(_priced(table, multipliers).reshape(-1, width).argmin(axis=1), lasts)
    )


class _Master:
    """The cheapest mixture of the choices seen so far that keeps within the limits: a simplex with few rows.

    Its tolerances are relative to its present value, which may fall through thirty orders of magnitude.
    """

    def __init__(self, resources: int, cheapest: float, dearest: float) -> None:
        self.rows, self.floor = resources + 1, cheapest
        # The first columns are a slack for each limit, and a made-up choice that fits but is dearer than any.
        self.columns = np.zeros((self.rows + _MOST_ROUNDS, self.rows))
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
            (weight, column - self.rows) for weight, column in pairs if column >= self.rows and weight > 0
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
