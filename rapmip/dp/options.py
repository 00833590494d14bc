"""The discrete choices of each subsystem, in a system where reliabilities are chosen too.

A subsystem with a reliability to choose holds one type at a time, so its options are a type and a
count. The options of an ordinary subsystem are its items.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.dp.caps import ENDLESS, caps_within, room, stated_caps
from rapmip.dp.items import configurations
from rapmip.dp.labels import EVERYTHING
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run, Stopped

_FEW_COUNTS = 30  # of a type; with no more to choose from, a search under smaller caps gains little


class Option(NamedTuple):
    """A configuration. If it holds a type whose reliability is open, `component` says which."""

    counts: Counts
    component: int | None = None


def caps_of(system: System) -> Ints:
    """A cap on each component's count that loses no optimum."""
    arrays = SystemArrays(system)
    caps = stated_caps(arrays)
    # Those caps end a count where more units gain nothing. At a lower reliability they would gain.
    for position, subsystem in enumerate(system.subsystems):
        for index, component in enumerate(subsystem.components):
            if not component.range:
                continue
            stated = (component.most, subsystem.most, system.constraint_caps[position][index])
            row = arrays.starts[position] + index
            caps[row] = min((cap for cap in stated if cap is not None), default=ENDLESS)
    return caps_within(arrays, room(arrays), caps)


def small_caps(system: System) -> Iterator[Ints]:
    """Ever larger caps that stay short of the true ones. It yields none if those are small."""
    caps = caps_of(system)
    fewest = np.array(
        [max(one.least, own.least) for one in system.subsystems for own in one.components]
    )
    spare_units = 3
    while (caps - fewest).max() > _FEW_COUNTS and spare_units < limits.CONTINUOUS_COUNT:
        yield np.minimum(caps, fewest + spare_units)
        spare_units *= 3
        if (fewest + spare_units >= caps).all():
            return


def options_of(system: System, caps: Ints, run: Run) -> list[list[Option]]:
    """For each subsystem, its options within the caps."""
    arrays = SystemArrays(system)
    ordinary = [i for i, one in enumerate(system.subsystems) if not one.is_continuous]
    depth = EVERYTHING if system.constraints else 1
    items = configurations(arrays, caps, room(arrays), ordinary, run, depth)
    options = []
    for position, subsystem in enumerate(system.subsystems):
        if subsystem.is_continuous:
            options.append(_one_type_each(subsystem, caps[arrays.span(position)].tolist()))
        else:
            options.append([Option(tuple(row)) for row in items[position].counts.tolist()])
    return options


def _one_type_each(subsystem: SubsystemData, caps: list[int]) -> list[Option]:
    """Every count of every type alone, and no units at all, as far as the rules allow each."""
    options = [Option((0,) * len(caps))]
    for index, (component, cap) in enumerate(zip(subsystem.components, caps, strict=True)):
        if cap > limits.CONTINUOUS_COUNT:
            raise Stopped(
                f"{subsystem.name} may need more than the limit of {limits.CONTINUOUS_COUNT:,} "
                "units where a reliability is chosen; set max_components"
            )
        for count in range(1, cap + 1):
            counts = tuple(count if other == index else 0 for other in range(len(caps)))
            options.append(Option(counts, index if component.range else None))
    return [option for option in options if not subsystem.violations(option.counts)]
