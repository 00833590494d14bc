"""Each subsystem's configurations for the enumeration, listed in exact arithmetic.

A configuration is left out for one of two reasons only:

- It cannot fit, even if every other subsystem uses the least that it can.
- It is dominated: another is as reliable, and uses no more of any resource. The structure is
  coherent, which means that a better subsystem never makes the system worse, so the other serves.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import add, le
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import Chances
from rapmip.native.check_caps import caps_for_check
from rapmip.problem.system import Allocation, System
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run, Stopped

SLACK = 1e-12  # relative; more than floats can be off by in a sum of uses
_MOST_CONFIGURATIONS = 1_000_000

Usage = tuple[Fraction, ...]
Limit = Fraction | float  # a float only if it is infinite
ChanceArrays = Floats  # or, where floats would underflow, decimals in an array that acts the same


@dataclass
class Configurations:
    """The non-dominated configurations of one subsystem, the most reliable first."""

    counts: list[Counts]
    chances: ChanceArrays  # a row of reliabilities, and a row of unreliabilities
    usage: Floats  # a row for each configuration, and a column for each resource
    denominator: int  # a common one of all its uses of the first resource, dominated ones too

    def best_within(self, room: Floats) -> Ints:
        """For each row of `room`, a configuration at least as reliable as any that fits in it.

        None fits before the first that fits the first resource, nor before the first that fits
        the second, and so on. So the latest of these firsts will do, whether it fits or not.
        """
        best = np.zeros(len(room), dtype=np.int64)
        least_so_far = np.minimum.accumulate(self.usage)
        for falling, available in zip(least_so_far.T, room.T, strict=True):
            first_that_fits = np.searchsorted(-falling, -available)
            best = np.maximum(best, first_that_fits)
        return best.clip(max=len(self.counts) - 1)


class _Rated(NamedTuple):
    """A configuration. In sorted order, one can be dominated only by an earlier one."""

    odds_against: Decimal  # unreliability over reliability, which keeps the digits of both
    usage: Usage
    counts: Counts
    chances: Chances


def configurations_of(
    system: System, limits: Mapping[str, Limit], start: Allocation | None, run: Run
) -> list[Configurations]:
    """The configurations of each subsystem. Their usage is of the resources in `limits`."""
    resources = [system.resources.index(name) for name in limits]
    floors = [
        [_least_use(subsystem, resource) for resource in resources]
        for subsystem in system.subsystems
    ]
    spare = [limit - sum(uses) for limit, *uses in zip(limits.values(), *floors, strict=True)]

    found = []
    for subsystem, floor, caps in zip(
        system.subsystems, floors, caps_for_check(system, start), strict=True
    ):
        room = dict(zip(resources, map(add, spare, floor), strict=True))
        fitting = _fitting(subsystem, caps, room, run)
        allowed = [(counts, usage) for counts, usage in fitting if not subsystem.violations(counts)]
        found.append(_nondominated(subsystem, allowed, len(resources), run))
    return found


def _least_use(subsystem: SubsystemData, resource: int) -> Fraction:
    """A floor under a subsystem's use: the units it must have, and the rest at the lowest use."""
    unit_uses = []
    for component in subsystem.components:
        use = component.uses[resource]
        unit_uses.append(use if isinstance(use, Fraction) else Fraction(0))  # a formula may give 0
    each = zip(unit_uses, subsystem.components, strict=True)
    required = sum(use * (component.least - component.owned) for use, component in each)
    missing = max(0, subsystem.least - sum(component.least for component in subsystem.components))
    return required + missing * min(unit_uses)


def _fitting(
    subsystem: SubsystemData, caps: list[int], room: dict[int, Limit], run: Run
) -> list[tuple[Counts, Usage]]:
    """Every vector of counts that fits the room, with its usage, built one part at a time."""
    work = max(50, 10 * len(room))  # of adding up one usage
    found: list[tuple[Counts, Usage]] = [((), (Fraction(0),) * len(room))]
    for component, cap in zip(subsystem.components, caps, strict=True):
        highest = _highest_count(component, cap, room)
        if highest > _MOST_CONFIGURATIONS:
            raise Stopped(f"{subsystem.name} has too many configurations to list")
        options = list(_options(component, highest, list(room), run))

        longer = []
        for counts, used in found:
            for count, uses in options:
                total = sum(counts) + count
                is_too_many = subsystem.most is not None and total > subsystem.most
                is_mixed = 0 < count < total
                if is_too_many or (is_mixed and not subsystem.mixing):
                    break  # and so are all higher counts
                run.spend(work)
                usage = tuple(map(add, used, uses))
                if all(map(le, usage, room.values())):
                    longer.append(((*counts, count), usage))
            if len(longer) > _MOST_CONFIGURATIONS:
                raise Stopped(f"{subsystem.name} has too many configurations to list")
        found = longer
    return found


def _highest_count(component: ComponentData, cap: int, room: dict[int, Limit]) -> int:
    """The cap, lowered to what would fit the room if the part had it to itself."""
    for resource, available in room.items():
        use = component.uses[resource]
        if available == math.inf or not use or cap <= component.owned:
            continue
        if isinstance(use, Fraction):
            bought = int(available // use)
        else:
            bought = use.last_within(float(available) * (1 + SLACK), cap - component.owned)
        cap = min(cap, component.owned + bought)
    return cap


def _options(
    component: ComponentData, highest: int, resources: list[int], run: Run
) -> Iterator[tuple[int, Usage]]:
    """Each count of a part in rising order, and its usage; but none whose formula is undefined."""
    for count in range(component.least, highest + 1):
        run.spend(50)
        uses = [component.use(resource, count) for resource in resources]
        defined = tuple(use for use in uses if use is not None)
        if len(defined) == len(uses):
            yield count, defined


def _nondominated(
    subsystem: SubsystemData, listed: list[tuple[Counts, Usage]], resources: int, run: Run
) -> Configurations:
    """Evaluate the configurations, and keep those that no other dominates."""
    rated = []
    for counts, usage in listed:
        run.spend(250 if subsystem.is_parallel else 250 + 50 * sum(counts))
        chances = subsystem.chances(counts)
        odds_against = chances.fails / chances.works if chances.works else Decimal("inf")
        rated.append(_Rated(odds_against, usage, counts, chances))
    rated.sort()

    # Ranks compare as the exact uses do, and fit in an array of numbers.
    ranks = np.zeros((len(rated), resources), dtype=np.int64)
    for resource in range(resources):
        uses = [one.usage[resource] for one in rated]
        rank_of = {use: rank for rank, use in enumerate(sorted(set(uses)))}
        ranks[:, resource] = [rank_of[use] for use in uses]

    # The most reliable that remains is kept. A later one stays only if it uses less of something.
    kept, remaining = [], np.arange(len(rated))
    while len(remaining):
        run.spend(100 + len(remaining) / 2)
        first = remaining[0]
        kept.append(rated[first])
        remaining = remaining[(ranks[remaining] < ranks[first]).any(axis=1)]

    return Configurations(
        counts=[one.counts for one in kept],
        chances=np.array([one.chances for one in kept], dtype=object).T,
        usage=np.array([[float(use) for use in one.usage] for one in kept]),
        denominator=math.lcm(*{one.usage[0].denominator for one in rated if resources}),
    )
