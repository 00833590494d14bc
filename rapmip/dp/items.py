"""Every subsystem's items in flat arrays: the sets N_i of Caserta and Voß (2015).

An *item* is a configuration of one subsystem, with its loss and its use of each resource. If
another matches or beats it in all of those, it is *dominated*: swapping it for that one keeps a
design feasible and makes it no worse. So it is left out. To find the N best designs, items are
listed at a *depth* of N: all that fewer than N others dominate.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, starts_of
from rapmip.dp.caps import room
from rapmip.dp.configurations import Configurations
from rapmip.dp.count_tables import (
    CountBounds,
    count_table,
    from_table,
    how_many,
    subsystems_with_formulas,
)
from rapmip.dp.labels import EVERYTHING, SMALL_LIST, SubsystemDP
from rapmip.dp.price_bound import PriceBound
from rapmip.dp.prices import Ceilings
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

_COUNTS_AN_ITEM = 8  # a row with more counts takes the memory of several items


@dataclass(frozen=True)
class Items:
    """Subsystem i has the rows `starts[i]` to `starts[i + 1]`: none, if nothing of it fits."""

    starts: Ints
    log_loss: Floats  # ln(-ln(reliability)): -inf if perfect, inf if it cannot work
    usage: Floats  # the resources of the system's arrays, and then the rows of its constraints
    counts: Sequence[Ints]  # for each subsystem, a row of counts for each of its items

    @classmethod
    def of(cls, subsystems: Sequence[Configurations]) -> "Items":
        """The items of these tables, one for each subsystem."""
        counts, log_loss, usage = zip(*subsystems, strict=True)
        starts = starts_of([len(rows) for rows in log_loss])
        return cls(starts, np.concatenate(log_loss), np.concatenate(usage), counts)

    @cached_property
    def units(self) -> Ints:
        """The number of units in each item."""
        flat = np.concatenate([counts.ravel() for counts in self.counts])
        widths = np.repeat([counts.shape[1] for counts in self.counts], np.diff(self.starts))
        return np.add.reduceat(flat, starts_of(widths)[:-1])

    def floor(self, is_whole: Sequence[bool]) -> Floats:
        """For each column, the sum of the subsystems' least uses. Each must have an item.

        A least use far below 0 swamps the digits of the uses that are measured from it. So the
        floor of a column that is not whole is lowered by the error that this may cause.
        """
        least_uses = np.minimum.reduceat(self.usage, self.starts[:-1])
        negative_part = -least_uses.clip(max=0).sum(axis=0)
        floor: Floats = least_uses.sum(axis=0) - np.where(is_whole, 0.0, SUM_ERROR * negative_part)
        return floor

    def solution(self, choice: Ints) -> Allocation:
        """The design that one item of each subsystem makes."""
        rows = (choice - self.starts[:-1]).tolist()
        return tuple(tuple(own[row].tolist()) for own, row in zip(self.counts, rows, strict=True))


def generate_items(arrays: SystemArrays, caps: Ints, run: Run, depth: int = 1) -> Items:
    """The items of every subsystem, with no count above its cap (see `count_caps`)."""
    subsystems = range(len(arrays.system.subsystems))
    if depth == 1:
        caps = useful_caps(arrays, caps)
    found = configurations(arrays, caps, room(arrays), subsystems, run, depth)
    return Items.of([found[index] for index in subsystems])


def configurations(
    arrays: SystemArrays,
    caps: Ints,
    room: Floats,
    subsystems: Sequence[int],
    run: Run,
    depth: int,
    unfiltered: int = 0,
    below: Ceilings | None = None,
) -> dict[int, Configurations]:
    """The items of some subsystems, by the index of each.

    Parameters
    ----------
    arrays, run
        The system, and the clock.
    caps
        The most units of each type of the system.
    room
        For each subsystem of the system, the most that it may use of each resource.
    subsystems
        Those to list.
    depth
        A configuration may be dropped if so many others dominate it.
    unfiltered
        The small subsystems skip that filter if they have no more configurations together. An
        engine that applies dominance itself is quicker so.
    below
        If given, only configurations whose price is below their ceiling are wanted.

    Raises
    ------
    Stopped
        If the run ends, or a count or the number of items passes its limit.
    """
    found, total = {}, 0
    for index, items in _listed(arrays, caps, room, subsystems, run, depth, unfiltered, below):
        found[index] = items
        total += len(items.counts) * max(1, items.counts.shape[1] // _COUNTS_AN_ITEM)
        require_few_items(total)
    return found


def require_few_items(total: int) -> None:
    """Raise `Stopped` if so many items are beyond the limit."""
    if total > limits.ITEMS:
        raise Stopped(
            f"the subsystems have more than the limit of {limits.ITEMS:,} items; set max_components"
        )


def useful_caps(arrays: SystemArrays, caps: Ints) -> Ints:
    """In a large subsystem, buy nothing of a type that an uncapped one beats in every way.

    Swapping such a unit for the better one harms no design. It makes another design, though, so
    these caps do not serve to find runners-up.
    """
    caps, listed = caps.copy(), caps.tolist()
    spans = pairwise(arrays.starts.tolist())
    for subsystem, (first, end) in zip(arrays.system.subsystems, spans, strict=True):
        if end - first == 1 or how_many(listed[first:end], subsystem.most) <= SMALL_LIST:
            continue
        can_swap_units = subsystem.mixing and arrays.is_proportional[first:end].all()
        if not can_swap_units or not subsystem.model.prefers_better_units:
            continue
        log_losses = [component.chances.log_loss for component in subsystem.components]
        types = np.column_stack([log_losses, arrays.unit_usage[first:end]])
        for row, component in zip(types, subsystem.components, strict=True):
            if component.most is None:
                is_beaten = (row <= types).all(axis=1) & (row < types).any(axis=1)
                beaten = first + np.flatnonzero(is_beaten)
                caps[beaten] = np.minimum(caps[beaten], arrays.least[beaten])
    return caps


def _listed(
    arrays: SystemArrays,
    caps: Ints,
    room: Floats,
    subsystems: Sequence[int],
    run: Run,
    depth: int,
    unfiltered: int,
    below: Ceilings | None,
) -> Iterator[tuple[int, Configurations]]:
    """Large subsystems go through the DP, and small ones through shared tables of counts."""
    all_caps, starts = caps.tolist(), arrays.starts.tolist()
    with_formulas = subsystems_with_formulas(arrays)
    small: defaultdict[CountBounds, list[int]] = defaultdict(list)
    for index in subsystems:
        subsystem = arrays.system.subsystems[index]
        own_caps = tuple(all_caps[starts[index] : starts[index + 1]])
        if max(own_caps) > limits.COUNT:
            raise Stopped(
                f"a count in {subsystem.name} may need to pass the limit of {limits.COUNT:,}"
            )
        is_linear = subsystem.mixing and subsystem.has_plain_product and index not in with_formulas
        if is_linear and how_many(own_caps, subsystem.most) <= SMALL_LIST:
            least = tuple(component.least for component in subsystem.components)
            small[CountBounds(least, own_caps, subsystem.least, subsystem.most)].append(index)
        else:
            run.report(f"items of {subsystem.name}")
            bound = PriceBound(below, index) if below else None
            dp = SubsystemDP(arrays, index, own_caps, room[index], depth, run, bound)
            yield index, dp.configurations()

    tables = [(count_table(bounds), members) for bounds, members in small.items()]
    if sum(len(counts) * len(members) for counts, members in tables) <= unfiltered:
        depth = EVERYTHING
    for counts, members in tables:
        yield from from_table(arrays, members, counts, room, depth, run, below)
