"""Expression trees, laid out as a list of steps in which each refers to earlier ones.

The variables are the first steps. Equal parts are stored once, and no pass over a tape recurses.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from rapmip import limits
from rapmip.errors import InputError
from rapmip.problem.expression import arithmetic
from rapmip.problem.expression.arithmetic import LARGEST, Value

# Plain numbers, so that compiled code can read them.
VARIABLE, NUMBER, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, EXP, LOG, SQRT, ABS, MIN, MAX, PICK = range(15)

_MOST_STEPS = 10 * limits.EXPRESSION_NODES  # of all the expressions of a problem together
_OPERATIONS: dict[int, Callable[..., Value | None]] = {
    ADD: arithmetic.add,
    SUBTRACT: arithmetic.subtract,
    MULTIPLY: arithmetic.multiply,
    DIVIDE: arithmetic.divide,
    POWER: arithmetic.power,
    NEGATE: arithmetic.negate,
    EXP: arithmetic.exp,
    LOG: arithmetic.log,
    SQRT: arithmetic.sqrt,
    ABS: arithmetic.absolute,
    MIN: min,
    MAX: max,
}


class Step(NamedTuple):
    op: int
    operands: tuple[int, ...] = ()
    value: Value | None = None  # of a NUMBER; None if it is undefined


class Tape:
    """An expression is the index of its last step."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.steps = [Step(VARIABLE)] * variables
        self._known: dict[Step, int] = {}
        self._asked = variables

    def number(self, value: Value | None) -> int:
        if value is not None and arithmetic.absolute(value) > LARGEST:
            raise InputError("a constant in it is beyond the limit of 1e300")
        return self._stored(Step(NUMBER, (), None if value is None else arithmetic.simplified(value)))

    def apply(self, op: int, *operands: int) -> int:
        """The step of an operation. One on constants is worked out now."""
        if all(self.steps[operand].op == NUMBER for operand in operands):
            return self.number(result(op, [self.steps[operand].value for operand in operands]))
        return self._stored(Step(op, operands))

    def needed(self, roots: Iterable[int], known: Collection[int] = ()) -> list[int]:
        """The steps that these expressions are made of, in order, without the known ones and their parts."""
        found, pending = set(), list(roots)
        while pending:
            if (index := pending.pop()) not in found and index not in known:
                found.add(index)
                pending += self.steps[index].operands
        return sorted(found)

    def values(self, steps: Iterable[int], point: Sequence[int] | dict[int, int]) -> dict[int, Value | None]:
        """The exact value of each of the steps that `needed` gave."""
        found: dict[int, Value | None] = {}
        for index in steps:
            op, operands, value = self.steps[index]
            if operands:
                value = result(op, [found[operand] for operand in operands])
            found[index] = point[index] if op == VARIABLE else value
        return found

    def _stored(self, step: Step) -> int:
        self._asked += 1
        if self._asked > _MOST_STEPS:
            raise InputError(f"the expressions together are above the limit of {_MOST_STEPS:,} terms")
        index = self._known.setdefault(step, len(self.steps))
        if index == len(self.steps):
            self.steps.append(step)
        return index


def result(op: int, operands: Sequence[Any]) -> Value | None:
    """The exact value of one operation."""
    if op == PICK:  # only the chosen value must be defined
        choice = None if operands[0] is None else arithmetic.simplified(operands[0])
        return operands[choice] if isinstance(choice, int) and 0 < choice < len(operands) else None
    if operands[0] is None or operands[-1] is None:
        return None
    return _OPERATIONS[op](*operands)
