"""The best choices found so far, and the bound that they are measured against."""

import math

from rapmip.arrays import Ints
from rapmip.knapsack.mckp import Mckp


class Record:
    def __init__(self, knapsack: Mckp, wanted: int) -> None:
        self.knapsack, self.wanted = knapsack, wanted
        self.found: dict[bytes, tuple[float, Ints]] = {}
        self.cutoff = math.inf  # only a choice that costs this or less is still of interest
        self.floor = -math.inf  # no choice that costs less is missing from the record

    @property
    def is_proven(self) -> bool:
        return self.floor > self.cutoff or self.floor == math.inf

    @property
    def best(self) -> list[Ints]:
        return [choice for _, choice in sorted(self.found.values(), key=lambda pair: pair[0])[: self.wanted]]

    def offer(self, *choices: Ints) -> None:
        """Take note of choices that fit."""
        for choice in choices:
            self.found[choice.tobytes()] = self.knapsack.value(choice), choice
        if len(self.found) >= self.wanted:
            self.found = dict(sorted(self.found.items(), key=lambda entry: entry[1][0])[: self.wanted])
            self.cutoff = min(self.cutoff, self.knapsack.cutoff(max(value for value, _ in self.found.values())))
