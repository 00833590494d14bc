"""The linear relaxation (LRP) of Castro et al., Section 3.

    minimise    sum c_ij x_ij
    subject to  each subsystem's fewest and most units,  l_ij <= x_ij <= u_ij,  cost <= c^0

It drops the reliability target, and also the limits on further resources, which the paper does
not have. Apart from the cap on cost, it falls apart into one small problem for each subsystem.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from rapmip import limits
from rapmip.native.exact import whole_scale
from rapmip.native.walkback.moves import dearest_first
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run, Stopped

COST = 0  # the minimised resource is the first in every list of uses or limits

_MEMORY_WORDS = 5 * limits.TABLE_CELLS  # what the points of all walks may take together
_POINT_OVERHEAD_WORDS = 40  # what Python needs for a point, beyond its counts


@dataclass(frozen=True)
class RelaxedSubsystem:
    """A subsystem's share of the relaxation."""

    rules: SubsystemData  # its components, and the bounds on their counts and on the total
    caps: Sequence[int]  # u_ij
    unit_uses: Sequence[Sequence[int]]  # [resource][component]

    def uses(self, counts: Counts) -> tuple[int, ...]:
        """What these counts take of each resource. Owned units are free."""
        pairs = zip(counts, self.rules.components, strict=True)
        bought = [count - component.owned for count, component in pairs]
        return tuple(sum(map(mul, unit_uses, bought)) for unit_uses in self.unit_uses)

    def lightest(self, resource: int) -> Counts:
        """The counts that use least of a resource. For the cost, that is the relaxed optimum."""
        counts = [component.least for component in self.rules.components]
        for j in reversed(dearest_first(self.unit_uses[resource])):
            missing = self.rules.least - sum(counts)
            room = self.caps[j] - counts[j]
            counts[j] += max(0, min(missing, room))
        return tuple(counts)

    @property
    def is_empty(self) -> bool:
        """Whether no counts obey both the rules and the caps."""
        if self.rules.violations(self.lightest(COST)):
            return True
        return any(
            cap < component.least
            for cap, component in zip(self.caps, self.rules.components, strict=True)
        )


class Relaxation:
    """All subsystems, and a tally of the points that the walks over them have generated.

    Each resource is in a unit that makes it whole, so that sums and comparisons are exact.
    """

    def __init__(self, arrays: SystemArrays, caps: Sequence[int], run: Run) -> None:
        self.system = arrays.system
        self.run = run
        self.limits: list[int | None] = []  # None only for a cost that has no cap yet
        scales, unit_uses = [], []
        for name in arrays.resources:
            resource = self.system.resources.index(name)
            uses = [
                component.use(resource, component.owned + 1) or Fraction(0)
                for component in arrays.components
            ]
            scale = whole_scale(uses)
            scales.append(scale)
            unit_uses.append([int(use * scale) for use in uses])
            limit = self.system.limits.get(name)
            self.limits.append(None if limit is None else math.floor(limit * scale))
        self.cost_scale = scales[COST]

        self.subsystems: list[RelaxedSubsystem] = []
        for i, rules in enumerate(self.system.subsystems):
            span = arrays.span(i)
            own_uses = [uses[span] for uses in unit_uses]
            self.subsystems.append(RelaxedSubsystem(rules, caps[span], own_uses))
        self.points_generated = 0
        self._words_stored = 0

    @property
    def is_empty(self) -> bool:
        """Whether some subsystem cannot be filled at all."""
        return any(subsystem.is_empty for subsystem in self.subsystems)

    def cost(self, point: Sequence[Counts]) -> int:
        """The cost of a design, times `cost_scale`."""
        pairs = zip(self.subsystems, point, strict=True)
        return sum(subsystem.uses(counts)[COST] for subsystem, counts in pairs)

    def count_stored_point(self, words: int) -> None:
        """Count a point that a walk keeps. Raises `Stopped` once they take too much memory."""
        self.points_generated += 1
        self._words_stored += words + _POINT_OVERHEAD_WORDS
        if self._words_stored > _MEMORY_WORDS:
            raise Stopped("the walk has more points than the limit on memory allows")
