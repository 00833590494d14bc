"""A subsystem's configurations, the lightest first, and placeholders for those not yet listed.

Counts may have no cap, and nine types in nine places make 48,620 configurations, few of which
matter. So a menu lists only those up to some weight. Wherever the listing is cut off, it leaves a
*placeholder*: an item that uses no more than any configuration beyond the cut, and is as reliable
as the subsystem can ever be. The menus are thus a relaxation of the problem. If no placeholder is
part of a design that beats the best real one, that one is optimal.

A unit's *weight* only decides the order of the listing: it is its cost, or its shares of the
limits. A subsystem's *room* is what it may use while all the others use their least.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints, spread
from rapmip.dp.caps import count_caps
from rapmip.dp.dominance import undominated
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.component import ComponentData
from rapmip.reliability.model import SubsystemModel
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run, Stopped

LEAST_LOSS = 1e-300  # of whatever can fail, so that underflow makes nothing perfect

_FIRST_LENGTH = 200
_GROWTH = 3  # of a menu's length
_LIGHTEST_SHARE = 0.02  # a free unit weighs this much of the heaviest, so that a listing ends
_MOST_FORMULA_COUNTS = 10_000  # each takes an exact evaluation
_BATCH = 20_000  # configurations that are evaluated between two looks at the clock
_MOST_REMEMBERED_COUNTS = 10_000  # in a table of counts whose losses are kept for later solves


class Items(NamedTuple):
    """What a subsystem may be filled with, a row each."""

    counts: Ints
    usage: Floats  # the columns of `SystemArrays.item_limits`
    losses: Floats  # -ln(the chance to meet the demand), a column for each level
    is_placeholder: Bools

    def only(self, rows: Bools | Ints) -> "Items":
        """Some of the items."""
        return Items(
            self.counts[rows], self.usage[rows], self.losses[rows], self.is_placeholder[rows]
        )


def menus_of(system: ProfileSystem, arrays: SystemArrays, spare: int) -> list["Menu"]:
    """An empty menu for each subsystem. `spare` is that of `count_caps`."""
    caps = count_caps(arrays, spare)
    menus = [Menu(system, arrays, position, caps) for position in range(len(system.subsystems))]
    slack = arrays.item_limits - sum(menu.least_usage for menu in menus)
    for menu in menus:
        menu.room = menu.least_usage + slack
    return menus


class Menu:
    """The configurations of one subsystem that have been listed so far."""

    def __init__(
        self, system: ProfileSystem, arrays: SystemArrays, position: int, caps: Ints
    ) -> None:
        self.arrays = arrays
        self.position = position
        self.subsystem = system.subsystems[position]
        self.at_levels = [one.subsystems[position] for _, one in system.levels]
        self.follows_profile = position in system.followers

        span = arrays.span(position)
        self.least = arrays.least[span]
        self.caps = np.maximum(caps[span], self.least)
        self.usage, self.floors = [], []  # for each type, by its count
        for component, cap in enumerate(self.caps.tolist(), span.start):
            usage, floors = self._usage_and_floors(component, cap)
            self.usage.append(usage)
            self.floors.append(floors)
        # What each column gets if the subsystem has any unit. Only constraints have such terms.
        of_resources = np.zeros(len(arrays.resources))
        self.if_any = np.concatenate([of_resources, arrays.rows.if_any[position]])
        # For each type, the least that it and those after it add.
        own = [floors[least] for floors, least in zip(self.floors, self.least, strict=True)]
        self.still_to_come = np.cumsum([np.minimum(self.if_any, 0), *own[::-1]], axis=0)[::-1]
        self.least_usage: Floats = self.still_to_come[0]
        self.room = arrays.item_limits

        self.weights = self._unit_weights()
        self.most_weight = 1.0
        self.length = 0
        self.items: Items  # from the first call of `lengthen`

    def lengthen(self, run: Run) -> None:
        """List several times as many configurations."""
        wanted = max(_FIRST_LENGTH, _GROWTH * self.length)
        free_counts = len(self.caps) if self.subsystem.mixing else 1
        while True:
            # This about doubles the configurations within the weight.
            self.most_weight *= 2 ** (1 / free_counts)
            counts, beyond = self._within_weight(run)
            if len(counts) >= wanted or not len(beyond):
                break
        self.length = len(counts)

        usage = self.arrays.item_usage(self.position, counts)
        fits = self._fits(usage) & (counts.sum(axis=1) >= self.subsystem.least)
        counts, usage = counts[fits], usage[fits]

        # A placeholder for each cut that no other undercuts. The column of zeros is for a system
        # that has no resources.
        beyond = beyond[undominated(np.column_stack([beyond, np.zeros(len(beyond))]))]
        at_best = np.full((len(beyond), len(self.at_levels)), self._loss_floor())
        no_counts = np.zeros((len(beyond), counts.shape[1]), dtype=np.int64)
        self.items = Items(
            counts=np.vstack([counts, no_counts]),
            usage=np.vstack([usage, beyond]),
            losses=np.vstack([self._losses(counts, run), at_best]),
            is_placeholder=np.arange(len(counts) + len(beyond)) >= len(counts),
        )

    def _within_weight(self, run: Run) -> tuple[Ints, Floats]:
        """The counts up to `most_weight`, and a floor under the usage beyond each cut."""
        counts = np.zeros((1, 0), dtype=np.int64)
        usage, weight = np.zeros((1, len(self.room))), np.zeros(1)
        beyond = []
        for j, least in enumerate(self.least.tolist()):
            allowed = self._most_allowed(counts, j)
            light_enough = np.floor(np.maximum(self.most_weight - weight, 0) / self.weights[j])
            last = np.minimum(allowed, least + light_enough.astype(np.int64))
            sizes = np.maximum(last - least + 1, 0)
            self._require_room(int(sizes.sum()), int(last.max(initial=0)))
            run.spend(sizes.sum())

            # Whatever the weight cuts off has more units of this type, so it uses at least this.
            is_cut = last < allowed
            later = self.still_to_come[j + 1]
            beyond.append(usage[is_cut] + self.floors[j][last[is_cut] + 1] + later)

            parents, further = spread(sizes)
            usage = usage[parents] + self.usage[j][least + further]
            fits = self._fits(usage + later)
            parents, further, usage = parents[fits], further[fits], usage[fits]
            counts = np.column_stack([counts[parents], least + further])
            weight = weight[parents] + further * self.weights[j]
        floors = np.vstack(beyond)
        return counts, floors[self._fits(floors)]

    def _most_allowed(self, counts: Ints, j: int) -> Ints:
        """After each row of counts, the most units of the next type that the rules allow."""
        allowed = np.full(len(counts), self.caps[j])
        units = counts.sum(axis=1)
        if self.subsystem.most is not None:
            allowed = np.minimum(allowed, self.subsystem.most - units - self.least[j + 1 :].sum())
        if not self.subsystem.mixing:
            allowed[(units > 0) | self.least[j + 1 :].any()] = 0
        return allowed

    def _fits(self, usage: Floats) -> Bools:
        """Which rows fit the room. An infinite use is that of a formula that is undefined."""
        fits: Bools = np.count_nonzero((usage > self.room) | (usage == np.inf), axis=1) == 0
        return fits

    def _require_room(self, configurations: int, count: int) -> None:
        """Raise `Stopped` if so many configurations, or so high a count, pass a stated limit."""
        name = self.subsystem.name
        if count > limits.COUNT:
            raise Stopped(f"a count in {name} may need to pass the limit of {limits.COUNT:,}")
        columns = len(self.caps) + len(self.room) + len(self.at_levels)
        if configurations * columns > limits.TABLE_CELLS:
            raise Stopped(f"{name} has too many configurations to list; add max_components")

    def _usage_and_floors(self, component: int, cap: int) -> tuple[Floats, Floats]:
        """For each count of a type, what it uses, and the least that it or a higher one does."""
        has_formula = component in self.arrays.formulas or component in self.arrays.rows.formulas
        if has_formula and cap > _MOST_FORMULA_COUNTS:
            name = self.arrays.components[component].name
            raise Stopped(
                f"{name} in {self.subsystem.name} has a formula, and its count may pass "
                f"{_MOST_FORMULA_COUNTS:,}; add a max"
            )
        counts = np.append(np.arange(min(cap, limits.COUNT + 1) + 1), cap)
        usage = self.arrays.component_usage(component, counts)
        return usage, np.minimum.accumulate(usage[::-1])[::-1]

    def _unit_weights(self) -> Floats:
        """What a further unit costs, or its shares of the limits. Any weights would be right."""
        arrays = self.arrays
        prices = 1 / np.maximum(arrays.limits, LEAST_LOSS)
        if arrays.system.objective.resource:
            prices = np.eye(len(prices))[0]
        components = range(arrays.starts[self.position], arrays.starts[self.position + 1])
        uses = np.vstack([arrays.use(one, arrays.owned[[one]] + 1) for one in components])
        with np.errstate(over="ignore"):
            weights = np.nan_to_num(np.nan_to_num(uses, posinf=0.0) @ prices)
        return np.maximum(weights / (weights.max() or 1), _LIGHTEST_SHARE)

    def _loss_floor(self) -> float:
        """A loss that no configuration gets below, at any level."""
        has_perfect_type = any(not one.chances.fails for one in self.subsystem.components)
        if has_perfect_type:
            return 0.0
        return max(self.subsystem.loss_floor(), LEAST_LOSS)

    def _losses(self, counts: Ints, run: Run) -> Floats:
        """Each configuration's loss at each level."""
        losses = np.empty((len(counts), len(self.at_levels)))
        for level, subsystem in enumerate(self.at_levels):
            if level and not self.follows_profile:
                losses[:, level] = losses[:, 0]
                continue
            for first in range(0, len(counts), _BATCH):
                batch = slice(first, first + _BATCH)
                losses[batch, level] = _losses_of(subsystem, counts[batch], run)
        return losses


@lru_cache(maxsize=256)
def _remembered_log_losses(
    model: SubsystemModel, components: tuple[ComponentData, ...], table: bytes
) -> Floats | None:
    """`fast_log_losses` of a table of counts.

    A cost of failure takes a solve for each of many budgets, and most list the same short menus.
    """
    counts = np.frombuffer(table, dtype=np.int64).reshape(-1, len(components))
    return model.fast_log_losses(components, counts)


def _losses_of(subsystem: SubsystemData, counts: Ints, run: Run) -> Floats:
    """Each configuration's loss: in floats if the model can, and else at full precision."""
    run.spend(counts.size)
    if counts.size <= _MOST_REMEMBERED_COUNTS:
        table = counts.astype(np.int64).tobytes()
        log_losses = _remembered_log_losses(subsystem.model, subsystem.components, table)
    else:
        log_losses = subsystem.model.fast_log_losses(subsystem.components, counts)
    if log_losses is None:
        log_losses = np.empty(len(counts))
        for row, configuration in enumerate(counts.tolist()):
            run.spend()
            log_losses[row] = subsystem.chances(configuration).log_loss
    return np.where(log_losses == -np.inf, 0.0, np.maximum(np.exp(log_losses), LEAST_LOSS))
