"""A function that Python users give as its monotone parts, with no expression behind them."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rapmip.errors import InputError, shown

Part = Callable[[tuple[int, ...]], object]

_NOISE = Fraction(1, 10**13)  # relative; what a function in floats may fall by although it only rises


@dataclass(frozen=True)
class MonotonePair:
    """plus(x) - minus(x) - offset, where neither part falls when a variable rises. One may be missing."""

    label: str
    plus: Part | None
    minus: Part | None
    offset: Fraction = Fraction(0)

    def value(self, point: Sequence[int]) -> Fraction | None:
        plus, minus = self._called(self.plus, point), self._called(self.minus, point)
        return None if plus is None or minus is None else plus - minus - self.offset

    def bounds(self, low: Sequence[int], high: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        """The least and the most over a box. None if a part is undefined at a corner."""
        plus, minus = self._range(self.plus, low, high), self._range(self.minus, low, high)
        if plus is None or minus is None:
            return None
        return plus[0] - minus[1] - self.offset, plus[1] - minus[0] - self.offset

    def _range(self, part: Part | None, low: Sequence[int], high: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        least, most = self._called(part, low), self._called(part, high)
        if least is None or most is None:
            return None
        noise = _NOISE * sum(abs(end) for end in (least, most) if end.denominator > 1)
        if least > most + noise:
            raise InputError(
                f"{self.label}: a part falls between {tuple(low)} and {tuple(high)}; "
                "plus and minus must never fall when a variable rises"
            )
        return least - noise, most + noise

    def _called(self, part: Part | None, point: Sequence[int]) -> Fraction | None:
        try:
            value = 0 if part is None else part(tuple(point))
        except (ArithmeticError, ValueError):  # what the math module raises outside a domain
            return None
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, numbers.Real | Decimal):
            return Fraction(str(value)) if math.isfinite(value) else None
        if value is not None:
            raise InputError(f"{self.label}: a part must return a number, not {shown(value)}")
        return None
