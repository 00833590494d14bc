"""Lifted cover cuts for a knapsack row over groups of which exactly one item is chosen.

Weights are measured from the lightest of each group. A cover is one item from each of some groups,
too heavy together. Any heavier item of those groups counts as its group's cover item, and every item
is then lifted by the sequence-independent function of Gu, Nemhauser and Savelsbergh (2000), rounded down.
"""

import math
from itertools import pairwise

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Row
from rapmip.mckp.knapsack import Mckp

_IN_USE = 1e-6
_VIOLATED = 1e-3
_MARGIN = 1e-12  # relative; a cover must be too heavy by more than rounding


class Covers:
    """Call it with a fractional point to get the cuts that the point violates, at most one a resource."""

    def __init__(self, knapsack: Mckp) -> None:
        self.weights, lightest = knapsack.above_least(knapsack.usage)
        self.capacities = knapsack.limits - lightest + _MARGIN * np.abs(knapsack.limits)
        self.margins = _MARGIN * np.abs(knapsack.limits)
        self.group_of = np.arange(knapsack.groups).repeat(knapsack.sizes)
        self.groups = knapsack.groups

    def __call__(self, x: Floats) -> list[Row]:
        support = np.flatnonzero(x > _IN_USE)
        cuts = []
        for weights, capacity, margin in zip(
            self.weights, self.capacities.tolist(), self.margins, strict=True
        ):
            if capacity >= 0 and (cover := self._cover(weights, capacity, support, x)):
                coefficients = self._lifted(weights, capacity, margin, cover)
                if coefficients @ x > len(cover) - 1 + _VIOLATED:
                    columns = np.flatnonzero(coefficients)
                    cuts.append(Row(columns, coefficients[columns], -math.inf, len(cover) - 1))
        return cuts

    def _cover(
        self, weights: Floats, capacity: float, support: Ints, x: Floats
    ) -> dict[int, float]:
        """Groups and the weights of their cover items: a minimal cover that x nearly fills."""
        ladders: dict[int, list[tuple[float, float]]] = {}
        for group, weight, share in sorted(
            zip(*(a[support].tolist() for a in (self.group_of, weights, x)), strict=True)
        ):
            ladders.setdefault(group, []).append((weight, share))
        # Each group starts at its lightest item in use. A step up gains weight, and loses that item's share.
        cover = {group: ladder[0][0] for group, ladder in ladders.items()}
        steps = sorted(
            (share / (heavier - weight), group, heavier)
            for group, ladder in ladders.items()
            for (weight, share), (heavier, _) in pairwise(ladder)
            if heavier > weight
        )
        excess = math.fsum(cover.values()) - capacity
        for _, group, heavier in steps:
            if excess <= 0 and heavier > cover[group]:
                excess, cover[group] = excess + heavier - cover[group], heavier
        if excess <= 0:
            return {}
        for group in sorted(cover, key=cover.__getitem__):
            if cover[group] < excess:
                excess -= cover.pop(group)
        return cover

    def _lifted(
        self, weights: Floats, capacity: float, margin: float, cover: dict[int, float]
    ) -> Floats:
        heaviest_first = np.sort(list(cover.values()))[::-1]
        sums = heaviest_first.cumsum()
        excess = sums[-1] - capacity
        # An item above the h-th threshold pushes out at least h cover items, in any company.
        thresholds = (
            sums[:-1] - excess + np.maximum(0, heaviest_first[1:] - (heaviest_first[0] - excess))
        )
        coefficients: Floats = (
            np.minimum(thresholds, sums[:-1]).searchsorted(weights - margin).astype(np.float64)
        )
        cover_weights = np.full(self.groups, math.inf)
        cover_weights[list(cover)] = list(cover.values())
        in_cover = weights >= cover_weights[self.group_of]
        coefficients[in_cover] = np.maximum(coefficients[in_cover], 1)
        coefficients[weights > capacity] = len(cover)
        return coefficients
