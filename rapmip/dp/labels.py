"""The DP that turns one subsystem into items (Caserta and Voß, 2015).

A *label* is a partial configuration: the counts of the types so far, what they use, and the state
that the subsystem's model must remember of them. Each step extends every label by units of the
next type, and drops those that another label dominates: one that uses no more of any resource, and
whose state is no worse.

The paper fills a table over every budget. A list of labels holds only the budgets at which
something changes, so uses in cents cost no more than small whole numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.dominance import undominated
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.logarithms import log_loss_of
from rapmip.reliability.model import Recursion
from rapmip.run import Run, Stopped

SMALL_LIST = 3_000  # filtering a shorter list costs more than it saves
EVERYTHING = 2**62  # the depth at which no configuration is dropped
TOO_MANY = "a subsystem has more configurations than the limit on memory allows; set max_components"

_LONGEST_LIST = 600_000  # one filter of a longer one would overrun a time limit
_QUICK_COLUMNS = 4  # the filter is far slower on more
_WIDEST_STATE = 20  # numbers; hardly any label dominates another in more
_WORK_A_UNIT = 50  # of an evaluation at 70 digits
_AT_THE_FLOOR = 1e-13  # floats cannot tell what more units would gain


class Configurations(NamedTuple):
    """Complete configurations of one subsystem, a row each."""

    counts: Ints  # a column for each component type
    log_loss: Floats  # ln(-ln(reliability))
    usage: Floats  # a column for each resource

    @classmethod
    def joined(cls, tables: Sequence["Configurations"]) -> "Configurations":
        counts, log_loss, usage = zip(*tables, strict=True)
        return cls(np.concatenate(counts), np.concatenate(log_loss), np.concatenate(usage))

    def take(self, rows: Bools | slice) -> "Configurations":
        return Configurations(self.counts[rows], self.log_loss[rows], self.usage[rows])


@dataclass
class _Labels:
    counts: Ints
    states: Floats
    usage: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, rows: Bools) -> "_Labels":
        return _Labels(self.counts[rows], self.states[rows], self.usage[rows])


class SubsystemDP:
    """Lists the configurations of one subsystem that fewer than `depth` others dominate.

    No count exceeds its entry of `caps`, and no use its entry of `room`.
    """

    def __init__(
        self,
        arrays: SystemArrays,
        index: int,
        caps: Sequence[int],
        room: Floats,
        depth: int,
        run: Run,
    ) -> None:
        self.arrays = arrays
        self.subsystem = arrays.system.subsystems[index]
        self.first_row = int(arrays.starts[index])
        self.least = [component.least for component in self.subsystem.components]
        self.caps = caps
        self.room = room
        self.depth = depth
        self.run = run
        self.if_any = arrays.rows.if_any[index]
        self.open_types: list[int] = []  # those of which a label may still get units

    def configurations(self) -> Configurations:
        model = self.subsystem.model
        if not self.subsystem.mixing:
            found = self._one_type_each()
        elif model.when_mixed == model:
            found = [self._mixes()]
        else:
            # One type alone runs under another model, which is at least as good.
            mixes = self._mixes()
            has_several_types = (mixes.counts > 0).sum(axis=1) > 1
            found = [mixes.take(has_several_types), *self._one_type_each()]
        joined = Configurations.joined(found)
        joined.usage[joined.counts.any(axis=1), len(self.room) :] += self.if_any
        table = np.column_stack([joined.log_loss, varying(joined.usage)])
        return joined.take(undominated(table, self.depth, self.run))

    def _mixes(self) -> Configurations:
        """Configurations of any types."""
        recursion = self.subsystem.model.when_mixed.recursion(self.subsystem.components)
        if recursion is None or recursion.empty.size > _WIDEST_STATE:
            return self._every_mix()
        labels = self._no_units(recursion.empty)
        for position, component in enumerate(recursion.order):
            self.open_types = list(recursion.order[position:])
            if self.least[component] or self.caps[component]:
                labels = self._extended(labels, recursion, component)
            labels.states = recursion.closed(labels.states, component)
        labels = labels.take(labels.counts.sum(axis=1) >= self.subsystem.least)
        log_works, log_fails = recursion.log_chances(labels.states)
        return Configurations(labels.counts, log_loss_of(log_fails, log_works), labels.usage)

    def _every_mix(self) -> Configurations:
        """Without a narrow state, configurations are compared only when they are complete."""
        labels = self._no_units(np.zeros((1, 0)))
        for component, (least, cap) in enumerate(zip(self.least, self.caps, strict=True)):
            self.open_types = list(range(component + 1, len(self.caps))) or [component]
            labels = self._added(labels, None, component, np.arange(least, cap + 1))
        labels = labels.take(labels.counts.sum(axis=1) >= self.subsystem.least)
        return Configurations(labels.counts, self._log_losses(labels.counts), labels.usage)

    def _no_units(self, state: Floats) -> _Labels:
        counts = np.zeros((1, len(self.caps)), np.int64)
        return _Labels(counts, state, np.zeros((1, len(self.arrays.item_limits))))

    def _extended(self, labels: _Labels, recursion: Recursion, component: int) -> _Labels:
        """The labels with every count of one more type."""
        least, cap = self.least[component], self.caps[component]
        # The split reaches a count in several ways, and takes each unit to use the same.
        may_split = self.depth == 1 and self.arrays.is_proportional[self.first_row + component]
        if not may_split or len(labels) * (cap - least) < SMALL_LIST:
            labels = self._added(labels, recursion, component, np.arange(least, cap + 1))
            return self._filtered(labels, recursion)

        labels = self._added(labels, recursion, component, np.array([least]))
        for size in binary_split(cap - least):
            labels = self._added(
                labels, recursion, component, np.array([0, size]), are_further=True
            )
            labels = self._filtered(labels, recursion)
        return labels

    def _added(
        self,
        labels: _Labels,
        recursion: Recursion | None,
        component: int,
        sizes: Ints,
        are_further: bool = False,
    ) -> _Labels:
        """Each label with each number of units of a type, as far as they fit.

        Units that `are_further` come on top of the type's first ones, so none of them is owned.
        """
        pairs = len(labels) * len(sizes)
        if (
            pairs > _LONGEST_LIST
            or pairs * (len(self.caps) + labels.states.shape[1]) > limits.TABLE_CELLS
        ):
            raise Stopped(TOO_MANY)
        self.run.spend(pairs)

        if are_further:
            use = sizes[:, None] * self.arrays.unit_usage[self.first_row + component]
        else:
            use = self.arrays.component_usage(self.first_row + component, sizes)
        usage = use[:, None] + labels.usage
        totals = sizes[:, None] + labels.counts.sum(axis=1)
        fits = self._fits(usage, self._least_to_complete(totals))
        if self.subsystem.most is not None:
            fits &= totals <= self.subsystem.most

        size, label = np.nonzero(fits)
        counts = labels.counts[label]
        counts[:, component] += sizes[size]
        if recursion is None:
            return _Labels(counts, labels.states[label], usage[fits])
        return _Labels(
            counts, recursion.added(labels.states, component, sizes, self.run)[fits], usage[fits]
        )

    def _least_to_complete(self, totals: Ints) -> Floats:
        """What labels of so many units must still use to reach the subsystem's fewest."""
        rows = self.first_row + np.array(self.open_types)
        missing = np.maximum(self.subsystem.least - self.arrays.owned[rows].sum() - totals, 0)
        least_use: Floats = missing[..., None] * self.arrays.uses[rows].min(axis=0)
        return least_use

    def _filtered(self, labels: _Labels, recursion: Recursion) -> _Labels:
        """The labels that fewer than `depth` others dominate."""
        if len(labels) < SMALL_LIST or len(labels) <= self.depth:
            return labels
        totals = labels.counts.sum(axis=1)
        columns = [recursion.coordinates(labels.states), varying(labels.usage)]
        if self.subsystem.most is not None and sum(self.caps) > self.subsystem.most:
            columns.append(totals)  # under a cap that can bind, the number of units is a resource
        table = np.column_stack(columns)
        if table.shape[1] > _QUICK_COLUMNS and len(table) > _LONGEST_LIST // 4:
            raise Stopped(TOO_MANY)

        # A label short of `min_components` must still buy units, so it competes with its like.
        shortfalls = np.maximum(max(self.subsystem.least, int(self.if_any.any())) - totals, 0)
        keep = np.zeros(len(labels), dtype=np.bool_)
        for shortfall in np.unique(shortfalls):
            self.run.spend()
            rivals = np.flatnonzero(shortfalls == shortfall)
            keep[rivals] = undominated(table[rivals], self.depth, self.run)
        return labels.take(keep)

    def _one_type_each(self) -> list[Configurations]:
        """Configurations of a single type, and the empty one if it is allowed."""
        found = [self._of_one_type(component) for component in range(len(self.caps))]
        if not self.subsystem.least and not any(self.least):
            nothing = self._no_units(np.zeros((1, 0)))
            found.append(Configurations(nothing.counts, np.array([math.inf]), nothing.usage))
        return found

    def _of_one_type(self, component: int) -> Configurations:
        sizes = np.arange(
            max(self.subsystem.least, self.least[component], 1), self.caps[component] + 1
        )
        another_is_required = sum(self.least) > self.least[component]
        if another_is_required:
            sizes = sizes[:0]
        usage = self.arrays.component_usage(self.first_row + component, sizes)
        fits = self._fits(usage)
        counts = sizes[fits, None] * (np.arange(len(self.caps)) == component)

        # Once the loss is at its floor, more units only use more, and gain nothing.
        floor = self.subsystem.model.loss_floor(self.subsystem.components[component])
        enough = None
        if self.depth == 1 and self._only_uses_more(component):
            enough = math.log(floor) + _AT_THE_FLOOR if floor else -math.inf
        log_losses = self._log_losses(counts, enough)
        return Configurations(counts[: len(log_losses)], log_losses, usage[fits][: len(log_losses)])

    def _log_losses(self, counts: Ints, enough: float | None = None) -> Floats:
        """ln(-ln(reliability)) of each row. It may stop at the first that is as low as `enough`."""
        fast = self.subsystem.model.fast_log_losses(self.subsystem.components, counts)
        if fast is not None:
            return fast
        log_losses = []
        for row in counts.tolist():
            self.run.spend(_WORK_A_UNIT * sum(row))
            log_losses.append(self.subsystem.chances(row).log_loss)
            if enough is not None and log_losses[-1] <= enough:
                break
        return np.array(log_losses)

    def _fits(self, usage: Floats, still_needed: Floats | float = 0.0) -> Bools:
        """A use is infinite where its formula is undefined."""
        fits: Bools = np.all(usage[..., : len(self.room)] + still_needed <= self.room, axis=-1)
        fits &= np.all(usage < math.inf, axis=-1)
        return fits

    def _only_uses_more(self, component: int) -> bool:
        row = self.first_row + component
        return bool(self.arrays.is_proportional[row] and (self.arrays.unit_usage[row] >= 0).all())


def varying(usage: Floats) -> Floats:
    """The columns that tell the rows apart. Most constraints leave most subsystems alone."""
    return usage[:, (usage != usage[:1]).any(axis=0)]


def binary_split(count: int) -> list[int]:
    """1, 2, 4, ... and a remainder: every number up to `count` is the sum of some of them."""
    sizes: list[int] = []
    while count > 0:
        sizes.append(min(1 << len(sizes), count))
        count -= sizes[-1]
    return sizes
