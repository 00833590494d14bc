"""One key of every item of a knapsack, as floats for the search and as exact numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rapmip import limits, values
from rapmip.arrays import Floats, Ints
from rapmip.errors import InputError
from rapmip.problem.scaling import common_scale
from rapmip.tolerances import LARGEST_WHOLE

Numbers = NDArray[np.float64] | NDArray[np.int64]

_DIGITS = 15  # that a float holds for certain
_SAMPLE = 64  # items on which a scale is tried first
_ANY_EXPONENT = 400  # the values were validated already


@dataclass(frozen=True, eq=False)
class Column:
    """The values times `scale`, which makes them whole numbers if `whole`."""

    scaled: Floats
    scale: int
    whole: bool
    source: Sequence[Fraction | float] | None = None  # as given, where `scaled` has lost digits
    rounded: bool = False  # whether a float in `source` means just 15 digits

    @classmethod
    def of_fractions(cls, numbers: Sequence[Fraction]) -> Self:
        """The column of exact numbers, as a file gives them."""
        common = common_scale({number.denominator for number in numbers})
        scale = common or 1
        scaled = np.array([number.numerator * scale / number.denominator for number in numbers])
        if common and np.abs(scaled).max() < LARGEST_WHOLE:
            return cls(scaled, scale, whole=True)
        return cls(scaled, scale, whole=bool(common), source=numbers)

    @classmethod
    def of_array(cls, array: Numbers, rounded: bool) -> Self:
        """The column of an array, scaled by the least power of ten that makes it whole."""
        floats = array.astype(np.float64)
        largest = float(np.abs(floats).max())
        for digits in range(_DIGITS + 1):
            scale = 10**digits
            if largest * scale >= 10**_DIGITS:
                break
            if _is_whole(floats[:_SAMPLE], scale) and _is_whole(floats, scale):
                return cls(np.rint(floats * scale), scale, whole=True)
        return cls(floats, 1, whole=False, source=array.tolist(), rounded=rounded)

    def exact(self) -> list[Fraction]:
        """The value of every item."""
        if self.source is None:
            return [Fraction(int(number), self.scale) for number in self.scaled.tolist()]
        return [self._exact(number) for number in self.source]

    def total(self, items: Ints) -> Fraction:
        """The exact sum over some items."""
        if self.source is None:
            return Fraction(sum(self.scaled[items].astype(np.int64).tolist()), self.scale)
        return sum((self._exact(self.source[item]) for item in items.tolist()), Fraction(0))

    def _exact(self, number: Fraction | float) -> Fraction:
        return values.exact(number, "value", rounded=self.rounded, exponent=_ANY_EXPONENT)


def numbers_of(given: ArrayLike, what: str) -> Numbers:
    """A user's array, validated. Integers stay integers, lest large ones lose digits."""
    try:
        array = np.asarray(given)
        if array.dtype in (np.float32, np.float16):
            # It means its own shortest decimal form, not that of the double it widens to.
            array = array.astype(str)
        if array.dtype.kind not in "iu":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be an array of numbers") from None
    if not (np.abs(array) <= 10.0**limits.EXPONENT).all():
        raise InputError(
            f"{what} must hold finite numbers, within the limit of 1e{limits.EXPONENT}"
        )
    return array


def _is_whole(floats: Floats, scale: int) -> bool:
    return bool((np.rint(floats * scale) / scale == floats).all())
