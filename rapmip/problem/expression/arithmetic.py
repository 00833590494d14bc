"""The operations of an expression on exact values.

A value is an int or a `Fraction` while it is rational, a `Decimal` of 70 digits once it is not, and
None where it is undefined.
"""

import operator
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rapmip.problem.odds import PRECISE, SAME

Rational = int | Fraction
Value = int | Fraction | Decimal

LARGEST = 10**300  # of a constant, an objective or a resource use: each must fit a float
_EXACT_BITS = 2**15  # a longer rational carries on as a decimal
# Without traps, an overflow is an infinity that still compares, and nonsense is a NaN.
_WIDE = Context(prec=PRECISE.prec, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_NOISE = Fraction(1, 10**62)
_remembered = lru_cache(maxsize=4096, typed=True)  # a search meets the same slow operations again and again


def add(a: Value, b: Value) -> Value | None:
    """Irrational values that agree to 50 digits cancel to an exact 0. Every comparison rests on this."""
    total = _either(operator.add, _WIDE.add, a, b)
    if isinstance(total, Decimal) and total.copy_abs() < _WIDE.multiply(SAME, _decimal(a).copy_abs()):
        return 0
    return total


def negate(a: Value) -> Value:
    return a.copy_negate() if isinstance(a, Decimal) else -a


def subtract(a: Value, b: Value) -> Value | None:
    return add(a, negate(b))


def multiply(a: Value, b: Value) -> Value | None:
    return _either(operator.mul, _WIDE.multiply, a, b) if a and b else 0


def divide(a: Value, b: Value) -> Value | None:
    return _either(Fraction, _WIDE.divide, a, b) if b else None


@_remembered
def power(base: Value, exponent: Value) -> Value | None:
    """0**0 is 1. A negative base needs a whole exponent."""
    exponent = simplified(exponent)
    if not exponent or base == 1:
        return 1
    if not base:
        return 0 if exponent > 0 else None
    if isinstance(exponent, int):
        if not isinstance(base, Decimal) and _bits(base) * abs(exponent) <= _EXACT_BITS:
            return _kept(base**exponent if exponent > 0 else Fraction(base) ** exponent)
        size = _defined(_WIDE.power(_decimal(absolute(base)), _decimal(exponent)))
        return negate(size) if size is not None and base < 0 and exponent % 2 else size
    return None if base < 0 else _irrational(_WIDE.power(_decimal(base), _decimal(exponent)))


@_remembered
def exp(a: Value) -> Value | None:
    return _defined(_WIDE.exp(_decimal(a))) if a else 1


@_remembered
def log(a: Value) -> Value | None:
    if a <= 0:
        return None
    return 0 if subtract(a, 1) == 0 else _defined(_WIDE.ln(_decimal(a)))


@_remembered
def sqrt(a: Value) -> Value | None:
    return None if a < 0 else _irrational(_WIDE.sqrt(_decimal(a)))


def absolute(a: Value) -> Value:
    return negate(a) if a < 0 else a


def simplified(value: Value) -> Value:
    """The plain rational that a decimal stands for, if there is one: sqrt(2)**2 is 2."""
    if not isinstance(value, Decimal) or not value.is_finite() or abs(value.adjusted()) > 300:
        return value
    scale = Fraction(10) ** value.adjusted()
    digits = Fraction(value) / scale
    simple = digits.limit_denominator(10**25)
    return _kept(simple * scale) if abs(simple - digits) < _NOISE else value


def _irrational(result: Decimal) -> Value | None:
    """The result of a root, which may be rational after all."""
    return None if result.is_nan() else simplified(result)


def _either(
    exact: Callable[[Any, Any], Rational], rounded: Callable[[Decimal, Decimal], Decimal], a: Value, b: Value
) -> Value | None:
    if isinstance(a, Decimal) or isinstance(b, Decimal):
        return _defined(rounded(_decimal(a), _decimal(b)))
    return _kept(exact(a, b))


def _kept(number: Rational) -> Value:
    if _bits(number) > _EXACT_BITS:
        return _decimal(number)
    return number.numerator if number.denominator == 1 else number


def _bits(number: Rational) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _decimal(value: Value) -> Decimal:
    if isinstance(value, Decimal):
        return value
    # Long integers are slow to convert, and only their leading digits count.
    top, bottom = value.as_integer_ratio()
    over, under = max(top.bit_length() - 512, 0), max(bottom.bit_length() - 512, 0)
    leading = _WIDE.divide(top >> over, bottom >> under)
    return leading if over == under else _WIDE.multiply(leading, _WIDE.power(2, over - under))


def _defined(result: Decimal) -> Decimal | None:
    return None if result.is_nan() else result
