"""A component type as the solvers see it: validated, with its numbers exact."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from rapmip.chances import PRECISE, Chances, decimal, hazard_of, of_hazard, of_unreliability
from rapmip.reliability.lifetimes import Gamma, Lifetime, Weibull


class UseFormula(Protocol):
    """A use of a resource that is not proportional to the number of units."""

    @property
    def text(self) -> str:
        """As the user typed it."""

    def total(self, units: int, /) -> Fraction | None:
        """What so many units use together, or None where the formula is undefined."""

    def last_within(self, room: float, most: int, /) -> int:
        """A number of units, up to `most`, above which none fits into `room`."""


class ReliabilityRange(NamedTuple):
    """The reliabilities to choose from."""

    least: Fraction
    most: Fraction

    def as_floats(self) -> tuple[float, float]:
        """Rounded outwards."""
        least, most = float(self.least), float(self.most)
        if least > self.least:
            least = math.nextafter(least, 0)
        if most < self.most:
            most = math.nextafter(most, 1)
        return least, most


@dataclass(frozen=True)
class ComponentData:
    """What a `Component` states, with its defaults filled in."""

    name: str
    chances: Chances  # of one unit: over the mission, or at any moment under availability
    exact_fails: Fraction | None  # None where the unreliability is irrational
    log_fails: float
    uses: tuple[Fraction | UseFormula, ...]  # in the order of `System.resources`
    least: int  # at least `owned`
    most: int | None
    owned: int
    lifetime: Lifetime | None = None  # None where only the chances were given
    mttr: Fraction | None = None  # hours
    capacity: Fraction | None = None
    charged: int = 0  # owned units that count as bought ones here, since they use a resource
    range: ReliabilityRange | None = None  # where the reliability is a decision

    @property
    def ages(self) -> bool:
        """Whether its failure rate changes with age. A bare chance stands for a constant rate."""
        return isinstance(self.lifetime, Weibull | Gamma)

    @property
    def at_hand(self) -> int:
        """The units that the user owns."""
        return self.owned + self.charged

    @cached_property
    def hazard(self) -> Decimal:
        """The cumulative hazard of one unit, -ln(reliability)."""
        return hazard_of(self.chances)

    def use(self, resource: int, count: int) -> Fraction | None:
        """What `count` units take of a resource, or None where its formula is undefined."""
        bought = count - self.owned
        if bought <= 0:
            return Fraction(0)
        use = self.uses[resource]
        if isinstance(use, Fraction):
            return use * bought
        return use.total(bought)

    def with_reliability(self, r: Fraction) -> "ComponentData":
        """The same type once its reliability is chosen."""
        chances = of_unreliability(1 - r)
        return replace(
            self, chances=chances, exact_fails=1 - r, log_fails=chances.log_fails, range=None
        )

    def with_hazard_share(self, share: Fraction) -> "ComponentData":
        """The same type with a reliability of r^share. One that cannot work stays so."""
        if not self.chances.works:
            return self
        if share not in self._by_share:
            chances = of_hazard(PRECISE.multiply(decimal(share), self.hazard))
            self._by_share[share] = replace(
                self, chances=chances, exact_fails=None, log_fails=chances.log_fails
            )
        return self._by_share[share]

    @cached_property
    def _by_share(self) -> dict[Fraction, "ComponentData"]:
        """An exponential at 70 digits is slow, and every evaluation asks for the same ones."""
        return {}
