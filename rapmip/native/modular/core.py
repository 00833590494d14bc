"""The core of a round: the groups and items that it has to decide on.

A choice costs at least the LP bound plus the reduced costs of its items. So a choice within a
cutoff uses only items whose reduced cost is at most the cutoff less the bound. This is Nakagawa's
bounding test on the initial modules. Most groups are left with one item, that of the *base* choice,
which is the LP's solution rounded.
"""

import math
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices

WIDENING = 3  # the factor between the widths of one core and the next


class Core(NamedTuple):
    """Some groups, the least decided first, with their items."""

    groups: Ints
    sizes: Ints  # how many items each has
    items: Ints  # group by group
    is_complete: bool  # whether it holds every group that has a choice within the cutoff
    items_within_cutoff: int  # in all the groups of the knapsack


def core_within(knapsack: Mckp, prices: Prices, base: Ints, cutoff: float, width: int) -> Core:
    """The groups that have a choice within the cutoff, or `width` of them if they are far more.

    Where they are many, a few of the least decided often suffice to attain the LP bound.
    """
    is_within = prices.reduced <= prices.max_reduced_cost(cutoff)
    is_within[base] = True
    items = np.flatnonzero(is_within)
    remaining = knapsack.take(items)
    groups = np.flatnonzero(remaining.sizes > 1)
    if len(groups):
        groups = _least_decided_first(remaining, prices, items, base, groups)
    else:
        groups = np.zeros(1, dtype=np.int64)  # a round needs a module, even to try just the base

    is_complete = len(groups) <= WIDENING * width
    if not is_complete:
        groups = groups[:width]
    sizes = remaining.sizes[groups]
    member, place = spread(sizes)
    own_items = items[remaining.starts[groups][member] + place]
    return Core(groups, sizes, own_items, is_complete, len(items))


def base_choice(knapsack: Mckp, prices: Prices) -> Ints:
    """A choice that uses about what the LP's solution does. It need not fit.

    That solution is a mixture of choices. Where many items tie, none of them is near it. So start
    from the heaviest, and move towards each other one, group by group, as far as its weight says.
    """
    (total_weight, heaviest), *others = sorted(prices.mixture, key=lambda pair: -pair[0])
    base = heaviest.copy()
    for weight, choice in others:
        total_weight += weight
        differing = np.flatnonzero(choice != base)
        new_uses = knapsack.usage.take(choice[differing], axis=1)
        old_uses = knapsack.usage.take(base[differing], axis=1)
        steps: Floats = prices.multipliers @ (new_uses - old_uses)
        path = np.append(0.0, steps.cumsum())  # the priced change in use, after so many groups
        wanted_change = path[-1] * weight / total_weight
        moved = differing[: np.abs(path - wanted_change).argmin()]
        base[moved] = choice[moved]
    return base


def _least_decided_first(
    remaining: Mckp, prices: Prices, items: Ints, base: Ints, groups: Ints
) -> Ints:
    """The groups by the penalty for leaving the base: in turn one that can use more, and one less.

    `remaining` is the knapsack on `items` alone.
    """
    has_one_resource = len(remaining.usage) == 1
    use = remaining.usage[0] if has_one_resource else prices.multipliers @ remaining.usage
    change = use - use[items.searchsorted(base)].repeat(remaining.sizes)
    penalty = np.maximum(prices.reduced[items] - prices.rounding, 0)
    if has_one_resource:
        # What the LP bound on the other groups feels is the penalty for each unit moved.
        penalty = penalty / np.maximum(np.abs(change), 1e-100)

    turn = np.full(len(groups), len(groups))
    for moves_this_way in (change > 0, change < 0):
        least_penalty = remaining.least(np.where(moves_this_way, penalty, math.inf))[groups]
        rank = least_penalty.argsort().argsort()
        turn = np.where(least_penalty < math.inf, np.minimum(turn, rank), turn)
    return groups[turn.argsort()]
