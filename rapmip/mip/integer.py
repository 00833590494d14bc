"""A linear integer program on a MIP back end, with its answer verified exactly.

Tolerances make a solver in floating point unreliable on large numbers, so it never sees any:
`digits` splits them. If a point of the solver's still fails, we try again with smaller digits.

This does not go through the proof loop of `proof`, whose cures all rest on scaling floats. Here
costs and bounds are whole numbers of any size, and the one cure is to demand a better point.
"""

import math
from fractions import Fraction

from rapmip.backends.matrix import Backend
from rapmip.mip.digits import DigitModel
from rapmip.problem.expression.monotone import interval_of
from rapmip.problem.integer import Inequality, IntegerProgram, Point, activity, negated
from rapmip.run import Outcome, Run

Box = list[tuple[int, int]]  # the least and the most of each variable

# The largest coefficient and the widest range that the solver is given, attempt by attempt.
_SIZES = [(2**12, 2**20), (2**6, 2**12), (2**3, 2**6)]
_TIGHTENING_ROUNDS = 10
_UNRELIABLE = "the solver's tolerances are too coarse for these numbers; try --solver implicit"


def solve(program: IntegerProgram, run: Run, backend: Backend) -> Outcome:
    """Solve a program whose objective and constraints are all linear."""
    rows = [row for row in program.inequalities if row]
    box = _tightened(program.box, rows, run)
    if box is None:
        return Outcome(proven=True)
    attempts = _Attempts(program, rows, box, run, backend)
    for largest_coefficient, widest_range in _SIZES:
        if outcome := attempts.attempt(largest_coefficient, widest_range):
            return outcome
    return attempts.unproven(_UNRELIABLE)


class _Attempts:
    """The best point and the bound, which last from one attempt to the next.

    A point's cost is the sum of the objective's whole terms, without its scale and its constant.
    """

    def __init__(
        self, program: IntegerProgram, rows: list[Inequality], box: Box, run: Run, backend: Backend
    ) -> None:
        assert program.linear_measure
        self.program = program
        self.objective = program.linear_measure
        self.rows = rows
        self.box = box
        self.run = run
        self.backend = backend
        self.best: Point | None = None
        self.bound, _ = activity(self.objective.terms, box)  # on the cost
        self.stats = {"solves": 0, "nodes": 0}

    def attempt(self, largest_coefficient: int, widest_range: int) -> Outcome | None:
        """Search with numbers up to these sizes. None if the solver proves unreliable on them.

        Where its bound is too blurred to prove a point, the next solve demands a better one.
        """
        while not self.run.stop_reason:
            rows = list(self.rows)
            if self.best is not None:
                rows.append(Inequality(self.objective.terms, self._cost(self.best) - 1))
            model = DigitModel(
                self.box, rows, self.objective.terms, largest_coefficient, widest_range
            )
            reply = self.backend(model.matrix(), self.run)
            self.stats["solves"] += 1
            self.stats["nodes"] += reply.nodes or 0

            if reply.x is not None:
                point = model.solution(reply.x)
                if self._improves(point):
                    self.best = point
                elif reply.finished:
                    return None
            if math.isfinite(reply.bound):
                self.bound = max(self.bound, model.floor(reply.bound))

            nothing_is_better = reply.finished and reply.x is None
            meets_the_bound = self.best is not None and self._cost(self.best) <= self.bound
            if nothing_is_better or meets_the_bound:
                return Outcome(self.best, proven=True, stats=self.stats)
            if not reply.finished:
                return self.unproven(self.run.stop_reason or reply.reason)
        return self.unproven(self.run.stop_reason)

    def unproven(self, reason: str | None) -> Outcome:
        """The outcome so far, with the bound on the objective's own scale, rounded down."""
        least_cost = self.bound
        if self.best is not None:
            least_cost = min(least_cost, self._cost(self.best))
        bound, _ = interval_of(
            Fraction(self.objective.scale * least_cost + self.objective.constant)
        )
        return Outcome(self.best, bound=bound, reason=reason, stats=self.stats)

    def _improves(self, point: Point) -> bool:
        if self.program.evaluate(point).violations:
            return False
        return self.best is None or self._cost(point) < self._cost(self.best)

    def _cost(self, point: Point) -> int:
        return sum(
            coefficient * point[variable] for variable, coefficient in self.objective.terms.items()
        )


def _tightened(box: Box, rows: list[Inequality], run: Run) -> Box | None:
    """The bounds that the rows imply, which users often leave wide. None if a row cannot be met."""
    upper_limits = [(terms, side) for terms, side, _ in rows]
    upper_limits += [(negated(terms), -side) for terms, side, is_equation in rows if is_equation]
    for _ in range(_TIGHTENING_ROUNDS):
        before = list(box)
        for terms, side in upper_limits:
            run.spend(len(terms))
            least_sum, _ = activity(terms, box)
            slack = side - least_sum
            if slack < 0:
                return None
            # No variable can move further from its cheapest end than the slack allows.
            for variable, coefficient in terms.items():
                least, most = box[variable]
                steps = slack // abs(coefficient)
                if coefficient > 0:
                    box[variable] = (least, min(most, least + steps))
                else:
                    box[variable] = (max(least, most - steps), most)
        if box == before:
            break
    return box
