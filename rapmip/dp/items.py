"""Every subsystem's items in flat arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from rapmip.knapsack.states import has_plain_product

from rapmip import limits
from rapmip.arrays import Floats, Ints, spread, starts_of
from rapmip.dp.caps import room
from rapmip.dp.dominance import undominated
from rapmip.dp.labels import EVERYTHING, SMALL_LIST, Configurations, SubsystemDP
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.logarithms import LOG_OF_ZERO, log_loss_of
from rapmip.run import Run, Stopped

_BATCH_ROWS = 50_000  # stays in the processor's cache


@dataclass(frozen=True)
class Items:
    """The items of subsystem i are rows `starts[i]` to `starts[i + 1]`. A subsystem that nothing fits has none."""

    starts: Ints
    log_loss: Floats  # ln(-ln(reliability)): -inf if perfect, inf if dead
    usage: Floats  # in the arrays' columns and scales
    counts: Sequence[Ints]  # for each subsystem, a row of counts for each of its items

    @classmethod
    def of(cls, subsystems: Sequence[Configurations]) -> "Items":
        counts, log_loss, usage = zip(*subsystems, strict=True)
        return cls(
            starts_of([len(rows) for rows in log_loss]),
            np.concatenate(log_loss),
            np.concatenate(usage),
            counts,
        )

    def solution(self, choice: Ints) -> Allocation:
        """The design that one item of each subsystem makes."""
        rows = (choice - self.starts[:-1]).tolist()
        return tuple(
            tuple(counts[row].tolist()) for counts, row in zip(self.counts, rows, strict=True)
        )


def generate_items(arrays: SystemArrays, caps: Ints, run: Run, depth: int = 1) -> Items:
    """The items within `caps` (see `count_caps`) that fewer than `depth` others of their subsystem dominate."""
    subsystems = range(len(arrays.system.subsystems))
    caps = useful_caps(arrays, caps) if depth == 1 else caps
    found = configurations(arrays, caps, room(arrays), subsystems, run, depth)
    return Items.of([found[index] for index in subsystems])


def configurations(
    arrays: SystemArrays,
    caps: Ints,
    left: Floats,
    subsystems: Sequence[int],
    run: Run,
    depth: int,
    unfiltered: int = 0,
) -> Mapping[int, Configurations]:
    """Small subsystems of one shape share a table of counts, and are filtered once. The rest go through the DP.

    Each subsystem may use its row of `left`. The filter is left out if the small subsystems
    have no more than `unfiltered` configurations together.
    """
    all_caps, starts = caps.tolist(), arrays.starts.tolist()
    with_formulas = {int(arrays.subsystem_of[component]) for component in arrays.formulas}
    found, shapes, total = {}, defaultdict(list), 0
    for index in subsystems:
        subsystem, own_caps = (
            arrays.system.subsystems[index],
            tuple(all_caps[starts[index] : starts[index + 1]]),
        )
        if max(own_caps) > limits.COUNT:
            raise Stopped(
                f"a count in {subsystem.name} may need to pass the limit of {limits.COUNT:,}"
            )
        plain = subsystem.mixing and has_plain_product(subsystem) and index not in with_formulas
        if plain and how_many(own_caps, subsystem.most) <= SMALL_LIST:
            shapes[
                tuple(component.least for component in subsystem.components),
                own_caps,
                subsystem.least,
                subsystem.most,
            ].append(index)
        else:
            run.report(f"items of {subsystem.name}")
            found[index] = SubsystemDP(
                arrays, index, own_caps, left[index], depth, run
            ).configurations()
            total = _counted(total, found[index])
    tables = [(count_table(*shape), members) for shape, members in shapes.items()]
    if sum(len(counts) * len(members) for counts, members in tables) <= unfiltered:
        depth = EVERYTHING
    for counts, members in tables:
        step = max(1, _BATCH_ROWS // max(1, len(counts)))
        for batch in (members[start : start + step] for start in range(0, len(members), step)):
            run.spend(len(batch) * len(counts))
            for index, subsystem_items in zip(
                batch, _batch(arrays, batch, counts, left, depth, run), strict=True
            ):
                found[index], total = subsystem_items, _counted(total, subsystem_items)
    return found


def useful_caps(arrays: SystemArrays, caps: Ints) -> Ints:
    """In a large subsystem, buy nothing of a part that an uncapped one matches or beats in every way."""
    caps, listed = caps.copy(), caps.tolist()
    for subsystem, (first, end) in zip(
        arrays.system.subsystems, pairwise(arrays.starts.tolist()), strict=True
    ):
        if how_many(listed[first:end], subsystem.most) <= SMALL_LIST or not subsystem.mixing:
            continue
        if (
            subsystem.redundancy == "active"
            and not subsystem.beta
            and arrays.formulas.keys().isdisjoint(range(first, end))
        ):
            points = np.column_stack(
                [
                    [component.chances.log_loss for component in subsystem.components],
                    arrays.uses[first:end],
                ]
            )
            for j in np.flatnonzero([component.most is None for component in subsystem.components]):
                beaten = first + np.flatnonzero(
                    (points[j] <= points).all(axis=1) & (points[j] < points).any(axis=1)
                )
                caps[beaten] = np.minimum(caps[beaten], arrays.least[beaten])
    return caps


def how_many(caps: Sequence[int], most: int | None) -> int:
    """At least as many as the configurations within these caps."""
    within_caps = math.prod(max(cap, 0) + 1 for cap in caps)
    return within_caps if most is None else min(within_caps, math.comb(most + len(caps), len(caps)))


def count_table(least: Sequence[int], caps: Sequence[int], fewest: int, most: int | None) -> Ints:
    """Every vector of counts within the bounds on each part and on their total."""
    counts, totals = np.zeros((1, len(caps)), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for component, (low, high) in enumerate(zip(least, caps, strict=True)):
        highest = np.minimum(high, (sum(caps) if most is None else most) - totals)
        parent, extra = spread(np.maximum(highest + (1 - low), 0))
        counts = counts.take(parent, axis=0)
        counts[:, component] = extra + low
        totals = totals[parent] + counts[:, component]
    return counts.compress(totals >= fewest, axis=0)


def _batch(
    arrays: SystemArrays, subsystems: list[int], counts: Ints, left: Floats, depth: int, run: Run
) -> list[Configurations]:
    components = arrays.starts[subsystems][:, None] + np.arange(counts.shape[1])
    units, uses = counts.astype(np.float64), arrays.uses[components]
    # For the filter, ln(unreliability) stands in for the log loss: the two rise together.
    log_fails = np.maximum(arrays.log_fails[components], LOG_OF_ZERO) @ units.T
    usage = (units - arrays.owned[components][:, None] if arrays.owned.any() else units) @ uses
    keep = np.ones(log_fails.shape, dtype=np.bool_)
    if depth < len(counts):
        keep = np.array([undominated(table, depth, run) for table in np.dstack([log_fails, usage])])
    for column in range(uses.shape[2]):
        keep &= usage[..., column] <= left[subsystems, column, None]
    if keep.all():
        return [
            Configurations(counts, *own) for own in zip(log_loss_of(log_fails), usage, strict=True)
        ]
    kept = np.flatnonzero(keep)
    usage = usage.reshape(keep.size, uses.shape[2]).take(kept, axis=0)
    table = Configurations(
        counts.take(kept % len(counts), axis=0), log_loss_of(log_fails.take(kept)), usage
    )
    ends = kept.searchsorted(np.arange(len(subsystems) + 1) * len(counts)).tolist()
    return [table.take(slice(start, end)) for start, end in pairwise(ends)]


def _counted(total: int, more: Configurations) -> int:
    total += len(more.log_loss) * max(1, more.counts.shape[1] // 8)
    if total > limits.ITEMS:
        raise Stopped(
            f"the subsystems have more than the limit of {limits.ITEMS:,} items; set max_components"
        )
    return total
