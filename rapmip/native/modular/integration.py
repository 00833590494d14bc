"""Integration: a new module whose alternatives are the pairs of two modules' alternatives.

Nakagawa forms all the pairs (equations 9 and 10) and fathoms them afterwards. Here the pairs whose
reduced costs alone exceed the cap are never formed: both modules are in order of reduced cost, so
the partners of an alternative are the first so many of the other module. The rest are formed in
batches, and each batch meets the feasibility, bounding and dominance tests at once.

An alternative dominates another (equation 21) if it costs no more and uses no more of anything. To
rank the best n choices, an alternative is dropped only if n others dominate it. A test may always
be skipped where it would cost more than it saves: that keeps more alternatives, and loses none.

In a ranking, alternatives that differ only by swapping interchangeable groups are one design. They
have the same *tag*, and only the first of each tag is kept.
"""

from dataclasses import dataclass

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, spread
from rapmip.dp.dominance import undominated
from rapmip.native.modular.module import FromPair, Module
from rapmip.native.modular.subproblem import Subproblem
from rapmip.run import Run

_TINY = 64  # so few pairs that a test costs more than it can save
_FEW_PAIRS = 20_000  # never worth a thought about matching them or going depth-first
_SHORT_SEARCH = 250_000  # queries of a k-d tree; they are not worth compiled code
_BATCH = 250_000  # pairs
_MOST_PAIRS = 60_000_000  # of one integration
_MOST_ROWS_KEPT = 40_000_000  # by all the origins of a round together
_SHORT_LIST = 64  # alternatives, for each choice wanted; too few for the dominance test to pay
_SAMPLE = 1_000  # alternatives on which the dominance test is tried first
_BINS = 48  # of a histogram of reduced costs


def is_tiny(one: Module, other: Module) -> bool:
    """Whether two modules make too few pairs to be worth any test."""
    return len(one.reduced) * len(other.reduced) <= _TINY


def is_worth_completing(module: Module) -> bool:
    """Whether a module has enough alternatives to look for a good choice among them."""
    return len(module) > _TINY // 4


@dataclass(slots=True, eq=False)
class _Pairs:
    """Pair i is alternative `left[i]` of one module with `right[i]` of the other."""

    left: Ints
    right: Ints
    table: Floats  # their costs and uses
    minima: Floats  # for each fathoming test: no pair scores less


class Integrator:
    """Integrates the modules of one round, as long as memory lasts and that is the faster way."""

    def __init__(self, subproblem: Subproblem, run: Run) -> None:
        self.subproblem = subproblem
        self.tests = subproblem.tests
        self.wanted = subproblem.record.wanted
        self.run = run
        self.rows_kept = 0
        self.largest_module = 0

    def integrate(self, one: Module, other: Module, modules: list[Module]) -> Module | None:
        """The module of two of `modules`, or None if the round had better go on depth-first."""
        partners = self._partners(one, other)
        if self._favours_depth_first(modules, int(partners.sum())):
            return None
        if is_tiny(one, other) and one.tags is None:
            left, right = spread(partners)
            table = one.table.take(left, axis=0) + other.table.take(right, axis=0)
            pairs: _Pairs | None = _Pairs(left, right, table, one.minima + other.minima)
        else:
            pairs = self._active_pairs(one, other, partners)
        if pairs is None:
            return None

        integrated = _module_of(one, other, pairs)
        size = len(integrated)
        self.rows_kept += size
        self.largest_module = max(self.largest_module, size)
        if size:
            self.tests.note_integration(one, other, integrated)
        return integrated

    def favours_matching(self, one: Module, other: Module) -> bool:
        """Whether the last two modules have too many pairs to form, but few enough queries."""
        has_many_pairs = self._partners(one, other).sum() > _FEW_PAIRS
        is_short = min(len(one), len(other)) <= _SHORT_SEARCH
        return bool(has_many_pairs and (is_short or self.wanted > 1))

    def _partners(self, one: Module, other: Module) -> Ints:
        """For each alternative of `one`, how many of `other` keep the reduced cost in its cap."""
        return other.reduced.searchsorted(self.subproblem.reduced_cap - one.reduced, side="right")

    def _favours_depth_first(self, modules: list[Module], pairs: int) -> bool:
        """Whether so many pairs are too many to hold, or about the work of a depth-first search."""
        if pairs <= _FEW_PAIRS:
            return False
        if pairs > _MOST_PAIRS or self.rows_kept > _MOST_ROWS_KEPT:
            return True
        if len(self.subproblem.limits) == 1:  # dominance and binary search leave it little to gain
            return False
        largest = max(modules, key=len)
        visited = [module for module in modules if module is not largest]
        combinations = _combinations_within(visited, self.subproblem.reduced_cap)
        # The compiled search is slow to load, and returns to Python for each choice that it finds.
        is_short = combinations <= _SHORT_SEARCH and pairs <= 4 * _SHORT_SEARCH
        if is_short or self.wanted > 1:
            return False
        return combinations < 3 * pairs

    def _active_pairs(self, one: Module, other: Module, partners: Ints) -> _Pairs | None:
        """The pairs that no test fathoms, or None if they are too many to hold.

        Alternative i of `one` is paired with the first `partners[i]` of `other`.
        """
        thresholds = self.tests.thresholds_of_pair(self.subproblem.cost_cap, one, other)
        pairs_through = partners.cumsum()
        left = right = np.empty(0, dtype=np.int64)
        start = 0
        while True:
            pairs_before = pairs_through[start] - partners[start]
            stop = int(pairs_through.searchsorted(pairs_before + _BATCH, side="right"))
            stop = max(stop, start + 1)  # one alternative may have more partners than a batch
            new_left, new_right = spread(partners[start:stop])
            self.run.spend(500 + 2 * len(new_left) + len(left))
            # The survivors so far go in again, since a new pair may dominate them.
            left = np.concatenate([left, start + new_left])
            right = np.concatenate([right, new_right])
            active = self._fathom(one, other, left, right, thresholds)
            if active.table.size > limits.TABLE_CELLS // 4:
                return None
            if stop == len(partners):
                return active
            left, right, start = active.left, active.right, stop

    def _fathom(
        self, one: Module, other: Module, left: Ints, right: Ints, thresholds: Floats
    ) -> _Pairs:
        """Those of these pairs that pass every test."""
        table = one.table.take(left, axis=0) + other.table.take(right, axis=0)
        keep, minima = self.tests.survivors(table, thresholds)
        if one.tags is not None and other.tags is not None:
            tags = one.tags[left[keep]] + other.tags[right[keep]]
            _, first_of_each_tag = np.unique(tags, return_index=True)
            keep = keep[first_of_each_tag]
        table = table.take(keep, axis=0)
        if self._dominance_pays(table):
            front = np.flatnonzero(undominated(table, self.wanted, self.run))
            keep, table = keep[front], table.take(front, axis=0)
        return _Pairs(left[keep], right[keep], table, minima)

    def _dominance_pays(self, table: Floats) -> bool:
        """Whether the dominance test is likely to save more than it costs."""
        if len(table) < _SHORT_LIST * self.wanted:
            return False
        resources = table.shape[1] - 1
        if resources <= 2 or len(table) < _SAMPLE:
            return True
        # With more resources the test is slow and may remove little, so try it on near neighbours.
        if len(table) >= 4 * _BATCH:
            return False
        lightest = table[:, 1].argpartition(_SAMPLE - 1)[:_SAMPLE]
        return bool(undominated(table[lightest]).mean() < 0.5)


def _module_of(one: Module, other: Module, pairs: _Pairs) -> Module:
    """The module whose alternatives are these pairs, in order of reduced cost."""
    reduced = one.reduced[pairs.left] + other.reduced[pairs.right]
    order = reduced.argsort()
    left, right = pairs.left[order], pairs.right[order]
    tags = None
    if one.tags is not None and other.tags is not None:
        tags = one.tags[left] + other.tags[right]
    origin = FromPair(one.origin, left, other.origin, right)
    base = one.base + other.base
    return Module(pairs.table[order], reduced[order], pairs.minima, base, origin, tags)


def _combinations_within(modules: list[Module], reduced_cap: float) -> float:
    """About how many ways to take an alternative of each keep the reduced costs within the cap.

    The histogram of a sum is the convolution of the histograms of its terms.
    """
    upper_edges = (np.arange(_BINS + 1) + 0.5) * (max(reduced_cap, 1e-300) / _BINS)
    counts = np.ones(1)
    for module in modules:
        histogram = np.diff(module.reduced.searchsorted(upper_edges), prepend=0)
        counts = np.convolve(counts, histogram)[: _BINS + 1]
        if counts.sum() > 1e30:  # beyond any search, and on the way to overflow
            break
    return float(counts.sum())
