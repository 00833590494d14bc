"""The steps of the enumeration, from the upper bounds U down to the lower bounds L.

A level is a variable's place in the lexicographic order. For a point X, Section 4.1 defines

    X-minus     the next point
    X-hat       the last point such that all from X down to it lie in the box from X-hat to X
    X-tilde     the point after X-hat

Rule 1 skips to X-tilde if no point of that box beats the incumbent, and rule 2 if none is feasible.
Otherwise rule 3 tests X itself, and steps to X-minus. So every point is tested or ruled out.

`plain_steps` is the algorithm of Section 4.2, and `quick_steps` adds the speedup of Section 4.3.
Each takes at most `budget` steps, and returns why it stopped and how many it took.

These functions run as they are on lists, and Numba compiles them for arrays once a search has
lasted. So they keep all state in their arguments, and loop by index.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

# Why a function returns: its budget is spent, X awaits the exact test, or no point is left.
PAUSED, CANDIDATE, FINISHED = range(3)
LEVEL, RUN_LENGTH = range(2)  # the entries of `Cursor.state`
PAST_THE_END = -1  # the level of a plain enumeration that has left the box


class BoxTest(Protocol):
    """Rules 1 and 2 for a problem."""

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        """True only if no feasible point between these corners beats the incumbent."""


class Cursor(NamedTuple):
    """Where an enumeration stands. The first four lists have an entry for each level."""

    lower: list[int]  # L
    upper: list[int]  # U
    low: list[int]  # the bottom corner of the box under test
    x: list[int]  # its top corner, which is the current point X
    state: list[int]


class Rows(NamedTuple):
    """The linear inequalities a x <= b, and what divisibility asks of one equation among them."""

    # The coefficients that are not 0. A level has the entries starts[level] to starts[level + 1].
    starts: list[int]
    row: list[int]
    coefficient: list[int]
    # For each row, b - a x, with the levels that are not fixed at their most favourable bounds.
    slack: list[int]
    # For each level. The equation needs x = remainder / divisor * inverse, modulo the stride.
    stride: list[int]
    divisor: list[int]
    inverse: list[int]
    weight: list[int]  # its coefficient in the equation
    remainder: list[int]  # of the equation's right-hand side, after the earlier levels


def excluded(tests: BoxTest, low: Sequence[int], high: Sequence[int]) -> bool:
    """Rules 1 and 2. It is a function so that `compiled` can give Numba its own version."""
    return tests.excludes(low, high)


def plain_steps(cursor: Cursor, tests: BoxTest, budget: int) -> tuple[int, int]:
    """The algorithm of Section 4.2. A step examines one point."""
    lower, upper, low, x, state = cursor
    last = len(x) - 1
    for step in range(budget):
        if state[LEVEL] == PAST_THE_END:
            return FINISHED, step

        # X-hat: from the last level that is below its upper bound on, all are at their lower ones.
        level = last
        while level > 0 and x[level] == upper[level]:
            level -= 1
        for j in range(last + 1):
            low[j] = x[j] if j < level else lower[j]

        # Rules 1 and 2: skip to X-tilde.
        if excluded(tests, low, x):
            step_down(cursor, level - 1)
            continue

        # Rule 3: bounds on the box of X alone spare most points the exact test. Go on to X-minus.
        for j in range(level, last + 1):
            low[j] = x[j]
        if not excluded(tests, low, x):
            return CANDIDATE, step + 1
        step_down(cursor, last)
    return PAUSED, budget


def step_down(cursor: Cursor, level: int) -> None:
    """Take 1 from a level, borrowing from the left, and reset the later ones to U."""
    lower, upper, _, x, state = cursor
    while level >= 0 and x[level] == lower[level]:
        level -= 1
    if level < 0:
        state[LEVEL] = PAST_THE_END
        return
    x[level] -= 1
    for j in range(level + 1, len(x)):
        x[j] = upper[j]


def has_broken_row(slack: list[int]) -> bool:
    """Whether the fixed levels break a row, whatever values the others take."""
    for row in range(len(slack)):  # noqa: SIM110 (Numba compiles no generator expression)
        if slack[row] < 0:
            return True
    return False


def quick_steps(
    cursor: Cursor, rows: Rows, tests: BoxTest, has_tests: bool, budget: int
) -> tuple[int, int]:
    """The enumeration with the linear speedup of Section 4.3. A step examines one level.

    The levels before the current one are fixed, and those after it are free. A step

    1. lowers the level to the largest value that every linear row allows. This makes the paper's
       jump to the next point that meets the linear constraints, one level at a time;
    2. tries rules 1 and 2 on a run of values that ends there. The run doubles while it is
       excluded, and halves while it is not, until a single value stands;
    3. fixes that value and goes on to the next level or, with no value left, goes back one.

    The three stay in one function because this loop is all of the solver's time, also in Python.
    """
    lower, upper, low, x, state = cursor
    starts, row, coefficient, slack, stride, divisor, inverse, weight, remainder = rows
    level, run_length = state[LEVEL], state[RUN_LENGTH]  # a length of 0 means all that are left
    last = len(x) - 1
    status, step = PAUSED, 0
    # A new incumbent tightens the objective's rows, which the fixed levels may then break.
    is_broken = has_broken_row(slack)
    is_exhausted = is_broken
    while step < budget:
        step += 1

        if not is_exhausted:
            # 1. The slack of a row bounds the level from above if a > 0, and else from below.
            bottom, top = lower[level], x[level]
            for entry in range(starts[level], starts[level + 1]):
                a, room = coefficient[entry], slack[row[entry]]
                if a > 0:
                    if a * (top - lower[level]) > room:
                        top = lower[level] + room // a
                elif a * (bottom - upper[level]) > room:
                    bottom = upper[level] - room // -a
            if stride[level] > 1 and top >= bottom:
                residue = remainder[level] // divisor[level] % stride[level] * inverse[level]
                top -= (top - residue) % stride[level]
            x[level] = top
            is_exhausted = top < bottom

            # 2. The box of a run has the later levels over their whole ranges.
            if has_tests and not is_exhausted:
                low[level] = bottom if run_length == 0 else max(bottom, top - run_length + 1)
                if excluded(tests, low, x):
                    x[level] = low[level] - 1
                    run_length *= 2
                    continue
                if low[level] < top:
                    run_length = max(run_length // 2, 1)
                    continue

        # 3. Go on or go back. Either way one level, `changed`, becomes fixed or free.
        if not is_exhausted:
            low[level] = x[level]
            if level == last:
                status, run_length = CANDIDATE, 0
                break
            remainder[level + 1] = remainder[level] - weight[level] * x[level]
            changed, sign = level, 1
            level, run_length = level + 1, 1
        elif level == 0:
            status = FINISHED
            break
        else:
            low[level], x[level] = lower[level], upper[level]
            level, run_length = level - 1, 0
            changed, sign = level, -1

        # A fixed level takes from each row's slack what it uses beyond its most favourable bound.
        for entry in range(starts[changed], starts[changed + 1]):
            a = coefficient[entry]
            favourable = lower[changed] if a > 0 else upper[changed]
            slack[row[entry]] -= sign * a * (x[changed] - favourable)

        if is_exhausted:  # we went back, to a level whose present value is now done with
            x[level] -= 1
            if is_broken:
                is_broken = has_broken_row(slack)
            is_exhausted = is_broken
    state[LEVEL], state[RUN_LENGTH] = level, run_length
    return status, step
