"""Every design that no other beats in unreliability and in some resources, for any structure.

What is still unexplored is a union of boxes, each a strict upper limit on every resource. The best design of
all the boxes is on the frontier, and splits each box that holds it.
"""

import math
from dataclasses import dataclass, replace
from decimal import localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any

from rapmip import limits
from rapmip.native.diagram.goals import MostReliable, beyond
from rapmip.native.diagram.solver import Solver
from rapmip.native.diagram.space import ROUNDING, Scale
from rapmip.problem.evaluation import TOLERANCE, Evaluation
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import PRECISE, SAME, Odds
from rapmip.problem.redundancy import rational_odds
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

Box = tuple[Fraction | float, ...]  # infinite where there is no limit yet


def frontier(system: System, against: list[str], run: Run) -> list[Point]:
    """One design for each non-dominated point within the limits and the target, the least reliable first."""
    system = replace(system, minimised=None)
    ledger, solver = Ledger(system, against), Solver(system, run)

    def best_in(box: Box) -> _Design | None:
        goal = _BestInBox(ledger, against, box)
        solver.prove(goal, depth=2)
        return goal.design

    everything = (math.inf,) * len(against)
    boxes: dict[Box, _Design | None] = {everything: best_in(everything)}
    found: list[_Design] = []
    while best := min(filter(None, boxes.values()), default=None):
        if not all(best.odds):  # among perfect or dead designs, a leaner one may come later
            found = [old for old in found if all(old.odds) or old.compare(best) or not _within(best.usage, old.usage)]
        found.append(best)
        if len(found) > limits.SWEEP_POINTS:
            raise Stopped(f"the frontier has more than the limit of {limits.SWEEP_POINTS:,} points")
        run.report(f"{len(found)} points")
        split = [box for box in boxes if best.is_in(box)]
        boxes = {box: design for box, design in boxes.items() if box not in split}
        parts = {(*box[:j], use, *box[j + 1 :]) for box in split for j, use in enumerate(best.usage)}
        for box in sorted(parts, reverse=True):  # a box comes before those that it contains
            if not any(_within(box, other) for other in boxes):
                boxes[box] = best_in(box)
    return [design.point for design in reversed(found)]


@dataclass(frozen=True)
class _Design:
    system: System
    point: Point
    odds: Odds
    usage: tuple[Fraction, ...]

    def __lt__(self, other: "_Design") -> bool:
        return (self.compare(other), self.usage) < (0, other.usage)

    def compare(self, other: "_Design") -> int:
        """The sign of the difference in unreliability: at 50 digits, and then in fractions if they exist."""
        with localcontext(PRECISE):
            ours, theirs = self.odds.fails * other.odds.works, other.odds.fails * self.odds.works
            if abs(ours - theirs) > SAME * theirs or not theirs:
                return (ours > theirs) - (ours < theirs)
        exact, other_exact = self._exact_fails, other._exact_fails
        return 0 if exact is None or other_exact is None else (exact > other_exact) - (exact < other_exact)

    def is_in(self, box: Box) -> bool:
        return all(use < limit for use, limit in zip(self.usage, box, strict=True))

    @cached_property
    def _exact_fails(self) -> Fraction | None:
        stages = [rational_odds(*pair) for pair in zip(self.system.stages, self.point, strict=True)]
        return self.system.combine([pair for pair in stages if pair])[1] if all(stages) else None


class _BestInBox(MostReliable):
    """The most reliable design exactly, so every design that floats cannot tell from it is looked at."""

    def __init__(self, ledger: Ledger, against: list[str], box: Box) -> None:
        super().__init__(ledger)
        self.against, self.box = against, box
        self.design: _Design | None = None
        self.ties: list[_Design] = []
        self.seen: set[Point] = set()
        for name, limit in zip(against, box, strict=True):
            if isinstance(limit, Fraction):
                column = ledger.resources.index(name)
                below = ledger.scaled_limit(column, limit) - (ledger.whole[column] or not limit)
                self.limits[column] = min(self.limits[column], below)

    @property
    def depth_needed(self) -> int:
        if not self.ties:
            return super().depth_needed
        return 1 + max(len(seen | {tie.point[i] for tie in self.ties}) for i, seen in enumerate(self.doubts))

    def ceiling(self, scale: Scale) -> Any:
        settled = self.design and not all(self.design.odds)  # floats hold 0 exactly
        return beyond(scale, self.to_beat, -ROUNDING if settled else ROUNDING)

    def offer(self, point: Point) -> None:
        if point in self.seen:
            return
        self.seen.add(point)
        evaluation = self.system.evaluate(point)
        design = self._design(point, evaluation)
        if evaluation.violations or not design.is_in(self.box):
            self.doubt(point)
            return
        if self.design is None or design < self.design:
            self.point, self.best, self.design = point, evaluation, design
            self.ties = [tie for tie in self.ties if tie.odds.risk <= design.odds.risk + TOLERANCE]
        if all(design.odds):
            self.ties.append(design)

    def _design(self, point: Point, evaluation: Evaluation) -> _Design:
        assert evaluation.odds
        return _Design(self.system, point, evaluation.odds, tuple(evaluation.usage[name] for name in self.against))


def _within(one: Box, other: Box) -> bool:
    return all(ours <= theirs for ours, theirs in zip(one, other, strict=True))
