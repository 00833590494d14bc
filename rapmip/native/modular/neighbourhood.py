"""Good choices for knapsacks that are too hard to prove, by large-neighbourhood search.

A neighbourhood frees a few groups of the best choice and holds the rest. That small knapsack is
solved exactly. This serves as the policy [NEAR] of Nakagawa's section 6, and proves nothing.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rapmip.arrays import Ints
from rapmip.mckp.presolve import Prices, price
from rapmip.native.modular.record import Record
from rapmip.run import Run, Stopped

_WORK = 2e6  # for one neighbourhood
_FIRST_GROUPS, _FEWEST_GROUPS = 16, 4  # that a neighbourhood frees
_TIGHTENINGS = (0.005, 0.02, 0.08, 0.3)  # shares of what the lightest choice leaves of each limit


class NeighbourhoodSearch:
    """Improves a record. `solve` fills the record of a small knapsack, or raises `Stopped`."""

    def __init__(
        self, record: Record, prices: Prices, run: Run, solve: Callable[[Record, Run], None]
    ) -> None:
        self.record = record
        self.knapsack = record.knapsack
        self.prices = prices
        self.run = run
        self.solve = solve
        self.free_groups = _FIRST_GROUPS

    @cached_property
    def _random(self) -> "np.random.Generator":
        """Seeded, so that runs repeat. Made late, since most runs never need its import."""
        return np.random.default_rng(0)

    def find_any(self) -> None:
        """Look for a first choice. The LP with tighter limits tends to meet some that fit."""
        knapsack = self.knapsack
        for share in _TIGHTENINGS:
            tighter = replace(knapsack, limits=knapsack.limits - share * knapsack.slack)
            mixture = price(tighter, self.run).mixture
            self.record.offer(*(choice for _, choice in mixture if knapsack.fits(choice)))
            if self.record.found:
                return

    def improve(self) -> None:
        """Try one neighbourhood. The next is larger if it was solved in time, and else smaller."""
        if not self.record.found:
            self.find_any()
            return
        best = self.record.best[0]
        items = self._neighbourhood_of(best)
        local = Record(self.knapsack.take(items), wanted=1)
        local.offer(items.searchsorted(best))
        try:
            self.solve(local, Run(deadline=self.run.deadline, work_left=_WORK))
        except Stopped:
            self.free_groups = max(self.free_groups - 1, _FEWEST_GROUPS)
        else:
            self.free_groups = min(self.free_groups + 1, self.knapsack.groups)
        self.record.offer(items[local.best[0]])

    def _neighbourhood_of(self, choice: Ints) -> Ints:
        """The items of the choice, and all those of some groups that are drawn at random.

        The draw favours the groups where a change would add little reduced cost, or save some.
        """
        knapsack = self.knapsack
        of_other_items = self.prices.reduced.copy()
        of_other_items[choice] = np.inf
        penalties = knapsack.least(of_other_items) - self.prices.reduced[choice]
        ranks = penalties.argsort().argsort()
        lots = (ranks + self.free_groups) * self._random.exponential(size=len(ranks))
        freed = lots.argsort()[: self.free_groups]

        is_inside = np.isin(np.arange(knapsack.groups), freed).repeat(knapsack.sizes)
        is_inside[choice] = True
        return np.flatnonzero(is_inside)
