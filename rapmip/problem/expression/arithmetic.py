"""The operations of an expression on exact values.

A value is an int or a `Fraction` while it is rational, a `Decimal` of 70 digits once it is not, and
None where it is undefined. Decimals that agree to 50 digits count as equal, and the other 20 absorb
rounding. So `0.1*3 == 0.3` holds, and `sqrt(2)**2 == 2` does too.
"""

import operator
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache

from rapmip.chances import PRECISE
from rapmip.tolerances import SAME

Rational = int | Fraction
Value = int | Fraction | Decimal

LARGEST = 10**300  # of a constant, an objective or a resource use: each must fit a float
_EXACT_BITS = 2**15  # a longer rational carries on as a decimal
# Without traps, an overflow is an infinity that still compares, and nonsense is a NaN.
_WIDE = Context(prec=PRECISE.prec, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_NOISE = Fraction(1, 10**62)  # relative; a decimal this near a simple fraction stands for it
_SIMPLE_DENOMINATOR = 10**25
_LARGEST_EXPONENT = 300
_LEADING_BITS = 512  # far more than 70 digits

# A search meets the same slow operations again and again.
_remembered = lru_cache(maxsize=4096, typed=True)


def add(a: Value, b: Value) -> Value | None:
    """a + b. Decimals that cancel to 50 digits give an exact 0: every comparison rests on this."""
    total = _binary(operator.add, _WIDE.add, a, b)
    if isinstance(total, Decimal):
        noise = _WIDE.multiply(SAME, _decimal(a).copy_abs())
        if total.copy_abs() < noise:
            return 0
    return total


def negate(a: Value) -> Value:
    """-a. On a decimal, Python's own minus would round to the thread's precision."""
    return a.copy_negate() if isinstance(a, Decimal) else -a


def absolute(a: Value) -> Value:
    """|a|, without rounding."""
    return negate(a) if a < 0 else a


def subtract(a: Value, b: Value) -> Value | None:
    """a - b, which cancels as `add` does."""
    return add(a, negate(b))


def multiply(a: Value, b: Value) -> Value | None:
    """a * b. A factor of 0 gives an exact 0, even if the other has overflowed."""
    if not a or not b:
        return 0
    return _binary(operator.mul, _WIDE.multiply, a, b)


def divide(a: Value, b: Value) -> Value | None:
    """a / b, undefined if b is 0."""
    if not b:
        return None
    return _binary(Fraction, _WIDE.divide, a, b)


@_remembered
def power(base: Value, exponent: Value) -> Value | None:
    """base ** exponent. 0**0 is 1, and a negative base needs a whole exponent."""
    exponent = simplified(exponent)
    if not exponent or base == 1:
        return 1
    if not base:
        return 0 if exponent > 0 else None
    if isinstance(exponent, int):
        return _whole_power(base, exponent)
    if base < 0:
        return None
    return _root(_WIDE.power(_decimal(base), _decimal(exponent)))


@_remembered
def exp(a: Value) -> Value | None:
    """e ** a, which is rational only at 0."""
    if not a:
        return 1
    return _defined(_WIDE.exp(_decimal(a)))


@_remembered
def log(a: Value) -> Value | None:
    """The natural logarithm, undefined at 0 and below."""
    if a <= 0:
        return None
    if subtract(a, 1) == 0:
        return 0
    return _defined(_WIDE.ln(_decimal(a)))


@_remembered
def sqrt(a: Value) -> Value | None:
    """The square root, undefined below 0."""
    if a < 0:
        return None
    return _root(_WIDE.sqrt(_decimal(a)))


def simplified(value: Value) -> Value:
    """The plain rational that a decimal stands for, if there is one: sqrt(2)**2 is 2."""
    if not isinstance(value, Decimal):
        return value
    if not value.is_finite() or abs(value.adjusted()) > _LARGEST_EXPONENT:
        return value
    scale = Fraction(10) ** value.adjusted()
    mantissa = Fraction(value) / scale
    simple = mantissa.limit_denominator(_SIMPLE_DENOMINATOR)
    if abs(simple - mantissa) < _NOISE:
        return _as_value(simple * scale)
    return value


def _whole_power(base: Value, exponent: int) -> Value | None:
    """base ** exponent, where neither is 0. It is exact unless that would be too long."""
    if not isinstance(base, Decimal) and _bits(base) * abs(exponent) <= _EXACT_BITS:
        if exponent < 0:
            base = Fraction(base)  # an int would give a float
        return _as_value(base**exponent)
    size = _defined(_WIDE.power(_decimal(absolute(base)), _decimal(exponent)))
    is_negative = base < 0 and exponent % 2 == 1
    if size is not None and is_negative:
        return negate(size)
    return size


def _root(result: Decimal) -> Value | None:
    """The result of a root, which may be rational after all."""
    return None if result.is_nan() else simplified(result)


def _binary(
    exact: Callable[[Rational, Rational], Rational],
    rounded: Callable[[Decimal, Decimal], Decimal],
    a: Value,
    b: Value,
) -> Value | None:
    """An operation in its exact form if both operands are rational, and else in its rounded one."""
    if isinstance(a, Decimal) or isinstance(b, Decimal):
        return _defined(rounded(_decimal(a), _decimal(b)))
    return _as_value(exact(a, b))


def _as_value(number: Rational) -> Value:
    """A rational as we carry it on: an int if it is whole, and a decimal if it is too long."""
    if _bits(number) > _EXACT_BITS:
        return _decimal(number)
    return number.numerator if number.denominator == 1 else number


def _bits(number: Rational) -> int:
    """The length of the numerator or the denominator, whichever is longer."""
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _decimal(value: Value) -> Decimal:
    """The value to 70 digits."""
    if isinstance(value, Decimal):
        return value
    # Long integers are slow to convert, and only their leading digits count.
    numerator, denominator = value.as_integer_ratio()
    dropped_above = max(numerator.bit_length() - _LEADING_BITS, 0)
    dropped_below = max(denominator.bit_length() - _LEADING_BITS, 0)
    leading = _WIDE.divide(numerator >> dropped_above, denominator >> dropped_below)
    if dropped_above == dropped_below:
        return leading
    return _WIDE.multiply(leading, _WIDE.power(2, dropped_above - dropped_below))


def _defined(result: Decimal) -> Decimal | None:
    """None in place of NaN."""
    return None if result.is_nan() else result
