"""The main loop: take a batch of steps, give rule 3 the candidate, and look at the clock.

The steps skip by bounds (the paper's rules 1 and 2), and pause at a *candidate*: a point that they
cannot rule out. Rule 3 tests it exactly, and keeps it if it is feasible and beats the incumbent.

Two heuristics that the paper does not have find good incumbents early, so that rule 1 skips more.
*Probes* are passes through small parts of the box, which run by turns with the whole enumeration.
*Leaps* try points ever farther from an incumbent. Neither skips any point of the whole enumeration,
so the proof does not rest on them.
"""

import math
import time
from collections.abc import Mapping, Sequence

from rapmip.native.implicit.enumeration import Enumeration
from rapmip.native.implicit.space import Space
from rapmip.native.implicit.steps import FINISHED
from rapmip.run import Run

_LEAP_EVERY = 16  # incumbents


class Driver:
    """Enumerates a space, which is left holding the best point."""

    def __init__(self, space: Space, run: Run, trace_length: int, compile_after: float) -> None:
        self.space = space
        self.run = run
        self.whole = space.enumeration()
        self.trace_length = trace_length
        self.trace: list[list[int]] = []
        self.steps = 0
        self.incumbents = 0
        self.seconds_to_best: float | None = None
        self.started = time.monotonic()
        # A cross-check with a limit on its work is too short to repay loading Numba.
        self.compile_at = math.inf
        if run.work_left == math.inf:
            self.compile_at = self.started + compile_after

    def enumerate(self) -> None:
        """Run to the end of the box, or raise `Stopped`."""
        probes = self.space.probes()
        probe = next(probes, None)
        while True:
            is_tracing = len(self.trace) < self.trace_length
            if is_tracing:
                self._trace_current_point()
            if self._advance(self.whole, single_step=is_tracing) == FINISHED:
                return
            end_of_turn = self.steps + self.whole.batch
            while probe and self.steps < end_of_turn:
                if self._advance(probe) == FINISHED:
                    probe = next(probes, None)

    def stats(self) -> dict[str, object]:
        """The figures for the result."""
        stats: dict[str, object] = {
            "steps": self.steps,
            "incumbents": self.incumbents,
            "seconds_to_best": self.seconds_to_best,
        }
        if self.trace_length:
            stats["trace"] = self.trace
        return stats

    def _trace_current_point(self) -> None:
        """Note where the whole enumeration stands, unless that was the last entry."""
        if not self.whole.is_at_a_point:
            return
        point = list(self.whole.x)
        if not self.trace or self.trace[-1] != point:
            self.trace.append(point)

    def _advance(self, enumeration: Enumeration, single_step: bool = False) -> int:
        """Take a batch of steps, and test any candidate that they end at. Returns the status."""
        self.run.spend()
        if time.monotonic() > self.compile_at and not enumeration.compile(self.run):
            self.compile_at = math.inf
        self.space.tighten(enumeration)
        status, steps, candidate = enumeration.advance(1 if single_step else enumeration.batch)
        self.steps += steps
        self.run.work_left -= steps * enumeration.step_work

        previous = self.space.best
        if candidate and self.space.offer(candidate):
            self.incumbents += 1
            has_speedup = enumeration.linear is not None
            if previous and has_speedup and self.incumbents % _LEAP_EVERY == 0:
                self._leap(candidate, previous)
            self.seconds_to_best = time.monotonic() - self.started
        return status

    def _leap(self, x: Sequence[int], previous: Sequence[int]) -> None:
        """Where incumbents creep down a long slope, leap: along the last move, then each axis."""
        variables = range(len(x))
        last_move = {j: x[j] - previous[j] for j in variables}
        axes = [{j: sign} for j in variables for sign in (-1, 1)]
        for direction in [last_move, *axes]:
            x = self._leap_along(x, direction)

    def _leap_along(self, x: Sequence[int], direction: Mapping[int, int]) -> Sequence[int]:
        """The last incumbent found by leaps that double after a success and halve after a miss."""
        box = self.space.box
        length = 1
        while length:
            self.run.spend()
            trial = [value + length * direction.get(j, 0) for j, value in enumerate(x)]
            is_in_box = all(box[j][0] <= trial[j] <= box[j][1] for j in direction)
            if is_in_box and self.space.offer(trial):
                x = trial
                length *= 2
            else:
                length //= 2
        return x
