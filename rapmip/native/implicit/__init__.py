"""Implicit enumeration with the linear speedup. `docs/integer-programs.md` describes the method."""

import math
import time
from collections.abc import Sequence
from typing import Any

from rapmip.native.implicit.enumeration import FINISHED
from rapmip.native.implicit.program_space import ProgramSpace
from rapmip.native.implicit.search import Search, Space
from rapmip.native.implicit.system_space import SystemSpace
from rapmip.problem.integer import IntegerProgram
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped

_COMPILE_AFTER = 0.4  # seconds: about what it takes to load the compiled code
_VAST = 10**12  # points; a check that needs more than a tenth of its allowance here will not finish
_POLISH_EVERY = 16  # incumbents


def solve(instance: IntegerProgram | System, run: Run) -> Outcome:
    settings = run.settings("implicit", speedup=True, trace=0)
    space: Space
    if isinstance(instance, System):
        space = SystemSpace(instance, settings["speedup"], run)
    else:
        space = ProgramSpace(instance, settings["speedup"], run)
        if run.start is not None:
            space.offer(run.start)
    size = math.prod(most - least + 1 for least, most in space.box)
    if not size:
        return Outcome(proven=True)
    if size > _VAST:
        run.allowance /= 10
    driver, outcome = _Driver(space, space.search(), run, settings["trace"]), Outcome(proven=True)
    try:
        driver.enumerate()
    except Stopped as stop:
        outcome = Outcome(bound=space.bound(driver.search.remaining(space.box)), reason=str(stop))
    outcome.point = space.best and space.point(space.best)
    outcome.stats = driver.stats | ({"trace": driver.trace} if settings["trace"] else {})
    return outcome


class _Driver:
    def __init__(self, space: Space, search: Search, run: Run, trace_length: int) -> None:
        self.space, self.search, self.run, self.trace_length = space, search, run, trace_length
        self.trace: list[list[int]] = []
        self.stats: dict[str, Any] = {"steps": 0, "incumbents": 0, "seconds_to_best": None}
        self.started = time.monotonic()
        self.compile_at = self.started + _COMPILE_AFTER if run.allowance == math.inf else math.inf

    def enumerate(self) -> None:
        """The whole enumeration takes turns with the probes, for as long as there are any."""
        probes = self.space.probes()
        probe = next(probes, None)
        while True:
            tracing = len(self.trace) < self.trace_length
            if tracing and self.search.is_at_a_point and [list(self.search.x)] != self.trace[-1:]:
                self.trace.append(list(self.search.x))
            if self._finishes(self.search, 1 if tracing else None):
                return
            turn = self.stats["steps"] + self.search.batch
            while probe and self.stats["steps"] < turn:
                if self._finishes(probe, None):
                    probe = next(probes, None)

    def _finishes(self, search: Search, budget: int | None) -> bool:
        """Take some steps, and apply rule 3 to the candidate that they may end at."""
        self.run.spend()
        if time.monotonic() > self.compile_at and not search.compile(self.run):
            self.compile_at = math.inf
        self.space.tighten(search)
        status, steps, candidate = search.advance(budget or search.batch)
        self.stats["steps"] += steps
        self.run.allowance -= steps * search.step_work
        previous = self.space.best
        if candidate and self.space.offer(candidate):
            self.stats["incumbents"] += 1
            if previous and search.linear and self.stats["incumbents"] % _POLISH_EVERY == 0:
                self._polish(candidate, previous)
            self.stats["seconds_to_best"] = time.monotonic() - self.started
        return status == FINISHED

    def _polish(self, x: Sequence[int], previous: Sequence[int]) -> None:
        """Where incumbents creep down a long slope, leap ahead: along the last move, and along each axis."""
        box = self.space.box
        axes = [{j: sign} for j in range(len(box)) for sign in (-1, 1)]
        for direction in [{j: x[j] - previous[j] for j in range(len(box))}, *axes]:
            leap = 1
            while leap:
                self.run.spend()
                trial = [value + leap * direction.get(j, 0) for j, value in enumerate(x)]
                if all(box[j][0] <= trial[j] <= box[j][1] for j in direction) and self.space.offer(trial):
                    x, leap = trial, leap * 2
                else:
                    leap //= 2
