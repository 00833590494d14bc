"""An integer program as the enumeration sees it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rapmip.native.implicit.box_tests import BoxTests
from rapmip.native.implicit.orders import order_of, probes_of
from rapmip.native.implicit.search import Search
from rapmip.native.implicit.speedup import LinearRows
from rapmip.problem.expression.arithmetic import Value, negate
from rapmip.problem.expression.intervals import enclose
from rapmip.problem.expression.monotone import instructions, interval_of
from rapmip.problem.integer import Inequality, IntegerProgram, Point
from rapmip.problem.monotone_pair import MonotonePair
from rapmip.run import Run

_TIE = 1e-13  # a box that can beat the incumbent by no more than this share is skipped, or ties never would be
_INSTRUCTION_WORK, _CALL_WORK, _EXACT_WORK = 15, 600, 50
_RANGES = {"<=": (-math.inf, 0.0), ">=": (0.0, math.inf), "==": (0.0, 0.0)}


class ProgramSpace:
    """With the speedup, what is linear becomes a row. All else is tested on boxes."""

    def __init__(self, program: IntegerProgram, speedup: bool, run: Run) -> None:
        self.program, self.speedup, self.run = program, speedup, run
        self.box: Sequence[tuple[int, int]] = program.box
        self.best: Point | None = None
        self.measure: Value | None = None
        self.cost = program.linear_measure if speedup else None
        inequalities = program.inequalities if speedup else [None] * len(program.constraints)
        self.rows = [row for row in inequalities if row]
        tested = [] if self.cost else [(program.objective, -math.inf, math.inf)]
        for constraint, row in zip(program.constraints, inequalities, strict=True):
            tested += [] if row else [(constraint.function, *_RANGES[constraint.sign])]
        self.written = [(step, least, most) for step, least, most in tested if isinstance(step, int)]
        self.calls = len(tested) - len(self.written)
        self.code, self.ends = instructions(program.tape, [step for step, _, _ in self.written], self.box)

    def search(self) -> Search:
        return self._search(order_of(self.program) if self.speedup else range(len(self.box)), self.rows)

    def probes(self) -> Iterator[Search]:
        for order, row in probes_of(self.program) if self.speedup else ():
            self.run.allowance -= _CALL_WORK * len(order)
            yield self._search(order, [*self.rows, row])

    def offer(self, x: Sequence[int]) -> bool:
        self.run.allowance -= _EXACT_WORK * len(self.program.tape.steps)
        measure, broken = self.program.judge(x)
        if measure is None or broken or (self.measure is not None and measure >= self.measure):
            return False
        self.best, self.measure = tuple(x), measure
        return True

    def tighten(self, search: Search) -> None:
        if self.best is None:
            return
        if search.linear and self.cost:
            search.linear.demand_better_than(self.best)
        elif isinstance(self.program.objective, int) and (measure := interval_of(self.measure)[1]) < math.inf:
            tests = search.tests.written if self.calls else search.tests
            ceiling = math.nextafter(measure - _TIE * abs(measure), -math.inf)
            if self.program.maximises:
                tests.least[0] = -ceiling
            else:
                tests.most[0] = ceiling

    def bound(self, box: Sequence[tuple[int, int]]) -> float:
        objective, (low, high) = self.program.objective, zip(*box, strict=True)
        if isinstance(objective, int):
            code, (end,) = instructions(self.program.tape, [objective])
            code.low[: len(box)], code.high[: len(box)] = map(float, low), map(float, high)
            enclose(code, 0, end)
            floor = -code.high[objective] if self.program.maximises else code.low[objective]
        else:
            floor = interval_of(self.least_measure(objective, low, high))[0]
        floor = -math.inf if math.isnan(floor) else floor
        return min(floor, math.inf if self.measure is None else interval_of(self.measure)[0])

    def point(self, x: Sequence[int]) -> Point:
        return tuple(x)

    def least_measure(self, objective: MonotonePair, low: Sequence[int], high: Sequence[int]) -> Value | None:
        bounds = objective.bounds(low, high)
        return None if bounds is None else negate(bounds[1]) if self.program.maximises else bounds[0]

    def _search(self, order: Sequence[int], rows: list[Inequality]) -> Search:
        code, cost = self.code, self.cost.terms if self.cost else {}
        linear = LinearRows(rows, cost, self.box, order) if self.speedup else None
        tests = BoxTests(code, order, self.ends, *([test[column] for test in self.written] for column in range(3)))
        work = _INSTRUCTION_WORK * (len(code.op) + len(code.options) // 20 + len(self.written))
        work += _CALL_WORK * self.calls
        return Search(self.box, order, linear, _Calling(tests, self) if self.calls else tests, work)


@dataclass
class _Calling:
    """The tests of a program with Python functions in it. Its levels are its variables, in their order."""

    written: BoxTests
    space: ProgramSpace

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        program, incumbent = self.space.program, self.space.measure
        if self.written.excludes(low, high):
            return True
        if isinstance(program.objective, MonotonePair) and incumbent is not None:
            least = self.space.least_measure(program.objective, low, high)
            if least is not None and least >= incumbent:
                return True
        for constraint in program.constraints:
            if isinstance(constraint.function, MonotonePair):
                bounds = constraint.function.bounds(low, high)
                if bounds and not constraint.admits(*bounds):
                    return True
        return False
