"""One pass through a box, which can be paused at any step and carried on in machine code."""

from collections.abc import Sequence
from functools import partial
from operator import le

from rapmip.native.implicit import steps
from rapmip.native.implicit.box_tests import ExpressionTests
from rapmip.native.implicit.speedup import LinearRows
from rapmip.native.implicit.steps import CANDIDATE, LEVEL, PAST_THE_END, BoxTest, Cursor
from rapmip.problem.expression.monotone import Box
from rapmip.run import Run

# Work is in the unit of `Run.work_left`.
_STEP_WORK = 20
_COEFFICIENT_WORK = 5
_BATCH_WORK = 50_000  # between two looks at the clock
_COMPILED_GAIN = 500  # how many more steps machine code takes in that time


class Enumeration:
    """The points of a box in lexicographic order, without those that rules 1 and 2 skip.

    Parameters
    ----------
    box
        The lowest and highest value of each variable.
    order
        The variable of each level, the most significant first.
    linear
        The rows for the linear speedup, or None to go without it.
    tests
        Rules 1 and 2 for whatever the rows do not cover.
    test_work
        What one call of `tests` costs; 0 if there is nothing to test.
    """

    def __init__(
        self,
        box: Box,
        order: Sequence[int],
        linear: LinearRows | None,
        tests: BoxTest,
        test_work: int,
    ) -> None:
        lower = [box[j][0] for j in order]
        upper = [box[j][1] for j in order]
        self.cursor = Cursor(lower, upper, low=list(lower), x=list(upper), state=[0, 0])
        self.order = order
        self.linear = linear
        self.tests = tests
        self.has_tests = test_work > 0
        if linear:
            row_work = _COEFFICIENT_WORK * len(linear.rows.coefficient) // len(order)
            self.step_work = _STEP_WORK + test_work + row_work
        else:
            self.step_work = _STEP_WORK + 2 * test_work  # the box down to X-hat, and X alone
        self.batch = max(1, _BATCH_WORK // self.step_work)
        self._plain_steps = steps.plain_steps
        self._quick_steps = steps.quick_steps
        self._is_compiled = False

    @property
    def x(self) -> tuple[int, ...]:
        """The current point, in the problem's order of the variables."""
        return tuple(int(value) for _, value in sorted(zip(self.order, self.cursor.x, strict=True)))

    @property
    def is_at_a_point(self) -> bool:
        """False at the end, and while a level has just run out of values."""
        lower, _, _, x, state = self.cursor
        return bool(state[LEVEL] != PAST_THE_END and all(map(le, lower, x)))

    def advance(self, budget: int) -> tuple[int, int, tuple[int, ...] | None]:
        """Take up to `budget` steps. Returns the status, the steps taken, and any candidate."""
        if self.linear:
            status, taken = self._quick_steps(
                self.cursor, self.linear.rows, self.tests, self.has_tests, budget
            )
        else:
            status, taken = self._plain_steps(self.cursor, self.tests, budget)
        if status != CANDIDATE:
            return status, taken, None

        candidate, last = self.x, len(self.order) - 1
        if self.linear:
            self.cursor.x[last] -= 1  # `quick_steps` borrows from the left by itself
        else:
            steps.step_down(self.cursor, last)
        return status, taken, candidate

    def remaining(self, box: Box) -> Box:
        """A box around the points that are still to come: the first level only ever falls."""
        first = self.order[0]
        least, _ = box[first]
        remaining = list(box)
        remaining[first] = (least, max(least, int(self.cursor.x[0])))
        return remaining

    def compile(self, run: Run) -> bool:
        """Carry on in machine code. False if Python functions or long integers prevent it."""
        if self._is_compiled:
            return True
        if not isinstance(self.tests, ExpressionTests):
            return False
        if self.linear and not self.linear.fits_int64:
            return False
        from rapmip.native.implicit import compiled  # Numba is slow to import

        # A call with a budget of 0 loads the kernel. Nothing changes here unless that succeeds.
        cursor, tests = compiled.in_arrays(self.cursor), compiled.in_arrays(self.tests)
        if self.linear:
            rows = compiled.in_arrays(self.linear.rows)
            first_call = partial(compiled.quick_steps, cursor, rows, tests, self.has_tests, 0)
        else:
            first_call = partial(compiled.plain_steps, cursor, tests, 0)
        if not compiled.loaded(first_call, run):
            return False

        if self.linear:
            self.linear.rows = rows
        self.cursor, self.tests = cursor, tests
        self._plain_steps, self._quick_steps = compiled.plain_steps, compiled.quick_steps
        self.batch *= _COMPILED_GAIN
        self._is_compiled = True
        return True
