"""A function that Python users give as its monotone parts, with no expression behind them.

This is the form f1 - f2 that implicit enumeration asks for. If neither part falls when a variable
rises, then over the box from A to B the function lies between f1(A) - f2(B) and f1(B) - f2(A).
"""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rapmip.errors import InputError, shown

Monotone = Callable[[tuple[int, ...]], object]
_Range = tuple[Fraction, Fraction]

_NOISE = Fraction(1, 10**13)  # relative; what a rising function in floats may yet fall by


@dataclass(frozen=True)
class MonotonePair:
    """plus(x) - minus(x) - offset. A part that is missing counts as 0."""

    label: str  # what errors call it
    plus: Monotone | None
    minus: Monotone | None
    offset: Fraction = Fraction(0)

    def value(self, point: Sequence[int]) -> Fraction | None:
        """The value at a point, or None if a part is undefined there."""
        plus = self._call(self.plus, point)
        minus = self._call(self.minus, point)
        if plus is None or minus is None:
            return None
        return plus - minus - self.offset

    def bounds(self, low: Sequence[int], high: Sequence[int]) -> _Range | None:
        """The least and the most over a box. None if a part is undefined at a corner."""
        plus = self._range(self.plus, low, high)
        minus = self._range(self.minus, low, high)
        if plus is None or minus is None:
            return None
        (least_plus, most_plus), (least_minus, most_minus) = plus, minus
        return least_plus - most_minus - self.offset, most_plus - least_minus - self.offset

    def _range(
        self, function: Monotone | None, low: Sequence[int], high: Sequence[int]
    ) -> _Range | None:
        """One part's values at the two corners. Raises `InputError` if it is seen to fall."""
        least = self._call(function, low)
        most = self._call(function, high)
        if least is None or most is None:
            return None
        # Whole numbers are taken as exact, so that a box which only ties can be skipped.
        noise = _NOISE * sum(abs(end) for end in (least, most) if end.denominator > 1)
        if least > most + noise:
            raise InputError(
                f"{self.label}: a part falls between {tuple(low)} and {tuple(high)}; "
                "plus and minus must never fall when a variable rises"
            )
        return least - noise, most + noise

    def _call(self, function: Monotone | None, point: Sequence[int]) -> Fraction | None:
        """One part's value as a fraction, or None where it is undefined."""
        if function is None:
            return Fraction(0)
        try:
            value = function(tuple(point))
        except (ArithmeticError, ValueError):  # what the math module raises outside a domain
            return None
        if value is None:
            return None
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if not isinstance(value, numbers.Real | Decimal):
            raise InputError(f"{self.label}: a part must return a number, not {shown(value)}")
        if not math.isfinite(value):
            return None
        return Fraction(str(value))  # as it is printed, so that 0.1 is a tenth
