"""One pass over a knapsack: its non-dominated choices whose reduced costs stay within a gap.

The groups are merged one by one, as in the dynamic programme of Nemhauser and Ullmann. A partial
choice is dropped if

- its reduced costs add up to more than the gap. None is negative, so that sum only grows;
- it leaves too little of a limit for the lightest items of the later groups;
- another matches it in cost and in every use. That one's reduced costs are then no higher either.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.dp.dominance import undominated
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices


class _Merge(NamedTuple):
    """For each partial choice after a group: the one that it extends, and the item added."""

    group: int
    parents: Ints
    items: Ints


class Front:
    """The choices that a pass leaves, the best first, with their `costs` and their `usage`.

    The smallest groups are merged first. `spend` is told how many rows each merge will make.
    """

    def __init__(
        self, knapsack: Mckp, prices: Prices, gap: float, spend: Callable[[int], None]
    ) -> None:
        gap += 2 * knapsack.groups * prices.rounding
        kept = np.flatnonzero(prices.reduced <= gap)
        core, reduced = knapsack.take(kept), prices.reduced[kept]
        table = np.column_stack([core.cost, core.usage.T])  # of each item: its cost, then its uses
        order = core.sizes.argsort(kind="stable")

        self._merges: list[_Merge] = []
        totals = np.zeros((1, table.shape[1]))  # of each partial choice, in the same columns
        reduced_sums = np.zeros(1)
        for group, room in zip(order.tolist(), _room_after_each(core, order), strict=True):
            # Each partial choice is extended by the first few items, in order of reduced cost.
            first, end = core.starts[group : group + 2]
            own = first + reduced[first:end].argsort()
            within_gap = reduced[own].searchsorted(gap - reduced_sums, side="right")
            spend(int(within_gap.sum()))
            parents, positions = spread(within_gap)
            items = own[positions]
            totals = totals[parents] + table[items]

            alive = np.flatnonzero((totals[:, 1:] <= room).all(axis=1))
            if len(own) > 1:  # a single item, added to all alike, makes none dominated
                alive = alive[undominated(totals[alive])]
            parents, items, totals = parents[alive], items[alive], totals[alive]
            reduced_sums = reduced_sums[parents] + reduced[items]
            self._merges.append(_Merge(group, parents, kept[items]))

        # Where a resource is minimised, the last use is the loss, and that breaks ties.
        self._order = np.lexsort((totals[:, -1], totals[:, 0]))
        self.costs: Floats = totals[self._order, 0]
        self.usage: Floats = totals[self._order, 1:]

    def choice(self, position: int) -> Ints:
        """The items of one of the choices, traced back through the merges."""
        choice = np.empty(len(self._merges), dtype=np.int64)
        row = self._order[position]
        for group, parents, items in reversed(self._merges):
            choice[group], row = items[row], parents[row]
        return choice


def _room_after_each(knapsack: Mckp, order: Ints) -> Floats:
    """What the groups so far may use, if all later ones are at their lightest."""
    lightest = knapsack.least(knapsack.usage).T[order]
    still_needed = np.zeros_like(lightest)
    still_needed[:-1] = lightest[:0:-1].cumsum(axis=0)[::-1]
    room: Floats = knapsack.limits - still_needed
    return room
