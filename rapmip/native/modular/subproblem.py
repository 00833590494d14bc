"""What one round solves: the knapsack on a core of groups and items, below a trial cutoff.

The other groups are fixed at the *base* choice, the LP's solution rounded, so their cost and uses
come off the cutoff and the limits. Each group of the core becomes an initial module: the system at
level 0 of Nakagawa's section 4. What a round finds goes to the *record* of the best choices so far.
"""

import itertools

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices
from rapmip.native.modular.core import Core
from rapmip.native.modular.fathoming import FathomingTests, weights_of_tests
from rapmip.native.modular.module import COST, FromGroup, Module
from rapmip.native.modular.record import Record


class Subproblem:
    """The caps on all the modules together, their tests, and the way to the record."""

    def __init__(
        self, record: Record, prices: Prices, base: Ints, core: Core, trial_cutoff: float
    ) -> None:
        knapsack = record.knapsack
        self.record = record
        self.prices = prices
        self.base = base
        self.trial_cutoff = trial_cutoff

        # The core's items, group by group and in order of reduced cost.
        place_of_group = np.arange(len(core.sizes)).repeat(core.sizes)
        self._items = core.items[np.lexsort((prices.reduced[core.items], place_of_group))]
        self._starts = starts_of(core.sizes)
        self._groups = core.groups
        self._table = _table_of(knapsack, self._items)
        self._bases = _table_of(knapsack, base[core.groups])
        self.base_total: Floats = self._bases.sum(axis=0)  # its cost and uses in the core's groups

        fixed = np.delete(base, core.groups)
        self.fixed_cost = knapsack.value(fixed)
        self.fixed_reduced = float(prices.reduced[fixed].sum())
        self.limits: Floats = knapsack.limits - knapsack.usage.take(fixed, axis=1).sum(axis=1)

        self.tests = self._make_tests()
        scores = self._table @ self.tests.weights
        self._minima = np.minimum.reduceat(scores, self._starts[:-1])
        self.tests.minima = self._minima.sum(axis=0)

    @property
    def cutoff(self) -> float:
        """The most that a whole choice may cost. It falls as the record improves."""
        return min(self.trial_cutoff, self.record.cutoff)

    @property
    def cost_cap(self) -> float:
        """What the modules may cost together."""
        return self.cutoff - self.fixed_cost

    @property
    def reduced_cap(self) -> float:
        """What their reduced costs may add up to."""
        return self.prices.max_reduced_cost(self.cutoff) - self.fixed_reduced

    @property
    def cost_error(self) -> float:
        """How far floats may be off in a sum of costs."""
        return float(self.tests.error_bounds[0])

    def caps(self) -> Floats:
        """What the modules may have together: of reduced cost, of cost, and of each resource."""
        return np.concatenate([[self.reduced_cap, self.cost_cap + self.cost_error], self.limits])

    def is_fathomed(self) -> bool:
        """Whether some test fails even if every module scores its least."""
        return bool((self.tests.minima > self.tests.thresholds(self.cost_cap)).any())

    def initial_modules(self) -> list[Module]:
        """A module for each group of the core, in the core's order."""
        reduced = self.prices.reduced[self._items]
        tags = self._tags()
        modules = []
        for place, (start, end) in enumerate(itertools.pairwise(self._starts.tolist())):
            rows = slice(start, end)
            module = Module(
                table=self._table[rows],
                reduced=reduced[rows],
                minima=self._minima[place],
                base=self._bases[place],
                origin=FromGroup(self._groups[place], self._items[rows]),
                tags=None if tags is None else tags[rows],
            )
            modules.append(module)
        return modules

    def offer(self, modules: list[Module], rows: list[Ints]) -> None:
        """Offer the record choices of these alternatives, with all other groups at the base.

        Choice i takes the alternative `rows[m][i]` of `modules[m]`.
        """
        choices = np.tile(self.base, (len(rows[0]), 1))
        for module, own_rows in zip(modules, rows, strict=True):
            module.write_items(own_rows, choices)
        self.record.offer(*choices)

    def _make_tests(self) -> FathomingTests:
        """The fathoming tests, with multipliers that suit the core's items and the cutoff."""
        knapsack, firsts = self.record.knapsack, self._starts[:-1]
        highest = np.maximum.reduceat(self._table, firsts)
        lowest = np.minimum.reduceat(self._table, firsts)
        ranges = (highest - lowest).mean(axis=0)
        weights = weights_of_tests(self.prices.multipliers, max(self.reduced_cap, 0), ranges[1:])
        cost_magnitude = (
            np.abs(knapsack.cost[self.base]).sum()
            + abs(self.trial_cutoff)
            + ranges[COST] * len(firsts)
        )
        magnitudes = np.append(cost_magnitude, np.abs(knapsack.limits))
        return FathomingTests(weights, self.limits, magnitudes)

    def _tags(self) -> Ints | None:
        """A random word for each item, which the same item of an interchangeable group shares.

        An alternative's tag is the sum of its items' words. So equal tags mark the same items in
        another order, which a ranking must count as one design. Two other alternatives have equal
        tags with a chance of 2^-64.
        """
        knapsack = self.record.knapsack
        if self.record.wanted == 1:
            return None
        interchangeable = knapsack.twins()
        if not interchangeable:
            return None
        representative = np.arange(knapsack.groups)
        for alike in interchangeable:
            representative[alike] = alike[0]
        group = self._groups.repeat(np.diff(self._starts))
        place_in_group = self._items - knapsack.starts[group]
        words = np.random.default_rng(0).integers(-(2**63), 2**63, len(knapsack.cost))
        return words[knapsack.starts[representative[group]] + place_in_group]


def _table_of(knapsack: Mckp, items: Ints) -> Floats:
    """A row for each item: its cost, then its use of each resource."""
    return np.column_stack([knapsack.cost[items], knapsack.usage.take(items, axis=1).T])
