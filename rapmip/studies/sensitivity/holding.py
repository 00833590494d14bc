"""How far one input may move before today's design is no longer the best.

The design *holds* at a factor if it is feasible there and no design beats it. Solves are saved in
two ways. A move that harms other designs and leaves this one as it is needs no new proof. And a
*rival*, a design that a solve has found, shows by mere evaluation where the design cannot hold,
so that one more solve usually confirms the edge of the range.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.result import Result, stop_of, stop_stats
from rapmip.run import Solution, Stats
from rapmip.solving.solve import solve
from rapmip.studies.sensitivity.inputs import Harm, Input

_CLOSE = 1.004  # the edge of a range is found to within this ratio
_PROBE_STEP = 1.1
_MOST_PROBES = 24


@dataclass(frozen=True)
class Today:
    """The problem as it stands and its best design, with the way to solve its variants."""

    problem: AnyProblem
    solution: Solution | None
    is_proven: bool
    keywords: Mapping[str, Any]  # of `solve`, the solver included
    deadline: float = math.inf  # of all the solves, on the clock of `time.monotonic`
    wants_ranges: bool = True

    @classmethod
    def of(cls, best: Result, keywords: Mapping[str, Any]) -> "Today":
        """From the result of the problem as it stands."""
        solution = None if best.design is None else instance_of(best.problem).solution(best.design)
        return cls(best.problem, solution, best.status in ("optimal", "infeasible"), keywords)

    def solve(self, problem: AnyProblem, is_reported: bool) -> Result:
        """Solve a variant. One whose optimum is not reported is checked only if all must be."""
        keywords = dict(self.keywords)
        if not is_reported and keywords.get("check") != "always":
            keywords["check"] = "never"
        if self.deadline < math.inf:
            keywords["time_limit"] = max(self.deadline - time.monotonic(), 0.0)
        return solve(problem, **keywords)

    def evaluated_in(self, problem: AnyProblem) -> Evaluation:
        """Today's design in a variant of the problem."""
        assert self.solution is not None
        return instance_of(problem).evaluate(self.solution)


def solve_side(moved: AnyProblem, today: Today, given: Input, factor: Fraction) -> Result:
    """The optimum at one end of an input's range.

    Its `stats` say whether the `design_holds` there, and the factor that it `holds_to`. Either is
    None if a solve without a proof leaves it open.
    """
    result = today.solve(moved, is_reported=True)
    if today.solution is None:
        return replace(result, stats=result.stats | {"design_holds": False, "holds_to": None})
    return replace(result, stats=result.stats | _Search(today, given, factor, result).run())


def keeps_its_proof(today: Today, given: Input, factor: Fraction, moved: AnyProblem) -> bool:
    """Whether today's proof, of an optimum or that there is none, also holds at this factor."""
    if not (today.is_proven and given.only_harms(factor)):
        return False
    if today.solution is None:
        return True
    there = today.evaluated_in(moved)
    return not there.violations and _is_as_good_as_today(today, there)


def _is_as_good_as_today(today: Today, there: Evaluation) -> bool:
    sort_key = instance_of(today.problem).objective.sort_key
    return sort_key(there) == sort_key(today.evaluated_in(today.problem))


class _UnprovenError(Exception):
    """A solve ended without a proof, and without a design that settles the question."""

    def __init__(self, result: Result) -> None:
        self.result = result


class _Search:
    """The search from 1 towards one end."""

    def __init__(self, today: Today, given: Input, end: Fraction, at_the_end: Result) -> None:
        self.today = today
        self.given = given
        self.end = end
        self.solved = {end: at_the_end}
        self.rivals: list[Solution] = []
        self.moved: Callable[[Fraction], AnyProblem] = cache(self._moved)

    def run(self) -> Stats:
        """The entries for the `stats` of the solve at the end."""
        found: Stats = {"design_holds": None, "holds_to": None}
        try:
            self._note_rival(self.solved[self.end])
            found["design_holds"] = self._holds(self.end)
            if self.today.is_proven and self.today.wants_ranges:
                found["holds_to"] = float(self._last_factor_that_holds())
        except _UnprovenError as unproven:
            found |= stop_stats(stop_of(unproven.result))
        return found

    def _last_factor_that_holds(self) -> Fraction:
        good = Fraction(1)
        for probe in self._probes():
            if not self._holds(probe):
                return self._edge(good, probe)
            good = probe
        return good

    def _probes(self) -> list[Fraction]:
        """The factors to try in turn.

        If the others all gain or all lose while this design stays as it is, it cannot lose its
        place and win it back, and the end is enough. Otherwise a rival may be better in between.
        """
        there = self.today.evaluated_in(self.moved(self.end))
        if self.given.harm is not Harm.UNKNOWN and _is_as_good_as_today(self.today, there):
            return [self.end]
        steps = min(math.ceil(abs(math.log(self.end, _PROBE_STEP))), _MOST_PROBES)
        inner = [_short(float(self.end) ** (step / steps)) for step in range(1, steps)]
        return [*inner, self.end]

    def _edge(self, good: Fraction, bad: Fraction) -> Fraction:
        """A factor at which the design holds, close to one at which it does not."""
        while True:
            hopeful, bad = _bisected(good, bad, self._beats_the_rivals)
            if hopeful == good or self._holds(hopeful):
                return hopeful
            # Where each solve finds a rival only a little nearer, halving is quicker.
            bad, middle = hopeful, _between(good, hopeful)
            if self._holds(middle):
                good = middle
            else:
                bad = middle

    def _holds(self, factor: Fraction) -> bool:
        """Whether the design is optimal at this factor, by a solve if nothing less will do."""
        if not self._beats_the_rivals(factor):
            return False
        if keeps_its_proof(self.today, self.given, factor, self.moved(factor)):
            return True
        if factor not in self.solved:
            self.solved[factor] = self.today.solve(self.moved(factor), is_reported=False)
            self._note_rival(self.solved[factor])
            if not self._beats_the_rivals(factor):
                return False
        if self.solved[factor].status != "optimal":
            raise _UnprovenError(self.solved[factor])
        return True

    def _beats_the_rivals(self, factor: Fraction) -> bool:
        """Whether the design is feasible at this factor, and no known design is better."""
        instance = instance_of(self.moved(factor))
        ours = self.today.evaluated_in(self.moved(factor))
        if ours.violations:
            return False
        for rival in reversed(self.rivals):
            theirs = instance.evaluate(rival)
            if not theirs.violations and instance.objective.beats(theirs, ours):
                return False
        return True

    def _note_rival(self, result: Result) -> None:
        if result.design is None:
            return
        solution = instance_of(result.problem).solution(result.design)
        if solution != self.today.solution and solution not in self.rivals:
            self.rivals.append(solution)

    def _moved(self, factor: Fraction) -> AnyProblem:
        if factor == self.end:
            return self.solved[factor].problem
        return self.given.moved(self.today.problem, factor)


def _bisected(
    good: Fraction, bad: Fraction, is_good: Callable[[Fraction], bool]
) -> tuple[Fraction, Fraction]:
    """A good and a bad factor that are close together, from two that are not."""
    while max(good / bad, bad / good) > _CLOSE:
        middle = _between(good, bad)
        if is_good(middle):
            good = middle
        else:
            bad = middle
    return good, bad


def _between(one: Fraction, other: Fraction) -> Fraction:
    return _short(math.sqrt(one * other))


def _short(factor: float) -> Fraction:
    """A factor of four digits, which keeps the moved numbers short decimals."""
    return Fraction(f"{factor:.4g}")
