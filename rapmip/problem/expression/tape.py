"""Expression trees, laid out as a list of steps in which each refers to earlier ones.

The variables are the first steps. Equal parts are stored once, and no pass over a tape recurses.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from rapmip import limits
from rapmip.errors import InputError
from rapmip.problem.expression import arithmetic
from rapmip.problem.expression.arithmetic import LARGEST, Value

# Plain numbers, so that compiled code can read them.
(
    VARIABLE,
    NUMBER,
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    POWER,
    NEGATE,
    EXP,
    LOG,
    SQRT,
    ABS,
    MIN,
    MAX,
    PICK,
) = range(15)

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
    """A variable, a number, or an operation on the earlier steps with these indices."""

    op: int
    operands: tuple[int, ...] = ()
    value: Value | None = None  # of a NUMBER; None if it is undefined


class Tape:
    """The steps of all of a problem's expressions. An expression is the index of its last step."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.steps = [Step(VARIABLE)] * variables
        self._index_of: dict[Step, int] = {}
        self._terms_read = variables  # repeats included, as they too take time

    def number(self, value: Value | None) -> int:
        """The step of a constant. None stands for one that is undefined, such as 1/0."""
        if value is None:
            return self._stored(Step(NUMBER))
        if arithmetic.absolute(value) > LARGEST:
            raise InputError("a constant in it is beyond the limit of 1e300")
        return self._stored(Step(NUMBER, (), arithmetic.simplified(value)))

    def apply(self, op: int, *operands: int) -> int:
        """The step of an operation. One on constants is worked out now."""
        if all(self.steps[operand].op == NUMBER for operand in operands):
            return self.number(result(op, [self.steps[operand].value for operand in operands]))
        return self._stored(Step(op, operands))

    def needed(self, roots: Iterable[int], known: Collection[int] = ()) -> list[int]:
        """The steps of these expressions, in order. It does not look at or into the known ones."""
        found, pending = set(), list(roots)
        while pending:
            index = pending.pop()
            if index not in found and index not in known:
                found.add(index)
                pending += self.steps[index].operands
        return sorted(found)

    def values(
        self, steps: Iterable[int], point: Sequence[Value] | dict[int, int]
    ) -> dict[int, Value | None]:
        """The exact value of each of the steps that `needed` gave."""
        found: dict[int, Value | None] = {}
        for index in steps:
            op, operands, value = self.steps[index]
            if operands:
                found[index] = result(op, [found[operand] for operand in operands])
            elif op == VARIABLE:
                found[index] = point[index]
            else:
                found[index] = value
        return found

    def _stored(self, step: Step) -> int:
        """The index of a step, which is appended unless an equal one is there."""
        self._terms_read += 1
        if self._terms_read > _MOST_STEPS:
            raise InputError(
                f"the expressions together are above the limit of {_MOST_STEPS:,} terms"
            )
        index = self._index_of.setdefault(step, len(self.steps))
        if index == len(self.steps):
            self.steps.append(step)
        return index


def result(op: int, operands: Sequence[Value | None]) -> Value | None:
    """The exact value of one operation, or None where it is undefined."""
    if op == PICK:
        return _picked(operands)
    if operands[0] is None or operands[-1] is None:  # the others have one operand or two
        return None
    return _OPERATIONS[op](*operands)


def _picked(operands: Sequence[Value | None]) -> Value | None:
    """pick(i, a, b, ...): the i-th option, counted from 1. Only that one must be defined."""
    if operands[0] is None:
        return None
    choice = arithmetic.simplified(operands[0])
    if isinstance(choice, int) and 0 < choice < len(operands):
        return operands[choice]
    return None
