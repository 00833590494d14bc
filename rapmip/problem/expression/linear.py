"""The linear form of an expression that has one."""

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
    """None unless the expression is linear with rational coefficients, and so defined everywhere."""
    weights: dict[int, Fraction] = defaultdict(Fraction, {root: Fraction(1)})
    constant = Fraction(0)
    for index in reversed(tape.needed([root])):
        step = tape.steps[index]
        if step.op == ops.NUMBER:
            if not isinstance(step.value, int | Fraction):
                return None
            constant += weights.pop(index, 0) * step.value
        elif step.op != ops.VARIABLE:
            weight, shares = weights.pop(index), _shares(tape, step)
            if shares is None or max(map(int.bit_length, weight.as_integer_ratio())) > _LONGEST_BITS:
                return None
            for operand, share in shares:
                weights[operand] += weight * share
    used = {variable: weight for variable, weight in sorted(weights.items()) if weight}
    scale = Fraction(
        math.gcd(*(weight.numerator for weight in used.values())) or 1,
        math.lcm(*(weight.denominator for weight in used.values())),
    )
    return Linear({variable: int(weight / scale) for variable, weight in used.items()}, scale, constant)


def _shares(tape: Tape, step: ops.Step) -> list[tuple[int, int | Fraction]] | None:
    """The step as a weighted sum of operands, if it is one."""
    first, last = step.operands[0], step.operands[-1]
    left, right = tape.steps[first].value, tape.steps[last].value
    if step.op in (ops.ADD, ops.SUBTRACT):
        return [(first, 1), (last, 1 if step.op == ops.ADD else -1)]
    if step.op == ops.NEGATE:
        return [(first, -1)]
    if step.op == ops.MULTIPLY and isinstance(left, int | Fraction):
        return [(last, left)]
    if not isinstance(right, int | Fraction):
        return None
    if step.op == ops.MULTIPLY or (step.op == ops.POWER and right == 1):
        return [(first, right)]
    return [(first, 1 / Fraction(right))] if step.op == ops.DIVIDE and right else None
