"""The linear form of an expression that has one.

Start with the weight 1 on the whole expression, and go through its steps from the last to the
first. A step that is a weighted sum of its operands hands its weight on to them. If every step is
one, all weight ends on variables and numbers: the coefficients and the constant.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from rapmip.problem.expression import tape as ops
from rapmip.problem.expression.tape import Tape

_LONGEST_BITS = 4096  # a longer coefficient is no use to a linear solver


@dataclass(frozen=True)
class Linear:
    """scale * (the sum of terms[j] * x[j]) + constant, with scale > 0 and whole terms of gcd 1."""

    terms: Mapping[int, int]
    scale: Fraction
    constant: Fraction


def linear_form(tape: Tape, root: int) -> Linear | None:
    """None unless the expression is linear with rational coefficients, hence always defined."""
    weights: dict[int, Fraction] = defaultdict(Fraction, {root: Fraction(1)})
    constant = Fraction(0)
    for index in reversed(tape.needed([root])):
        step = tape.steps[index]
        if step.op == ops.VARIABLE:
            continue
        if step.op == ops.NUMBER:
            if not isinstance(step.value, int | Fraction):
                return None
            constant += weights.pop(index, 0) * step.value
            continue

        weight = weights.pop(index)
        summands = _as_weighted_sum(tape, step)
        is_too_long = max(map(int.bit_length, weight.as_integer_ratio())) > _LONGEST_BITS
        if summands is None or is_too_long:
            return None
        for operand, factor in summands:
            weights[operand] += weight * factor
    return _in_whole_terms(weights, constant)


def _as_weighted_sum(tape: Tape, step: ops.Step) -> list[tuple[int, int | Fraction]] | None:
    """The step as a sum of (operand, factor), if it is one."""
    first, last = step.operands[0], step.operands[-1]
    if step.op == ops.ADD:
        return [(first, 1), (last, 1)]
    if step.op == ops.SUBTRACT:
        return [(first, 1), (last, -1)]
    if step.op == ops.NEGATE:
        return [(first, -1)]

    # Any other operation needs a rational constant for an operand. Only numbers have a value.
    left, right = tape.steps[first].value, tape.steps[last].value
    if step.op == ops.MULTIPLY and isinstance(left, int | Fraction):
        return [(last, left)]
    if not isinstance(right, int | Fraction):
        return None
    if step.op == ops.MULTIPLY:
        return [(first, right)]
    if step.op == ops.DIVIDE and right != 0:
        return [(first, 1 / Fraction(right))]
    if step.op == ops.POWER and right == 1:
        return [(first, 1)]
    return None


def _in_whole_terms(coefficients: Mapping[int, Fraction], constant: Fraction) -> Linear:
    """Take the coefficients' greatest common divisor out as the scale."""
    nonzero = {variable: value for variable, value in sorted(coefficients.items()) if value}
    numerator = math.gcd(*(value.numerator for value in nonzero.values())) or 1
    denominator = math.lcm(*(value.denominator for value in nonzero.values()))
    scale = Fraction(numerator, denominator)
    terms = {variable: int(value / scale) for variable, value in nonzero.items()}
    return Linear(terms, scale, constant)
