"""Every design that no other beats in unreliability and in some resources, for any structure.

The designs are found from the most reliable down. A later one is no more reliable than those found,
so it must use less than each of them of some resource. That region is a union of *boxes*, each a
strict upper limit on every resource. The best design of all the boxes is on the frontier. Each box
that holds it is then replaced by one for each resource, with the design's use as that limit.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property

from rapmip import limits
from rapmip.chances import PRECISE, Chances
from rapmip.native.diagram.goals import MostReliable
from rapmip.native.diagram.scale import Scale, Value
from rapmip.native.diagram.solver import Solver
from rapmip.native.frontier.designs import Designs
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP, OPTIMALITY_GAP, SAME

Box = tuple[Fraction | float, ...]  # infinite where there is no limit yet


def frontier(system: System, against: list[str], run: Run) -> Designs:
    """A design for each non-dominated point within the limits and target, least reliable first."""
    system = system.most_reliable()
    arrays = SystemArrays(system, against)
    solver = Solver(system, run)

    def best_in(box: Box) -> _Candidate | None:
        goal = _BestInBox(arrays, against, box)
        solver.prove(goal, fronts=2)  # floats must not settle a tie by dominance
        return goal.best

    everything = (math.inf,) * len(against)
    boxes: dict[Box, _Candidate | None] = {everything: best_in(everything)}
    found: list[_Candidate] = []
    while any(boxes.values()):
        best = min(candidate for candidate in boxes.values() if candidate)
        if best.is_certain:  # ties among these are not searched, so a leaner one may come later
            found = [old for old in found if not (old.is_certain and best.supersedes(old))]
        found.append(best)
        if len(found) > limits.SWEEP_POINTS:
            raise Stopped(f"the frontier has more than the limit of {limits.SWEEP_POINTS:,} points")
        run.report(f"{len(found)} points")

        holding = [box for box in boxes if best.is_in(box)]
        for box in holding:
            del boxes[box]
        for box in _split(holding, best.usage):
            if not any(_within(box, other) for other in boxes):
                boxes[box] = best_in(box)
    return Designs.of([candidate.design for candidate in reversed(found)])


def _split(boxes: list[Box], usage: tuple[Fraction, ...]) -> list[Box]:
    """The parts of the boxes that lie below `usage` in a resource. Outer ones come first."""
    smaller = set()
    for box in boxes:
        for resource, use in enumerate(usage):
            smaller.add((*box[:resource], use, *box[resource + 1 :]))
    return sorted(smaller, reverse=True)


@dataclass(frozen=True)
class _Candidate:
    """A design, ordered exactly: by unreliability, and then by its use of each resource in turn."""

    system: System
    design: Allocation
    probabilities: Chances
    usage: tuple[Fraction, ...]

    def __lt__(self, other: "_Candidate") -> bool:
        sign = self._compare_unreliability(other)
        if sign != 0:
            return sign < 0
        return self.usage < other.usage

    @property
    def is_certain(self) -> bool:
        """Whether it always works or always fails."""
        return 0 in self.probabilities

    def supersedes(self, other: "_Candidate") -> bool:
        """Whether it is exactly as reliable as the other, and uses no more of anything."""
        return other._compare_unreliability(self) == 0 and _within(self.usage, other.usage)

    def is_in(self, box: Box) -> bool:
        """Whether it uses strictly less than each of the box's limits."""
        return all(use < limit for use, limit in zip(self.usage, box, strict=True))

    def _compare_unreliability(self, other: "_Candidate") -> int:
        """The sign of the difference: by odds at 50 digits, and then in fractions if they exist."""
        with localcontext(PRECISE):
            ours = self.probabilities.fails * other.probabilities.works
            theirs = other.probabilities.fails * self.probabilities.works
            digits_decide = theirs == 0 or abs(ours - theirs) > SAME * theirs
            if digits_decide:
                return _sign(ours - theirs)
        if self._exact_unreliability is None or other._exact_unreliability is None:
            return 0
        return _sign(self._exact_unreliability - other._exact_unreliability)

    @cached_property
    def _exact_unreliability(self) -> Fraction | None:
        """None unless the probabilities of every subsystem are rational."""
        of_subsystems = []
        for subsystem, counts in zip(self.system.subsystems, self.design, strict=True):
            probabilities = subsystem.rational_chances(counts)
            if probabilities is None:
                return None
            of_subsystems.append(probabilities)
        _, unreliability = self.system.combine(of_subsystems)
        return unreliability


class _BestInBox(MostReliable):
    """The exactly most reliable design of a box: all that floats cannot tell from it are tried."""

    def __init__(self, arrays: SystemArrays, against: list[str], box: Box) -> None:
        super().__init__(arrays)
        self.against = against
        self.box = box
        self.best: _Candidate | None = None
        self.ties: list[_Candidate] = []  # those that were not clearly worse than the best
        self.seen: set[Allocation] = set()
        for name, limit in zip(against, box, strict=True):
            if not isinstance(limit, Fraction):
                continue
            column = arrays.resources.index(name)
            scaled = arrays.scaled_limit(column, limit)
            # The limit is strict. Where floats cannot say so, `offer` rejects what lies on it.
            if arrays.whole[column] or limit == 0:
                scaled -= 1
            self.limits[column] = min(self.limits[column], scaled)

    @property
    def fronts_needed(self) -> int:
        """A tie, like a rejected design, may have dominated an exactly better one in floats."""
        most = 0
        for subsystem, rejected in enumerate(self.rejected):
            tied = {tie.design[subsystem] for tie in self.ties}
            most = max(most, len(rejected | tied))
        return most + 1

    def cutoff(self, scale: Scale) -> Value:
        """Unlike other goals, it keeps what floats take for a tie with the incumbent."""
        if self.best and self.best.is_certain:  # floats hold 0 exactly, so a tie hides nothing
            return scale.cutoff(self.to_beat, -ENGINE_GAP)
        return scale.cutoff(self.to_beat, ENGINE_GAP)

    def offer(self, design: Allocation) -> None:
        """Keep the design if it is in the box and exactly the best so far, and note it as a tie."""
        if design in self.seen:
            return
        self.seen.add(design)
        evaluation = self.system.evaluate(design)
        assert evaluation.chances
        usage = tuple(evaluation.usage[name] for name in self.against)
        candidate = _Candidate(self.system, design, evaluation.chances, usage)
        if evaluation.violations or not candidate.is_in(self.box):
            self.reject(design)
            return
        if self.best is None or candidate < self.best:
            self.best = candidate
            self.incumbent = design
            self.evaluation = evaluation
            highest_tie = candidate.probabilities.log_loss + OPTIMALITY_GAP
            self.ties = [tie for tie in self.ties if tie.probabilities.log_loss <= highest_tie]
        if not candidate.is_certain:
            self.ties.append(candidate)


def _within(one: Box, other: Box) -> bool:
    """Whether `one` is nowhere above `other`."""
    return all(ours <= theirs for ours, theirs in zip(one, other, strict=True))


def _sign(difference: Decimal | Fraction) -> int:
    """-1, 0 or 1."""
    return (difference > 0) - (difference < 0)
