"""The optima of a series system or a knapsack for many values of one limit, from a few passes.

With the LP's multipliers y >= 0, every choice within the limits has

    cost >= bound + the sum of its reduced costs

A *pass* keeps every non-dominated choice for which that sum is at most some *gap* (see `front`).
Reduced costs do not depend on the limits. If limit r falls by d, the bound just rises by y_r d.
So one pass proves every *level*, or value of that limit, at which the best choice that fits costs
no more than the level's bound plus the gap: a better one would be in the pass too.

Whatever floats cannot settle, or takes too much work, is left to a solver.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from rapmip.arrays import Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.native.budgets.front import Front
from rapmip.native.budgets.sources import KnapsackSource, Source, SystemSource
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System
from rapmip.run import Run, Solution, Stopped
from rapmip.tolerances import OPTIMALITY_GAP

_FEWEST_VALUES = 3
# Work is counted in rows, which are the partial choices that a merge of two groups makes.
_ROWS_A_GROUP = 4_000  # for each group and each value answered, about the work of a solve
_ROWS_A_MERGE = 100  # what a merge costs besides its rows
_HEAD_START = 5  # solves' worth of work that a pass may use before it has answered anything
_LONGEST_LIST = 150_000  # of rows in one merge
_AHEAD = 8  # prices come from so many values further on, so that they suit those on both sides
_FIRST_ALTERNATIVES = 20  # items within the first gap, beyond two for each group
_GAP_TO_SPARE = 1.2  # times the gap that one level needs, so that the pass proves the next ones too


@dataclass(frozen=True)
class _Pass:
    """A front, with what it was made from."""

    knapsack: Mckp
    prices: Prices
    gap: float
    front: Front

    def look_up(self, row: int, limit: float) -> tuple[Ints | None, float]:
        """The best choice within a lower limit of one row, and the gap that would prove it."""
        fits = self.front.usage[:, row] <= limit
        if not fits.any() or limit > self.knapsack.limits[row]:
            return None, math.inf
        best = int(fits.argmax())
        rise_of_bound = self.prices.multipliers[row] * (self.knapsack.limits[row] - limit)
        needed = self.prices.max_reduced_cost(self.front.costs[best])
        needed -= rise_of_bound * (1 - OPTIMALITY_GAP)
        return self.front.choice(best), max(needed, 0.0)


class Budgets:
    """Answers the falling `levels` of a limit: that of `resource`, or else of the unreliability.

    `instance` is at the first of them.
    """

    def __init__(
        self, instance: System | Knapsack, resource: str | None, levels: Sequence[Fraction]
    ) -> None:
        self.instance = instance
        self.resource = resource
        self.levels = levels
        self.position = {level: position for position, level in enumerate(levels)}
        has_failure_cost = isinstance(instance, System) and instance.objective.failure_cost
        is_plain = not instance.constraints and not has_failure_cost
        self.is_worthwhile = is_plain and len(levels) >= _FEWEST_VALUES
        self.source: Source | None = None
        self.last: _Pass | None = None
        self.work_left = 0.0

    def best(self, level: Fraction, run: Run) -> Solution | None:
        """The optimum at a level, or None if a solver must decide. Ask for falling levels."""
        if not self.is_worthwhile:
            return None
        try:
            if self.source is None:
                self.source = self._make_source(run)
                self.work_left = _HEAD_START * _ROWS_A_GROUP * self.source.groups
            choice = self._best_choice(self.source, level, run)
        except Stopped:
            self.is_worthwhile = False
            return None
        if choice is None:
            return None
        self.work_left += _ROWS_A_GROUP * len(choice)
        return self.source.solution(choice, level)

    def _make_source(self, run: Run) -> Source:
        """The instance as a knapsack. Raises `Stopped` if it is none that floats can settle."""
        if isinstance(self.instance, Knapsack):
            assert self.resource is not None
            return KnapsackSource(self.instance, self.resource)
        if self.resource:
            return SystemSource(self.instance, self.resource, run)
        # The tightest target needs the highest counts.
        tightest = min(level for level in self.levels if level)
        return SystemSource(replace(self.instance, target=tightest), None, run)

    def _best_choice(self, source: Source, level: Fraction, run: Run) -> Ints | None:
        """From the last pass if that proves it, and else from new ones with growing gaps."""
        if self.last:
            choice, needed = self.last.look_up(source.row, source.limit(level))
            if needed <= self.last.gap:
                return choice

        self.last = None
        while knapsack := source.knapsack(level, run):
            prices = price(knapsack, run)
            if prices.infeasible:
                break
            prices, gap = self._looking_ahead(source, knapsack, prices, level, run)
            # If items are lacking, the source has added them, and the knapsack is made anew.
            while not source.lacks_items(prices.multipliers, gap, run):
                front = Front(knapsack, prices, gap, partial(self._spend, run))
                latest = _Pass(knapsack, prices, gap, front)
                choice, needed = latest.look_up(source.row, knapsack.limits[source.row])
                if needed <= gap:
                    self.last = latest
                    return choice
                gap = min(_GAP_TO_SPARE * needed, 2 * gap)
                admits_every_choice = gap >= prices.reduced.max() * knapsack.groups
                if needed == math.inf and admits_every_choice:
                    gap = math.inf
        return None

    def _looking_ahead(
        self, source: Source, knapsack: Mckp, prices: Prices, level: Fraction, run: Run
    ) -> tuple[Prices, float]:
        """The prices of a later level if they also suit this one, and a first gap for them."""
        gap = prices.smallest(2 * knapsack.groups + _FIRST_ALTERNATIVES)
        later_level = self.levels[min(self.position[level] + _AHEAD, len(self.levels) - 1)]
        later_limits = knapsack.limits.copy()
        later_limits[source.row] = source.limit(later_level)
        later = price(replace(knapsack, limits=later_limits), run)

        # Any multipliers give a true bound. The later ones give this one at the present limits.
        bound_here = later.bound - float(later.multipliers @ (knapsack.limits - later_limits))
        weakening = prices.bound - bound_here
        if not later.infeasible and weakening <= gap:
            prices = replace(later, bound=bound_here, rounding=later.rounding + prices.rounding)
            gap += weakening
        if gap <= 0:
            gap = float(prices.reduced[prices.reduced > 0].min(initial=math.inf))
        return prices, gap

    def _spend(self, run: Run, rows: int) -> None:
        """Charge a merge. Raises `Stopped` once the passes cost more than the solves they save."""
        run.spend()
        self.work_left -= rows + _ROWS_A_MERGE
        if rows > _LONGEST_LIST or self.work_left < 0:
            raise Stopped("separate solves are less work")
