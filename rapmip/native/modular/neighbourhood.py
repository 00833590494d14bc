"""Good choices for knapsacks that are too hard to prove, by large-neighbourhood search.

A neighbourhood has the items of the best choice and a few dozen others. That small knapsack is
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

_WORK = 6e6  # for one neighbourhood
_FIRST_ITEMS, _FEWEST_ITEMS = 30, 8  # of a neighbourhood, beside those of the best choice
_EVEN_CHANCES = 10  # about so many of the best other items are equally likely to be drawn
_NOISE = 0.7  # of the draw: the standard deviation of the logarithm of a rank
_FIRST_TURN, _BETWEEN_TURNS = 64, 8  # in stretches of the depth-first search, over all rounds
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
        self.further_items = _FIRST_ITEMS
        self.stretches = 0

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

    def take_turn(self) -> None:
        """Note a stretch of the depth-first search. If the proof drags on, share the time."""
        self.stretches += 1
        if self.stretches >= _FIRST_TURN and self.stretches % _BETWEEN_TURNS == 0:
            self.improve()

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
            self.further_items = max(self.further_items - 2, _FEWEST_ITEMS)
        else:
            self.further_items += 2
        self.record.offer(items[local.best[0]])

    def _neighbourhood_of(self, choice: Ints) -> Ints:
        """The items of the choice, and some others that are drawn at random.

        The draw favours the items of low reduced cost, of which the best choices mostly consist.
        """
        ranks = self.prices.reduced.argsort().argsort()
        ranks = np.maximum(ranks - self.knapsack.groups, 0)  # each group has an item without any
        lots = (ranks + _EVEN_CHANCES) * self._random.lognormal(sigma=_NOISE, size=len(ranks))
        lots[choice] = -1
        return np.sort(lots.argsort()[: len(choice) + self.further_items])
