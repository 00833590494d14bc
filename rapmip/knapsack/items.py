"""Every subsystem's items in flat arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, spread, starts_of
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.labels import EVERYTHING, SMALL_LIST, Configurations, StageDP
from rapmip.knapsack.states import LOG_OF_ZERO, has_plain_product, risk_of
from rapmip.problem.counts import room
from rapmip.problem.ledger import Ledger
from rapmip.problem.system import Point
from rapmip.run import Run, Stopped

_BATCH_ROWS = 50_000  # stays in the processor's cache


@dataclass(frozen=True)
class Items:
    """The items of stage i are rows `starts[i]` to `starts[i + 1]`. A stage that nothing fits has none."""

    starts: Ints
    risk: Floats  # ln(-ln(reliability)): -inf if perfect, inf if dead
    usage: Floats  # in the ledger's columns and scales
    counts: Sequence[Ints]  # for each stage, a row of counts for each of its items

    @classmethod
    def of(cls, stages: Sequence[Configurations]) -> "Items":
        counts, risk, usage = zip(*stages, strict=True)
        return cls(starts_of([len(rows) for rows in risk]), np.concatenate(risk), np.concatenate(usage), counts)

    def point(self, choice: Ints) -> Point:
        """The design that one item of each stage makes."""
        rows = (choice - self.starts[:-1]).tolist()
        return tuple(tuple(counts[row].tolist()) for counts, row in zip(self.counts, rows, strict=True))


def generate_items(ledger: Ledger, caps: Ints, run: Run, depth: int = 1) -> Items:
    """The items within `caps` (see `count_caps`) that fewer than `depth` others of their stage dominate."""
    stages = range(len(ledger.system.stages))
    caps = useful_caps(ledger, caps) if depth == 1 else caps
    found = configurations(ledger, caps, room(ledger), stages, run, depth)
    return Items.of([found[index] for index in stages])


def configurations(
    ledger: Ledger, caps: Ints, left: Floats, stages: Sequence[int], run: Run, depth: int, unfiltered: int = 0
) -> Mapping[int, Configurations]:
    """Small stages of one shape share a table of counts, and are filtered once. The rest go through the DP.

    Each stage may use its row of `left`. The filter is left out if the small stages
    have no more than `unfiltered` configurations together.
    """
    all_caps, starts = caps.tolist(), ledger.starts.tolist()
    with_formulas = {int(ledger.stage_of[part]) for part in ledger.formulas}
    found, shapes, total = {}, defaultdict(list), 0
    for index in stages:
        stage, own_caps = ledger.system.stages[index], tuple(all_caps[starts[index] : starts[index + 1]])
        if max(own_caps) > limits.COUNT:
            raise Stopped(f"a count in {stage.name} may need to pass the limit of {limits.COUNT:,}")
        plain = stage.mixing and has_plain_product(stage) and index not in with_formulas
        if plain and how_many(own_caps, stage.most) <= SMALL_LIST:
            shapes[tuple(part.least for part in stage.parts), own_caps, stage.least, stage.most].append(index)
        else:
            run.report(f"items of {stage.name}")
            found[index] = StageDP(ledger, index, own_caps, left[index], depth, run).configurations()
            total = _counted(total, found[index])
    tables = [(count_table(*shape), members) for shape, members in shapes.items()]
    if sum(len(counts) * len(members) for counts, members in tables) <= unfiltered:
        depth = EVERYTHING
    for counts, members in tables:
        step = max(1, _BATCH_ROWS // max(1, len(counts)))
        for batch in (members[start : start + step] for start in range(0, len(members), step)):
            run.spend(len(batch) * len(counts))
            for index, stage_items in zip(batch, _batch(ledger, batch, counts, left, depth, run), strict=True):
                found[index], total = stage_items, _counted(total, stage_items)
    return found


def useful_caps(ledger: Ledger, caps: Ints) -> Ints:
    """In a large stage, buy nothing of a part that an uncapped one matches or beats in every way."""
    caps, listed = caps.copy(), caps.tolist()
    for stage, (first, end) in zip(ledger.system.stages, pairwise(ledger.starts.tolist()), strict=True):
        if how_many(listed[first:end], stage.most) <= SMALL_LIST or not stage.mixing:
            continue
        if stage.redundancy == "active" and not stage.beta and ledger.formulas.keys().isdisjoint(range(first, end)):
            points = np.column_stack([[part.odds.risk for part in stage.parts], ledger.uses[first:end]])
            for j in np.flatnonzero([part.most is None for part in stage.parts]):
                beaten = first + np.flatnonzero((points[j] <= points).all(axis=1) & (points[j] < points).any(axis=1))
                caps[beaten] = np.minimum(caps[beaten], ledger.least[beaten])
    return caps


def how_many(caps: Sequence[int], most: int | None) -> int:
    """At least as many as the configurations within these caps."""
    within_caps = math.prod(max(cap, 0) + 1 for cap in caps)
    return within_caps if most is None else min(within_caps, math.comb(most + len(caps), len(caps)))


def count_table(least: Sequence[int], caps: Sequence[int], fewest: int, most: int | None) -> Ints:
    """Every vector of counts within the bounds on each part and on their total."""
    counts, totals = np.zeros((1, len(caps)), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for part, (low, high) in enumerate(zip(least, caps, strict=True)):
        highest = np.minimum(high, (sum(caps) if most is None else most) - totals)
        parent, extra = spread(np.maximum(highest + (1 - low), 0))
        counts = counts.take(parent, axis=0)
        counts[:, part] = extra + low
        totals = totals[parent] + counts[:, part]
    return counts.compress(totals >= fewest, axis=0)


def _batch(ledger: Ledger, stages: list[int], counts: Ints, left: Floats, depth: int, run: Run) -> list[Configurations]:
    parts = ledger.starts[stages][:, None] + np.arange(counts.shape[1])
    units, uses = counts.astype(np.float64), ledger.uses[parts]
    # For the filter, ln(unreliability) stands in for the risk: the two rise together.
    log_fails = np.maximum(ledger.log_fails[parts], LOG_OF_ZERO) @ units.T
    usage = (units - ledger.owned[parts][:, None] if ledger.owned.any() else units) @ uses
    keep = np.ones(log_fails.shape, dtype=np.bool_)
    if depth < len(counts):
        keep = np.array([undominated(table, depth, run) for table in np.dstack([log_fails, usage])])
    for column in range(uses.shape[2]):
        keep &= usage[..., column] <= left[stages, column, None]
    if keep.all():
        return [Configurations(counts, *own) for own in zip(risk_of(log_fails), usage, strict=True)]
    kept = np.flatnonzero(keep)
    usage = usage.reshape(keep.size, uses.shape[2]).take(kept, axis=0)
    table = Configurations(counts.take(kept % len(counts), axis=0), risk_of(log_fails.take(kept)), usage)
    ends = kept.searchsorted(np.arange(len(stages) + 1) * len(counts)).tolist()
    return [table.take(slice(start, end)) for start, end in pairwise(ends)]


def _counted(total: int, more: Configurations) -> int:
    total += len(more.risk) * max(1, more.counts.shape[1] // 8)
    if total > limits.ITEMS:
        raise Stopped(f"the subsystems have more than the limit of {limits.ITEMS:,} items; set max_components")
    return total
