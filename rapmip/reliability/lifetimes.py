"""How long a unit lasts. Times are in hours."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Protocol

from rapmip.chances import PRECISE, decimal


class Lifetime(Protocol):
    """The distribution of the time from new to failure."""

    def hazard(self, hours: Fraction) -> Decimal:
        """The cumulative hazard up to a time: -ln(the chance to last so long)."""


@dataclass(frozen=True)
class Exponential:
    """A constant failure rate."""

    rate: Fraction  # failures an hour

    def hazard(self, hours: Fraction) -> Decimal:
        return decimal(self.rate * hours)

    def unavailability(self, mttr: Fraction) -> Fraction:
        """The long-run share of the time that a unit is down, if each repair starts at once."""
        down_for_each_hour_up = self.rate * mttr
        return down_for_each_hour_up / (1 + down_for_each_hour_up)


@dataclass(frozen=True)
class Weibull:
    """A failure rate that rises with age if the shape is above 1."""

    shape: Fraction
    scale: Fraction

    def hazard(self, hours: Fraction) -> Decimal:
        with localcontext(PRECISE):
            return decimal(hours / self.scale) ** decimal(self.shape)
