"""The multiple-choice knapsack that every engine solves.

    minimise    the sum of cost[j] x[j]
    such that   the sum of usage[r, j] x[j] <= limits[r]    for each resource r
                the sum of x[j] over a group = 1            for each group
                each x[j] is 0 or 1

A *choice* is a solution, given as the index of the chosen item of each group.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.problem.ranking import Ranking
from rapmip.run import Run
from rapmip.tolerances import ENGINE_GAP, LARGEST_WHOLE, SUM_ERROR


@dataclass(frozen=True)
class Mckp:
    """A knapsack in flat arrays. No group is empty."""

    starts: Ints  # the items of group g are starts[g] to starts[g + 1]
    cost: Floats
    usage: Floats  # a row for each resource, a column for each item
    limits: Floats
    whole: bool = False  # whether all costs are whole numbers
    # Gives the sets of interchangeable groups, if one of their permutations is as good as all.
    twins: Callable[[], Sequence[Sequence[int]]] = tuple
    start: Ints | None = None  # a choice that fits, as good as the user's start
    # The LP's multipliers, once `presolve.price` has found them. A changed copy starts without.
    known_multipliers: list[Floats] = field(default_factory=list, init=False, repr=False)

    @property
    def groups(self) -> int:
        """The number of groups."""
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> Ints:
        """The number of items in each group."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def dearest_of_all(self) -> float:
        """No choice costs more, whether it fits or not."""
        return float(np.maximum.reduceat(self.cost, self.starts[:-1]).sum())

    @cached_property
    def dearest(self) -> float:
        """No choice that fits costs more. What is minimised may itself have a limit."""
        # Comparing the last entries first rules out most rows at once.
        own_limits = [
            limit
            for row, limit in zip(self.usage, self.limits.tolist(), strict=True)
            if row[-1] == self.cost[-1] and np.array_equal(row, self.cost)
        ]
        return min([self.dearest_of_all, *own_limits])

    @cached_property
    def slack(self) -> Floats:
        """What the lightest choice for each resource leaves of its limit."""
        left: Floats = self.limits - self.least(self.usage).sum(axis=1)
        return left

    def take(self, items: Ints) -> "Mckp":
        """The knapsack on some items, in ascending order and at least one a group."""
        starts = items.searchsorted(self.starts)
        usage = self.usage.take(items, axis=1)
        return Mckp(starts, self.cost[items], usage, self.limits, self.whole)

    def tightened(self) -> "Mckp":
        """With each limit that was raised for rounding now lowered for it instead.

        A choice that fits these limits in floats surely fits the true ones. Small whole limits are
        exact, and stay.
        """
        was_raised = (self.limits != np.floor(self.limits)) | (self.limits >= LARGEST_WHOLE)
        return replace(self, limits=self.limits * (1 - 2 * SUM_ERROR * was_raised), start=None)

    def starting_from(self, choice: Ints) -> "Mckp":
        """With a choice as its start, if that fits."""
        return replace(self, start=choice) if self.fits(choice) else self

    def least(self, values: Floats) -> Floats:
        """The least value in each group, along the last axis."""
        return np.minimum.reduceat(values, self.starts[:-1], axis=-1)

    def above_least(self, values: Floats) -> tuple[Floats, Floats]:
        """The values less the least of their group, and the sum of those least."""
        least = self.least(values)
        return values - least.repeat(self.sizes, axis=-1), least.sum(axis=-1)

    def argmin(self, values: Floats) -> Ints:
        """The first item of least value in each group."""
        best = np.flatnonzero(values == self.least(values).repeat(self.sizes))
        return best[best.searchsorted(self.starts[:-1])]

    def value(self, choice: Ints) -> float:
        """What a choice costs."""
        return float(self.cost[choice].sum())

    def fits(self, choice: Ints) -> bool:
        """Whether a choice keeps within every limit, in floats."""
        return bool((self.usage.take(choice, axis=1).sum(axis=1) <= self.limits).all())

    def cutoff(self, value: float) -> float:
        """Only a choice that costs this or less counts as better than `value`."""
        return cutoff_below(value, self.whole)


def cutoff_below(value: float, whole: bool) -> float:
    """The highest cost that counts as better than `value`."""
    if math.isinf(value):
        return value
    if whole and abs(value) < LARGEST_WHOLE:
        return value - 1
    return math.nextafter(value - ENGINE_GAP * abs(value), -math.inf)


def without_negatives(
    starts: Ints, rows: Floats, limits: Floats, whole: Sequence[bool]
) -> tuple[Floats, Floats]:
    """Rows of either sign as rows of 0 or more, and their limits. No choice that fitted is lost.

    Exactly one item of a group is chosen, so the group's least value may come off all its items
    and off the limit. The limit of a row that is not `whole` is raised for the rounding in that.
    """
    least = np.minimum.reduceat(rows, starts[:-1], axis=1)
    rounding = np.where(whole, 0.0, SUM_ERROR * (np.abs(least).sum(axis=1) + np.abs(limits)))
    return rows - least.repeat(np.diff(starts), axis=1), limits - least.sum(axis=1) + rounding


Engine = Callable[[Mckp, Run, int], Ranking[Ints]]  # the int is how many choices to rank


def rank_choices(knapsack: Mckp, engine: Engine, run: Run, wanted: int) -> Ranking[Ints]:
    """Run an engine. With a proof, the bound is the cutoff of its best choice."""
    ranking = engine(knapsack, run, wanted)
    if ranking.proven and ranking.best:
        ranking.bound = knapsack.cutoff(knapsack.value(ranking.best[0]))
    return ranking
