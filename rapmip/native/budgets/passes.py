"""The optima of a series system or a knapsack for many values of one limit, from a few passes over its items.

A pass merges the groups one by one and keeps every non-dominated partial choice whose reduced costs add
up to at most D (see `presolve`). Reduced costs do not depend on the limits; only the bound moves with
them. So one pass proves every value at which its best choice lies within D of that value's bound.
Whatever floats cannot settle, or takes too much work, is left to a solver.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.chances import of_unreliability
from rapmip.dp.catalogue import Catalogue
from rapmip.dp.dominance import undominated
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.mckp.ranking import mckp_of
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.scaling import scaled_limit
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import LARGEST_WHOLE, OPTIMALITY_GAP

_FEWEST_VALUES = 3
_ROWS_A_GROUP = 4_000  # for each group and each value answered, about the work of a solve
_HEAD_START = 5  # solves' worth of work that a pass may use before it has answered anything
_LONGEST_LIST = 150_000
_SMALLEST_LOSS = 1e-200
_AHEAD = (
    8  # the prices come from this many values further on, so that they suit those on both sides
)


@dataclass(frozen=True)
class _Front:
    """The choices that a pass leaves, the best first."""

    sums: Floats  # a row for each: its cost, then its uses
    steps: list[tuple[int, Ints, Ints]]  # a group, and for each state its parent and its item
    rows: Ints

    def choice(self, position: int) -> Ints:
        choice, row = np.empty(len(self.steps), dtype=np.int64), self.rows[position]
        for group, parents, items in reversed(self.steps):
            choice[group], row = items[row], parents[row]
        return choice


class Budgets:
    """`instance` is at the first of the `levels`, which fall. They limit `resource`, or unreliability."""

    def __init__(
        self, instance: System | Knapsack, resource: str | None, levels: Sequence[Fraction]
    ) -> None:
        self.instance, self.resource, self.levels = instance, resource, levels
        self.position = {level: position for position, level in enumerate(levels)}
        self.is_open = len(levels) >= _FEWEST_VALUES and not instance.constraints
        if isinstance(instance, System) and instance.objective.failure_cost:
            self.is_open = False
        self.model: _OfSystem | _OfKnapsack | None = None
        self.last: tuple[Mckp, Prices, float, _Front] | None = None
        self.work_left = 0.0

    def best(self, level: Fraction, run: Run) -> Any:
        """The optimal point at a level, or None if a solver must decide. Ask for falling levels."""
        if not self.is_open:
            return None
        try:
            if self.model is None:
                self.model = self._model(run)
                self.work_left = _HEAD_START * _ROWS_A_GROUP * self.model.groups
            self.model.run_with(run)
            while (choice := self._choice(self.model, level, run)) is not None:
                if self.model.is_real(choice):
                    self.work_left += _ROWS_A_GROUP * len(choice)
                    return self.model.solution(choice, level)
                self.last = None
        except Stopped:
            self.is_open = False
        return None

    def _model(self, run: Run) -> "_OfSystem | _OfKnapsack":
        if isinstance(self.instance, Knapsack):
            assert self.resource is not None
            return _OfKnapsack(self.instance, self.resource)
        # The tightest target needs the highest counts.
        target = self.instance.target if self.resource else min(filter(None, self.levels))
        return _OfSystem(replace(self.instance, target=target), self.resource, run)

    def _choice(self, model: "_OfSystem | _OfKnapsack", level: Fraction, run: Run) -> Ints | None:
        reach = 0.0
        if self.last:
            choice, needed = self._look_up(model.limit(level), model.row)
            if needed <= (reach := self.last[2]):
                return choice
        knapsack = model.knapsack(level)
        if (prices := price(knapsack, run)).infeasible:
            return None
        ahead = knapsack.limits.copy()
        ahead[model.row] = model.limit(
            self.levels[min(self.position[level] + _AHEAD, len(self.levels) - 1)]
        )
        further = price(replace(knapsack, limits=ahead), run)
        further = replace(
            further, bound=further.bound - float(further.multipliers @ (knapsack.limits - ahead))
        )
        step = prices.smallest(2 * knapsack.groups + 20)
        if not further.infeasible and prices.bound - further.bound <= step:
            prices, step = (
                replace(further, rounding=further.rounding + prices.rounding),
                step + prices.bound - further.bound,
            )
        reach = step or prices.reduced[prices.reduced > 0].min(initial=math.inf)
        while True:
            self.last = knapsack, prices, reach, self._pass(knapsack, prices, reach, run)
            choice, needed = self._look_up(knapsack.limits[model.row], model.row)
            if needed <= reach:
                return choice
            reach = min(1.2 * needed, 2 * reach)
            reach = reach if reach < prices.reduced.max() * knapsack.groups else math.inf

    def _look_up(self, limit: float, row: int) -> tuple[Ints | None, float]:
        """The best choice of the last pass within a limit, and the D that would prove it."""
        assert self.last
        knapsack, prices, _, front = self.last
        fits = front.sums[:, 1 + row] <= limit
        if not fits.any() or limit > knapsack.limits[row]:
            return None, math.inf
        best = int(fits.argmax())
        rise = prices.multipliers[row] * (knapsack.limits[row] - limit)
        return front.choice(best), max(
            prices.max_reduced_cost(front.sums[best, 0]) - rise * (1 - OPTIMALITY_GAP), 0.0
        )

    def _pass(self, knapsack: Mckp, prices: Prices, reach: float, run: Run) -> _Front:
        reach += 2 * knapsack.groups * prices.rounding
        kept = np.flatnonzero(prices.reduced <= reach)
        core, reduced = knapsack.take(kept), prices.reduced[kept]
        table, lightest = np.column_stack([core.cost, core.usage.T]), core.least(core.usage).T
        order = core.sizes.argsort(kind="stable")
        still_needed = np.zeros_like(lightest)
        still_needed[:-1] = lightest[order[:0:-1]].cumsum(axis=0)[::-1]
        sums, spent, steps = np.zeros((1, table.shape[1])), np.zeros(1), []
        for group, room in zip(order.tolist(), core.limits - still_needed, strict=True):
            first = core.starts[group]
            own = first + reduced[first : core.starts[group + 1]].argsort()
            counts = reduced[own].searchsorted(reach - spent, side="right")
            self._spend(int(counts.sum()), run)
            parents, items = spread(counts)
            items = own[items]
            sums = sums[parents] + table[items]
            alive = np.flatnonzero((sums[:, 1:] <= room).all(axis=1))
            alive = alive[undominated(sums[alive])] if len(own) > 1 else alive
            parents, items, sums = parents[alive], items[alive], sums[alive]
            spent = spent[parents] + reduced[items]
            steps.append((group, parents, kept[items]))
        rows = np.lexsort(
            (sums[:, -1], sums[:, 0])
        )  # the last use is the loss, where a resource is minimised
        return _Front(sums[rows], steps, rows)

    def _spend(self, rows: int, run: Run) -> None:
        run.spend()
        self.work_left -= rows + 100
        if rows > _LONGEST_LIST or self.work_left < 0:
            raise Stopped("separate solves are less work")


class _OfKnapsack:
    def __init__(self, instance: Knapsack, resource: str) -> None:
        self.whole, self.column = mckp_of(instance), instance.columns[resource]
        self.groups, self.row = self.whole.groups, list(instance.limits).index(resource)
        if (
            not instance.is_exact
            or not self.whole.whole
            or np.abs(self.whole.cost).max() * self.groups >= LARGEST_WHOLE
        ):
            raise Stopped("floats cannot add it exactly")

    def run_with(self, run: Run) -> None:
        """A knapsack's items are all there from the start."""

    def limit(self, level: Fraction) -> float:
        return scaled_limit(level, self.column.scale, whole=True)

    def knapsack(self, level: Fraction) -> Mckp:
        limits = self.whole.limits.copy()
        limits[self.row] = self.limit(level)
        return replace(self.whole, limits=limits)

    def is_real(self, choice: Ints) -> bool:
        return True

    def solution(self, choice: Ints, level: Fraction) -> Any:
        return tuple((choice - self.whole.starts[:-1]).tolist())


class _OfSystem:
    """Its items are generated once, for the loosest level."""

    def __init__(self, system: System, resource: str | None, run: Run) -> None:
        self.system, self.resource, self.groups = system, resource, len(system.subsystems)
        self.arrays = arrays = SystemArrays(system)
        if (
            system.structure
            or not arrays.is_exact
            or not all(arrays.whole)
            or not (resource or system.objective.resource)
        ):
            raise Stopped("it is not a knapsack in whole numbers")
        self.limited = np.flatnonzero(arrays.limits < math.inf)
        self.column = arrays.resources.index(resource) if resource else None
        self.row = (
            len(self.limited) if self.column is None else self.limited.tolist().index(self.column)
        )
        self.catalogue = Catalogue(arrays, run, spare=0)
        self.catalogue.deepen(1)
        self.items = np.zeros(0, dtype=np.int64)  # which item each column of the latest knapsack is

    def run_with(self, run: Run) -> None:
        self.catalogue.run = run

    def limit(self, level: Fraction) -> float:
        return (
            _allowed_loss(level)
            if self.column is None
            else self.arrays.scaled_limit(self.column, level)
        )

    def knapsack(self, level: Fraction) -> Mckp:
        system, items, limits = self.system, self.catalogue.items, self.arrays.limits[self.limited]
        self.items = np.flatnonzero(items.log_loss < math.inf)
        starts, loss = self.items.searchsorted(items.starts), np.exp(items.log_loss[self.items])
        usage = items.usage[self.items].T
        if (starts[1:] == starts[:-1]).any():
            raise Stopped("no design works")
        cost, rows = loss, usage[self.limited]
        if system.objective.resource:
            assert system.target is not None
            cost, rows = usage[0], np.vstack([rows, loss])
            limits = np.append(limits, _allowed_loss(system.target))
            if cost.max() * self.groups >= LARGEST_WHOLE:
                raise Stopped("floats cannot add it exactly")
        limits[self.row] = self.limit(level)
        return Mckp(starts, cost, np.ascontiguousarray(rows), limits)

    def is_real(self, choice: Ints) -> bool:
        """If it holds stand-ins, the catalogue grows."""
        stand_ins = [item for item in self.items[choice].tolist() if item in self.catalogue.relaxed]
        if stand_ins:
            self.catalogue.widen(stand_ins)
        return not stand_ins

    def solution(self, choice: Ints, level: Fraction) -> Any:
        items, target = self.catalogue.items, self.system.target if self.resource else level
        loss = float(np.exp(items.log_loss[self.items[choice]]).sum())
        is_clear = target is None or loss < of_unreliability(target).loss * (1 - OPTIMALITY_GAP)
        return items.solution(self.items[choice]) if is_clear and loss > _SMALLEST_LOSS else None


def _allowed_loss(target: Fraction) -> float:
    """A little more than the target allows, so that rounding loses no design."""
    loss = of_unreliability(target).loss
    if not _SMALLEST_LOSS < loss < math.inf:
        raise Stopped("floats cannot hold the target")
    return loss * (1 + OPTIMALITY_GAP / 2)
