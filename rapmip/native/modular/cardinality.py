"""A bound for knapsacks of one resource whose profit follows their weight, where the LP's is weak.

Number each group's items 0, 1, 2, ... from the lightest, and call that an item's steps. An LP gives
the most steps that fit the limit. A choice takes a whole number of steps, so that figure may be
rounded down, and added to the knapsack as a second limit. The LP bound with that limit is higher.

The idea is the cardinality bound of Martello and Toth (1997) for the 0-1 knapsack.

Before that, the limit itself is rounded down to what whole weights can add up to.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import price
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE


def cardinality_bound(knapsack: Mckp, run: Run) -> float:
    """A lower bound on the cost of every choice."""
    knapsack = _with_attainable_limit(knapsack)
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


def _with_attainable_limit(knapsack: Mckp) -> Mckp:
    """Whole weights above their groups' least add up to a multiple of their common divisor."""
    weights, limit = knapsack.usage[0], knapsack.limits[0]
    magnitude = np.abs(weights).max() * knapsack.groups + abs(limit)
    if magnitude >= LARGEST_WHOLE or (weights != np.floor(weights)).any():
        return knapsack
    extra, least = knapsack.above_least(weights)
    divisor = max(1, int(np.gcd.reduce(extra.astype(np.int64))))
    spare = math.floor(limit) - int(least)
    return replace(knapsack, limits=np.array([least + spare - spare % divisor]))
