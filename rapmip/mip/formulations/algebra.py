"""The pieces from which a formulation is written: named variables, sums of columns, and rows."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Row

Key = str | int | tuple[str | int, ...] | None  # an index, as in Pyomo
Side = Fraction | float  # of a constraint; exact where it is a fraction


class Variable(NamedTuple):
    """A variable by name, such as count[pump,A]."""

    family: str
    key: Key = None

    @property
    def name(self) -> str:
        """Its family and index, in words."""
        return " ".join([self.family, *words_of(self.key)])


LOSS = Variable("loss")  # of the whole system: -ln(reliability)


class Family(NamedTuple):
    """Variables of one name, which have consecutive columns."""

    keys: Sequence[Key]
    columns: Ints


class Linear(NamedTuple):
    """constant + the sum of values * x[columns]."""

    columns: Ints
    values: Floats
    constant: float = 0.0

    def at(self, x: Floats) -> float:
        """Its value at a point."""
        return float(self.values @ x[self.columns] + self.constant)


class Rule(NamedTuple):
    """A named row in small whole numbers, which floats hold exactly."""

    family: str
    key: Key
    row: Row

    @property
    def name(self) -> str:
        """Its family and index, in words."""
        return " ".join([self.family, *words_of(self.key)])


class Constraint(NamedTuple):
    """lower <= the sum of coefficient * variable <= upper, in exact numbers of any sign."""

    name: str
    terms: Mapping[Variable, Fraction]
    lower: Side = -math.inf
    upper: Side = math.inf

    def wants_less(self, variable: Variable) -> bool:
        """Whether lowering this variable can never break the constraint."""
        if self.terms[variable] > 0:
            return self.lower == -math.inf
        return self.upper == math.inf


class LinearObjective(NamedTuple):
    """Minimise constant + the sum of coefficient * variable. `LOSS` may be among the variables."""

    name: str
    terms: Mapping[Variable, Fraction]
    constant: Fraction = Fraction(0)
    sign: int = 1  # what its user reads is this times its value; -1 for a maximum

    @property
    def loss_weight(self) -> float:
        """The coefficient of the loss, which is 0 or more."""
        return float(self.terms.get(LOSS, 0))

    def at_most(self, value: Side) -> Constraint:
        """The constraint that it is no higher than this."""
        return Constraint(self.name, self.terms, upper=value - self.constant)


def words_of(key: Key) -> list[str]:
    """The parts of an index, as text."""
    if key is None:
        return []
    if isinstance(key, tuple):
        return [str(word) for word in key]
    return [str(key)]
