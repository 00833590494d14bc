"""How long a unit lasts. Times are in hours."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import ClassVar, Protocol

from rapmip.chances import PRECISE, Chances, decimal, hazard_of, ln
from rapmip.reliability.gamma_function import gamma_survival
from rapmip.reliability.weibull_sums import WeibullSums


class Lifetime(Protocol):
    """The distribution of the time from new to failure."""

    key: ClassVar[str]  # its name in messages

    def hazard(self, hours: Fraction) -> Decimal:
        """The cumulative hazard up to a time: -ln(the chance to last so long)."""


@dataclass(frozen=True)
class Exponential:
    """A constant failure rate."""

    key: ClassVar[str] = "failure_rate"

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

    key: ClassVar[str] = "weibull"

    shape: Fraction
    scale: Fraction

    def hazard(self, hours: Fraction) -> Decimal:
        with localcontext(PRECISE):
            return decimal(hours / self.scale) ** decimal(self.shape)

    def in_a_row(self, hours: Fraction) -> Callable[[int], Chances]:
        """For a number of lifetimes in a row, the chances that they outlast a time."""
        if self.shape == 1:
            return Gamma(self.shape, self.scale).in_a_row(hours)
        return WeibullSums(self.shape, self.hazard(hours)).survival

    def log_all_end(self, hours: Fraction, lifetimes: int) -> float:
        """A bound on the logarithm of the chance that so many in a row end within a time.

        It is the first term of their series: the density is at most the failure rate.
        """
        shape = float(self.shape)
        each = ln(self.hazard(hours)) + math.lgamma(shape + 1)
        return lifetimes * each - math.lgamma(shape * lifetimes + 1)


@dataclass(frozen=True)
class Gamma:
    """With a whole shape (Erlang), the time for so many stages, each with the mean `scale`."""

    key: ClassVar[str] = "gamma"

    shape: Fraction
    scale: Fraction

    def hazard(self, hours: Fraction) -> Decimal:
        return hazard_of(gamma_survival(self.shape, hours / self.scale))

    def in_a_row(self, hours: Fraction) -> Callable[[int], Chances]:
        """As for `Weibull`. The shapes of lifetimes in a row add up."""
        return lambda lifetimes: gamma_survival(self.shape * lifetimes, hours / self.scale)

    def log_all_end(self, hours: Fraction, lifetimes: int) -> float:
        """As for `Weibull`, from the density without its factor exp(-time / scale)."""
        shape = float(self.shape) * lifetimes
        return shape * ln(decimal(hours / self.scale)) - math.lgamma(shape + 1)
