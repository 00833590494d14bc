"""A short cut past the DP for small 1-out-of-n subsystems.

With x[c] units of type c, which each fail with probability q[c] and use a[c, r] of resource r,

    ln(unreliability) = sum over c of x[c] ln q[c],        usage[r] = sum over c of x[c] a[c, r].

Subsystems with the same bounds on their counts have the same configurations. So one table of
counts serves them all, and both sums are matrix products with it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.dp.configurations import Configurations, varying
from rapmip.dp.dominance import undominated
from rapmip.dp.prices import Ceilings
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.logarithms import LOG_OF_ZERO, log_loss_of
from rapmip.run import Run

_BATCH_ROWS = 50_000  # stays in the processor's cache


class CountBounds(NamedTuple):
    """The bounds on each type's count, and on their total."""

    least: tuple[int, ...]
    caps: tuple[int, ...]
    fewest_units: int
    most_units: int | None


def how_many(caps: Sequence[int], most_units: int | None) -> int:
    """At least as many as the configurations within these caps."""
    within_caps = math.prod(max(cap, 0) + 1 for cap in caps)
    if most_units is None:
        return within_caps
    return min(within_caps, math.comb(most_units + len(caps), len(caps)))


def subsystems_with_formulas(arrays: SystemArrays) -> set[int]:
    """Those whose usage is no matrix product."""
    return set(arrays.subsystem_of[[*arrays.formulas, *arrays.rows.formulas]].tolist())


def count_table(bounds: CountBounds) -> Ints:
    """Every configuration within the bounds, a row each."""
    most_units = sum(bounds.caps) if bounds.most_units is None else bounds.most_units
    counts = np.zeros((1, len(bounds.caps)), dtype=np.int64)
    totals = np.zeros(1, dtype=np.int64)
    for component, (least, cap) in enumerate(zip(bounds.least, bounds.caps, strict=True)):
        highest = np.minimum(cap, most_units - totals)
        parent, above_least = spread(np.maximum(highest + (1 - least), 0))
        counts = counts.take(parent, axis=0)
        counts[:, component] = least + above_least
        totals = totals[parent] + counts[:, component]
    return counts.compress(totals >= bounds.fewest_units, axis=0)


def from_table(
    arrays: SystemArrays,
    subsystems: list[int],
    counts: Ints,
    room: Floats,
    depth: int,
    run: Run,
    below: Ceilings | None = None,
) -> Iterator[tuple[int, Configurations]]:
    """For each subsystem, the rows of `counts` that fit and that fewer than `depth` dominate."""
    step = max(1, _BATCH_ROWS // max(1, len(counts)))
    for start in range(0, len(subsystems), step):
        batch = subsystems[start : start + step]
        run.spend(len(batch) * len(counts))
        yield from zip(batch, _batch(arrays, batch, counts, room, depth, run, below), strict=True)


def _batch(
    arrays: SystemArrays,
    subsystems: list[int],
    counts: Ints,
    room: Floats,
    depth: int,
    run: Run,
    below: Ceilings | None = None,
) -> list[Configurations]:
    """`from_table` for a few subsystems at once.

    The arrays are indexed by subsystem, then by configuration, then by resource.
    """
    log_fails, usage = _evaluated(arrays, subsystems, counts)

    keep = np.ones(log_fails.shape, dtype=np.bool_)
    if below:
        prices = below.weights.prices(log_loss_of(log_fails), usage)
        keep = prices < below.ceilings[subsystems, None]
    elif depth < len(counts):
        # ln(unreliability) rises with the loss, so the filter may take it instead.
        for position, table in enumerate(np.dstack([log_fails, usage])):
            if arrays.system.constraints:
                table = np.column_stack([table[:, 0], varying(table[:, 1:])])
            keep[position] = undominated(table, depth, run)
    for resource in range(room.shape[1]):
        keep &= usage[..., resource] <= room[subsystems, resource, None]
    if keep.all():
        log_losses = log_loss_of(log_fails)
        return [Configurations(counts, *own) for own in zip(log_losses, usage, strict=True)]

    # Gather the kept rows of all the subsystems at once, and then cut that table into theirs.
    kept = np.flatnonzero(keep)
    table = Configurations(
        counts.take(kept % len(counts), axis=0),
        log_loss_of(log_fails.take(kept)),
        usage.reshape(keep.size, usage.shape[2]).take(kept, axis=0),
    )
    ends = kept.searchsorted(np.arange(len(subsystems) + 1) * len(counts)).tolist()
    return [table.take(slice(start, end)) for start, end in pairwise(ends)]


def _evaluated(arrays: SystemArrays, subsystems: list[int], counts: Ints) -> tuple[Floats, Floats]:
    """ln(unreliability) and the usage, for each subsystem and each row of `counts`."""
    components = arrays.starts[subsystems][:, None] + np.arange(counts.shape[1])
    units = counts.astype(np.float64)
    # A perfect unit's logarithm is made finite, since 0 units of it must add 0.
    log_fails = np.maximum(arrays.log_fails[components], LOG_OF_ZERO) @ units.T
    bought = units - arrays.owned[components][:, None] if arrays.owned.any() else units
    usage = bought @ arrays.uses[components]
    if arrays.system.constraints:
        rows = arrays.rows
        values = units @ rows.per_unit[components] + (counts > 0) @ rows.if_used[components]
        values += (counts.sum(axis=1) > 0)[:, None] * rows.if_any[subsystems, None]
        usage = np.dstack([usage, values])
    return log_fails, usage
