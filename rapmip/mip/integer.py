"""A linear integer program on a MIP back end, with its answer verified exactly.

Tolerances make a solver in floating point unreliable on large numbers, so it never sees any: see `digits`.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rapmip.mip.digits import DigitModel
from rapmip.mip.matrix import Backend
from rapmip.problem.expression.monotone import interval_of
from rapmip.problem.integer import Inequality, IntegerProgram, Point, activity, negated
from rapmip.run import Outcome, Run

Box = list[tuple[int, int]]

# The largest coefficient and range that the solver is given, by attempt. A point that fails ends an attempt.
_SIZES = [(2**12, 2**20), (2**6, 2**12), (2**3, 2**6)]
_TIGHTENING_ROUNDS = 10
_UNRELIABLE = "the solver's tolerances are too coarse for these numbers; try --solver implicit"


def solve(program: IntegerProgram, run: Run, backend: Backend) -> Outcome:
    rows = [row for row in program.inequalities if row]
    box = _tightened(program.box, rows, run)
    if box is None:
        return Outcome(proven=True)
    search = _Search(program, rows, box, run, backend)
    for sizes in _SIZES:
        if outcome := search.attempt(*sizes):
            return outcome
    return search.unproven(_UNRELIABLE)


@dataclass
class _Search:
    program: IntegerProgram
    rows: list[Inequality]
    box: Box
    run: Run
    backend: Backend
    best: Point | None = None
    stats: dict[str, Any] = field(default_factory=lambda: {"solves": 0, "nodes": 0})

    def __post_init__(self) -> None:
        assert self.program.linear_measure
        self.measure = self.program.linear_measure
        self.floor = activity(self.measure.terms, self.box)[0]  # on the sum of the measure's terms

    def attempt(self, coefficient: int, extent: int) -> Outcome | None:
        """Where the solver's bound is too blurred to prove a point, the next solve demands a better one."""
        cost = self.measure.terms
        while not self.run.stop_reason:
            better = [] if self.best is None else [Inequality(cost, self._cost(self.best) - 1)]
            model = DigitModel(self.box, [*self.rows, *better], cost, coefficient, extent)
            reply = self.backend(model.matrix(), self.run)
            self.stats["solves"] += 1
            self.stats["nodes"] += reply.nodes or 0
            if reply.x is not None:
                point = model.point(reply.x)
                if self._improves(point):
                    self.best = point
                elif reply.finished:
                    return None
            if reply.finished and reply.x is None:
                return Outcome(self.best, proven=True, stats=self.stats)
            if math.isfinite(reply.bound):
                self.floor = max(self.floor, model.floor(reply.bound))
            if self.best is not None and self._cost(self.best) <= self.floor:
                return Outcome(self.best, proven=True, stats=self.stats)
            if not reply.finished:
                return self.unproven(self.run.stop_reason or reply.reason)
        return self.unproven(self.run.stop_reason)

    def unproven(self, reason: str | None) -> Outcome:
        floor = self.floor if self.best is None else min(self.floor, self._cost(self.best))
        bound = interval_of(Fraction(self.measure.scale * floor + self.measure.constant))[0]
        return Outcome(self.best, bound=bound, reason=reason, stats=self.stats)

    def _improves(self, point: Point) -> bool:
        if self.program.evaluate(point).violations:
            return False
        return self.best is None or self._cost(point) < self._cost(self.best)

    def _cost(self, point: Point) -> int:
        return sum(term * point[j] for j, term in self.measure.terms.items())


def _tightened(box: Box, rows: list[Inequality], run: Run) -> Box | None:
    """The bounds that the rows imply, which users often leave wide. None if a row cannot be met."""
    sides = [(terms, side) for terms, side, _ in rows]
    sides += [(negated(terms), -side) for terms, side, equation in rows if equation]
    for _ in range(_TIGHTENING_ROUNDS):
        before = list(box)
        for terms, side in sides:
            run.spend(len(terms))
            if (slack := side - activity(terms, box)[0]) < 0:
                return None
            for j, term in terms.items():
                (least, most), reach = box[j], slack // abs(term)
                box[j] = (least, min(most, least + reach)) if term > 0 else (max(least, most - reach), most)
        if box == before:
            break
    return box
