"""A small redundancy problem as the enumeration sees it.

Variable i picks the configuration of subsystem i from a list that runs from the least reliable up.
The system's reliability then never falls when a variable rises, whatever the structure and the
subsystem models, so it is an f1 in the sense of the paper (Section 4.2). The uses of resources
need not rise along a list, so rule 2 takes their least over each variable's range.

All arithmetic is exact. The cost is the minimised resource, or 0 if reliability is maximised.
Reliabilities are compared by their *failure ratio*: unreliability over reliability.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import le

from rapmip.chances import PRECISE, Chances
from rapmip.native.exact import (
    Configuration,
    arrays_and_caps,
    failure_ratio,
    undominated,
    whole_scale,
)
from rapmip.native.greedy import greedy_design
from rapmip.native.implicit.configurations import Listing, list_configurations
from rapmip.native.implicit.enumeration import Enumeration
from rapmip.native.implicit.speedup import LinearRows
from rapmip.problem.expression.monotone import Box
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run
from rapmip.tolerances import SAME

# Factors on a failure ratio. A design this near the target is left to the exact evaluation ...
_TARGET_MARGIN = PRECISE.add(1, 10 * SAME)
# ... and one that is no further below the incumbent's than this is a tie.
_TIE = Decimal("0.999999999999999")
_SUBSYSTEM_WORK = 100  # of one test, in the unit of `Run.work_left`
_COST = 0  # the place of a minimised resource among the uses and limits


class SystemSpace:
    """The `Space` of a redundancy problem. It is its own `BoxTest`."""

    def __init__(self, system: System, speedup: bool, run: Run) -> None:
        self.system = system
        self.speedup = speedup
        self.run = run
        start = greedy_design(system, until=run.deadline)
        arrays, caps = arrays_and_caps(system, start)
        limits = [arrays.system.limits.get(name, math.inf) for name in arrays.resources]
        listings = list_configurations(arrays, caps, limits, run)

        self.scales = [
            whole_scale(uses[r] for listing in listings for uses in listing.values())
            for r in range(len(limits))
        ]
        self.limits = [
            limit if limit == math.inf else math.floor(limit * scale)
            for limit, scale in zip(limits, self.scales, strict=True)
        ]
        self.choices = [
            self._choices(subsystem, listing)
            for subsystem, listing in zip(system.subsystems, listings, strict=True)
        ]
        self.box: Box = [(0, len(choices) - 1) for choices in self.choices]
        self.allowed_ratio = PRECISE.multiply(failure_ratio(system.target_chances), _TARGET_MARGIN)
        self._known_least_uses: dict[tuple[int, int, int], list[int]] = {}

        self.best: tuple[int, ...] | None = None
        self.best_cost = 0
        self.best_ratio = Decimal(0)
        self.minimand = math.inf
        if start:
            self.offer([self._choice_for(i, counts, listings[i]) for i, counts in enumerate(start)])

    def enumeration(self) -> Enumeration:
        """The pass through the whole box. There are no rows, but the speedup also tests runs."""
        order = range(len(self.box))
        linear = LinearRows([], {}, self.box, order) if self.speedup else None
        return Enumeration(self.box, order, linear, self, _SUBSYSTEM_WORK * len(order))

    def probes(self) -> Iterator[Enumeration]:
        """None: the greedy design is the early incumbent."""
        return iter(())

    def tighten(self, enumeration: Enumeration) -> None:
        """Nothing to do: `excludes` reads the incumbent itself."""

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        """Rules 1 and 2: whether no feasible design of the box beats the incumbent."""
        best_case = self._best_case(low, high)
        return best_case is None or not self._would_improve(*best_case)

    def offer(self, x: Sequence[int]) -> bool:
        """Rule 3: keep a design if it is feasible and beats the incumbent."""
        best_case = self._best_case(x, x)  # of a single design, these are its own figures
        if best_case is None or not self._would_improve(*best_case):
            return False
        evaluation = self.system.evaluate(self.solution(x))
        if evaluation.violations:
            return False
        cost, chances = best_case
        self.best = tuple(x)
        self.best_cost = cost
        self.best_ratio = failure_ratio(chances)
        self.minimand = evaluation.minimand
        if self.system.objective.resource:
            self.limits[_COST] = cost
        return True

    def bound(self, box: Box) -> float:
        """A lower bound on the minimand of the incumbent, and of every feasible design of a box."""
        low, high = zip(*box, strict=True)
        best_case = self._best_case(low, high)
        if best_case is None:
            return self.minimand
        cost, chances = best_case
        if self.system.objective.resource:
            return min(self.minimand, cost / self.scales[_COST])
        return min(self.minimand, chances.loss)

    def solution(self, x: Sequence[int]) -> Allocation:
        """The counts of the chosen configurations."""
        return tuple(choices[index].counts for choices, index in zip(self.choices, x, strict=True))

    def _would_improve(self, cost: int, chances: Chances) -> bool:
        """Whether such a design meets the target, and is cheaper or as cheap and more reliable."""
        ratio = failure_ratio(chances)
        if ratio > self.allowed_ratio:
            return False
        if self.best is None:
            return True
        return (cost, ratio) < (self.best_cost, PRECISE.multiply(self.best_ratio, _TIE))

    def _best_case(self, low: Sequence[int], high: Sequence[int]) -> tuple[int, Chances] | None:
        """The least cost and the best chances within a box. None if nothing fits the limits."""
        least_uses = list(map(self._least_uses, range(len(low)), low, high))
        totals = [sum(column) for column in zip(*least_uses, strict=True)]
        if not all(map(le, totals, self.limits)):
            return None

        # Each subsystem gets its most reliable choice that fits while all others use their least.
        best_chances = []
        for choices, own_uses, first, last in zip(self.choices, least_uses, low, high, strict=True):
            room = [
                limit - total + own
                for limit, total, own in zip(self.limits, totals, own_uses, strict=True)
            ]
            while not all(map(le, choices[last].uses, room)):
                last -= 1
                if last < first:
                    return None
            best_chances.append(choices[last].chances)
        cost = totals[_COST] if self.system.objective.resource else 0
        return cost, Chances(*self.system.combine(best_chances))

    def _least_uses(self, subsystem: int, first: int, last: int) -> list[int]:
        """The least use of each resource among a subsystem's choices from `first` to `last`."""
        key = (subsystem, first, last)
        if key not in self._known_least_uses:
            uses = (choice.uses for choice in self.choices[subsystem][first : last + 1])
            self._known_least_uses[key] = [min(column) for column in zip(*uses, strict=True)]
        return self._known_least_uses[key]

    def _choices(self, subsystem: SubsystemData, listing: Listing) -> list[Configuration]:
        """A subsystem's undominated configurations, the least reliable first."""
        configurations = []
        for counts, uses in listing.items():
            self.run.spend()
            configurations.append(
                Configuration(counts, subsystem.chances(counts), self._whole(uses))
            )
        return undominated(configurations, self.run)[::-1]

    def _whole(self, uses: Sequence[Fraction]) -> tuple[int, ...]:
        """Uses in the units that make them whole."""
        return tuple(int(use * scale) for use, scale in zip(uses, self.scales, strict=True))

    def _choice_for(self, subsystem: int, counts: Counts, listing: Listing) -> int:
        """The most reliable choice that uses no more than these counts, which may be dominated.

        If they pass a cap and so are not listed, the last listed ones take their place.
        """
        if counts not in listing:
            counts = next(reversed(listing))
        room = self._whole(listing[counts])
        choices = self.choices[subsystem]
        return max(index for index, choice in enumerate(choices) if all(map(le, choice.uses, room)))
