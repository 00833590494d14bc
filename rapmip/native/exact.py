"""Configurations in exact numbers, for the searches that use neither items nor floats.

The walk-back and implicit enumeration share these. Each resource is counted in a unit that makes
every use of it a whole number, so sums and comparisons need no tolerance.
"""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import le
from typing import NamedTuple

import numpy as np

from rapmip.chances import PRECISE, Chances
from rapmip.dp.caps import count_caps
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts
from rapmip.run import Run


class Configuration(NamedTuple):
    """One way to fill a subsystem: the count of each component, and what that gives and takes."""

    counts: Counts
    chances: Chances
    uses: tuple[int, ...]  # of each resource, in the unit that makes it whole


def failure_ratio(chances: Chances) -> Decimal:
    """Unreliability over reliability: the lower, the better.

    Unlike either probability alone, it keeps its digits both near 0 and near 1.
    """
    if not chances.works:
        return Decimal("Infinity")
    return PRECISE.divide(chances.fails, chances.works)


def whole_scale(numbers: Iterable[Fraction]) -> int:
    """The least factor that makes all these numbers whole."""
    return math.lcm(*{number.denominator for number in numbers})


def undominated(configurations: Sequence[Configuration], run: Run) -> list[Configuration]:
    """Those that no other matches in reliability and in every resource, the most reliable first."""
    kept: list[Configuration] = []
    for candidate in sorted(configurations, key=lambda one: (failure_ratio(one.chances), one.uses)):
        run.spend(len(kept))
        # All that are kept are at least as reliable, so only their uses are left to compare.
        is_dominated = any(all(map(le, other.uses, candidate.uses)) for other in reversed(kept))
        if not is_dominated:
            kept.append(candidate)
    return kept


def arrays_and_caps(system: System, design: Allocation | None) -> tuple[SystemArrays, list[int]]:
    """The system's arrays, and a cap on each component's count that loses no optimum.

    If a resource is minimised, no optimum uses more of it than the feasible `design` does. That
    amount becomes one more limit.
    """
    arrays = SystemArrays(system)
    caps = count_caps(arrays)
    if system.objective.resource and design:
        arrays = SystemArrays(system.within_cost(system.cost(design)))
        caps = np.minimum(caps, count_caps(arrays))
    return arrays, caps.tolist()
