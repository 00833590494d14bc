"""Interval arithmetic: bounds on expressions over a box, in floats that are rounded outwards.

Each step of an expression gets an interval that holds its value at every point of the box where
it is defined. If there is no such point, both ends are NaN. Sums, products and powers of small
whole numbers are not rounded, so that a box which only ties with a limit can be told from one
that passes it.

Below, [a, b] is the interval of the first operand and [c, d] that of the second. An upper end is
often found as minus the lower end of the negative. The functions use only what Numba can compile,
and behave alike either way.
"""

import math
from typing import NamedTuple

from rapmip.problem.expression.tape import (
    ABS,
    ADD,
    DIVIDE,
    EXP,
    LOG,
    MAX,
    MIN,
    MULTIPLY,
    NEGATE,
    PICK,
    POWER,
    SUBTRACT,
)

# One more operation: a PICK whose options only rise or only fall, so that its ends bound it.
MONOTONE = PICK + 1

Interval = tuple[float, float]

# Relative: four units in the last place, which also covers the library's exp, log and pow.
_ROUNDING = 2.0**-50
_TINY = 1e-305  # absolute; it covers an underflow
_HUGE = 1e305  # below anything that has overflowed
_LOG_OVERFLOW = 703.0  # the logarithm of a little more than `_HUGE`
_EXACT_WHOLE = 2.0**53  # floats hold every whole number up to here
_EXACT_POWER = 2.0**48  # up to here, the library's pow is off by less than a half


class Code(NamedTuple):
    """Instructions, and the slots that they work on. Numba is given arrays in place of the lists.

    There is a slot for each step of the tape, so the variables have the first ones.
    """

    # For each instruction:
    op: list[int]
    target: list[int]  # the slot of its result
    first: list[int]  # the slot of its first operand
    second: list[int]  # that of its second; for a PICK or a MONOTONE, its place in `options`
    # For each PICK or MONOTONE: its lowest choice, its highest, and the slot of each choice.
    options: list[int]
    # For each slot:
    low: list[float]
    high: list[float]
    # For each instruction, the a, b, c, d that it last ran on. From box to box, most stay the same.
    last_operands: list[float]


def enclose(code: Code, start: int, stop: int) -> None:
    """Run the instructions from `start` to `stop`, on the box that is in the variables' slots."""
    ops, targets, firsts, seconds, _, low, high, last = code
    for at in range(start, stop):
        op, first, second = ops[at], firsts[at], seconds[at]
        a, b = low[first], high[first]
        if op >= PICK:
            least, most = _pick(code, op, second, a, b)
        else:
            c, d = low[second], high[second]
            k = 4 * at
            if a == last[k] and b == last[k + 1] and c == last[k + 2] and d == last[k + 3]:
                continue
            last[k], last[k + 1], last[k + 2], last[k + 3] = a, b, c, d
            least, most = _operation(op, a, b, c, d)
        low[targets[at]], high[targets[at]] = least, most


def below(x: float) -> float:
    """A float below whatever was rounded to x, an overflow or an underflow included."""
    if x > _HUGE:
        return _HUGE
    return x - abs(x) * _ROUNDING - _TINY


def above(x: float) -> float:
    """A float above whatever was rounded to x."""
    return -below(-x)


def _pick(code: Code, op: int, place: int, a: float, b: float) -> Interval:
    """The hull of the options that a choice in [a, b] can pick."""
    options, low, high = code.options, code.low, code.high
    lowest, highest = options[place], options[place + 1]
    least, most = math.nan, math.nan
    can_pick = a <= highest and b >= lowest
    if not can_pick:
        return least, most
    begin, end = math.ceil(max(a, lowest)), math.floor(min(b, highest))
    stride = max(end - begin, 1) if op == MONOTONE else 1
    for choice in range(begin, end + 1, stride):
        slot = options[place + 2 + choice - lowest]
        if math.isnan(least) or low[slot] < least:
            least = low[slot]
        if math.isnan(most) or high[slot] > most:
            most = high[slot]
    return least, most


def _operation(op: int, a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] op [c, d]. An operation on one operand is given it twice."""
    if math.isnan(a) or math.isnan(c):
        return math.nan, math.nan
    if op == ADD:
        return _sum_below(a, c), -_sum_below(-b, -d)
    if op == SUBTRACT:
        return _sum_below(a, -d), -_sum_below(-b, c)
    if op == MULTIPLY:
        return _product(a, b, c, d)
    if op == DIVIDE:
        return _quotient(a, b, c, d)
    if op == POWER:
        return _power(a, b, c, d)
    if op == NEGATE:
        return -b, -a
    if op == ABS:
        return max(a, -b, 0.0), max(-a, b)
    if op == MIN:
        return min(a, c), min(b, d)
    if op == MAX:
        return max(a, c), max(b, d)
    if op == EXP:
        return max(below(_exp(a)), 0.0), above(_exp(b))
    if op == LOG:
        return _logarithm(a, b)
    return _square_root(a, b)


def _is_whole(x: float) -> bool:
    """Whether x is a whole number of a size that floats hold exactly."""
    return abs(x) < _EXACT_WHOLE and x == math.floor(x)


def _sum_below(x: float, y: float) -> float:
    """At most x + y."""
    total = x + y
    is_exact = abs(total) < _EXACT_WHOLE and _is_whole(x) and _is_whole(y)
    return total if is_exact else below(total)


def _product_below(x: float, y: float) -> float:
    """At most x * y, where 0 times infinity is 0."""
    if x == 0 or y == 0:
        return 0.0
    product = x * y
    if abs(product) < _EXACT_WHOLE and _is_whole(x) and _is_whole(y):
        return product
    if (x > 0) == (y > 0):
        return max(below(product), 0.0)  # rounding must not change the sign
    return below(product)


def _product(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] * [c, d]: its extremes are at corners."""
    if a >= 0 and c >= 0:
        return _product_below(a, c), -_product_below(-b, d)
    return (
        min(_product_below(a, c), _product_below(a, d), _product_below(b, c), _product_below(b, d)),
        -min(
            _product_below(-a, c),
            _product_below(-a, d),
            _product_below(-b, c),
            _product_below(-b, d),
        ),
    )


def _quotient(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] / [c, d], as a product with the reciprocal, which is unbounded next to 0."""
    if c == 0 and d == 0:
        return math.nan, math.nan
    least, most = -math.inf, math.inf
    if not c < 0 < d:
        if d != 0:
            least = below(1 / d)
        if c != 0:
            most = above(1 / c)
    return _product(a, b, least, most)


def _exp(x: float) -> float:
    """exp(x), and infinity where Python would raise an error."""
    return math.inf if x > _LOG_OVERFLOW else math.exp(x)


def _logarithm(a: float, b: float) -> Interval:
    """The logarithm of the part of [a, b] above 0."""
    if b <= 0:
        return math.nan, math.nan
    if a <= 0:
        return -math.inf, above(math.log(b))
    return below(math.log(a)), above(math.log(b))


def _square_root(a: float, b: float) -> Interval:
    """The root of the part of [a, b] that is not negative."""
    if b < 0:
        return math.nan, math.nan
    return max(below(math.sqrt(max(a, 0.0))), 0.0), above(math.sqrt(b))


def _power(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] ** [c, d], with the negative and the other bases taken apart."""
    if a >= 0:
        return _power_of_nonnegative(a, b, c, d)

    # A power of a negative base has the size of that of its absolute value. The sign is known
    # only if the exponent is a single whole number.
    least, most = _power_of_nonnegative(max(-b, 0.0), -a, c, d)
    if c != d or not _is_whole(c):
        least = -most
    elif c % 2 == 1:
        least, most = -most, -least
    if b < 0:
        return least, most
    other_least, other_most = _power_of_nonnegative(0.0, b, c, d)
    return min(least, other_least), max(most, other_most)


def _power_of_nonnegative(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] ** [c, d] for a >= 0. It is monotone in each operand, so corners bound it."""
    ac_low, ac_high = _power_at(a, c)
    bd_low, bd_high = _power_at(b, d)
    if a == b or c == d:  # there are only two corners
        return min(ac_low, bd_low), max(ac_high, bd_high)
    ad_low, ad_high = _power_at(a, d)
    bc_low, bc_high = _power_at(b, c)
    return min(ac_low, bd_low, ad_low, bc_low), max(ac_high, bd_high, ad_high, bc_high)


def _power_at(base: float, exponent: float) -> Interval:
    """base ** exponent for a base of 0 or more; at 0 and at infinity, its limit."""
    if exponent == 0 or base == 1:
        return 1.0, 1.0
    if base == 0:
        if exponent > 0:
            return 0.0, 0.0
        return _HUGE, math.inf
    if exponent == 2:
        return _product_below(base, base), -_product_below(-base, base)
    overflows = exponent * math.log(base) > _LOG_OVERFLOW
    value = math.inf if overflows else math.pow(base, exponent)
    if value < _EXACT_POWER and exponent > 0 and _is_whole(base) and _is_whole(exponent):
        exact = float(round(value))
        return exact, exact
    return max(below(value), 0.0), above(value)
