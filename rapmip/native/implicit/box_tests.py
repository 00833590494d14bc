"""Rules 1 and 2 of the paper (Section 4.2) for expressions: whether bounds rule out a box.

Over the box from X-hat up to X, a function f1 - f2 with rising parts lies between
f1(X-hat) - f2(X) and f1(X) - f2(X-hat). `enclose` computes such bounds, by interval arithmetic.
Both rules then ask the same: can the function still reach the range that it must be in? For a
constraint (rule 2) that range is fixed. For the objective (rule 1) it is whatever beats the
incumbent.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rapmip.problem.expression.intervals import Code, enclose


class ExpressionTests(NamedTuple):
    """A test for each expression. Numba is given arrays in place of the lists."""

    code: Code
    order: list[int]  # the variable of each level, which is a place in the lexicographic order
    ends: list[int]  # where each expression's instructions end
    slots: list[int]  # where they leave its bounds
    least: list[float]  # the range that it must reach into
    most: list[float]

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        """Whether no point of the box passes all tests."""
        return fails_a_test(self, low, high)


def fails_a_test(tests: ExpressionTests, low: Sequence[int], high: Sequence[int]) -> bool:
    """`ExpressionTests.excludes`, as a function, since Numba compiles no methods of a tuple."""
    code, order, ends, slots, least, most = tests
    for level in range(len(order)):
        code.low[order[level]] = float(low[level])
        code.high[order[level]] = float(high[level])
    start = 0
    for i in range(len(ends)):
        enclose(code, start, ends[i])
        start = ends[i]
        # An expression that is defined nowhere in the box has NaN for bounds, and fails too.
        can_pass = code.high[slots[i]] >= least[i] and code.low[slots[i]] <= most[i]
        if not can_pass:
            return True
    return False
