"""A system's items, listed only as far as they can matter.

A small system is listed whole. Any other has far more configurations than a good design could
hold, so its catalogue starts small, and grows on request in three ways:

    lengthen_ladders    more configurations that add units of one type; see `ladders`
    add_cheapest        a few that are cheap at the LP's multipliers; see `prices`
    add_below           all whose price is below a ceiling

The first two only help to find good multipliers. A proof rests on the third alone. No item is ever
taken out, but each growth numbers the items anew.

Subsystems that nothing but their names tells apart are *twins*. They share one list.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.caps import caps_to_precision, caps_within, room, stated_caps
from rapmip.dp.configurations import Configurations
from rapmip.dp.count_tables import how_many
from rapmip.dp.items import Items, configurations, require_few_items, useful_caps
from rapmip.dp.labels import SMALL_LIST
from rapmip.dp.ladders import ladders
from rapmip.dp.losses import log_losses
from rapmip.dp.prices import Ceilings, Weights
from rapmip.dp.twins import first_twins
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_FEW_CONFIGURATIONS = 2_000_000  # of small subsystems; to list them is 3 to 5 times quicker
_FEW_RUNGS = 100_000  # of subsystems that have only ladders, which are quick to price
_FIRST_RUNGS = 8
_CHEAPEST = 8  # configurations of a subsystem that one request for the cheapest adds
_ALMOST_PERFECT = -1e280  # a log loss below that of any subsystem that can fail


class Catalogue:
    """The items at hand, and the means to list more. Each of those tells whether it found any.

    Call `deepen` first.

    Parameters
    ----------
    arrays, run
        The system, and the clock.
    spare
        Units to allow beyond a type's saturation, for the runners-up; see `stated_caps`.
    unfiltered
        So many configurations of small subsystems may skip the dominance filter.
    """

    def __init__(self, arrays: SystemArrays, run: Run, spare: int, unfiltered: int = 0) -> None:
        self.arrays = arrays
        self.subsystems = arrays.system.subsystems
        self.run = run
        self.unfiltered = unfiltered
        self.room = room(arrays)
        self.all_caps = caps_within(arrays, self.room, stated_caps(arrays, spare))
        self.caps = self.all_caps  # at a depth of 1, lowered to those of `useful_caps`
        self.depth = 0
        self.is_whole = False
        self.items: Items  # from the first call of `deepen`
        self._rungs = np.zeros(len(self.subsystems), dtype=np.int64)  # of each one's ladders
        self._tables: dict[int, Configurations] = {}  # by the first of some twins
        self._known: defaultdict[int, set[bytes]] = defaultdict(set)  # the counts in each table

    @cached_property
    def first_twins(self) -> list[int]:
        """For each subsystem, the first of its twins, which may be itself."""
        return first_twins(self.arrays)

    def deepen(self, depth: int) -> None:
        """From now on, keep every configuration that fewer than `depth` others dominate."""
        if depth <= self.depth:
            return
        self.caps = useful_caps(self.arrays, self.all_caps) if depth == 1 else self.all_caps
        self.is_whole = self._is_small()
        if self.is_whole:
            everyone = range(len(self.subsystems))
            found = configurations(
                self.arrays, self.caps, self.room, everyone, self.run, depth, self.unfiltered
            )
            self.items = Items.of([found[index] for index in everyone])
        else:
            self._rungs[:] = 0  # the caps may have risen
            self._lengthen(self._is_first_twin)
            if self.run.incumbent is not None:
                self._add(zip(self.first_twins, self._tables_of(self.run.incumbent), strict=True))
        self.depth = depth

    def as_good_as(self, design: Allocation) -> Ints | None:
        """For each subsystem, an item that is no worse in anything than the design's."""
        choice = []
        for own, span in zip(self._tables_of(design), pairwise(self.items.starts), strict=True):
            is_as_good = self.items.log_loss[slice(*span)] <= own.log_loss + SUM_ERROR
            is_as_good &= (self.items.usage[slice(*span)] <= own.usage).all(axis=1)
            if not is_as_good.any():
                return None
            choice.append(span[0] + is_as_good.argmax())
        return np.array(choice)

    def cheapest(self, weights: Weights) -> tuple[Floats, Ints]:
        """Each subsystem's lowest price at hand, and an item that has it; else inf and -1."""
        items = self.items
        prices = np.append(weights.prices(items.log_loss, items.usage), math.inf)
        sizes = np.diff(items.starts)
        lowest = np.where(sizes > 0, np.minimum.reduceat(prices, items.starts[:-1]), math.inf)
        best = np.append(np.flatnonzero(prices[:-1] == lowest.repeat(sizes)), -1)
        first_best = best[best[:-1].searchsorted(items.starts[:-1])]
        return lowest, np.where(lowest < math.inf, first_best, -1)

    def avoidable_prices(self, weights: Weights, choice: Ints) -> Floats:
        """The price of each item's loss above its subsystem's floor."""
        at_floor = weights.loss_prices(self.log_floors)
        avoidable: Floats = weights.loss_prices(self.items.log_loss[choice]) - at_floor
        return avoidable

    def lengthen_ladders(self, weights: Weights, negligible: float) -> bool:
        """Double the ladders whose cheapest rung is high, unless more can gain only so little."""
        lowest, best = self.cheapest(weights)
        has_none = lowest == math.inf
        if has_none.any():
            may_become_usable = self.log_floors <= weights.highest_log_loss
            wants_more = has_none & may_become_usable
        else:
            best_rung = self.items.units[best] - self._fewest_units + 1
            is_in_top_quarter = 4 * best_rung > 3 * self._rungs
            may_lose_less = self.avoidable_prices(weights, best) > negligible
            unit_prices = self.arrays.unit_usage @ weights.usage
            is_paid_for_units = np.minimum.reduceat(unit_prices, self.arrays.starts[:-1]) < 0
            wants_more = is_in_top_quarter & (may_lose_less | is_paid_for_units)
        caps = np.minimum(self.caps, limits.COUNT)
        wants_more &= self._is_first_twin & ~self._ladders_reach(caps)
        if not wants_more.any():
            return False
        self._lengthen(wants_more)
        return True

    def add_cheapest(self, weights: Weights, ceilings: Floats) -> bool:
        """Add a few of each subsystem's cheapest configurations, no larger than its ladders."""
        arrays = self.arrays
        highest = self._fewest_units + self._rungs
        caps = np.minimum(self.caps, np.minimum(highest[arrays.subsystem_of], limits.COUNT))
        ceilings = np.where(self._has_only_ladders, -math.inf, ceilings)
        below = Ceilings(arrays, weights, ceilings, caps, self.log_floors, _CHEAPEST)
        return self._list(below, self.room, depth=1)

    def add_below(
        self,
        weights: Weights,
        ceilings: Floats,
        item_limits: Floats,
        log_precision: float = -math.inf,
    ) -> bool:
        """Add every configuration below its ceiling that a design within these limits can hold.

        At a depth of 1, leave out units that together gain a design less than the precision.
        """
        arrays = self.arrays
        left = room(arrays, item_limits[: len(arrays.resources)])
        caps = caps_within(arrays, left, self.caps)
        below = Ceilings(arrays, weights, ceilings, caps, self.log_floors)
        if self.depth == 1 and log_precision > -math.inf:
            below.caps = caps_to_precision(arrays, below.caps, log_precision)
        return self._list(below, left, self.depth)

    @cached_property
    def log_floors(self) -> Floats:
        """For each subsystem, a floor under its log loss."""
        arrays, caps = self.arrays, self.all_caps.tolist()
        best_unit = np.minimum.reduceat(arrays.log_fails, arrays.starts[:-1])
        # Only a perfect unit makes a perfect subsystem, which a target of exactly 1 needs.
        floors = np.where(best_unit == -math.inf, -math.inf, _ALMOST_PERFECT)
        spans = pairwise(arrays.starts.tolist())
        for index, (subsystem, span) in enumerate(zip(self.subsystems, spans, strict=True)):
            if subsystem.has_plain_product:
                continue
            if floor := subsystem.loss_floor_within(caps[slice(*span)]):
                floors[index] = math.log(floor) - SUM_ERROR
        return floors

    @cached_property
    def _is_first_twin(self) -> Bools:
        is_first: Bools = np.array(self.first_twins) == np.arange(len(self.subsystems))
        return is_first

    @cached_property
    def _has_only_ladders(self) -> Bools:
        """For each subsystem, whether it holds one type at a time, so that ladders list it all."""
        return np.array([not one.mixing or len(one.components) == 1 for one in self.subsystems])

    @cached_property
    def _fewest_units(self) -> Ints:
        """For each subsystem, the number of units on the first rung of a ladder."""
        required = np.add.reduceat(self.arrays.least, self.arrays.starts[:-1])
        fewest: Ints = np.maximum(required, [subsystem.least for subsystem in self.subsystems])
        return fewest

    def _tables_of(self, design: Allocation) -> Iterator[Configurations]:
        """Each subsystem's configuration in a design, as a table of one row."""
        for index, configuration in enumerate(design):
            counts = np.array([configuration])
            log_loss = log_losses(self.arrays, index, counts, Run())
            yield Configurations(counts, log_loss, self.arrays.item_usage(index, counts))

    def _is_small(self) -> bool:
        """Whether to list every configuration is quicker than to find multipliers first."""
        caps, total, rungs = self.caps.tolist(), 0, 0
        spans = pairwise(self.arrays.starts.tolist())
        for subsystem, (first, end) in zip(self.subsystems, spans, strict=True):
            size = how_many(caps[first:end], subsystem.most)
            if not subsystem.mixing:
                size = min(size, sum(caps[first:end]))
            if not subsystem.has_plain_product:  # each may take a step for each of its units
                size = max(size, max(caps[first:end]) ** 2)
            total += size
            if not subsystem.mixing or end - first == 1:
                rungs += size
            if size > SMALL_LIST or total > _FEW_CONFIGURATIONS or rungs > _FEW_RUNGS:
                return False
        return True

    def _ladders_reach(self, caps: Ints) -> Bools:
        """Whether each subsystem's ladders go as high as these caps."""
        arrays = self.arrays
        missing = self._fewest_units - np.add.reduceat(arrays.least, arrays.starts[:-1])
        further = np.maximum.reduceat(caps - arrays.least, arrays.starts[:-1])
        reach: Bools = further < missing + self._rungs
        return reach

    def _lengthen(self, chosen: Bools) -> None:
        """Double the ladders of the chosen subsystems, or start them."""
        longer = np.where(chosen, np.maximum(2 * self._rungs, _FIRST_RUNGS), self._rungs)
        starts, stops = self._rungs.tolist(), longer.tolist()
        rungs = {i: range(starts[i], stops[i]) for i in np.flatnonzero(chosen).tolist()}
        caps = np.minimum(self.caps, limits.COUNT)
        self._add(list(ladders(self.arrays, caps, rungs, self.run)))
        self._rungs = longer

    def _list(self, below: Ceilings, left: Floats, depth: int) -> bool:
        """Add what lies below the ceilings and within the room `left`, unless ladders have it."""
        arrays = self.arrays
        has_any = np.logical_and.reduceat(below.caps >= arrays.least, arrays.starts[:-1])
        is_within_limit = np.maximum.reduceat(below.caps, arrays.starts[:-1]) <= limits.COUNT
        is_listed = self._has_only_ladders & self._ladders_reach(below.caps) & is_within_limit
        chosen = np.flatnonzero(self._is_first_twin & has_any & ~is_listed).tolist()
        found = configurations(arrays, below.caps, left, chosen, self.run, depth, below=below)
        return self._add(found.items())

    def _add(self, found: Iterable[tuple[int, Configurations]]) -> bool:
        """Take in those configurations that are new."""
        has_grown = False
        for index, table in found:
            known, new = self._known[index], []
            for position, key in enumerate(_keys(table.counts)):
                if key not in known:
                    known.add(key)
                    new.append(position)
            if len(new) < len(table.counts):
                table = table.take(np.array(new, dtype=np.int64))
            if index not in self._tables:
                self._tables[index], has_grown = table, True
            elif new:
                self._tables[index] = Configurations.joined([self._tables[index], table])
                has_grown = True
        if has_grown:
            tables = [self._tables[first] for first in self.first_twins]
            require_few_items(sum(len(table.counts) for table in tables))
            self.items = Items.of(tables)
        return has_grown


def _keys(counts: Ints) -> list[bytes]:
    """Each row as bytes, which a set can hold."""
    row = np.dtype((np.void, counts.itemsize * counts.shape[1]))
    return cast(list[bytes], np.ascontiguousarray(counts).view(row).ravel().tolist())
