"""The cross-check for small integer programs: try every point of the box, in exact arithmetic.

It uses no bound at all, so it relies on nothing that the solvers assume, such as that a function
rises. Each constraint in turn thins out a block of points, and the objective ranks the rest.

Exact arithmetic is slow, but most parts of an expression take few distinct values. So an operation
is worked out once for each distinct set of operands, and an array says which point has which value.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.problem.expression import tape as ops
from rapmip.problem.expression.arithmetic import Value, negate
from rapmip.problem.integer import Function, IntegerProgram, Point
from rapmip.run import Outcome, Run, Stopped

_MOST_POINTS = 10**7
_BLOCK = 200_000  # points at a time
_WORK, _SLOW_WORK = 40, 1_000  # of one exact operation
_SLOW = (ops.POWER, ops.EXP, ops.LOG, ops.SQRT)


class _Values(NamedTuple):
    """A function on a block: point i has `values[which[i]]`, which is None if it is undefined."""

    values: Sequence[Value | None]
    which: Ints


def solve(program: IntegerProgram, run: Run) -> Outcome:
    """The best point of the box, if any is feasible."""
    size = math.prod(most - least + 1 for least, most in program.box)
    if size > _MOST_POINTS:
        raise Stopped(f"it has more than {_MOST_POINTS:,} points, too many to try them all")
    run.spend(size * len(program.box))

    block = min(_BLOCK, limits.TABLE_CELLS // (4 * len(program.tape.steps)))
    best_of_blocks = []
    for first in range(0, size, block):
        points = _points(program.box, first, min(first + block, size))
        if best := _best(program, _feasible(program, points, run), run):
            best_of_blocks.append(best)
    _, point = min(best_of_blocks, default=(None, None))
    return Outcome(point, proven=True)


def _points(box: Sequence[tuple[int, int]], first: int, end: int) -> Ints:
    """The points of the box with these numbers: a column for each, and a row for each variable.

    A point's coordinates are the digits of its number, each in the base of its variable's range.
    """
    points = np.empty((len(box), end - first), dtype=np.int64)
    numbers = np.arange(first, end)
    for variable, (least, most) in enumerate(box):
        numbers, digits = np.divmod(numbers, most - least + 1)
        points[variable] = least + digits
    return points


def _feasible(program: IntegerProgram, points: Ints, run: Run) -> Ints:
    """The points at which every constraint is defined and holds."""
    for constraint in program.constraints:
        values, which = _evaluate(program, constraint.function, points, run)
        holds = [value is not None and constraint.admits(value, value) for value in values]
        points = points[:, np.array(holds, dtype=np.bool_)[which]]
    return points


def _best(program: IntegerProgram, points: Ints, run: Run) -> tuple[Value, Point] | None:
    """The least objective at these points, negated if it is maximised, and a point that has it."""
    values, which = _evaluate(program, program.objective_function, points, run)
    candidates = []
    for position in np.unique(which).tolist():
        value = values[position]
        if value is not None:
            candidates.append((negate(value) if program.maximises else value, position))
    if not candidates:
        return None
    least, position = min(candidates)
    first_point = (which == position).argmax()
    return least, tuple(points[:, first_point].tolist())


def _evaluate(program: IntegerProgram, function: Function, points: Ints, run: Run) -> _Values:
    """A function at each of the points."""
    size = points.shape[1]
    if not isinstance(function, int):  # the user's own code, which takes one point at a time
        values = []
        for point in points.T.tolist():
            run.spend(_SLOW_WORK / 4)
            values.append(function.value(point))
        return _Values(values, np.arange(size))

    # The function is a step of the tape, where each step comes after its operands, and the
    # variables come first.
    steps: dict[int, _Values] = {}
    for index in program.tape.needed([function]):
        op, operands, constant = program.tape.steps[index]
        run.spend(size / 4)
        if operands:
            steps[index] = _apply(op, [steps[operand] for operand in operands], run)
        elif op == ops.VARIABLE:
            distinct, which = np.unique(points[index], return_inverse=True)
            steps[index] = _Values(distinct.tolist(), which)
        else:
            steps[index] = _Values([constant], np.zeros(size, dtype=np.int64))
    return steps[function]


def _apply(op: int, operands: list[_Values], run: Run) -> _Values:
    """One operation at each point, worked out once for each case: each set of operands."""
    case_of_point = operands[0].which
    for operand in operands[1:]:
        if len(operand.values) > 1:
            pair_codes = case_of_point * len(operand.values) + operand.which
            case_of_point = np.unique(pair_codes, return_inverse=True)[1]

    # Any one point of a case shows its operands.
    examples = np.zeros(case_of_point.max(initial=-1) + 1, dtype=np.int64)
    examples[case_of_point] = np.arange(len(case_of_point))
    arguments = [[values[i] for i in which[examples].tolist()] for values, which in operands]

    # Cases with the same whole result share it. Other numbers seldom repeat, and are slow to hash.
    results: list[Value | None] = []
    position_of_whole: dict[int, int] = {}
    position_of_case = []
    for case in zip(*arguments, strict=True):
        run.spend(_SLOW_WORK if op in _SLOW else _WORK)
        result = ops.result(op, case)
        position = len(results)
        if isinstance(result, int):
            position = position_of_whole.setdefault(result, position)
        if position == len(results):
            results.append(result)
        position_of_case.append(position)
    return _Values(results, np.array(position_of_case, dtype=np.int64)[case_of_point])
