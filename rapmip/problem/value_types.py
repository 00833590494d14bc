"""What the keys of an instance file can hold, and how each kind of value is read."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError
from rapmip.problem.load_profile import LoadProfile, load_profile
from rapmip.reliability.table import MODELS
from rapmip.units import Quantity


@dataclass(frozen=True)
class ValueType:
    """What a key holds."""

    name: str  # of its definition in the schema
    read: Callable[[object, str], Any] | None = None  # None where the value has its own reader
    quantity: Quantity | None = None  # None for all but numbers
    choices: tuple[str, ...] = ()


def choice(*words: str) -> ValueType:
    """The type of a key that holds one of a few words."""
    return ValueType("choice", partial(values.one_of, choices=words), choices=words)


def _redundancy(value: object, key: str) -> str:
    """The name of a row of the table of models."""
    return values.one_of(value, key, list(MODELS))


def _positive_amount(value: object, key: str) -> Fraction:
    amount = values.amount(value, key)
    if not amount:
        raise InputError(f"{key} must be above 0", key)
    return amount


def _demand(value: object, key: str) -> Fraction | LoadProfile:
    if isinstance(value, list | tuple):
        return load_profile(value, key)
    return _positive_amount(value, key)


NAME = ValueType("name", values.name)
TEXT = ValueType("text")
FLAG = ValueType("flag", values.flag)
COUNT = ValueType("count", values.count, Quantity.NUMBER)
POSITIVE_COUNT = ValueType("positive_count", partial(values.count, least=1), Quantity.NUMBER)
CAP = ValueType("cap", values.count, Quantity.NUMBER)  # a count, or null for none
NUMBER = ValueType("number", values.exact, Quantity.NUMBER)
PROBABILITY = ValueType("probability", values.probability, Quantity.PROBABILITY)
RELIABILITY = ValueType("reliability", values.probability, Quantity.PROBABILITY)  # or a range
TARGET = ValueType(
    "probability",
    partial(values.probability, exponent=limits.TARGET_EXPONENT),
    Quantity.PROBABILITY,
)
CAPACITY = ValueType("amount", _positive_amount)  # a unit beside it is only a label
DEMAND = ValueType("demand", _demand)
REDUNDANCY = ValueType("choice", _redundancy, choices=tuple(MODELS))
TIME = ValueType("time", values.hours, Quantity.TIME)
RATE = ValueType("rate", partial(values.measured, quantity=Quantity.RATE), Quantity.RATE)
FIT = ValueType("rate", partial(values.measured, quantity=Quantity.FIT), Quantity.FIT)
