"""A bound for knapsacks of one resource whose profit follows their weight, where the LP's is weak.

Number each group's items 0, 1, 2, ... from the lightest, and call that an item's steps. An LP gives
the most steps that fit the limit. A choice takes a whole number of steps, so that figure may be
rounded down, and added to the knapsack as a second limit. The LP bound with that limit is higher.

The idea is the cardinality bound of Martello and Toth (1997) for the 0-1 knapsack.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import price
from rapmip.run import Run


def cardinality_bound(knapsack: Mckp, run: Run) -> float:
    """A lower bound on the cost of every choice."""
    group = np.arange(knapsack.groups).repeat(knapsack.sizes)
    lightest_first = np.lexsort((knapsack.usage[0], group))
    steps = np.empty(len(group))
    steps[lightest_first] = np.arange(len(group)) - knapsack.starts[group]

    minus_steps = price(replace(knapsack, cost=-steps), run)
    most_steps = math.floor(minus_steps.rounding - minus_steps.bound)

    usage = np.vstack([knapsack.usage, steps])
    limits = np.append(knapsack.limits, most_steps)
    prices = price(replace(knapsack, usage=usage, limits=limits), run)
    return prices.bound - prices.rounding
