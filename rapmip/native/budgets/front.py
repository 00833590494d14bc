"""One pass over a knapsack: its non-dominated choices whose reduced costs stay within a gap."""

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
    """The choices that a pass leaves, the best first.

    It merges the groups one by one, the smallest first. `spend` is told of each merge's rows.
    """

    def __init__(
        self, knapsack: Mckp, prices: Prices, gap: float, spend: Callable[[int], None]
    ) -> None:
        gap += 2 * knapsack.groups * prices.rounding
        kept = np.flatnonzero(prices.reduced <= gap)
        core, reduced = knapsack.take(kept), prices.reduced[kept]
        table = np.column_stack([core.cost, core.usage.T])
        order = core.sizes.argsort(kind="stable")

        self._merges: list[_Merge] = []
        totals, spent = np.zeros((1, table.shape[1])), np.zeros(1)
        for group, room in zip(order.tolist(), _room_after_each(core, order), strict=True):
            first, end = core.starts[group : group + 2]
            own = first + reduced[first:end].argsort()
            affordable = reduced[own].searchsorted(gap - spent, side="right")
            spend(int(affordable.sum()))

            parents, positions = spread(affordable)
            items = own[positions]
            totals = totals[parents] + table[items]
            alive = np.flatnonzero((totals[:, 1:] <= room).all(axis=1))
            if len(own) > 1:
                alive = alive[undominated(totals[alive])]
            parents, items, totals = parents[alive], items[alive], totals[alive]
            spent = spent[parents] + reduced[items]
            self._merges.append(_Merge(group, parents, kept[items]))

        # Where a resource is minimised, the last use is the loss, and that breaks ties.
        self._order = np.lexsort((totals[:, -1], totals[:, 0]))
        self.costs: Floats = totals[self._order, 0]
        self.usage: Floats = totals[self._order, 1:]

    def choice(self, position: int) -> Ints:
        """The items of one of the choices."""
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
