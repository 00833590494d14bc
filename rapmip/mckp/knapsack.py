"""The multiple-choice knapsack that every engine solves, and the ranking that it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

from rapmip.arrays import Floats, Ints
from rapmip.run import Outcome, Run

PRECISION = 1e-10  # relative; what an engine proves, a tenth of what "optimal" promises
_DEEPEST = 2_048


@dataclass(frozen=True)
class Mckp:
    """Choose one item of each group, at least total cost, within the limits. No group is empty."""

    starts: Ints  # the items of group g are starts[g] to starts[g + 1]
    cost: Floats
    usage: Floats  # a row for each resource, a column for each item
    limits: Floats
    whole: bool = False  # whether all costs are whole numbers
    # Sets of groups that are interchangeable, where only one of the designs that they make alike is wanted.
    twins: Callable[[], Sequence[Sequence[int]]] = tuple

    @property
    def groups(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def dearest(self) -> float:
        """No choice costs more."""
        return float(np.maximum.reduceat(self.cost, self.starts[:-1]).sum())

    @cached_property
    def slack(self) -> Floats:
        """What the lightest choice for each resource leaves of its limit."""
        left: Floats = self.limits - self.least(self.usage).sum(axis=1)
        return left

    def take(self, items: Ints) -> "Mckp":
        """The knapsack on some items, in ascending order and at least one a group."""
        starts = items.searchsorted(self.starts)
        return Mckp(
            starts, self.cost[items], self.usage.take(items, axis=1), self.limits, self.whole
        )

    def tightened(self) -> "Mckp":
        """With each limit that was loosened for rounding now tightened for it instead."""
        loosened = (self.limits != np.floor(self.limits)) | (self.limits >= LARGEST_WHOLE)
        return replace(self, limits=self.limits * (1 - 2 * SUM_ERROR * loosened))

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
        return float(self.cost[choice].sum())

    def fits(self, choice: Ints) -> bool:
        return bool((self.usage.take(choice, axis=1).sum(axis=1) <= self.limits).all())

    def cutoff(self, value: float) -> float:
        """Only a choice that costs this or less counts as better than `value`."""
        if math.isinf(value):
            return value
        if self.whole and abs(value) < LARGEST_WHOLE:
            return value - 1
        return math.nextafter(value - PRECISION * abs(value), -math.inf)


@dataclass
class Ranking:
    """The best solutions, in order. If `proven` with fewer than were asked for, there are no others."""

    best: list[Any]
    proven: bool = True
    bound: float = -math.inf  # below every solution; with a proof, the cutoff of the best
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    def outcome(self) -> Outcome:
        point = self.best[0] if self.best else None
        return Outcome(point, self.proven, self.bound, self.reason, self.stats)

    def rescale(self, factor: float) -> None:
        """Turn the bounds from the knapsack's cost into the problem's measure."""
        self.bound = self.bound * factor if math.isfinite(self.bound) else self.bound
        for key in ("root_bound", "root_bound_after_cuts"):
            if self.stats.get(key) is not None:
                self.stats[key] *= factor


Engine = Callable[[Mckp, Run, int], Ranking]  # the int is how many choices to rank


def verified(
    rank: Callable[[int, bool], Ranking], is_feasible: Callable[[Any], bool], wanted: int
) -> Ranking:
    """The best solutions that hold in exact arithmetic, from a search that also admits those within rounding.

    `rank(depth, tight)` gives the best `depth` by floats; if `tight`, only of those that fit beyond doubt.
    A rejected solution may have hidden a feasible one that it dominated in floats, so the search is
    repeated for ever more runners-up.
    """
    depth, safe = wanted, Ranking([])
    while True:
        ranking = rank(depth, False)
        exhausted = len(ranking.best) < depth
        ranking.best = list(islice(filter(is_feasible, ranking.best), wanted))
        if not ranking.proven:
            return replace(ranking, best=ranking.best or safe.best)
        if exhausted or len(ranking.best) == wanted:
            return ranking
        if depth == 1:  # among many ties, one that fits beyond doubt saves going through them all
            safe = rank(1, True)
            safe.best = list(filter(is_feasible, safe.best))
            comparable = safe.proven and ranking.bound != 0  # 0 is what a bound underflows to
            if (
                safe.best
                and comparable
                and safe.bound <= ranking.bound + PRECISION * abs(ranking.bound)
            ):
                return safe
        if depth - wanted >= _DEEPEST:
            reason = (
                f"over {_DEEPEST:,} designs miss a limit or the target by less than floats can tell"
            )
            return replace(
                ranking,
                best=ranking.best or safe.best,
                proven=False,
                reason=f"{reason}; move it a little",
            )
        depth = wanted + max(2, 4 * (depth - wanted))
