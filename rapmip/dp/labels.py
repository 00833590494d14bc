"""The DP that turns one subsystem into items (Caserta and Voß, 2015).

The paper splits each count into pieces of 1, 2, 4, ... units. Piece j uses a[j], and has the
strength s[j] = -ln(the chance that all its units fail). Its equation (1) gives the greatest
strength of the first j pieces within a budget d:

    f(j, d) = max(f(j - 1, d), s[j] + f(j - 1, d - a[j])).

The paper fills a table over every budget. Here a list of *labels* holds only the budgets at which
something changes, so uses in cents cost no more than small whole numbers. A label is a partial
configuration: the counts of the types so far, what they use, and the *state* that the subsystem's
model must remember of them. For 1-out-of-n, that is ln(unreliability), which is -f. Other models,
such as k-out-of-n, need several numbers; see `Recursion`.

Each step extends every label by units of the next type. It drops those that cannot be completed
within the room or below the ceiling on prices. It also drops those that another label *dominates*:
one that uses no more of anything, and whose state is no worse. Whatever completes the dropped label
completes that one at least as well, so no best design is lost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.configurations import Configurations, is_defined, varying
from rapmip.dp.dominance import undominated
from rapmip.dp.losses import from_the_top, log_losses
from rapmip.dp.price_bound import PriceBound
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.active import ProductRecursion
from rapmip.reliability.logarithms import log_loss_of
from rapmip.reliability.model import Recursion
from rapmip.run import Run, Stopped

SMALL_LIST = 3_000  # filtering a shorter list costs more than it saves
EVERYTHING = 2**62  # the depth at which no configuration is dropped
TOO_MANY = "a subsystem has more configurations than the limit on memory allows; set max_components"

_LONGEST_LIST = 600_000  # one filter of a longer one would overrun a time limit
_QUICK_COLUMNS = 4  # the filter is far slower on more, and drops little that the prices have left
_WIDEST_STATE = 20  # numbers; hardly any label dominates another in more
_AT_THE_FLOOR = 1e-13  # floats cannot tell what more units would gain


@dataclass
class _Labels:
    """Partial configurations, a row each."""

    counts: Ints
    states: Floats
    usage: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, rows: Bools) -> "_Labels":
        return _Labels(self.counts[rows], self.states[rows], self.usage[rows])


class _Step(NamedTuple):
    """Adds each of some numbers of units of one type."""

    component: int
    sizes: Ints
    usage: Floats  # of each size
    later: Sequence[int]  # the types still to come
    is_last_of_type: bool


class SubsystemDP:
    """Lists the configurations of one subsystem that fewer than `depth` others dominate.

    No count exceeds its entry of `caps`, no use its entry of `room`, and no price the ceiling of
    `bound`.
    """

    def __init__(
        self,
        arrays: SystemArrays,
        index: int,
        caps: Sequence[int],
        room: Floats,
        depth: int,
        run: Run,
        bound: PriceBound | None = None,
    ) -> None:
        self.arrays = arrays
        self.index = index
        self.subsystem = arrays.system.subsystems[index]
        self.first_row = int(arrays.starts[index])
        self.least = [component.least for component in self.subsystem.components]
        self.caps = caps
        self.room = room
        self.depth = depth
        self.run = run
        self.bound = bound
        self.if_any = arrays.rows.if_any[index]

    def configurations(self) -> Configurations:
        """Run the DP. Raises `Stopped` if the run ends, or the labels outgrow their limit."""
        found = Configurations.joined(self._candidates())
        # A constraint's term for "has any unit" belongs to no one type, so it is added last.
        has_units = found.counts.any(axis=1)
        found.usage[has_units, len(self.room) :] += self.if_any

        if self.bound:
            prices = self.bound.weights.prices(found.log_loss, found.usage)
            below = np.flatnonzero(prices < self.bound.ceiling)
            if self.bound.cheapest:
                return found.take(below[prices[below].argsort()[: self.bound.cheapest]])
            found = found.take(below)
        table = np.column_stack([found.log_loss, varying(found.usage)])
        if not self._filter_pays(table):
            return found
        return found.take(undominated(table, self.depth, self.run))

    def _candidates(self) -> list[Configurations]:
        """Complete configurations, among which are all that are wanted."""
        model = self.subsystem.model
        if not self.subsystem.mixing:
            return self._one_type_each()
        mixes = self._mixes()
        if model.when_mixed == model:
            return [mixes]
        # One type alone runs under another model, which is at least as good.
        has_several_types = (mixes.counts > 0).sum(axis=1) > 1
        return [mixes.take(has_several_types), *self._one_type_each()]

    def _mixes(self) -> Configurations:
        """Configurations of any types."""
        recursion = self.subsystem.model.when_mixed.recursion(self.subsystem.components)
        if recursion is None or recursion.empty.size > _WIDEST_STATE:
            return self._every_mix()
        order = recursion.order
        if self.bound and isinstance(recursion, ProductRecursion):
            order = self.bound.cheapest_first()

        labels = self._no_units(recursion.empty)
        for position, component in enumerate(order):
            if self.least[component] or self.caps[component]:
                labels = self._extended(labels, recursion, component, order[position + 1 :])
            labels.states = recursion.closed(labels.states, component)
        labels = labels.take(labels.counts.sum(axis=1) >= self.subsystem.least)
        log_works, log_fails = recursion.log_chances(labels.states)
        return Configurations(labels.counts, log_loss_of(log_fails, log_works), labels.usage)

    def _every_mix(self) -> Configurations:
        """Without a narrow state, configurations are compared only when they are complete."""
        labels = self._no_units(np.zeros((1, 1)))
        for component in range(len(self.caps)):
            later = range(component + 1, len(self.caps))
            labels.states = np.arange(len(labels), dtype=np.float64)[:, None]  # tells the parent
            labels = self._added(labels, None, self._every_count(component, later))
        more_never_hurt = self.subsystem.model.when_mixed.prefers_better_units
        evaluate = partial(log_losses, self.arrays, self.index, run=self.run)
        if not self.bound or not more_never_hurt or len(labels) <= SMALL_LIST:
            return Configurations(labels.counts, evaluate(labels.counts), labels.usage)
        parents = labels.states[:, 0].astype(np.int64)
        return from_the_top(labels.counts, labels.usage, parents, self.bound, evaluate)

    def _no_units(self, state: Floats) -> _Labels:
        """The one label from which all others grow."""
        counts = np.zeros((1, len(self.caps)), np.int64)
        return _Labels(counts, state, np.zeros((1, len(self.arrays.item_limits))))

    def _every_count(self, component: int, later: Sequence[int]) -> _Step:
        """The step that adds a type in one go, with each of its counts."""
        sizes = np.arange(self.least[component], self.caps[component] + 1)
        usage = self.arrays.component_usage(self.first_row + component, sizes)
        return _Step(component, sizes, usage, later, is_last_of_type=True)

    def _extended(
        self, labels: _Labels, recursion: Recursion, component: int, later: Sequence[int]
    ) -> _Labels:
        """The labels with every count of one more type."""
        row, least = self.first_row + component, self.least[component]
        further = self.caps[component] - least
        # The split reaches a count in several ways, and takes each unit to use the same.
        may_split = self.depth == 1 and self.arrays.is_proportional[row]
        if not may_split or len(labels) * further <= SMALL_LIST:
            labels = self._added(labels, recursion, self._every_count(component, later))
            return self._filtered(labels, recursion)

        # The units that are required, and then the paper's pieces, each of which is taken or not.
        sizes = np.array([least])
        first = _Step(component, sizes, self.arrays.component_usage(row, sizes), later, False)
        labels = self._added(labels, recursion, first)
        pieces = binary_split(further)
        for number, piece in enumerate(pieces, 1):
            sizes = np.array([0, piece])
            usage = sizes[:, None] * self.arrays.unit_usage[row]
            step = _Step(component, sizes, usage, later, number == len(pieces))
            labels = self._filtered(self._added(labels, recursion, step), recursion)
        return labels

    def _added(self, labels: _Labels, recursion: Recursion | None, step: _Step) -> _Labels:
        """Each label with each size of a step, if it can still be completed.

        Without a recursion, the states pass on unchanged. The tables here have a row for each size,
        and a column for each label.
        """
        pairs = len(labels) * len(step.sizes)
        if pairs * (2 + labels.states.shape[1]) > limits.TABLE_CELLS:
            raise Stopped(TOO_MANY)
        self.run.spend(pairs)
        unfinished = [] if step.is_last_of_type else [step.component]
        open_types = [*step.later, *unfinished]

        states = np.broadcast_to(labels.states, (len(step.sizes), *labels.states.shape))
        if recursion:
            states = recursion.added(labels.states, step.component, step.sizes, self.run)
        totals = step.sizes[:, None] + labels.counts.sum(axis=1)
        most_to_come = sum(self.caps[one] for one in open_types)
        is_alive = totals + most_to_come >= self.subsystem.least
        is_alive[~is_defined(step.usage)] = False
        if self.subsystem.most is not None:
            is_alive &= totals <= self.subsystem.most
        if self.bound:
            weights = self.bound.weights.usage
            step_prices = np.where(np.isinf(step.usage), 0, step.usage) @ weights
            prices = step_prices[:, None] + labels.usage @ weights
            log_fails = states[..., 0] if isinstance(recursion, ProductRecursion) else None
            bounds = self.bound.of_labels(prices, totals, log_fails, step.later, unfinished)
            is_alive &= bounds < self.bound.ceiling

        # Usage has many columns, so it is added up only for the pairs that are left.
        size, label = np.nonzero(is_alive)
        if len(label) > min(_LONGEST_LIST, limits.TABLE_CELLS // len(self.caps)):
            raise Stopped(TOO_MANY)
        usage = step.usage.take(size, axis=0) + labels.usage.take(label, axis=0)
        fits = self._fits(usage, self._least_to_complete(totals[size, label], open_types))
        size, label = size[fits], label[fits]
        counts = labels.counts.take(label, axis=0)
        counts[:, step.component] += step.sizes[size]
        return _Labels(counts, states[size, label], usage.compress(fits, axis=0))

    def _least_to_complete(self, totals: Ints, open_types: list[int]) -> Floats | float:
        """What labels of so many units must still use to reach the subsystem's fewest."""
        if not open_types:
            return 0.0
        rows = self.first_row + np.array(open_types)
        missing = np.maximum(self.subsystem.least - self.arrays.owned[rows].sum() - totals, 0)
        least_use: Floats = missing[:, None] * self.arrays.uses[rows].min(axis=0)
        return least_use

    def _filtered(self, labels: _Labels, recursion: Recursion) -> _Labels:
        """The labels that fewer than `depth` others dominate."""
        if len(labels) < SMALL_LIST or len(labels) <= self.depth:
            return labels
        totals = labels.counts.sum(axis=1)
        table = self._criteria(labels, recursion, totals)
        if not self._filter_pays(table):
            return labels
        if table.shape[1] > _QUICK_COLUMNS and len(table) > _LONGEST_LIST // 4:
            raise Stopped(TOO_MANY)

        # A label short of `min_components` must still buy units, so it competes with its like.
        # So does one without units, where a constraint asks whether the subsystem has any.
        fewest = max(self.subsystem.least, int(self.if_any.any()))
        shortfalls = np.maximum(fewest - totals, 0)
        keep = np.zeros(len(labels), dtype=np.bool_)
        for shortfall in np.unique(shortfalls):
            self.run.spend()
            rivals = np.flatnonzero(shortfalls == shortfall)
            keep[rivals] = undominated(table[rivals], self.depth, self.run)
        return labels.take(keep)

    def _criteria(self, labels: _Labels, recursion: Recursion, totals: Ints) -> Floats:
        """The columns by which labels are compared. Smaller is better in each."""
        columns: list[Floats | Ints] = [recursion.coordinates(labels.states)]
        if self.bound and self.bound.cheapest:  # then the uses matter only by their price
            columns.append(labels.usage @ self.bound.weights.usage)
        else:
            columns.append(varying(labels.usage))
        if self.subsystem.most is not None and sum(self.caps) > self.subsystem.most:
            columns.append(totals)  # under a cap that can bind, the number of units is a resource
        return np.column_stack(columns)

    def _filter_pays(self, table: Floats) -> bool:
        """Whether to filter by dominance. To skip that keeps more rows, so it is always safe."""
        is_slow = table.shape[1] > _QUICK_COLUMNS
        return not self.bound or not is_slow or len(table) > 20 * SMALL_LIST

    def _one_type_each(self) -> list[Configurations]:
        """Configurations of a single type, and the empty one if it is allowed."""
        found = [self._of_one_type(component) for component in range(len(self.caps))]
        if not self.subsystem.least and not any(self.least):
            nothing = self._no_units(np.zeros((1, 0)))
            found.append(Configurations(nothing.counts, np.array([math.inf]), nothing.usage))
        return found

    def _of_one_type(self, component: int) -> Configurations:
        """The configurations that hold this type and no other."""
        fewest = max(self.subsystem.least, self.least[component], 1)
        sizes = np.arange(fewest, self.caps[component] + 1)
        another_is_required = sum(self.least) > self.least[component]
        if another_is_required:
            sizes = sizes[:0]
        usage = self.arrays.component_usage(self.first_row + component, sizes)
        fits = self._fits(usage) & is_defined(usage)
        counts = sizes[fits, None] * (np.arange(len(self.caps)) == component)

        # Once the loss is at its floor, more units gain nothing.
        floor = self.subsystem.model.loss_floor(self.subsystem.components[component])
        enough = None
        if self.depth == 1 and self._only_uses_more(component):
            enough = math.log(floor) + _AT_THE_FLOOR if floor else -math.inf
        log_loss = log_losses(self.arrays, self.index, counts, self.run, enough)
        return Configurations(counts[: len(log_loss)], log_loss, usage[fits][: len(log_loss)])

    def _fits(self, usage: Floats, still_needed: Floats | float = 0.0) -> Bools:
        """For each row, whether it keeps within the room. Constraints' columns have none."""
        fits: Bools = np.all(usage[:, : len(self.room)] + still_needed <= self.room, axis=-1)
        return fits

    def _only_uses_more(self, component: int) -> bool:
        """Whether a further unit never helps to meet a limit or a constraint."""
        row = self.first_row + component
        return bool(self.arrays.is_proportional[row] and (self.arrays.unit_usage[row] >= 0).all())


def binary_split(count: int) -> list[int]:
    """1, 2, 4, ... and a remainder: every number up to `count` is the sum of some of them."""
    sizes: list[int] = []
    while count > 0:
        sizes.append(min(1 << len(sizes), count))
        count -= sizes[-1]
    return sizes
