"""Reduced costs from the knapsack's LP relaxation.

With multipliers y >= 0 on the limits, every item has a reduced cost d >= 0, and

    cost of a choice = bound + the sum of its d + y @ (what it leaves of the limits).

So a choice within D of the bound uses only items with d <= D. That holds for any multipliers:
good ones make the core small, poor ones cannot make it wrong.
"""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.master import MOST_COLUMNS, Master
from rapmip.run import Run

_ROUNDING = 2e-15  # relative; a few units in the last place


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
    slack = knapsack.slack
    dearest = knapsack.dearest
    scale = np.where(slack > 0, slack, np.maximum(np.abs(limits), 1e-100))

    multipliers = best = np.zeros(len(limits))
    bound, incumbent, record, master = -math.inf, None, math.inf, None
    seen, columns, overfull = [], set(), bool((slack < 0).any())
    for _ in range(MOST_COLUMNS):
        run.spend(300 + len(cost) / 20)
        seen.append(choice := cheapest(multipliers))
        value, excess = float(cost[choice].sum()), usage.take(choice, axis=1).sum(axis=1) - limits
        if value < record and excess.max(initial=0) <= 0:
            incumbent, record = choice, value
        if (found := value + float(multipliers @ excess)) > bound:
            best, bound = multipliers, found
        master = master or Master(len(limits), value, dearest)
        if bound >= record or master.is_settled(bound) or overfull:
            break
        if (
            column := (value, excess.tobytes())
        ) in columns:  # the master is at the limit of its precision
            break
        columns.add(column)
        if (duals := master.add(value, excess / scale)) is None:
            break
        multipliers = duals / scale

    priced = _priced(cost, usage, best)
    least = knapsack.least(priced)
    priced -= least.repeat(knapsack.sizes)
    bound = float(least.sum() - best @ limits)
    rounding = _ROUNDING * (2 + len(limits)) * float(np.abs(least).sum() + best @ np.abs(limits))
    infeasible = incumbent is None and (
        overfull or bound - rounding > dearest + 1e-9 * abs(dearest)
    )
    assert master
    mixture = (
        [(weight, seen[index]) for weight, index in master.mixture()] if bound < record else []
    )
    return Prices(
        best, priced, bound, rounding, incumbent, infeasible, mixture or [(1.0, seen[-1])]
    )


def _priced(cost: Floats, usage: Floats, multipliers: Floats) -> Floats:
    priced = usage[0] * multipliers[0] if len(multipliers) == 1 else multipliers @ usage
    priced += cost
    return priced


def _argmin_by_group(knapsack: Mckp) -> Callable[[Floats], Ints]:
    """A function from multipliers to the best priced item of each group."""
    firsts, lasts, width = knapsack.starts[:-1], knapsack.sizes - 1, int(knapsack.sizes.max())
    if width * knapsack.groups > 4 * len(knapsack.cost):
        return lambda multipliers: knapsack.argmin(
            _priced(knapsack.cost, knapsack.usage, multipliers)
        )

    # One argmin along the rows of a table is far quicker, so pad each group with its last item.
    cost, usage = knapsack.cost, knapsack.usage
    if width * knapsack.groups > len(cost):
        padded = (firsts[:, None] + np.minimum(np.arange(width), lasts[:, None])).ravel()
        cost, usage = cost[padded], usage.take(padded, axis=1)

    def everywhere(multipliers: Floats) -> Ints:
        best: Ints = _priced(cost, usage, multipliers).reshape(-1, width).argmin(axis=1)
        return firsts + np.minimum(best, lasts)

    seen: list[tuple[float, Ints]] = []

    def between_seen(multipliers: Floats) -> Ints:
        """With one resource, a group that picks one item at a lower and at a higher price picks it in between."""
        place = bisect(seen, multipliers[0], key=lambda entry: entry[0])
        undecided = (
            np.flatnonzero(seen[place - 1][1] != seen[place][1])
            if 0 < place < len(seen)
            else firsts
        )
        if 2 * len(undecided) > len(firsts):
            choice = everywhere(multipliers)
        else:
            costs, uses = (
                table.reshape(-1, width).take(undecided, axis=0) for table in (cost, usage)
            )
            best = (costs + multipliers[0] * uses).argmin(axis=1)
            choice = seen[place][1].copy()
            choice[undecided] = firsts[undecided] + np.minimum(best, lasts[undecided])
        seen.insert(place, (multipliers[0], choice))
        return choice

    return between_seen if len(usage) == 1 and len(cost) > 10_000 else everywhere
