"""The cross-check for small integer programs: every point of the box, in exact arithmetic, with no bounds at all.

Most parts of an expression take few distinct values, so an operation is worked out once for each
distinct set of operands, and arrays say which value belongs to which point.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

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


class _Column(NamedTuple):
    """Point i has the value `values[which[i]]`, which is None where it is undefined."""

    values: list[Any]
    which: Ints


def solve(program: IntegerProgram, run: Run) -> Outcome:
    size = math.prod(most - least + 1 for least, most in program.box)
    if size > _MOST_POINTS:
        raise Stopped(f"it has more than {_MOST_POINTS:,} points, too many to try them all")
    run.spend(size * len(program.box))
    block = min(_BLOCK, limits.TABLE_CELLS // (4 * len(program.tape.steps)))
    found = (
        _best(program, _points(program.box, start, min(start + block, size)), run) for start in range(0, size, block)
    )
    _, point = min(filter(None, found), default=(None, None))
    return Outcome(point, proven=True)


def _points(box: Sequence[tuple[int, int]], start: int, stop: int) -> Ints:
    """A row for each variable, and a column for each of these points of the box."""
    rest, points = np.arange(start, stop), np.empty((len(box), stop - start), dtype=np.int64)
    for row, (least, most) in zip(points, box, strict=True):
        rest, offset = np.divmod(rest, most - least + 1)
        row[:] = least + offset
    return points


def _best(program: IntegerProgram, points: Ints, run: Run) -> tuple[Value, Point] | None:
    """The least measure among the feasible ones of these points, and where it is."""
    for constraint in program.constraints:
        values, which = _column(program, constraint.function, points, run)
        holds = np.array([value is not None and constraint.admits(value, value) for value in values], dtype=np.bool_)
        points = points[:, holds[which]]
    values, which = _column(program, program.objective, points, run)
    measures = {
        index: negate(values[index]) if program.maximises else values[index]
        for index in np.unique(which).tolist()
        if values[index] is not None
    }
    if not measures:
        return None
    best = min(measures, key=measures.__getitem__)
    return measures[best], tuple(points[:, (which == best).argmax()].tolist())


def _column(program: IntegerProgram, function: Function, points: Ints, run: Run) -> _Column:
    size = points.shape[1]
    if not isinstance(function, int):
        values = []
        for point in points.T.tolist():
            run.spend(_SLOW_WORK / 4)
            values.append(function.value(point))
        return _Column(values, np.arange(size))
    columns: dict[int, _Column] = {}
    for index in program.tape.needed([function]):
        op, operands, value = program.tape.steps[index]
        run.spend(size / 4)
        if operands:
            columns[index] = _applied(op, [columns[operand] for operand in operands], run)
        elif op == ops.VARIABLE:
            distinct, which = np.unique(points[index], return_inverse=True)
            columns[index] = _Column(distinct.tolist(), which)
        else:
            columns[index] = _Column([value], np.zeros(size, dtype=np.int64))
    return columns[function]


def _applied(op: int, operands: list[_Column], run: Run) -> _Column:
    cases = operands[0].which  # points of one case have the same operands
    for operand in operands[1:]:
        if len(operand.values) > 1:
            cases = np.unique(cases * len(operand.values) + operand.which, return_inverse=True)[1]
    examples = np.zeros(cases.max(initial=-1) + 1, dtype=np.int64)
    examples[cases] = np.arange(len(cases))

    values: list[Any] = []
    places: list[int] = []
    wholes: dict[int, int] = {}  # other numbers seldom repeat, and are slow to hash
    arguments = ([column.values[index] for index in column.which[examples].tolist()] for column in operands)
    for case in zip(*arguments, strict=True):
        run.spend(_SLOW_WORK if op in _SLOW else _WORK)
        value = ops.result(op, case)
        places.append(wholes.setdefault(value, len(values)) if isinstance(value, int) else len(values))
        if places[-1] == len(values):
            values.append(value)
    return _Column(values, np.array(places, dtype=np.int64)[cases])
