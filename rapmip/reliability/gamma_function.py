"""The gamma function, complete and incomplete, in decimals."""

import itertools
import math
from decimal import Decimal, getcontext, localcontext
from fractions import Fraction
from functools import lru_cache

from rapmip.chances import PRECISE, Chances

_LARGEST_FACTORIAL = 2_000  # beyond it, the approximation is quicker than the product
_SERIES_REACH = 20  # so far past the mean, the subtraction from 1 loses under 15 digits
_WORKING_DIGITS = PRECISE.prec + 20


def factorial(number: Fraction) -> Decimal:
    """Γ(number + 1), to the precision of the current context."""
    return _factorial(number.numerator, number.denominator, getcontext().prec)


def gamma_survival(shape: Fraction, time: Fraction) -> Chances:
    """The chances that a gamma variable of scale 1 is above `time`, and that it is not."""
    with localcontext(PRECISE, prec=_WORKING_DIGITS):
        a, x = Decimal(shape.numerator) / shape.denominator, Decimal(time.numerator)
        x /= time.denominator
        front = (a * x.ln() - x).exp() / factorial(shape)
        if x < a + _SERIES_REACH:
            below = front * _series(a, x)
            above = 1 - below
        else:
            above = front * a / _continued_fraction(a, x)
            below = 1 - above
    return Chances(PRECISE.plus(above), PRECISE.plus(below))


@lru_cache(maxsize=20_000)
def _factorial(numerator: int, denominator: int, digits: int) -> Decimal:
    if denominator == 1 and numerator <= _LARGEST_FACTORIAL:
        return +Decimal(math.factorial(numerator))
    from mpmath import libmp  # slow to import, and few problems need it

    bits = 4 * digits + 64
    argument = libmp.from_rational(numerator, denominator, bits)
    _, mantissa, exponent, _ = libmp.mpf_factorial(argument, bits)
    return int(mantissa) * Decimal(2) ** int(exponent)


def _series(a: Decimal, x: Decimal) -> Decimal:
    """1 + x / (a + 1) + x² / ((a + 1)(a + 2)) + ..."""
    total, term = Decimal(0), Decimal(1)
    while total + term != total:
        total += term
        a += 1
        term *= x / a
    return total


def _continued_fraction(a: Decimal, x: Decimal) -> Decimal:
    """Legendre's x + 1 - a + 1 (a - 1) / (x + 3 - a + 2 (a - 2) / ...), by Lentz's method."""
    value = upper = x + 1 - a
    lower = Decimal(0)
    for n in itertools.count(1):
        numerator, denominator = n * (a - n), x + 2 * n + 1 - a
        upper = denominator + numerator / upper
        lower = 1 / (denominator + numerator * lower)
        value *= upper * lower
        if abs(upper * lower - 1) < Decimal(10) ** (5 - _WORKING_DIGITS):
            break
    return value
