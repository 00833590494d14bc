"""One enumeration in progress, and what it needs to know of a problem."""

from collections.abc import Iterator, Sequence
from copy import copy
from operator import le
from typing import Any, Protocol

from rapmip.native.implicit import enumeration
from rapmip.native.implicit.box_tests import BoxTests
from rapmip.native.implicit.enumeration import CANDIDATE, LEVEL, Cursor
from rapmip.native.implicit.speedup import LinearRows
from rapmip.run import Run

_BATCH_WORK = 50_000  # between two looks at the clock
_COMPILED_GAIN = 500


class Space(Protocol):
    """A problem as a box of whole numbers, with its incumbent."""

    box: Sequence[tuple[int, int]]
    best: tuple[int, ...] | None

    def search(self) -> "Search":
        """The enumeration of the whole box."""

    def probes(self) -> "Iterator[Search]":
        """Enumerations of promising corners of it, which only serve to find incumbents."""

    def tighten(self, search: "Search") -> None:
        """Let a search know the incumbent."""

    def offer(self, x: Sequence[int]) -> bool:
        """Decide exactly whether a point is feasible and beats the incumbent, and keep it if so."""

    def bound(self, box: Sequence[tuple[int, int]]) -> float:
        """A floor under the measure of the incumbent, and of every feasible point of a box."""

    def point(self, x: Sequence[int]) -> Any:
        """The problem's own form of a point."""


class Search:
    """`tests` has `excludes(low, high)`, which costs `test_work`. No `linear` means no speedup."""

    def __init__(
        self,
        box: Sequence[tuple[int, int]],
        order: Sequence[int],
        linear: LinearRows | None,
        tests: Any,
        test_work: int,
    ) -> None:
        lower, upper = ([box[j][end] for j in order] for end in (0, 1))
        self.cursor = Cursor(lower, upper, list(lower), list(upper), [0, 0])
        self.order, self.linear, self.tests, self.nonlinear = order, linear, tests, test_work > 0
        self.step_work = 20 + (test_work + 5 * len(linear.rows.row) // len(order) if linear else 2 * test_work)
        self.batch = max(1, _BATCH_WORK // self.step_work)
        self.kernels: Any = enumeration

    @property
    def x(self) -> tuple[int, ...]:
        """The current point, in the problem's order."""
        return tuple(int(value) for _, value in sorted(zip(self.order, self.cursor.x, strict=True)))

    def advance(self, budget: int) -> tuple[int, int, tuple[int, ...] | None]:
        """Take some steps. Returns the status, how many they were, and the candidate if there is one."""
        status, steps = self._steps(budget)
        if status != CANDIDATE:
            return status, steps, None
        candidate, last = self.x, len(self.order) - 1
        if self.linear:
            self.cursor.x[last] -= 1
        else:
            enumeration.step_down(self.cursor, last)
        return status, steps, candidate

    def remaining(self, box: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
        """A box around the points that are still to come."""
        first, top = self.order[0], int(self.cursor.x[0])
        return [(least, max(least, top) if j == first else most) for j, (least, most) in enumerate(box)]

    @property
    def is_at_a_point(self) -> bool:
        """False at the end, and while a level has just run out of values."""
        lower, _, _, x, state = self.cursor
        return bool(state[LEVEL] >= 0 and all(map(le, lower, x)))

    def compile(self, run: Run) -> bool:
        """Carry on in machine code. False if that cannot be, as with Python functions or long integers."""
        if self.kernels is not enumeration:
            return True
        if not isinstance(self.tests, BoxTests) or (self.linear and not self.linear.fits_int64):
            return False
        from rapmip.native.implicit import compiled

        twin = copy(self)
        twin.kernels, twin.batch, twin.linear = compiled, self.batch * _COMPILED_GAIN, copy(self.linear)
        twin.cursor, twin.tests = compiled.in_arrays(self.cursor), compiled.in_arrays(self.tests)
        if twin.linear:
            twin.linear.rows = compiled.in_arrays(twin.linear.rows)
        if ready := compiled.loaded(lambda: twin.advance(0), run):
            vars(self).update(vars(twin))
        return ready

    def _steps(self, budget: int) -> Any:
        if self.linear:
            return self.kernels.quick_steps(self.cursor, self.linear.rows, self.tests, self.nonlinear, budget)
        return self.kernels.plain_steps(self.cursor, self.tests, budget)
