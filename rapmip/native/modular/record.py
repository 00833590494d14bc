"""The best choices found so far, and the bound that they are measured against.

This is the near-optimal solution [NEAR] of Nakagawa's section 6, extended to the best few. A choice
is an array with one item of each group.
"""

import math

from rapmip.arrays import Ints
from rapmip.mckp.knapsack import Mckp


class Record:
    """The `wanted` cheapest choices that have been offered. It is proven once the bounds cross."""

    def __init__(self, knapsack: Mckp, wanted: int) -> None:
        self.knapsack = knapsack
        self.wanted = wanted
        self.found: dict[bytes, tuple[float, Ints]] = {}  # each choice once, with its cost
        self.cutoff = math.inf  # only a choice that costs this or less is still of interest
        self.lower_bound = -math.inf  # no choice that costs less is missing from the record

    @property
    def is_proven(self) -> bool:
        """Whether no choice of interest can be missing."""
        return self.lower_bound > self.cutoff or self.lower_bound == math.inf

    @property
    def best(self) -> list[Ints]:
        """The choices, the cheapest first."""
        return [choice for _, choice in self._cheapest().values()]

    def offer(self, *choices: Ints) -> None:
        """Take note of choices that fit. Once there are enough, the dearest sets the cutoff."""
        for choice in choices:
            self.found[choice.tobytes()] = (self.knapsack.value(choice), choice)
        if len(self.found) >= self.wanted:
            self.found = self._cheapest()
            dearest = max(cost for cost, _ in self.found.values())
            self.cutoff = min(self.cutoff, self.knapsack.cutoff(dearest))

    def raise_lower_bound(self, bound: float) -> None:
        """Take note that no choice which costs less than `bound` is missing."""
        if self.knapsack.whole and math.isfinite(bound):
            bound = float(math.ceil(bound))
        self.lower_bound = max(self.lower_bound, bound)

    def _cheapest(self) -> dict[bytes, tuple[float, Ints]]:
        """The `wanted` cheapest entries of `found`, in order."""
        by_cost = sorted(self.found, key=lambda key: self.found[key][0])
        return {key: self.found[key] for key in by_cost[: self.wanted]}
