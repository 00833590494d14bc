"""Linear constraints as the solvers see them.

A constraint bounds a sum with one share from each subsystem, or from each group of a knapsack.
The factors may have either sign, so a further unit can mend a constraint as well as break it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rapmip.reliability.subsystem import SubsystemData
from rapmip.values import plain


@dataclass(frozen=True)
class Bounds:
    """What every constraint has: its text, and the range that its sum must lie in."""

    text: str
    lower: Fraction | None
    upper: Fraction | None

    def holds(self, total: Fraction) -> bool:
        """Whether a sum lies in the range."""
        if self.lower is not None and total < self.lower:
            return False
        return self.upper is None or total <= self.upper

    def violations(self, total: Fraction) -> list[str]:
        """By how much a sum misses the range, if it does."""
        if self.lower is not None and total < self.lower:
            miss = self.lower - total
        elif self.upper is not None and total > self.upper:
            miss = total - self.upper
        else:
            return []
        return [f"the constraint {self.text} is missed by {plain(miss)}"]


@dataclass(frozen=True)
class SubsystemTerms:
    """The factors of a constraint's terms in one subsystem."""

    counts: tuple[Fraction, ...]  # of each component's count, owned units included
    used: tuple[Fraction, ...]  # for each component, added if its count is above 0
    any_used: Fraction  # added if the subsystem has any unit

    def total(self, counts: Sequence[int]) -> Fraction:
        """The sum of these terms for a configuration."""
        total = Fraction(0)
        for count, per_unit, once in zip(counts, self.counts, self.used, strict=True):
            if count:
                total += per_unit * int(count) + once
        if any(counts):
            total += self.any_used
        return total


@dataclass(frozen=True)
class Constraint(Bounds):
    """A constraint of a system: `lower` <= the sum of the subsystems' shares <= `upper`."""

    terms: tuple[tuple[int, SubsystemTerms], ...] = ()  # by the subsystem's position
    resources: tuple[tuple[int, Fraction], ...] = ()  # a resource's position, and its factor

    def terms_of(self, position: int) -> SubsystemTerms | None:
        """Its `count` and `used` terms in a subsystem, if it has any."""
        return self._terms_by_position.get(position)

    def share(self, position: int, subsystem: SubsystemData, counts: Sequence[int]) -> Fraction:
        """What a configuration of the subsystem at this position adds to the sum."""
        share = Fraction(0)
        if terms := self.terms_of(position):
            share += terms.total(counts)
        for resource, factor in self.resources:
            share += factor * _use_of(subsystem, resource, counts)
        return share

    def total(
        self, subsystems: Sequence[SubsystemData], solution: Sequence[Sequence[int]]
    ) -> Fraction:
        """The sum for a design."""
        shares = (self.share(i, one, solution[i]) for i, one in enumerate(subsystems))
        return sum(shares, Fraction(0))

    @cached_property
    def _terms_by_position(self) -> dict[int, SubsystemTerms]:
        return dict(self.terms)


@dataclass(frozen=True)
class ItemConstraint(Bounds):
    """A constraint of a knapsack: `lower` <= the sum of the chosen items' factors <= `upper`."""

    factors: tuple[Fraction, ...]  # one for each item, in group order

    def total(self, items: Sequence[int]) -> Fraction:
        """The sum for the chosen items, given by their positions among all items."""
        return sum((self.factors[item] for item in items), Fraction(0))


def _use_of(subsystem: SubsystemData, resource: int, counts: Sequence[int]) -> Fraction:
    """What the bought units use. An undefined formula adds nothing: it is a violation already."""
    total = Fraction(0)
    for component, count in zip(subsystem.components, counts, strict=True):
        bought = int(count) - component.owned
        if bought <= 0:
            continue
        use = component.uses[resource]
        if isinstance(use, Fraction):
            total += use * bought
        else:
            total += use.total(bought) or 0
    return total
