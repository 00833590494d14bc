"""A knapsack whose groups have multiplicities, as a plain knapsack that every engine solves.

Of n interchangeable groups, it matters only how many choose each item. Call the item that the LP
chooses most the *pivot*. Each other item gets a group of its own, whose items say "0, 1, 2, ... of
the n take this one instead of the pivot". Those numbers are the group's *tally*, and a row keeps
their sum within n.

That knapsack is small, because it is made for the choices within a gap of the LP bound: an item of
reduced cost d is then taken at most gap / d times.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.mckp.knapsack import Engine, Mckp, without_negatives
from rapmip.mckp.presolve import Prices, price
from rapmip.problem.ranking import Ranking
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_FEW_NUMBERS = 16  # a longer range of numbers is worth two LPs to narrow it


@dataclass(frozen=True)
class Folded:
    """A knapsack in which each group stands for some copies of itself.

    A solution is a *multiset*: how many times each item is taken.
    """

    one_of_each: Mckp  # with the limits of all the copies together
    copies: Ints  # of each group

    @cached_property
    def item_copies(self) -> Ints:
        """For each item, the copies of its group."""
        return self.copies.repeat(self.one_of_each.sizes)

    @cached_property
    def all_alike(self) -> Mckp:
        """The knapsack in which all copies take the same item. It has the same LP."""
        one = self.one_of_each
        return replace(one, cost=one.cost * self.item_copies, usage=one.usage * self.item_copies)

    def take(self, items: Ints) -> "Folded":
        """The same on some items, in ascending order and at least one a group."""
        return Folded(self.one_of_each.take(items), self.copies)

    def most_times(self, prices: Prices, gap: float) -> Ints:
        """How often each item can be taken within a gap of the LP bound."""
        # The prices are those of `all_alike`, so a reduced cost is that of all the copies.
        with np.errstate(divide="ignore", over="ignore"):
            share = (max(gap, 1e-300) + prices.rounding) / prices.reduced
        most: Ints = np.floor(np.minimum(share, 1) * self.item_copies).astype(np.int64)
        return most


class _Tally(NamedTuple):
    """A group with several copies, and how many of them may take each item but the pivot."""

    copies: int
    pivot: int
    numbers: dict[int, range]


class Tallies:
    """The plain knapsack that holds every multiset within a gap of the LP bound."""

    def __init__(self, folded: Folded, prices: Prices, gap: float, run: Run) -> None:
        self.folded = folded
        self.prices = prices
        self.gap = gap
        self.run = run
        self.most = folded.most_times(prices, gap)
        groups = list(enumerate(folded.copies.tolist()))
        self.singles = [self._in_play(group) for group, copies in groups if copies == 1]
        self.tallies = [self._tally(group) for group, copies in groups if copies > 1]

    def solved(self, engine: Engine) -> Ranking[Ints]:
        """Its best multiset.

        A tally's row weakens an engine's dominance test, and the pivot seldom runs out. So a row is
        added only once a solution breaks it. An optimum that breaks none is that of all the rows.
        """
        ranges = (numbers for tally in self.tallies for numbers in tally.numbers.values())
        if any(len(numbers) == 0 for numbers in ranges):  # nothing lies within the gap
            return Ranking([])
        with_row: list[_Tally] = []
        while True:
            knapsack = self._knapsack(with_row)
            ranking = engine(knapsack, self.run, 1)
            if not ranking.best:
                return ranking
            times = self._multiset(ranking.best[0] - knapsack.starts[:-1])
            overdrawn = [tally for tally in self.tallies if times[tally.pivot] < 0]
            if not overdrawn:
                return ranking.with_best([times])
            if not ranking.proven:
                return ranking.with_best([])
            with_row += overdrawn

    def _in_play(self, group: int) -> list[int]:
        """The items of a group that can be taken within the gap."""
        first, end = self.folded.one_of_each.starts[group : group + 2]
        return list((first + np.flatnonzero(self.most[first:end])).tolist())

    def _tally(self, group: int) -> _Tally:
        """Choose a group's pivot, and bound how often each of its other items is taken."""
        items = self._in_play(group)
        in_lp = np.zeros(len(self.most))
        for weight, choice in self.prices.mixture:
            in_lp[choice[group]] += weight
        pivot = max(items, key=in_lp.__getitem__)
        items.remove(pivot)

        numbers = {}
        for item in items:
            fewest, most = 0, int(self.most[item])
            if most > _FEW_NUMBERS:
                fewest = max(fewest, self._least_times(item, sign=1))
                most = min(most, -self._least_times(item, sign=-1))
            numbers[item] = range(fewest, most + 1)
        return _Tally(int(self.folded.copies[group]), pivot, numbers)

    def _least_times(self, item: int, sign: int) -> int:
        """An LP bound on how often a multiset within the gap takes an item, times `sign`."""
        knapsack, copies = self.folded.all_alike, int(self.folded.item_copies[item])
        times = np.zeros(len(knapsack.cost))
        times[item] = sign * copies
        highest_cost = self.prices.bound + self.gap + self.prices.rounding
        usage = np.vstack([knapsack.usage, knapsack.cost])
        limits = np.append(knapsack.limits, highest_cost + SUM_ERROR * abs(highest_cost))
        counting = Mckp(knapsack.starts, times, usage, limits)
        lp = price(counting.take(np.flatnonzero(self.most)), self.run)
        return math.ceil(min(lp.bound - lp.rounding, copies + 1))

    def _knapsack(self, with_row: list[_Tally]) -> Mckp:
        """Its groups are the single ones, one for each tallied item, and one for all the pivots."""
        one = self.folded.one_of_each
        # A table has a row for each item: its cost, its uses, and what it adds to each tally.
        figures = np.vstack([one.cost, one.usage, np.zeros((len(with_row), len(one.cost)))]).T
        tables: list[Floats] = [figures[items] for items in self.singles]
        pivots = np.zeros(figures.shape[1])
        for tally in self.tallies:
            pivots += tally.copies * figures[tally.pivot]
            for item, numbers in tally.numbers.items():
                swap = figures[item] - figures[tally.pivot]
                swap[1 + len(one.limits) :] = [tally is other for other in with_row]
                tables.append(np.array(numbers)[:, None] * swap)
        tables.append(pivots[None])

        starts, table = starts_of([len(own) for own in tables]), np.concatenate(tables)
        limits = np.append(one.limits, [tally.copies for tally in with_row])
        rows = np.ascontiguousarray(table[:, 1:].T)
        is_whole = (rows == np.floor(rows)).all(axis=1) & (limits == np.floor(limits))
        is_whole &= np.abs(rows).sum(axis=1) < LARGEST_WHOLE
        rows, limits = without_negatives(starts, rows, limits, is_whole.tolist())
        return Mckp(starts, table[:, 0].copy(), rows, limits, one.whole)

    def _multiset(self, positions_in_groups: Ints) -> Ints:
        """The way back. Without its row, a pivot may be taken fewer than 0 times."""
        positions = iter(positions_in_groups.tolist())
        times = np.zeros(len(self.most), dtype=np.int64)
        for items in self.singles:
            times[items[next(positions)]] = 1
        for copies, pivot, numbers in self.tallies:
            times[list(numbers)] = [own[next(positions)] for own in numbers.values()]
            times[pivot] = copies - times[list(numbers)].sum()
        return times
