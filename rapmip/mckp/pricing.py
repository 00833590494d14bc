"""The cheapest item of each group at given multipliers: the inner loop of the LP.

An item's price is its cost plus the multipliers times its uses.
"""

from bisect import bisect
from collections.abc import Callable

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.mckp.knapsack import Mckp

_MOST_PADDING = 4  # cells of a table for each item
_MANY_ITEMS = 10_000  # with more, it pays to skip the groups that earlier multipliers settle


def prices_of(cost: Floats, usage: Floats, multipliers: Floats) -> Floats:
    """Each item's price."""
    if len(multipliers) == 1:
        prices: Floats = usage[0] * multipliers[0]  # quicker than a matrix product
    else:
        prices = multipliers @ usage
    prices += cost
    return prices


def cheapest_items(knapsack: Mckp) -> Callable[[Floats], Ints]:
    """A function from multipliers to a choice: the quickest that suits the knapsack's shape."""
    cells = int(knapsack.sizes.max()) * knapsack.groups
    if cells > _MOST_PADDING * len(knapsack.cost):
        return lambda multipliers: knapsack.argmin(
            prices_of(knapsack.cost, knapsack.usage, multipliers)
        )
    table = _PaddedTable(knapsack)
    if len(knapsack.limits) == 1 and cells > _MANY_ITEMS:
        return table.cheapest_between_earlier
    return table.cheapest


class _PaddedTable:
    """A row for each group, padded with its last item. One argmin along rows is very quick."""

    def __init__(self, knapsack: Mckp) -> None:
        self.firsts = knapsack.starts[:-1]
        self.lasts = knapsack.sizes - 1
        self.width = int(knapsack.sizes.max())
        self.cost, self.usage = knapsack.cost, knapsack.usage
        if self.width * knapsack.groups > len(self.cost):
            positions = np.minimum(np.arange(self.width), self.lasts[:, None])
            padded = (self.firsts[:, None] + positions).ravel()
            self.cost, self.usage = self.cost[padded], self.usage.take(padded, axis=1)
        self.earlier: list[tuple[float, Ints]] = []  # multipliers and their choices, in order

    def cheapest(self, multipliers: Floats) -> Ints:
        """The cheapest item of each group."""
        prices = prices_of(self.cost, self.usage, multipliers).reshape(-1, self.width)
        best: Ints = prices.argmin(axis=1)
        return self.firsts + np.minimum(best, self.lasts)

    def cheapest_between_earlier(self, multipliers: Floats) -> Ints:
        """With one resource, an item that is cheapest at two multipliers is so between them."""
        multiplier = float(multipliers[0])
        place = bisect(self.earlier, multiplier, key=lambda entry: entry[0])
        undecided = np.arange(len(self.firsts))
        if 0 < place < len(self.earlier):
            (_, choice_below), (_, choice_above) = self.earlier[place - 1 : place + 1]
            undecided = np.flatnonzero(choice_below != choice_above)

        if 2 * len(undecided) > len(self.firsts):
            choice = self.cheapest(multipliers)
        else:
            cost = self.cost.reshape(-1, self.width).take(undecided, axis=0)
            usage = self.usage.reshape(-1, self.width).take(undecided, axis=0)
            best = (cost + multiplier * usage).argmin(axis=1)
            choice = self.earlier[place][1].copy()
            choice[undecided] = self.firsts[undecided] + np.minimum(best, self.lasts[undecided])
        self.earlier.insert(place, (multiplier, choice))
        return choice
