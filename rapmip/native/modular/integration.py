"""One round of the modular approach: look for the best choices among those that cost at most an aim."""

import itertools
import math
from bisect import insort
from collections.abc import Callable

import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints, spread, starts_of
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.presolve import Prices
from rapmip.native.modular.fathoming import weights_of_tests
from rapmip.native.modular.module import Module, Origin, combinations_within
from rapmip.native.modular.record import Record
from rapmip.run import Run

_TINY = 64  # so few pairs that a test costs more than it can save
_FEW_PAIRS = 20_000  # never worth a thought about going depth-first
_BATCH = 250_000
_MOST_PAIRS = 60_000_000  # of one integration
_MOST_ROWS_KEPT = 40_000_000  # by all the origins of a round together


class Round:
    """The groups that are not in play stay at `base`."""

    def __init__(self, record: Record, prices: Prices, base: Ints, aim: float, run: Run) -> None:
        self.record, self.knapsack, self.prices, self.run = record, record.knapsack, prices, run
        self.base, self.aim = base, aim
        self.rows_kept = self.largest = 0

    def play(self, items: Ints, sizes: Ints, policy: str, pause: Callable[[], None]) -> None:
        """Offer the record what it should have from these items, which come in groups of these sizes.

        `pause` is called now and then in a long depth-first search.
        """
        modules = self._first_modules(items, sizes)
        if modules is None:
            return
        if policy != "D":
            modules.sort(key=_size)
        while len(modules) > 1 and not self.record.is_proven:
            pair = {"A": (1, 0), "B": (-1, 0), "C": (-1, -2), "D": (-1, -2)}[policy]
            one, other = modules[pair[0]], modules[pair[1]]
            small = _size(one) * _size(other) <= _TINY and len(modules) > 2
            if self.record.wanted == 1 and len(self.limits) == 1 and not small:
                self._match(one, other, last=len(modules) == 2)
                if len(modules) == 2 or self.record.is_proven:
                    return
            partners = other.reduced.searchsorted(self.budget - one.reduced, side="right")
            pairs = int(partners.sum())
            merged = None if self._deserves_depth_first(modules, pairs) else self._integrate(one, other, partners)
            if merged is None:
                from rapmip.native.modular.depth_first import search  # Numba is slow to import

                search(self, modules, pause)
                return
            if not len(merged.reduced):
                return
            for position in sorted((index % len(modules) for index in pair), reverse=True):
                del modules[position]
            modules.append(merged) if policy == "D" else insort(modules, merged, key=_size)
        if len(modules) == 1:
            self._harvest(modules[0], last=True)

    @property
    def target(self) -> float:
        """What the free groups may cost together."""
        return min(self.aim, self.record.cutoff) - self.fixed_cost

    @property
    def budget(self) -> float:
        """What their reduced costs may add up to."""
        return self.prices.reach(min(self.aim, self.record.cutoff)) - self.fixed_reduced

    def thresholds(self) -> Floats:
        """What each test allows the free groups together."""
        allowed: Floats = self.weights[0] * self.target + self.paid + self.rounding
        return allowed

    def offer(self, modules: list[Module], rows: list[Ints]) -> None:
        """Offer the record these alternatives of some modules, with the other groups at the base."""
        choices = np.tile(self.base, (len(rows[0]), 1))
        for module, own in zip(modules, rows, strict=True):
            module.origin.fill(choices, own)
        self.record.offer(*choices)

    def _first_modules(self, items: Ints, sizes: Ints) -> list[Module] | None:
        """A module for each group in play, the first one last. None if the tests leave nothing."""
        knapsack, starts = self.knapsack, starts_of(sizes)
        items = items[np.lexsort((self.prices.reduced[items], np.arange(len(sizes)).repeat(sizes)))]
        group, firsts = knapsack.starts.searchsorted(items, side="right") - 1, starts[:-1]
        free = group[firsts]
        table = np.column_stack([knapsack.cost[items], knapsack.usage.take(items, axis=1).T])
        reduced = self.prices.reduced[items]

        fixed = np.delete(self.base, free)
        self.fixed_cost, self.fixed_reduced = knapsack.value(fixed), float(self.prices.reduced[fixed].sum())
        self.limits = knapsack.limits - knapsack.usage.take(fixed, axis=1).sum(axis=1)
        swings = (np.maximum.reduceat(table, firsts) - np.minimum.reduceat(table, firsts)).mean(axis=0)
        self.weights = weights_of_tests(self.prices.multipliers, max(self.budget, 0), swings[1:])
        self.paid = self.limits @ self.weights[1:]
        magnitude = np.abs(knapsack.cost[self.base]).sum() + abs(self.aim) + swings[0] * len(free)
        self.rounding = 1e-14 * (self.weights[0] * magnitude + np.abs(knapsack.limits) @ self.weights[1:])

        floors = np.minimum.reduceat(table @ self.weights, firsts)
        self.floors = floors.sum(axis=0)
        if (self.floors > self.thresholds()).any():
            return None
        bases = np.column_stack([knapsack.cost[self.base[free]], knapsack.usage.take(self.base[free], axis=1).T])
        self.base_sum = bases.sum(axis=0)
        tags = self._tags(items, group)
        modules = []
        for index, span in enumerate(itertools.starmap(slice, itertools.pairwise(starts.tolist()))):
            origin = Origin(items[span], free[index], tags=None if tags is None else tags[span])
            modules.append(Module(table[span], reduced[span], floors[index], bases[index], origin))
        return modules[::-1]

    def _tags(self, items: Ints, group: Ints) -> Ints | None:
        """Random words that twins' items share, so that equal sums mark the same items in another order."""
        twins = self.knapsack.twins() if self.record.wanted > 1 else ()
        if not twins:
            return None
        model = np.arange(self.knapsack.groups)
        for alike in twins:
            model[alike] = alike[0]
        words = np.random.default_rng(0).integers(-(2**63), 2**63, len(self.knapsack.cost))
        return words[items - self.knapsack.starts[group] + self.knapsack.starts[model[group]]]

    def _deserves_depth_first(self, modules: list[Module], pairs: int) -> bool:
        if pairs <= _FEW_PAIRS:
            return False
        if pairs > _MOST_PAIRS or self.rows_kept > _MOST_ROWS_KEPT:
            return True
        largest = max(modules, key=_size)
        return combinations_within([module for module in modules if module is not largest], self.budget) < 3 * pairs

    def _integrate(self, one: Module, other: Module, partners: Ints) -> Module | None:
        """The pairs of alternatives that no test fathoms; None if they are too many to hold."""
        if _size(one) * _size(other) <= _TINY and one.origin.tags is None:
            left, right = spread(partners)
            table, floors = (one.table.take(left, axis=0) + other.table.take(right, axis=0), one.floors + other.floors)
        elif fathomed := self._fathomed(one, other, partners):
            left, right, table, floors = fathomed
        else:
            return None
        reduced = one.reduced[left] + other.reduced[right]
        order = reduced.argsort()
        left, right = left[order], right[order]
        tags = (
            None
            if one.origin.tags is None or other.origin.tags is None
            else one.origin.tags[left] + other.origin.tags[right]
        )
        merged = Module(
            table[order],
            reduced[order],
            floors,
            one.base + other.base,
            Origin(left, -1, one.origin, other.origin, right, tags),
        )
        self.rows_kept, self.largest = self.rows_kept + len(left), max(self.largest, len(left))
        if len(left):
            self.floors += floors - one.floors - other.floors
            if self.record.wanted == 1 and len(self.limits) > 1 and len(left) > _TINY // 4:
                self._harvest(merged, last=False)
        return merged

    def _fathomed(self, one: Module, other: Module, partners: Ints) -> tuple[Ints, Ints, Floats, Floats] | None:
        """The survivors of all pairs, formed in batches."""
        allowed = self.thresholds() - (self.floors - one.floors - other.floors)
        ends, start = partners.cumsum(), 0
        left = right = partners[:0]
        while True:
            stop = max(start + 1, int(ends.searchsorted(ends[start] - partners[start] + _BATCH, side="right")))
            new_left, new_right = spread(partners[start:stop])
            self.run.spend(500 + 2 * len(new_left) + len(left))
            pairs = np.concatenate([left, start + new_left]), np.concatenate([right, new_right])
            left, right, table, floors = self._survivors(one, other, *pairs, allowed)
            if table.size > stated.TABLE_CELLS // 4:
                return None
            if (start := stop) == len(partners):
                return left, right, table, floors

    def _survivors(
        self, one: Module, other: Module, left: Ints, right: Ints, allowed: Floats
    ) -> tuple[Ints, Ints, Floats, Floats]:
        table = one.table.take(left, axis=0) + other.table.take(right, axis=0)
        alive, floors = [], np.full(len(allowed), math.inf)
        for start in range(0, len(table), 4096):  # in pieces that stay in the processor's cache
            tested = self.weights.T @ table[start : start + 4096].T
            passes = np.flatnonzero((tested <= allowed[:, None]).all(axis=0))
            floors = np.minimum(floors, tested.take(passes, axis=1).min(axis=1, initial=math.inf))
            alive.append(start + passes)
        keep = np.concatenate(alive) if alive else left
        if one.origin.tags is not None and other.origin.tags is not None:
            keep = keep[np.unique(one.origin.tags[left[keep]] + other.origin.tags[right[keep]], return_index=True)[1]]
        table = table.take(keep, axis=0)
        if self._dominance_pays(table):
            front = np.flatnonzero(undominated(table, self.record.wanted, self.run))
            keep, table = keep[front], table.take(front, axis=0)
        return left[keep], right[keep], table, floors

    def _dominance_pays(self, table: Floats) -> bool:
        """On a short list the filter costs more than it saves. With many resources it is slow, and removes little."""
        if len(table) < 64 * self.record.wanted:
            return False
        if table.shape[1] <= 3 or len(table) < 1000:
            return True
        near = table[:, 1].argpartition(1000 - 1)[:1000]
        return len(table) < 4 * _BATCH and bool(undominated(table[near]).mean() < 0.5)

    def _harvest(self, module: Module, last: bool) -> None:
        """Each alternative is a whole choice if the other modules stay at the base."""
        room = np.append(self.record.cutoff - self.fixed_cost + self.rounding[0] * last, self.limits)
        good = np.flatnonzero((module.table <= (room if last else room - (self.base_sum - module.base))).all(axis=1))
        if len(good):
            self.offer([module], [good[module.table[good, 0].argsort()[: self.record.wanted]]])

    def _match(self, one: Module, other: Module, last: bool) -> None:
        """With one resource, the best pair of two modules' alternatives takes a binary search, not a product."""
        others = 0 * one.base if last else self.base_sum - one.base - other.base
        lightest_first = one.table[:, 1].argsort()
        cost, use = one.table.take(lightest_first, axis=0).T
        cheapest = np.append(math.inf, np.minimum.accumulate(cost))
        fitting = use.searchsorted(self.limits[0] - others[1] - other.table[:, 1], side="right")
        totals = cheapest[fitting] + other.table[:, 0]
        row = totals.argmin()
        if fitting[row] and totals[row] + others[0] <= self.record.cutoff - self.fixed_cost + self.rounding[0]:
            partner = lightest_first[cost[: fitting[row]].argmin()]
            self.offer([one, other], [np.array([partner]), np.array([row])])


def _size(module: Module) -> int:
    return len(module.reduced)
