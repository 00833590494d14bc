"""A better first incumbent, by swapping the items of one or two groups at a time.

The LP's own feasible choice leaves much of the limits unused. A choice near the optimum lets the
presolve remove more items and the solver prune sooner, which saves far more than this search takes.
"""

import numpy as np

from rapmip.arrays import Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices

_ALTERNATIVES = 80  # items of least reduced cost that may be swapped in
_MOST_SWAPS = 20


def improved(knapsack: Mckp, prices: Prices, choice: Ints) -> Ints:
    """A choice that fits and costs no more than the given one, which must fit."""
    reduced = prices.reduced.copy()
    reduced[choice] = np.inf
    size = min(_ALTERNATIVES, len(reduced) - 1)  # partition needs a place within the array
    # The choice's own items are among them, so that a swap can be undone.
    items = np.append(np.argpartition(reduced, size)[:size], choice[:_ALTERNATIVES])
    groups = knapsack.starts.searchsorted(items, side="right") - 1
    # A pair of an item with itself stands for swapping that one alone.
    is_pair = groups[:, None] != groups
    is_single = np.eye(len(items), dtype=np.bool_)

    for _ in range(_MOST_SWAPS):
        gains = knapsack.cost[choice[groups]] - knapsack.cost[items]
        extras = knapsack.usage[:, items] - knapsack.usage[:, choice[groups]]
        rooms = knapsack.limits - knapsack.usage[:, choice].sum(axis=1)
        is_allowed = is_pair | is_single
        for extra, room in zip(extras, rooms, strict=True):
            is_allowed &= extra[:, None] + extra * is_pair <= room
        totals = (gains[:, None] + gains * is_pair) * is_allowed
        pair = np.array(divmod(int(totals.argmax()), len(items)))

        swapped = choice.copy()
        swapped[groups[pair]] = items[pair]
        if totals.max() <= 0 or not knapsack.fits(swapped):
            break
        choice = swapped
    return choice
