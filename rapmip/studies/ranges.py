"""The values of a sweep as they are typed: `159:191`, `1y:5y:1y` or `active,standby`."""

import re
from decimal import Context
from fractions import Fraction

from rapmip import limits, values
from rapmip.errors import InputError, shown
from rapmip.problem import keys
from rapmip.units import Quantity

TOO_LONG = (
    f"the sweep has more than the limit of {limits.SWEEP_POINTS:,} values; take a larger step"
)
_KEYS = keys.PROBLEM | keys.COMPONENT | keys.WEIBULL | keys.GAMMA
_SEPARATOR = re.compile(r",(?![^(]*\))")  # a comma, but not that of count(pump, A)


def quantity_of(key: str) -> Quantity | None:
    """What the key at the end of a path measures. None for a word, and for a resource."""
    known = _KEYS.get(key.rpartition(".")[2].strip())
    return known.type.quantity if known else None


def parse_values(key: str, text: str, quantity: Quantity | None) -> list[str]:
    """`FROM:TO`, `FROM:TO:STEP` or single values, with commas between them. Steps are exact."""
    # Among single values, only a leading zero tells 0,05 from 1,2.
    comma_in_a_number = r"\d,\d" if ":" in text else r"\d,0\d"
    if re.search(comma_in_a_number, text):
        raise InputError(
            f"{shown(text)} has a comma inside a number; commas part values, so write 1000 or 0.05"
        )
    found: list[str] = []
    for piece in _SEPARATOR.split(text) if "(" in text else text.split(","):
        if ":" in piece:
            found += _range(key, piece.strip(), quantity)
        else:
            found.append(piece.strip())
        if len(found) > limits.SWEEP_POINTS:
            raise InputError(TOO_LONG)
    return found


def _range(key: str, text: str, quantity: Quantity | None) -> list[str]:
    """The values of `FROM:TO` or `FROM:TO:STEP`, both ends included."""
    words = [word.strip() for word in text.split(":")]
    if len(words) > 3 or not all(words):
        raise InputError(
            f"write a range as FROM:TO or FROM:TO:STEP, such as 159:191:2, not {shown(text)}"
        )
    if quantity is Quantity.PROBABILITY and len(words) == 2:
        raise InputError(
            f"a range of {key} needs a step, such as 0.9:0.99:0.01; or list values, as in 0.9,0.99"
        )
    if quantity is Quantity.TIME:
        numbers, unit = _in_the_smallest_unit(key, words, text)
    elif quantity is Quantity.PROBABILITY:
        numbers, unit = _chances(key, words, text), ""
    elif quantity in (Quantity.RATE, Quantity.FIT):
        numbers, unit = _in_one_unit(key, words, text, example="10FIT:50FIT:10FIT")
    elif quantity is None:  # a use, a limit, a capacity or a demand, whose unit is only a label
        numbers, unit = _in_one_unit(key, words, text, example="50kW:150kW:50kW")
    else:
        numbers, unit = [values.exact(word, key) for word in words], ""

    first, last, step = (*numbers, Fraction(1))[:3]
    if not step or (step < 0 and first < last):
        raise InputError(f"the step of {shown(text)} never leads from its start to its end")
    step = abs(step) if first <= last else -abs(step)
    steps = (last - first) // step
    if steps >= limits.SWEEP_POINTS:
        raise InputError(TOO_LONG)
    lacks_a_step = len(words) == 2 and not steps and first != last
    if lacks_a_step and quantity in (Quantity.RATE, Quantity.FIT):
        raise InputError(f"the range {shown(text)} needs a step, since 1 is too large for it")
    return [f"{_decimal(first + index * step)} {unit}".strip() for index in range(steps + 1)]


def _chances(key: str, words: list[str], text: str) -> list[Fraction]:
    """The numbers of a range of probabilities, which may all be percentages."""
    has_unit = [bool(values.split_unit(word)[1]) for word in words]
    if not any(has_unit):
        return [values.exact(word, key, exponent=limits.PROBABILITY_EXPONENT) for word in words]
    if not all(has_unit):
        raise InputError(f"give every value in {shown(text)} a unit, as in 99%:99.9%:0.1%")
    return [values.probability(word, key) for word in words]


def _in_one_unit(key: str, words: list[str], text: str, example: str) -> tuple[list[Fraction], str]:
    """The numbers of a range of rates or of amounts, and their unit."""
    digits, units = zip(*map(values.split_unit, words), strict=True)
    if len(set(units)) > 1:
        raise InputError(f"give every value in {shown(text)} one unit, as in {example}")
    return [values.exact(number, key) for number in digits], units[0]


def _in_the_smallest_unit(key: str, times: list[str], text: str) -> tuple[list[Fraction], str]:
    """The times of a range as multiples of the smallest unit among them, and that unit."""
    units = [re.sub(r"^.*[\d.]\s*", "", time) for time in times]
    hours = [values.hours(time, key) for time in times]
    one_lacks_a_unit = any(number and not unit for unit, number in zip(units, hours, strict=True))
    if any(units) and one_lacks_a_unit:
        raise InputError(f"give every time in {shown(text)} a unit, as in 1y:5y:1y")
    smallest = min(filter(None, units), key=lambda unit: values.hours(f"1 {unit}", key), default="")
    return [number / values.hours(f"1 {smallest}", key) for number in hours], smallest


def _decimal(number: Fraction) -> str:
    """A number as a decimal, with an exponent if it would be long."""
    exact = Context(prec=1_000).divide(number.numerator, number.denominator)
    return str(exact if len(str(exact)) < 20 else exact.normalize(Context(prec=1_000)))
