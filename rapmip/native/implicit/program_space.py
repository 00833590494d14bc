"""An integer program as the enumeration sees it.

The objective and each constraint are put to use in one of three ways:

- With the speedup, what is linear becomes a row (the paper's Section 4.3).
- Any other expression is bounded over boxes in floats, for rules 1 and 2 (Section 4.2).
- A pair of Python functions is the paper's f1 - f2 itself, and is called at a box's corners.

The minimand is the objective if that is minimised, and else its negative.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rapmip.native.implicit.box_tests import ExpressionTests
from rapmip.native.implicit.enumeration import Enumeration
from rapmip.native.implicit.orders import probe_plans, variable_order
from rapmip.native.implicit.speedup import LinearRows
from rapmip.problem.expression.arithmetic import Value, negate
from rapmip.problem.expression.intervals import enclose
from rapmip.problem.expression.monotone import Box, instructions, interval_of
from rapmip.problem.integer import Function, Inequality, IntegerProgram, Point
from rapmip.problem.monotone_pair import MonotonePair
from rapmip.run import Run

# Relative. Bounds are rounded outwards, so a box that only ties would otherwise never be skipped.
_TIE = 1e-13
# Work, in the unit of `Run.work_left`.
_INSTRUCTION_WORK = 15
_CALL_WORK = 600
_EXACT_STEP_WORK = 50
_OPTIONS_PER_INSTRUCTION = 20

_RANGE_OF_SIGN = {"<=": (-math.inf, 0.0), ">=": (0.0, math.inf), "==": (0.0, 0.0)}
_OBJECTIVE_TEST = 0  # an objective that is tested comes first


class _Requirement(NamedTuple):
    """An expression, and the range that its value must be in."""

    expression: int
    least: float
    most: float


class ProgramSpace:
    """The `Space` of an integer program: its own variables, and its own box."""

    def __init__(self, program: IntegerProgram, speedup: bool, run: Run) -> None:
        self.program = program
        self.speedup = speedup
        self.run = run
        self.box: Box = program.box
        self.best: Point | None = None
        self.minimand: Value | None = None  # of the incumbent

        self.linear_cost = program.linear_measure if speedup else None
        self.rows: list[Inequality] = []
        self.requirements: list[_Requirement] = []
        self.python_functions = 0
        if not self.linear_cost:
            # Any value will do, until `tighten` narrows the range.
            self._require(program.objective_function, -math.inf, math.inf)
        for index, constraint in enumerate(program.constraints):
            row = program.inequalities[index] if speedup else None
            if row:
                self.rows.append(row)
            else:
                self._require(constraint.function, *_RANGE_OF_SIGN[constraint.sign])
        expressions = [requirement.expression for requirement in self.requirements]
        self.code, self.ends = instructions(program.tape, expressions, self.box)

    def enumeration(self) -> Enumeration:
        """The pass through the whole box. Without the speedup, it keeps the file's order."""
        if self.speedup:
            return self._enumeration(variable_order(self.program), self.rows)
        return self._enumeration(list(range(len(self.box))), self.rows)

    def probes(self) -> Iterator[Enumeration]:
        """Short passes, each held to a part of the box by one more row."""
        if not self.speedup:
            return
        for order, row in probe_plans(self.program):
            self.run.work_left -= _CALL_WORK * len(order)
            yield self._enumeration(order, [*self.rows, row])

    def offer(self, x: Sequence[int]) -> bool:
        """Rule 3: keep a point if it is feasible and beats the incumbent, in exact arithmetic."""
        self.run.work_left -= _EXACT_STEP_WORK * len(self.program.tape.steps)
        minimand, violations = self.program.judge(x)
        if minimand is None or violations:
            return False
        if self.minimand is not None and minimand >= self.minimand:
            return False
        self.best = tuple(x)
        self.minimand = minimand
        return True

    def tighten(self, enumeration: Enumeration) -> None:
        """Let rule 1 skip whatever cannot beat the incumbent."""
        if self.best is None:
            return
        if enumeration.linear and self.linear_cost:
            enumeration.linear.demand_better_than(self.best)
            return
        if isinstance(self.program.objective_function, MonotonePair):
            return  # `_PythonTests` reads the incumbent itself
        _, minimand = interval_of(self.minimand)
        if minimand == math.inf:
            return

        tests = enumeration.tests
        if isinstance(tests, _PythonTests):
            tests = tests.expression_tests
        assert isinstance(tests, ExpressionTests)
        cutoff = math.nextafter(minimand - _TIE * abs(minimand), -math.inf)
        if self.program.maximises:
            tests.least[_OBJECTIVE_TEST] = -cutoff
        else:
            tests.most[_OBJECTIVE_TEST] = cutoff

    def bound(self, box: Box) -> float:
        """A lower bound on the minimand of the incumbent, and of every point of a box."""
        objective = self.program.objective_function
        low, high = zip(*box, strict=True)
        if isinstance(objective, MonotonePair):
            bound, _ = interval_of(self.least_minimand(objective, low, high))
        else:
            code, (end,) = instructions(self.program.tape, [objective])
            code.low[: len(box)] = map(float, low)
            code.high[: len(box)] = map(float, high)
            enclose(code, 0, end)
            bound = -code.high[objective] if self.program.maximises else code.low[objective]
        if math.isnan(bound):
            return -math.inf
        if self.minimand is None:
            return bound
        return min(bound, interval_of(self.minimand)[0])

    def solution(self, x: Sequence[int]) -> Point:
        """The variables are the program's own."""
        return tuple(x)

    def least_minimand(
        self, objective: MonotonePair, low: Sequence[int], high: Sequence[int]
    ) -> Value | None:
        """The bound of rule 1 over a box. None if the objective is undefined at a corner."""
        bounds = objective.bounds(low, high)
        if bounds is None:
            return None
        least, most = bounds
        return negate(most) if self.program.maximises else least

    def _require(self, function: Function, least: float, most: float) -> None:
        """Have rules 1 and 2 test that a function can lie in this range."""
        if isinstance(function, MonotonePair):
            self.python_functions += 1
        else:
            self.requirements.append(_Requirement(function, least, most))

    def _enumeration(self, order: list[int], rows: list[Inequality]) -> Enumeration:
        """A pass in this order, under these rows."""
        linear = None
        if self.speedup:
            costs = self.linear_cost.terms if self.linear_cost else {}
            linear = LinearRows(rows, costs, self.box, order)
        tests = ExpressionTests(
            self.code,
            order,
            self.ends,
            slots=[requirement.expression for requirement in self.requirements],
            least=[requirement.least for requirement in self.requirements],
            most=[requirement.most for requirement in self.requirements],
        )
        size = len(self.code.op) + len(self.code.options) // _OPTIONS_PER_INSTRUCTION
        work = _INSTRUCTION_WORK * (size + len(self.requirements))
        work += _CALL_WORK * self.python_functions
        if self.python_functions:
            return Enumeration(self.box, order, linear, _PythonTests(tests, self), work)
        return Enumeration(self.box, order, linear, tests, work)


@dataclass
class _PythonTests:
    """Rules 1 and 2 for a program with Python functions in it.

    Such a program is never reordered, so a level is a variable.
    """

    expression_tests: ExpressionTests
    space: ProgramSpace

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        """Whether no feasible point of the box beats the incumbent."""
        if self.expression_tests.excludes(low, high):
            return True
        program, incumbent = self.space.program, self.space.minimand

        # Rule 1.
        if isinstance(program.objective_function, MonotonePair) and incumbent is not None:
            least = self.space.least_minimand(program.objective_function, low, high)
            if least is not None and least >= incumbent:
                return True

        # Rule 2.
        for constraint in program.constraints:
            if isinstance(constraint.function, MonotonePair):
                bounds = constraint.function.bounds(low, high)
                if bounds and not constraint.admits(*bounds):
                    return True
        return False
