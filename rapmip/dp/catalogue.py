"""A system's items, listed only as far as they can matter.

Where counts have no tight cap, a subsystem has far more configurations than a good design could
afford. So it starts with a small *budget* of each resource, and lists only what fits in that. For
each budget, one *relaxed item* takes the place of all the configurations beyond it: it uses the
least that they use, and fails the least that they could.

The knapsack on these items is thus a relaxation of the problem. If its best choice holds no relaxed
item, that choice is optimal. If it holds some, they say which budgets to raise.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.caps import caps_within, room, stated_caps
from rapmip.dp.count_tables import how_many
from rapmip.dp.items import Items, configurations, useful_caps
from rapmip.dp.labels import SMALL_LIST, Configurations
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_FIRST_SPARES = 6  # a first budget buys so many of the lightest units beyond those needed
_GROWTH = 1.6
_FASTEST_GROWTH = 1e6
_ALMOST_PERFECT = -1e280  # a log loss below that of any subsystem that can fail


class Catalogue:
    """The items at hand, and the means to list more.

    `spare` is passed on to `stated_caps`, and `unfiltered` to `configurations`.
    """

    def __init__(self, arrays: SystemArrays, run: Run, spare: int, unfiltered: int = 0) -> None:
        self.arrays = arrays
        self.run = run
        self.unfiltered = unfiltered
        self.room = room(arrays)
        self.all_caps = caps_within(arrays, self.room, stated_caps(arrays, spare))
        self.caps = self.all_caps  # at a depth of 1, lowered to those of `useful_caps`
        self.budgets = np.full(self.room.shape, math.inf)  # infinite once nothing lies beyond
        self.growth: dict[int, float] = {}
        self.depth = 0
        self.real: dict[int, Configurations] = {}  # by subsystem
        self.relaxed: dict[int, tuple[int, int]] = {}  # item -> its subsystem and resource
        self.items: Items  # from the first call of `deepen`
        self._set_first_budgets()

    @property
    def size(self) -> int:
        """The number of real items."""
        return len(self.items.log_loss) - len(self.relaxed)

    def deepen(self, depth: int) -> None:
        """Keep every configuration that fewer than `depth` others dominate."""
        if depth > self.depth:
            self.depth = depth
            self.caps = useful_caps(self.arrays, self.all_caps) if depth == 1 else self.all_caps
            self._list(list(range(len(self.arrays.system.subsystems))))

    def widen(self, relaxed_items: list[int]) -> None:
        """Raise the budgets that these relaxed items lie beyond."""
        beyond = [self.relaxed[item] for item in relaxed_items]
        sizes = {subsystem: len(self.real[subsystem].counts) for subsystem, _ in beyond}
        for subsystem, resource in beyond:
            self.budgets[subsystem, resource] *= self.growth.get(subsystem, _GROWTH)
            self._set_budgets(subsystem, self.budgets[subsystem])
        self._list(sorted(sizes))

        # Take longer strides over a range in which nothing new fits.
        for subsystem, size in sizes.items():
            growth = self.growth.pop(subsystem, _GROWTH)
            if len(self.real[subsystem].counts) == size:
                self.growth[subsystem] = min(growth**2, _FASTEST_GROWTH)

    def made_real(self, choice: Ints) -> Ints | None:
        """The choice with the best real item that uses no more for each relaxed one, or None."""
        if not self.relaxed:
            return choice
        choice = choice.copy()
        for subsystem, item in enumerate(choice.tolist()):
            if item in self.relaxed:
                real = self.real[subsystem]
                fitting = np.flatnonzero((real.usage <= self.items.usage[item]).all(axis=1))
                if not len(fitting):
                    return None
                best = fitting[real.log_loss[fitting].argmin()]
                choice[subsystem] = self.items.starts[subsystem] + best
        return choice

    def _set_first_budgets(self) -> None:
        arrays = self.arrays
        caps, starts = self.caps.tolist(), arrays.starts.tolist()
        for index, subsystem in enumerate(arrays.system.subsystems):
            first, end = starts[index : index + 2]
            is_small = how_many(caps[first:end], subsystem.most) <= SMALL_LIST
            if arrays.system.constraints or (is_small and subsystem.has_plain_product):
                continue
            if not arrays.formulas.keys().isdisjoint(range(first, end)):
                continue  # a relaxed item's uses are right only if uses are proportional
            uses = arrays.uses[first:end]
            lightest = np.where(uses > 0, uses, math.inf).min(axis=0)
            needed = max(subsystem.k, subsystem.least, int(arrays.least[first:end].sum()))
            self._set_budgets(index, (needed + _FIRST_SPARES) * lightest)

    def _set_budgets(self, subsystem: int, budgets: Floats) -> None:
        """A budget that no configuration could exceed becomes infinite."""
        span = self.arrays.span(subsystem)
        uses = self.arrays.uses[span]
        heaviest = np.minimum(np.maximum(self.caps[span], 0) @ uses, self.room[subsystem])
        most_units = self.arrays.system.subsystems[subsystem].most
        if most_units is not None:
            heaviest = np.minimum(heaviest, most_units * uses.max(axis=0))
        self.budgets[subsystem] = np.where(budgets < heaviest, budgets, math.inf)

    def _list(self, subsystems: list[int]) -> None:
        """List these subsystems afresh, and put all items together again."""
        cut_short = np.argwhere(self.budgets < math.inf).tolist()
        allowed = np.minimum(self.room, self.budgets * (1 + SUM_ERROR))
        caps = caps_within(self.arrays, allowed, self.caps) if cut_short else self.caps
        self.real |= configurations(
            self.arrays, caps, allowed, subsystems, self.run, self.depth, self.unfiltered
        )

        tables, positions = dict(self.real), []
        for subsystem, resource in cut_short:
            positions.append(len(tables[subsystem].counts))
            relaxed = self._relaxed_item(subsystem, resource)
            tables[subsystem] = Configurations.joined([tables[subsystem], relaxed])
        self.items = Items.of([tables[subsystem] for subsystem in range(len(tables))])
        self.relaxed = {
            int(self.items.starts[subsystem]) + position: (subsystem, resource)
            for (subsystem, resource), position in zip(cut_short, positions, strict=True)
        }

    def _relaxed_item(self, subsystem: int, resource: int) -> Configurations:
        """An item that is no worse than any configuration beyond the budget of a resource."""
        arrays, span = self.arrays, self.arrays.span(subsystem)
        # To use so much of one resource takes some of the others too, in the best ratio of a type.
        uses = arrays.uses[span][arrays.uses[span, resource] > 0]
        usage = (uses / uses[:, resource, None]).min(axis=0) * self.budgets[subsystem, resource]
        usage = np.where(arrays.whole, np.floor(usage), usage)

        floor = arrays.system.subsystems[subsystem].loss_floor_within(self.all_caps[span].tolist())
        if floor:
            log_loss = math.log(floor) - SUM_ERROR
        elif (arrays.log_fails[span] == -math.inf).any():
            log_loss = -math.inf
        else:
            log_loss = _ALMOST_PERFECT  # the difference matters to a target of exactly 1
        return Configurations(arrays.least[None, span], np.array([log_loss]), usage[None])
