"""Expressions split into monotone parts, as instructions that bound them over a box.

Implicit enumeration needs each function as f1 - f2, where neither part falls when a variable
rises. Over the box from A to B it then lies between f1(A) - f2(B) and f1(B) - f2(A).

Interval arithmetic gives just those bounds wherever the operations themselves show the directions,
as in x*y - exp(z). Where they do not, as in x/(x + 1), a part in one variable is tabulated to see
whether it is monotone on the whole numbers ("discrete isotone" in the paper's Section 4.1). What
remains keeps its interval, which is weaker but still true.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rapmip.problem.expression import intervals
from rapmip.problem.expression.arithmetic import LARGEST, Value, absolute
from rapmip.problem.expression.intervals import MONOTONE, Code, Interval
from rapmip.problem.expression.tape import NUMBER, PICK, VARIABLE, Tape

Box = Sequence[tuple[int, int]]  # the lowest and highest value of each variable

_TABLE_WORK = 5_000  # exact operations that all the tables together may take
_SHORT_PART = 3  # steps, as in 2*x; a table would be no quicker to read
_BELOW_LARGEST = 1e299
_SEVERAL = -1  # in place of a variable: the step depends on more than one


class _Table(NamedTuple):
    """A part's values at each whole number in the range of its one variable."""

    variable: int
    values: list[Value]


def instructions(tape: Tape, roots: Sequence[int], box: Box = ()) -> tuple[Code, list[int]]:
    """The code that bounds these expressions, and where the instructions of each one end.

    With a `box`, monotone parts are tabulated, and the code holds only within that box.
    """
    slots = len(tape.steps)
    code = Code([], [], [], [], options=[], low=[0.0] * slots, high=[0.0] * slots, last_operands=[])
    tables = _monotone_tables(tape, roots, box) if box else {}
    for index, table in tables.items():
        lowest, _ = box[table.variable]
        place = _add_options(code, lowest, _add_constants(code, table.values))
        _add_instruction(code, MONOTONE, index, table.variable, place)

    done = set(tables)
    ends = []
    for root in roots:
        for index in tape.needed([root], done):
            done.add(index)
            op, operands, value = tape.steps[index]
            if op == NUMBER:
                code.low[index], code.high[index] = interval_of(value)
            elif op == PICK:
                _add_instruction(code, op, index, operands[0], _add_options(code, 1, operands[1:]))
            elif op != VARIABLE:
                _add_instruction(code, op, index, operands[0], operands[-1])
        ends.append(len(code.op))
    return code, ends


def interval_of(value: Value | None) -> Interval:
    """Floats that enclose an exact value. NaN if it is undefined."""
    if value is None:
        return math.nan, math.nan
    if absolute(value) > LARGEST:
        if value > 0:
            return _BELOW_LARGEST, math.inf
        return -math.inf, -_BELOW_LARGEST
    nearest = float(value)
    if nearest == value:
        return nearest, nearest
    return intervals.below(nearest), intervals.above(nearest)


def _monotone_tables(tape: Tape, roots: Sequence[int], box: Box) -> dict[int, _Table]:
    """The largest parts in one variable that only rise or only fall, by their last steps."""
    tables = {}
    work_left = _TABLE_WORK
    for index, variable in _parts_in_one_variable(tape, roots):
        steps = tape.needed([index])
        work_left -= len(steps)
        if work_left < 0:
            break
        # Intervals are too wide only where a variable occurs twice. A long part is merely slow.
        occurrences = sum(tape.steps[step].operands.count(variable) for step in steps)
        is_worth_a_table = occurrences > 1 or len(steps) > _SHORT_PART
        least, most = box[variable]
        work = len(steps) * (most - least + 1)
        if not is_worth_a_table or work > work_left:
            continue

        work_left -= work
        values = [tape.values(steps, {variable: x})[index] for x in range(least, most + 1)]
        defined = [value for value in values if value is not None]
        if len(defined) == len(values) and _is_monotone(defined):
            tables[index] = _Table(variable, defined)
    return tables


def _is_monotone(values: Sequence[Value]) -> bool:
    """Whether the values never fall, or never rise."""
    return all(a <= b for a, b in pairwise(values)) or all(a >= b for a, b in pairwise(values))


def _parts_in_one_variable(tape: Tape, roots: Sequence[int]) -> list[tuple[int, int]]:
    """(step, variable) for each part in one variable that lies within no larger such part."""
    variable_of: dict[int, int] = {}  # constants are left out
    candidates = set(roots)
    for index in tape.needed(roots):
        op, operands, _ = tape.steps[index]
        if op == VARIABLE:
            variable_of[index] = index
            continue
        variables = {variable_of[operand] for operand in operands if operand in variable_of}
        if len(variables) > 1 or _SEVERAL in variables:
            variable_of[index] = _SEVERAL
            candidates.update(operands)
        elif variables:
            variable_of[index] = variables.pop()

    parts = []
    for index in sorted(candidates):
        variable = variable_of.get(index)
        is_bare_variable = variable == index
        if variable is not None and variable != _SEVERAL and not is_bare_variable:
            parts.append((index, variable))
    return parts


def _add_constants(code: Code, values: Sequence[Value]) -> range:
    """Give each value a new slot. Returns those slots."""
    first = len(code.low)
    for least, most in map(interval_of, values):
        code.low.append(least)
        code.high.append(most)
    return range(first, len(code.low))


def _add_options(code: Code, lowest_choice: int, slots: Sequence[int]) -> int:
    """Store the options of a PICK or a MONOTONE. Returns their place."""
    place = len(code.options)
    highest_choice = lowest_choice + len(slots) - 1
    code.options.extend([lowest_choice, highest_choice, *slots])
    return place


def _add_instruction(code: Code, op: int, target: int, first: int, second: int) -> None:
    """Append an instruction that has never run: NaN equals no operand."""
    code.op.append(op)
    code.target.append(target)
    code.first.append(first)
    code.second.append(second)
    code.last_operands.extend([math.nan] * 4)
