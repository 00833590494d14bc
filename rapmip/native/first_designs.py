"""The designs that a search holds before its proof: how to find the first, and what they rule out.

A subsystem with loose caps on its counts has too many items to list. A search therefore solves the
problem under `small_caps` first. The design that it finds limits the minimised resource
(`System.within_cost`), and that limit makes the true caps small.
"""

from collections.abc import Iterator

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.dp.count_tables import how_many
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE

_MANY_ITEMS = 10**4  # of one subsystem
# When reliability is maximised, a first design caps nothing. It is only there to show after a stop.
_MANY_ITEMS_IF_MAXIMISING = 10**7
_RUNNERS_UP = 7


def users_start(system: System, run: Run) -> Allocation | None:
    """The design that the user gave to start from, if it is feasible in this system."""
    if run.incumbent is None or system.evaluate(run.incumbent).violations:
        return None
    return run.incumbent


def small_caps(arrays: SystemArrays, caps: Ints) -> Iterator[Ints]:
    """Ever larger caps that stay short of `caps`. There are none if `caps` give few items."""
    system = arrays.system
    most_items = max(
        how_many(caps[arrays.span(i)].tolist(), subsystem.most)
        for i, subsystem in enumerate(system.subsystems)
    )
    many_items = _MANY_ITEMS if system.objective.resource else _MANY_ITEMS_IF_MAXIMISING
    if most_items <= many_items:
        return
    # Each component may have to fill its subsystem alone.
    least_totals = np.array([subsystem.least for subsystem in system.subsystems])
    fewest = np.maximum(arrays.least, least_totals[arrays.subsystem_of])
    spare_units = 2
    while (fewest + spare_units < caps).any():
        yield np.minimum(caps, fewest + spare_units)
        spare_units *= 3


def has_inexact_costs(arrays: SystemArrays) -> bool:
    """Whether a resource is minimised whose sums floats may round."""
    if not arrays.system.objective.resource:
        return False
    if not arrays.whole[0]:  # the minimised resource is the arrays' first
        return True
    largest_cost = min(arrays.limits[0], arrays.uses[:, 0].sum() * limits.COUNT)
    return bool(largest_cost >= LARGEST_WHOLE)


def runners_up(arrays: SystemArrays) -> int:
    """How many dominated items to keep, in case one is the cheaper by less than floats can see."""
    return _RUNNERS_UP if has_inexact_costs(arrays) else 0
