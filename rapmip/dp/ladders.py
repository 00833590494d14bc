"""A first few configurations of each subsystem, from which the multipliers are found.

A *ladder* starts from the fewest units that the rules allow, and each *rung* adds one more unit of
the same type. A subsystem has a ladder for each type. If it does not mix types, they hold all its
configurations.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.configurations import Configurations, is_defined
from rapmip.dp.count_tables import CountBounds, from_table, subsystems_with_formulas
from rapmip.dp.labels import EVERYTHING
from rapmip.dp.losses import log_losses
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run


def ladders(
    arrays: SystemArrays, caps: Ints, rungs: Mapping[int, range], run: Run
) -> Iterator[tuple[int, Configurations]]:
    """Some rungs of some subsystems' ladders, with no count above its cap."""
    all_caps, least, starts = caps.tolist(), arrays.least.tolist(), arrays.starts.tolist()
    alike: defaultdict[tuple[CountBounds, bool, range], list[int]] = defaultdict(list)
    for index, own_rungs in rungs.items():
        subsystem, span = arrays.system.subsystems[index], slice(*starts[index : index + 2])
        # No rung reaches this count. Caps that are cut to it let more subsystems share a table.
        highest = max(subsystem.least, *least[span]) + subsystem.least + own_rungs.stop
        own_caps = tuple(min(cap, highest) for cap in all_caps[span])
        bounds = CountBounds(tuple(least[span]), own_caps, subsystem.least, subsystem.most)
        alike[bounds, subsystem.mixing, own_rungs].append(index)

    with_formulas = subsystems_with_formulas(arrays)
    no_limit = np.zeros((len(arrays.system.subsystems), 0))
    for (bounds, mixing, own_rungs), members in alike.items():
        counts = _counts(bounds, mixing, own_rungs)
        linear = []  # the subsystems whose figures are matrix products with the counts
        for index in members:
            if arrays.system.subsystems[index].has_plain_product and index not in with_formulas:
                linear.append(index)
                continue
            usage = arrays.item_usage(index, counts)
            table = Configurations(counts, log_losses(arrays, index, counts, run), usage)
            yield index, table.take(is_defined(usage))
        yield from from_table(arrays, linear, counts, no_limit, EVERYTHING, run)


def _counts(bounds: CountBounds, mixing: bool, rungs: range) -> Ints:
    """A row for each rung of each ladder. Ladders may share their first."""
    least, caps = np.array(bounds.least), np.array(bounds.caps)
    missing = max(bounds.fewest_units - sum(bounds.least), 0)
    tables = []
    for component, cap in enumerate(bounds.caps):
        foot = least.copy()
        foot[component] += min(missing, max(cap - least[component], 0))
        # Where the type's cap is too low, the others make up the fewest units, in their order.
        still_missing = max(bounds.fewest_units - foot.sum(), 0)
        foot += np.diff(np.minimum((caps - foot).cumsum(), still_missing), prepend=0)

        sizes = np.arange(rungs.start, min(rungs.stop, cap - foot[component] + 1))
        tables.append(foot + sizes[:, None] * (np.arange(len(caps)) == component))

    counts = np.concatenate(tables)
    totals = counts.sum(axis=1)
    is_allowed = ((least <= counts) & (counts <= caps)).all(axis=1)
    is_allowed &= totals >= bounds.fewest_units
    if bounds.most_units is not None:
        is_allowed &= totals <= bounds.most_units
    if not mixing:
        has_one_type = totals == counts.max(axis=1)
        is_allowed &= has_one_type
    allowed: Ints = counts[is_allowed]
    return allowed
