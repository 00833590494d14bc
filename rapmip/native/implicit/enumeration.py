"""The enumeration: from the upper bounds down to the lower ones, in lexicographic order.

These functions run as they are on lists, and are compiled for arrays once a search has lasted.
Each takes at most `budget` steps, and returns why it stopped and how many it took.
"""

from typing import Any, NamedTuple

PAUSED, CANDIDATE, FINISHED = range(3)
LEVEL, WIDTH = range(2)  # what `Cursor.state` holds


class Cursor(NamedTuple):
    """Where an enumeration stands. A level is a variable's place in the order."""

    lower: Any
    upper: Any
    low: Any  # the box under test
    x: Any  # its top corner, which is the current point
    state: Any


class Rows(NamedTuple):
    """The linear inequalities, by level, and what divisibility asks of one equation among them."""

    starts: Any  # the entries of each level
    row: Any
    term: Any
    slack: Any  # of each row, with the free variables at their most favourable bounds
    stride: Any  # the equation lets a level take only values this far apart ...
    divisor: Any  # ... namely (what is left of its side / divisor * inverse) modulo the stride
    inverse: Any
    weight: Any  # each level's term in the equation
    left: Any  # what is left of the equation's side at each level


def excluded(tests: Any, low: Any, high: Any) -> Any:
    """Rules 1 and 2: no point of the box beats the incumbent, or none meets some constraint."""
    return tests.excludes(low, high)


def plain_steps(cursor: Cursor, tests: Any, budget: int) -> tuple[int, int]:
    """The paper's algorithm. A step examines one point."""
    lower, upper, low, x, state = cursor
    last = len(x) - 1
    for step in range(budget):
        if state[LEVEL] < 0:
            return FINISHED, step
        level = last
        while level > 0 and x[level] == upper[level]:
            level -= 1
        for j in range(last + 1):  # X-hat: every point from X down to it is in one box
            low[j] = x[j] if j < level else lower[j]
        if excluded(tests, low, x):
            step_down(cursor, level - 1)  # to X-tilde
            continue
        for j in range(level, last + 1):
            low[j] = x[j]
        if not excluded(tests, low, x):  # rule 3
            return CANDIDATE, step + 1
        step_down(cursor, last)  # to X-minus
    return PAUSED, budget


def step_down(cursor: Cursor, level: int) -> None:
    """Take 1 from a level, borrowing from the left, and put all that follow at their upper bounds."""
    lower, upper, _, x, state = cursor
    while level >= 0 and x[level] == lower[level]:
        level -= 1
    if level < 0:
        state[LEVEL] = -1
        return
    x[level] -= 1
    for j in range(level + 1, len(x)):
        x[j] = upper[j]


def quick_steps(cursor: Cursor, rows: Rows, tests: Any, nonlinear: bool, budget: int) -> tuple[int, int]:
    """With the speedup: each level goes straight to the largest value that every linear row allows.

    The levels before the current one are fixed. Rules 1 and 2 are tried on the rest of the level's
    range, and then on a run of its values, whose width doubles for as long as they are excluded.
    """
    lower, upper, low, x, state = cursor
    starts, row, term, slack, stride, divisor, inverse, weight, left = rows
    level, width, status, step = state[LEVEL], state[WIDTH], PAUSED, 0
    spent = False  # whether the level has no values left
    for r in range(len(slack)):  # a new incumbent may have left the fixed levels no room
        spent = spent or slack[r] < 0
    stale = spent
    while step < budget:
        step += 1
        if not spent:
            floor, top = lower[level], x[level]
            for entry in range(starts[level], starts[level + 1]):
                a, room = term[entry], slack[row[entry]]
                if a > 0:
                    if a * (top - lower[level]) > room:
                        top = lower[level] + room // a
                elif a * (floor - upper[level]) > room:
                    floor = upper[level] - room // -a
            if stride[level] > 1 and top >= floor:
                wanted = left[level] // divisor[level] % stride[level] * inverse[level]
                top -= (top - wanted) % stride[level]
            x[level], spent = top, top < floor
            if nonlinear and not spent:
                low[level] = floor if width == 0 else max(floor, top - width + 1)
                if excluded(tests, low, x):
                    x[level], width = low[level] - 1, 2 * width
                    continue
                if low[level] < top:
                    width = max(width // 2, 1)
                    continue
        if not spent:
            low[level] = x[level]
            if level == len(x) - 1:
                status, width = CANDIDATE, 0
                break
            left[level + 1] = left[level] - weight[level] * x[level]
            sign, fixed = 1, level
            level, width = level + 1, 1
        elif level == 0:
            status = FINISHED
            break
        else:
            low[level], x[level] = lower[level], upper[level]
            level, width = level - 1, 0
            sign, fixed = -1, level
        for entry in range(starts[fixed], starts[fixed + 1]):
            a = term[entry]
            slack[row[entry]] -= sign * a * (x[fixed] - (lower[fixed] if a > 0 else upper[fixed]))
        if spent:
            x[level] -= 1
            spent = False
            for r in range(len(slack) if stale else 0):
                spent = spent or slack[r] < 0
            stale = spent
    state[LEVEL], state[WIDTH] = level, width
    return status, step
