"""The value that a search minimises, and the floats that hold it.

Floats hold a probability near 0 far better than one near 1. So the value is the unreliability
where that is the smaller probability, and minus the reliability otherwise. Both order designs
alike. Where the probability is too small for doubles, extended precision is used.
"""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.chances import Chances
from rapmip.reliability.layers import FAILED
from rapmip.tolerances import ENGINE_GAP

_SPARE_DIGITS = 25  # terms that underflow must be negligible beside the value that they belong to

Value = float | np.floating  # never pass one to float(), which would drop the extended range


class Scale(NamedTuple):
    """Which probability is the value, and in which type of float."""

    by_reliability: bool
    dtype: type[np.floating]

    @classmethod
    def around(cls, probabilities: Chances | None) -> "Scale":
        """The scale that best tells apart the designs near one with these probabilities."""
        if probabilities is None:
            return cls(by_reliability=False, dtype=np.float64)
        by_reliability = probabilities.works < probabilities.fails
        in_doubles = cls(by_reliability, np.float64)
        if in_doubles.holds(min(probabilities)):
            return in_doubles
        return cls(by_reliability, np.longdouble)

    @property
    def settled(self) -> Floats:
        """The values of the nodes FAILED and WORKING: the worst and the best that there are."""
        if self.by_reliability:
            return np.array([0, -1], dtype=self.dtype)
        return np.array([1, 0], dtype=self.dtype)

    def holds(self, probability: Decimal) -> bool:
        """Whether the floats hold this probability, well clear of underflow."""
        if probability == 0:
            return True
        least_exponent = np.log10(np.finfo(self.dtype).tiny) + _SPARE_DIGITS
        return bool(probability.adjusted() > least_exponent)

    def value(self, probabilities: Chances) -> Value:
        """The value of a design with these probabilities."""
        if self.by_reliability:
            return -self._as_float(probabilities.works)
        return self._as_float(probabilities.fails)

    def cutoff(self, probabilities: Chances | None, margin: float) -> Value:
        """The value of these probabilities, moved by a relative margin. It moves even if it is 0.

        A search keeps what is at most the cutoff. So a positive margin keeps ties, and a negative
        one asks for a real improvement. With no probabilities, nothing is cut off.
        """
        if probabilities is None:
            return math.inf
        value = self.value(probabilities)
        direction = self.dtype(math.copysign(math.inf, margin))
        moved: Value = np.nextafter(value + np.abs(value) * margin, direction)
        return moved

    def least_loss(self, value: Value) -> float:
        """The least -ln(reliability) that a value may stand for, given rounding and underflow."""
        if value > self.settled[FAILED]:
            value = self.settled[FAILED]
        underflow = np.finfo(self.dtype).tiny * 10.0**_SPARE_DIGITS
        value = value - np.abs(value) * ENGINE_GAP - underflow
        if self.by_reliability:
            return max(0.0, float(-np.log(-value)))
        return max(0.0, float(-np.log1p(-value)))

    def _as_float(self, probability: Decimal) -> Value:
        if not self.holds(probability):
            return self.dtype(0)
        return self.dtype(str(probability))
