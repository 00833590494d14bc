"""Good choices for knapsacks that are too hard to prove: solve a few groups exactly, with the rest held still."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rapmip.knapsack.presolve import Prices, price
from rapmip.native.modular.record import Record
from rapmip.run import Run, Stopped

_WORK = 2e6  # for one neighbourhood


class Neighbourhoods:
    def __init__(self, record: Record, prices: Prices, run: Run, solve: Callable[[Record, Run], None]) -> None:
        self.record, self.knapsack, self.prices, self.run, self.solve = (record, record.knapsack, prices, run, solve)
        self.width = 16
        self.random: np.random.Generator | None = None

    def find_any(self) -> None:
        """The LP of a knapsack with tighter limits tends to meet choices that fit the real ones."""
        knapsack = self.knapsack
        for share in (0.005, 0.02, 0.08, 0.3):
            prices = price(replace(knapsack, limits=knapsack.limits - share * knapsack.slack), self.run)
            self.record.offer(*(choice for _, choice in prices.mixture if knapsack.fits(choice)))
            if self.record.found:
                return

    def improve(self) -> None:
        """Try one neighbourhood of the best choice. Its size follows what can be solved within a fixed work."""
        if not self.record.found:
            self.find_any()
            return
        knapsack, best = self.knapsack, self.record.best[0]
        self.random = self.random or np.random.default_rng(0)
        # Favour the groups where a change would cost little reduced cost, or save some.
        others = self.prices.reduced.copy()
        others[best] = np.inf
        ranks = (knapsack.least(others) - self.prices.reduced[best]).argsort().argsort()
        chosen = ((ranks + self.width) * self.random.exponential(size=len(ranks))).argsort()[: self.width]
        inside = np.isin(np.arange(knapsack.groups), chosen).repeat(knapsack.sizes)
        inside[best] = True
        items = np.flatnonzero(inside)

        part = Record(knapsack.take(items), 1)
        part.offer(items.searchsorted(best))
        try:
            self.solve(part, Run(deadline=self.run.deadline, allowance=_WORK))
            self.width = min(self.width + 1, knapsack.groups)
        except Stopped:
            self.width = max(self.width - 1, 4)
        self.record.offer(items[part.best[0]])
