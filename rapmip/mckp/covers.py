"""Lifted cover cuts for a knapsack row over groups of which exactly one item is chosen.

Weights are measured from the lightest item of each group. A *cover* is one item from each of k
groups, too heavy together. So at most k - 1 of those groups can choose their cover item or a
heavier one (Johnson and Padberg, 1981):

    sum of x over those items <= k - 1.

*Lifting* gives every item as large a coefficient as it can safely have: h, if choosing it leaves
no room for h of the cover items. The thresholds for that are the sequence-independent ones of Gu,
Nemhauser and Savelsbergh (2000), rounded down, so they hold for all the items at once.
"""

import math
from itertools import pairwise

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Row
from rapmip.mckp.knapsack import Mckp
from rapmip.tolerances import SUM_ERROR

_IN_USE = 1e-6  # an item with less of its group's x is not tried in a cover
_VIOLATED = 1e-3  # a cut that x breaks by less is not worth its row

Cover = dict[int, float]  # for each of its groups, the weight of the cover item


class Covers:
    """Call it with a fractional point to get the cuts that it violates, at most one a limit."""

    def __init__(self, knapsack: Mckp) -> None:
        self.weights, lightest = knapsack.above_least(knapsack.usage)
        # A cover must be too heavy by more than rounding.
        self.margins = SUM_ERROR * np.abs(knapsack.limits)
        self.capacities = knapsack.limits - lightest + self.margins
        self.group_of = np.arange(knapsack.groups).repeat(knapsack.sizes)
        self.groups = knapsack.groups

    def __call__(self, x: Floats) -> list[Row]:
        in_use = np.flatnonzero(x > _IN_USE)
        cuts = []
        for weights, capacity, margin in zip(
            self.weights, self.capacities.tolist(), self.margins, strict=True
        ):
            if capacity < 0:  # nothing fits, so there is nothing to cut
                continue
            cover = self._cover(weights, capacity, in_use, x)
            if not cover:
                continue
            coefficients = self._lifted(weights, capacity, margin, cover)
            if coefficients @ x > len(cover) - 1 + _VIOLATED:
                columns = np.flatnonzero(coefficients)
                cuts.append(Row(columns, coefficients[columns], -math.inf, len(cover) - 1))
        return cuts

    def _cover(self, weights: Floats, capacity: float, in_use: Ints, x: Floats) -> Cover:
        """A minimal cover that x nearly fills, found greedily. Empty if there is none."""
        entries = zip(
            self.group_of[in_use].tolist(),
            weights[in_use].tolist(),
            x[in_use].tolist(),
            strict=True,
        )
        lightest_first: dict[int, list[tuple[float, float]]] = {}
        for group, weight, share in sorted(entries):
            lightest_first.setdefault(group, []).append((weight, share))

        # Each group starts at its lightest item in use, where all of its x counts. A step to the
        # next item gains weight and loses one item's share. Take the cheapest steps first.
        cover = {group: items[0][0] for group, items in lightest_first.items()}
        steps = sorted(
            (share / (heavier - weight), group, heavier)
            for group, items in lightest_first.items()
            for (weight, share), (heavier, _) in pairwise(items)
            if heavier > weight
        )
        excess = math.fsum(cover.values()) - capacity
        for _, group, heavier in steps:
            if excess <= 0 and heavier > cover[group]:
                excess = excess + heavier - cover[group]
                cover[group] = heavier
        if excess <= 0:
            return {}

        # Drop the groups without which it is still too heavy.
        for group in sorted(cover, key=cover.__getitem__):
            if cover[group] < excess:
                excess -= cover.pop(group)
        return cover

    def _lifted(self, weights: Floats, capacity: float, margin: float, cover: Cover) -> Floats:
        """Each item's coefficient in the cut."""
        heaviest_first = np.sort(list(cover.values()))[::-1]
        sums = heaviest_first.cumsum()
        excess = sums[-1] - capacity
        # An item above the h-th threshold pushes out at least h cover items, in any company. Gu
        # et al. write that as mu[h] - lambda + rho[h], where mu is `sums` and lambda is `excess`.
        rho = np.maximum(0, heaviest_first[1:] - (heaviest_first[0] - excess))
        thresholds = np.minimum(sums[:-1] - excess + rho, sums[:-1])
        coefficients: Floats = thresholds.searchsorted(weights - margin).astype(np.float64)

        cover_weights = np.full(self.groups, math.inf)
        cover_weights[list(cover)] = list(cover.values())
        counts_as_cover_item = weights >= cover_weights[self.group_of]
        coefficients[counts_as_cover_item] = np.maximum(coefficients[counts_as_cover_item], 1)
        coefficients[weights > capacity] = len(cover)  # such an item can never be chosen
        return coefficients
