"""Bounds on expressions over a box, in floats that are rounded outwards.

An interval covers the points of the box at which its step is defined, and is NaN if there are none.
Whole numbers stay exact. The functions here use only what Numba can compile, and behave alike either way.
"""

import math
from typing import Any, NamedTuple

from rapmip.problem.expression.tape import ABS, ADD, DIVIDE, EXP, LOG, MAX, MIN, MULTIPLY, NEGATE, PICK, POWER, SUBTRACT

MONOTONE = PICK + 1  # a table of one variable that only rises or only falls, read at the ends of its range

Interval = tuple[float, float]

_ROUNDING = 2.0**-50  # four units in the last place, which also covers the library's exp, log and pow
_TINY, _HUGE = 1e-305, 1e305
_OVERFLOWS = 703.0  # the logarithm of a little more than `_HUGE`
_WHOLE = 2.0**53


class Code(NamedTuple):
    """Instructions, and a slot for each step of the tape. The fields are lists, or arrays for Numba."""

    op: Any
    target: Any
    first: Any  # the slot of the first operand
    second: Any  # that of the second, or where the options of a PICK or a MONOTONE begin
    options: Any  # for each table: the choice of its first slot, that of its last, and the slots
    low: Any
    high: Any
    seen: Any  # the four ends that each instruction last ran on; from one box to the next, most stay the same


def enclose(code: Code, start: int, stop: int) -> None:
    """Run some instructions. The box is in the first slots."""
    low, high, options, seen = code.low, code.high, code.options, code.seen
    for at in range(start, stop):
        op, second = code.op[at], code.second[at]
        a, b = low[code.first[at]], high[code.first[at]]
        if op < PICK:
            c, d, k = low[second], high[second], 4 * at
            if a == seen[k] and b == seen[k + 1] and c == seen[k + 2] and d == seen[k + 3]:
                continue
            seen[k], seen[k + 1], seen[k + 2], seen[k + 3] = a, b, c, d
            least, most = _operation(op, a, b, c, d)
        else:
            least, most = math.nan, math.nan
            lowest, highest = options[second], options[second + 1]
            if a <= highest and b >= lowest:
                begin, end = math.ceil(max(a, lowest)), math.floor(min(b, highest))
                for choice in range(begin, end + 1, max(end - begin, 1) if op == MONOTONE else 1):
                    slot = options[second + 2 + choice - lowest]
                    if math.isnan(least) or low[slot] < least:
                        least = low[slot]
                    if math.isnan(most) or high[slot] > most:
                        most = high[slot]
        low[code.target[at]], high[code.target[at]] = least, most


def below(x: float) -> float:
    """Below whatever was rounded to x, an overflow or an underflow included."""
    return _HUGE if x > _HUGE else x - abs(x) * _ROUNDING - _TINY


def above(x: float) -> float:
    return -below(-x)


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
        c, d = _reciprocal(c, d)
        return (c, c) if math.isnan(c) else _product(a, b, c, d)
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
    if b < 0 or (op == LOG and b == 0):
        return math.nan, math.nan
    if op == LOG:
        return below(math.log(a)) if a > 0 else -math.inf, above(math.log(b))
    return max(below(math.sqrt(max(a, 0.0))), 0.0), above(math.sqrt(b))


def _is_whole(x: float) -> bool:
    return abs(x) < _WHOLE and x == math.floor(x)


def _sum_below(x: float, y: float) -> float:
    total = x + y
    return total if abs(total) < _WHOLE and _is_whole(x) and _is_whole(y) else below(total)


def _product_below(x: float, y: float) -> float:
    if x == 0 or y == 0:
        return 0.0
    product = x * y
    if abs(product) < _WHOLE and _is_whole(x) and _is_whole(y):
        return product
    return max(below(product), 0.0) if (x > 0) == (y > 0) else below(product)


def _product(a: float, b: float, c: float, d: float) -> Interval:
    if a >= 0 and c >= 0:
        return _product_below(a, c), -_product_below(-b, d)
    return (
        min(_product_below(a, c), _product_below(a, d), _product_below(b, c), _product_below(b, d)),
        -min(_product_below(-a, c), _product_below(-a, d), _product_below(-b, c), _product_below(-b, d)),
    )


def _reciprocal(c: float, d: float) -> Interval:
    if c == 0 and d == 0:
        return math.nan, math.nan
    if c < 0 < d:
        return -math.inf, math.inf
    return below(1 / d) if d != 0 else -math.inf, above(1 / c) if c != 0 else math.inf


def _exp(x: float) -> float:
    return math.inf if x > _OVERFLOWS else math.exp(x)


def _corner(base: float, exponent: float) -> Interval:
    """base ** exponent for a base of 0 or more; at 0 and at infinity, its limit."""
    if exponent == 0 or base == 1:
        return 1.0, 1.0
    if base == 0:
        return (0.0, 0.0) if exponent > 0 else (_HUGE, math.inf)
    if exponent == 2:
        return _product_below(base, base), -_product_below(-base, base)
    value = math.inf if exponent * math.log(base) > _OVERFLOWS else math.pow(base, exponent)
    if value < 2.0**48 and exponent > 0 and _is_whole(base) and _is_whole(exponent):
        return float(round(value)), float(round(value))
    return max(below(value), 0.0), above(value)


def _corners(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] ** [c, d] for a >= 0: it is monotone in each operand."""
    (p, q), (r, s) = _corner(a, c), _corner(b, d)
    if a == b or c == d:
        return min(p, r), max(q, s)
    (t, u), (v, w) = _corner(a, d), _corner(b, c)
    return min(p, r, t, v), max(q, s, u, w)


def _power(a: float, b: float, c: float, d: float) -> Interval:
    if a >= 0:
        return _corners(a, b, c, d)
    least, most = _corners(max(-b, 0.0), -a, c, d)  # of the size, where the base is negative
    if c != d or not _is_whole(c):
        least = -most
    elif c % 2 == 1:
        least, most = -most, -least
    if b < 0:
        return least, most
    p, q = _corners(0.0, b, c, d)
    return min(least, p), max(most, q)
