"""Many interchangeable groups as one group with a multiplicity.

Of n such groups, it matters only how many choose each item. Call the item that the LP chooses most
the *pivot*. Each other item gets a group of its own, whose items say "0, 1, 2, ... of the n take
this one instead of the pivot", and a row keeps those numbers within n together. That is again a
plain knapsack, so every engine solves it, and without going through the permutations.

It is small, because it is made for the choices within a gap of the LP bound: an item of reduced
cost d is then taken at most gap / d times. The gap grows until the answer lies within it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.mckp.knapsack import Engine, Mckp, without_negatives
from rapmip.mckp.presolve import Prices, price
from rapmip.problem.ranking import Ranking
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_MANY_TWINS = 12  # engines cope with fewer as they are
_FIRST_ALTERNATIVES = 4  # items within the first gap, beyond one for each distinct group
_FEW_NUMBERS = 16  # a longer range of numbers is worth two LPs to narrow it
_GROWTH = 2.0


class _Tally(NamedTuple):
    """Interchangeable groups, and how many of them may take each item other than the pivot."""

    groups: Ints
    pivot: int  # items are those of the first group
    numbers: dict[int, range]


def with_multiplicities(engine: Engine, knapsack: Mckp, run: Run, wanted: int) -> Ranking[Ints]:
    """The engine's answer, by way of multiplicities where the knapsack has many twins."""
    if wanted > 1 or knapsack.groups < _MANY_TWINS or not len(knapsack.limits):
        return engine(knapsack, run, wanted)
    twins = [np.array(groups) for groups in knapsack.twins() if len(groups) >= _MANY_TWINS]
    if not twins:
        return engine(knapsack, run, wanted)
    prices = price(knapsack, run)
    if prices.infeasible:
        return Ranking([])

    best: list[Ints] = []
    gap, exhausted = _first_gap(knapsack, prices, twins), 0.0
    highest_gap = float(np.maximum.reduceat(prices.reduced, knapsack.starts[:-1]).sum())
    highest_gap = max(highest_gap, prices.max_reduced_cost(knapsack.dearest)) * (1 + SUM_ERROR)
    while True:
        ranking = _Tallied(knapsack, prices, twins, gap, run).solved(engine, run)
        best = sorted(best + ranking.best, key=knapsack.value)[:1]
        if not ranking.proven:
            floor = prices.bound - prices.rounding
            bound = max(floor + exhausted, min(ranking.bound, floor + gap))
            return replace(ranking, best=best, bound=min([bound, *map(knapsack.value, best)]))
        needed = highest_gap
        if best:
            needed = prices.max_reduced_cost(knapsack.cutoff(knapsack.value(best[0])))
        if needed <= gap:
            return replace(ranking, best=best)
        exhausted = gap
        next_item = prices.reduced[prices.reduced > gap].min(initial=math.inf)
        gap = min(needed, max(_GROWTH * gap, min(next_item, 1e3 * gap)))


def _first_gap(knapsack: Mckp, prices: Prices, twins: Sequence[Ints]) -> float:
    is_distinct = np.ones(knapsack.groups, dtype=np.bool_)
    for groups in twins:
        is_distinct[groups[1:]] = False
    reduced = np.sort(prices.reduced[is_distinct.repeat(knapsack.sizes)])
    place = is_distinct.sum() + len(knapsack.limits) + _FIRST_ALTERNATIVES - 1
    return max(float(reduced[min(place, len(reduced) - 1)]), 2 * prices.rounding, 1e-300)


@dataclass
class _Tallied:
    """The knapsack with a group for each tallied item. It holds every choice within the gap."""

    knapsack: Mckp
    prices: Prices
    twins: Sequence[Ints]
    gap: float
    run: Run

    def solved(self, engine: Engine, run: Run) -> Ranking[Ints]:
        """Its best choice, as a choice of the original knapsack."""
        tallies = [self._tally(groups) for groups in self.twins]
        if not all(all(tally.numbers.values()) for tally in tallies):
            return Ranking([])
        knapsack = self.knapsack
        singles = np.delete(np.arange(knapsack.groups), np.concatenate(self.twins))
        single_items = [self._in_play(group) for group in singles.tolist()]
        tallied = self._knapsack_of(single_items, tallies)
        ranking = engine(tallied, run, 1)

        choices = []
        for found in ranking.best:
            positions = iter((found - tallied.starts[:-1]).tolist())
            choice = np.empty(knapsack.groups, dtype=np.int64)
            choice[singles] = [items[next(positions)] for items in single_items]
            for groups, pivot, numbers in tallies:
                times = [own[next(positions)] for own in numbers.values()]
                items = np.repeat([*numbers, pivot], [*times, len(groups) - sum(times)])
                choice[groups] = items + knapsack.starts[groups] - knapsack.starts[groups[0]]
            choices.append(choice)
        return ranking.with_best(choices)

    def _in_play(self, group: int) -> Ints:
        first, end = self.knapsack.starts[group : group + 2]
        items: Ints = first + np.flatnonzero(self.prices.reduced[first:end] <= self._slack_gap)
        return items

    @property
    def _slack_gap(self) -> float:
        """Twins' reduced costs may differ by rounding."""
        return self.gap + self.prices.rounding

    def _tally(self, groups: Ints) -> _Tally:
        starts, items = self.knapsack.starts, self._in_play(groups[0]).tolist()
        in_lp = np.zeros(self.knapsack.sizes[groups[0]])
        for weight, choice in self.prices.mixture:
            np.add.at(in_lp, choice[groups] - starts[groups], weight)
        pivot = max(items, key=lambda item: in_lp[item - starts[groups[0]]])

        numbers = {}
        for item in items:
            if item == pivot:
                continue
            most, reduced = len(groups), self.prices.reduced[item]
            if reduced * most > self._slack_gap:
                most = math.floor(self._slack_gap / reduced)
            numbers[item] = range(most + 1)
            if most > _FEW_NUMBERS:
                copies = item + starts[groups] - starts[groups[0]]
                fewest = self._least_times(copies, 1)
                numbers[item] = range(max(fewest, 0), min(most, -self._least_times(copies, -1)) + 1)
        return _Tally(groups, pivot, numbers)

    def _least_times(self, copies: Ints, sign: int) -> int:
        """An LP bound on how many of these items a choice within the gap takes, times `sign`."""
        knapsack, prices = self.knapsack, self.prices
        kept = np.flatnonzero(prices.reduced <= self._slack_gap + prices.rounding)
        core = knapsack.take(kept)
        highest_cost = prices.bound + self._slack_gap + prices.rounding
        counting = Mckp(
            core.starts,
            sign * np.isin(kept, copies).astype(np.float64),
            np.vstack([core.usage, core.cost]),
            np.append(core.limits, highest_cost + SUM_ERROR * abs(highest_cost)),
        )
        lp = price(counting, self.run)
        return math.ceil(min(lp.bound - lp.rounding, len(copies) + 1))

    def _knapsack_of(self, single_items: list[Ints], tallies: list[_Tally]) -> Mckp:
        """Each table has a row for each item: its cost, its uses, and its place in each tally."""
        knapsack = self.knapsack
        binding = [
            tally
            for tally in tallies
            if sum(own[-1] for own in tally.numbers.values()) > len(tally.groups)
        ]
        figures = np.vstack([knapsack.cost, knapsack.usage]).T
        figures = np.pad(figures, [(0, 0), (0, len(binding))])

        tables: list[Floats] = [figures[items] for items in single_items]
        pivots = np.zeros(figures.shape[1])
        for tally in tallies:
            pivots += len(tally.groups) * figures[tally.pivot]
            for item, numbers in tally.numbers.items():
                swap = figures[item] - figures[tally.pivot]
                swap[len(swap) - len(binding) :] = [tally is other for other in binding]
                tables.append(np.array(numbers)[:, None] * swap)
        tables.append(pivots[None])

        starts, table = starts_of([len(own) for own in tables]), np.concatenate(tables)
        limits = np.append(knapsack.limits, [len(tally.groups) for tally in binding])
        rows = np.ascontiguousarray(table[:, 1:].T)
        is_whole = (rows == np.floor(rows)).all(axis=1) & (limits == np.floor(limits))
        is_whole &= np.abs(rows).sum(axis=1) < LARGEST_WHOLE
        rows, limits = without_negatives(starts, rows, limits, is_whole.tolist())
        return Mckp(starts, table[:, 0].copy(), rows, limits, knapsack.whole)
