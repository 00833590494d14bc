"""A nonlinear resource use, such as `7*(n + exp(n/4))`: the total for n units."""

from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from rapmip.errors import InputError, inside, shown
from rapmip.problem.expression.arithmetic import LARGEST, Value, simplified
from rapmip.problem.expression.intervals import enclose
from rapmip.problem.expression.monotone import instructions
from rapmip.problem.expression.parser import parse
from rapmip.problem.expression.tape import Tape

# Irrational totals are rounded down, so that a sum of them that equals its limit still fits.
_DOWN = Context(prec=55, rounding=ROUND_FLOOR, Emin=-300, traps=[])
_MOST_RANGES = 1_000  # that `last_within` may look at before it settles for a larger answer
_N = 0  # the step, and the slot, of the only variable


@dataclass(frozen=True)
class Formula:
    """An expression in n. It need not rise with n. Raises `InputError` if the text is not one."""

    text: str
    _tape: Tape = field(init=False, compare=False, repr=False, default_factory=lambda: Tape(1))
    _steps: list[int] = field(init=False, compare=False, repr=False, default_factory=list)
    _totals: dict[int, Fraction | None] = field(
        init=False, compare=False, repr=False, default_factory=dict
    )

    def __post_init__(self) -> None:
        with inside(f"{shown(self.text)} is neither a number nor a formula in n, such as 3*n**2"):
            root = parse(self.text, self._tape, {"n": _N})
        self._steps.extend(self._tape.needed([root]))

    def total(self, n: int) -> Fraction | None:
        """What n units use. None where that is undefined, or beyond 1e300."""
        if n not in self._totals:
            self._totals[n] = self._total(int(n))
        return self._totals[n]

    def last_within(self, room: float, most: int) -> int:
        """No count above this one, up to `most`, has a total within `room`. 0 if none has.

        Ranges of n are bisected, the higher half first, and dropped if their interval lies above
        `room`. So the top of the highest range that is left is always a true answer.
        """
        root = self._steps[-1]
        code, (end,) = instructions(self._tape, [root])
        ranges = [(1, most)] if most > 0 else []  # the highest is last
        for _ in range(_MOST_RANGES):
            if not ranges:
                break
            first, last = ranges.pop()
            code.low[_N], code.high[_N] = float(first), float(last)
            enclose(code, 0, end)
            some_may_fit = code.low[root] <= room  # false too for NaN, where none is defined
            if not some_may_fit:
                continue
            all_fit = code.high[root] <= room
            if all_fit or first == last:
                return last
            middle = (first + last) // 2
            ranges += [(first, middle), (middle + 1, last)]
        if not ranges:
            return 0
        _, last = ranges[-1]
        return last

    def _total(self, n: int) -> Fraction | None:
        """`total`, worked out."""
        root = self._steps[-1]
        return exact_use(self._tape.values(self._steps, [n])[root], self.text, f"n = {n}")


def exact_use(value: Value | None, text: str, where: str) -> Fraction | None:
    """A formula's value as a use. None where it is undefined, or beyond 1e300."""
    if value is None or value > LARGEST:
        return None
    if value < 0:
        fault = f"the resource use {shown(text)} is below 0 at {where}"
        raise InputError(f"{fault}; a use must be 0 or more")
    value = simplified(value)
    if isinstance(value, Decimal):
        value = _DOWN.plus(value)
    return Fraction(value)
