"""Expressions split into monotone parts, as instructions that bound them over a box.

A sum of rising and falling parts is f1 - f2, and over the box from A to B it lies between
f1(A) - f2(B) and f1(B) - f2(A). The rules of `intervals` give just that wherever the operations
themselves show the directions, as in x*y - exp(z). Where they do not, as in x/(x + 1), a part in one
variable is tabulated to see whether it is monotone on the whole numbers. What remains keeps its interval.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from rapmip.problem.expression import intervals
from rapmip.problem.expression.arithmetic import LARGEST, Value, absolute
from rapmip.problem.expression.intervals import MONOTONE, Code, Interval
from rapmip.problem.expression.tape import NUMBER, PICK, VARIABLE, Tape

Box = Sequence[tuple[int, int]]

_TABLE_WORK = 5_000  # exact operations that all the tables together may take
_SEVERAL = -1


def instructions(tape: Tape, roots: Sequence[int], box: Box = ()) -> tuple[Code, list[int]]:
    """The code for these expressions, and where that of each one ends. Tables need the variables' `box`."""
    code = Code([], [], [], [], [], [0.0] * len(tape.steps), [0.0] * len(tape.steps), [])
    tables = monotone_parts(tape, roots, box) if box else {}
    for index, (variable, table) in tables.items():
        slots = range(len(code.low), len(code.low) + len(table))
        for least, most in map(interval_of, table):
            code.low.append(least)
            code.high.append(most)
        _emit(code, MONOTONE, index, variable, _options(code, box[variable][0], slots))
    done, ends = set(tables), []
    for root in roots:
        for index in tape.needed([root], done):
            done.add(index)
            op, operands, value = tape.steps[index]
            if op == NUMBER:
                code.low[index], code.high[index] = interval_of(value)
            elif operands:
                second = _options(code, 1, operands[1:]) if op == PICK else operands[-1]
                _emit(code, op, index, operands[0], second)
        ends.append(len(code.op))
    return code, ends


def monotone_parts(tape: Tape, roots: Sequence[int], box: Box) -> dict[int, tuple[int, list[Value]]]:
    """The largest parts in one variable that only rise or only fall: step -> (variable, its values)."""
    found, work = {}, _TABLE_WORK
    for index, variable in _parts_in_one_variable(tape, roots):
        steps, (least, most) = tape.needed([index]), box[variable]
        repeats = sum(tape.steps[step].operands.count(variable) for step in steps) > 1
        work -= len(steps)
        if work < 0:
            break
        if (repeats or len(steps) > 3) and len(steps) * (most - least + 1) <= work:
            work -= len(steps) * (most - least + 1)
            values = [tape.values(steps, {variable: x})[index] for x in range(least, most + 1)]
            table = [value for value in values if value is not None]
            if len(table) == len(values) and _is_monotone(table):
                found[index] = variable, table
    return found


def interval_of(value: Value | None) -> Interval:
    if value is None:
        return math.nan, math.nan
    if absolute(value) > LARGEST:
        return (1e299, math.inf) if value > 0 else (-math.inf, -1e299)
    near = float(value)
    return (near, near) if near == value else (intervals.below(near), intervals.above(near))


def _is_monotone(table: Sequence[Value]) -> bool:
    return all(a <= b for a, b in pairwise(table)) or all(a >= b for a, b in pairwise(table))


def _parts_in_one_variable(tape: Tape, roots: Sequence[int]) -> list[tuple[int, int]]:
    variable_of: dict[int, int] = {}  # constants are left out
    largest = set(roots)
    for index in tape.needed(roots):
        op, operands, _ = tape.steps[index]
        inner = {index} if op == VARIABLE else {variable_of[step] for step in operands if step in variable_of}
        if inner:
            variable_of[index] = min(inner) if len(inner) == 1 else _SEVERAL
        if variable_of.get(index) == _SEVERAL:
            largest.update(operands)
    parts = [(index, variable_of.get(index, _SEVERAL)) for index in sorted(largest)]
    return [(index, variable) for index, variable in parts if variable not in (index, _SEVERAL)]


def _options(code: Code, first_choice: int, slots: Sequence[int]) -> int:
    start = len(code.options)
    code.options.extend([first_choice, first_choice + len(slots) - 1, *slots])
    return start


def _emit(code: Code, *instruction: int) -> None:
    for column, number in zip(code, instruction, strict=False):
        column.append(number)
    code.seen.extend([math.nan] * 4)
