"""Interval arithmetic on many boxes at once, in NumPy arrays that are rounded outwards.

As in `intervals`, a step's interval holds its value at every point of the box where it is defined,
and both ends are NaN if there is no such point. That module serves searches that visit one box of
whole numbers at a time; this one serves continuous variables, whose cells come in thousands.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.problem.expression import tape as ops
from rapmip.problem.expression.tape import Step, Tape
from rapmip.tolerances import FEW_ULPS

_TINY = 1e-305  # absolute; it covers an underflow
_HUGE = 1e305  # below anything that has overflowed


class Intervals(NamedTuple):
    """An interval for each box."""

    low: Floats
    high: Floats


def enclose_all(tape: Tape, steps: Sequence[int], variables: Sequence[Intervals]) -> Intervals:
    """Bounds on the last of the steps that `Tape.needed` gave, over these boxes."""
    found: dict[int, Intervals] = dict(enumerate(variables))
    with np.errstate(all="ignore"):
        for index in steps:
            step = tape.steps[index]
            if step.op == ops.NUMBER:
                found[index] = _constant(step)
            elif step.op != ops.VARIABLE:
                found[index] = _operation(step.op, [found[operand] for operand in step.operands])
    return found[steps[-1]]


def _constant(step: Step) -> Intervals:
    value = np.array([np.nan if step.value is None else float(step.value)])
    is_exact = isinstance(step.value, int) and abs(step.value) < 2**53
    return Intervals(value, value) if is_exact else _outwards(value, value)


def _operation(op: int, operands: list[Intervals]) -> Intervals:
    if op == ops.PICK:
        return _pick(operands[0], operands[1:])
    (a, b), (c, d) = operands[0], operands[-1]
    match op:
        case ops.ADD:
            return _outwards_but_for_0(a + c, b + d)
        case ops.SUBTRACT:
            return _outwards_but_for_0(a - d, b - c)
        case ops.MULTIPLY:
            return _product(operands[0], operands[1])
        case ops.DIVIDE:
            return _product(operands[0], _reciprocal(operands[1]))
        case ops.POWER:
            return _power(operands[0], operands[1])
        case ops.NEGATE:
            return Intervals(-b, -a)
        case ops.ABS:
            return _absolute(operands[0])
        case ops.MIN:
            return Intervals(np.minimum(a, c), np.minimum(b, d))
        case ops.MAX:
            return Intervals(np.maximum(a, c), np.maximum(b, d))
        case ops.EXP:
            return _not_negative(_outwards(np.exp(a), np.exp(b)))
        case ops.LOG:
            return _only_where(b > 0, _outwards_but_for_0(np.log(np.maximum(a, 0)), np.log(b)))
        case ops.SQRT:
            roots = _outwards(np.sqrt(np.maximum(a, 0)), np.sqrt(b))
            return _only_where(b >= 0, _not_negative(roots))
    raise ValueError(f"no interval rule for the operation {op}")


def _outwards(low: Floats, high: Floats) -> Intervals:
    """Room for the rounding of one operation, for an overflow and for an underflow."""
    low, high = np.minimum(low, _HUGE), np.maximum(high, -_HUGE)
    return Intervals(
        low - (np.abs(low) * FEW_ULPS + _TINY), high + (np.abs(high) * FEW_ULPS + _TINY)
    )


def _outwards_but_for_0(low: Floats, high: Floats) -> Intervals:
    """A sum or a logarithm is 0 only if it is exactly so. A pole there then keeps its sign."""
    wider = _outwards(low, high)
    return Intervals(np.where(low == 0, 0.0, wider.low), np.where(high == 0, 0.0, wider.high))


def _not_negative(x: Intervals) -> Intervals:
    """Rounding must not give a sign to what has none."""
    return Intervals(np.maximum(x.low, 0.0), x.high)


def _only_where(is_defined: np.ndarray, x: Intervals) -> Intervals:
    return Intervals(np.where(is_defined, x.low, np.nan), np.where(is_defined, x.high, np.nan))


def _hull(*intervals: Intervals) -> Intervals:
    """The smallest intervals around these. An undefined one adds nothing."""
    lows, highs = zip(*intervals, strict=True)
    return Intervals(reduce(np.fmin, lows), reduce(np.fmax, highs))


def _absolute(x: Intervals) -> Intervals:
    return Intervals(np.maximum(np.maximum(x.low, -x.high), 0.0), np.maximum(-x.low, x.high))


def _product(x: Intervals, y: Intervals) -> Intervals:
    """Its extremes are at corners. An infinite end is only approached, so 0 times it is 0."""
    corners = [np.where((u == 0) | (v == 0), 0.0, u * v) for u in x for v in y]
    product = _outwards(reduce(np.minimum, corners), reduce(np.maximum, corners))
    return _only_where(~np.isnan(x.low) & ~np.isnan(y.low), product)


def _reciprocal(x: Intervals) -> Intervals:
    """It is unbounded on each side from which x comes to 0."""
    low = np.where((x.low < 0) & (x.high >= 0), -np.inf, 1 / x.high)
    high = np.where((x.low <= 0) & (x.high > 0), np.inf, 1 / x.low)
    return _only_where((x.low != 0) | (x.high != 0), _outwards(low, high))


def _power(base: Intervals, exponent: Intervals) -> Intervals:
    """The negative bases and the others are taken apart."""
    is_defined = ~np.isnan(base.low) & ~np.isnan(exponent.low)
    of_the_rest = _only_where(is_defined & (base.high >= 0), _size(_not_negative(base), exponent))
    has_negative = is_defined & (base.low < 0)
    if not has_negative.any():
        return of_the_rest

    # A negative base takes whole exponents only. The sign is known if there is just one.
    size = _size(Intervals(np.maximum(-base.high, 0.0), -base.low), exponent)
    first, last = np.ceil(exponent.low), np.floor(exponent.high)
    is_even, is_odd = ((first == last) & (first % 2 == remainder) for remainder in (0, 1))
    of_negative = Intervals(
        np.where(is_even, size.low, -size.high), np.where(is_odd, -size.low, size.high)
    )
    return _hull(of_the_rest, _only_where(has_negative & (first <= last), of_negative))


def _size(base: Intervals, exponent: Intervals) -> Intervals:
    """The power of a base of 0 or more. It is monotone in each operand, so corners bound it."""
    corners = [np.abs(u) ** v for u in base for v in exponent]
    return _not_negative(_outwards(reduce(np.minimum, corners), reduce(np.maximum, corners)))


def _pick(choice: Intervals, options: list[Intervals]) -> Intervals:
    """The hull of the options that a choice in its interval can pick."""
    return _hull(
        *(
            _only_where((choice.low <= number) & (number <= choice.high), option)
            for number, option in enumerate(options, 1)
        )
    )
