"""Users' values, read exactly: numbers, counts, probabilities, durations and names."""

import numbers
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache

from rapmip import limits, units
from rapmip.errors import InputError, shown, suggestion
from rapmip.units import Quantity

Number = int | float | Decimal | Fraction | str

_NUMBER = r"[-+]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_REMEMBERED = 2**14  # a long catalogue repeats its prices and rates
_LONGEST_NUMBER = 1_000  # characters, with leading zeros
_is_number = re.compile(_NUMBER, re.ASCII).fullmatch
# No unit but 1/h and its like begins with a digit, so "2 103 h" is not two of the unit 10^3 h.
_number_and_unit = re.compile(rf"({_NUMBER}) *((?:1/|[^\d .,+-]).*)", re.ASCII).fullmatch
_POWER_OF_TEN = re.compile(
    r"(?<=\d) ?[x\u00d7*\u00b7] ?10(?:\^|(?=[⁻⁺⁰¹²³⁴-⁹]))([-+⁻⁺]?[\d⁰¹²³⁴-⁹]+)"
)
_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN_FORMS = _FULL_WIDTH | {0x2212: ord("-")}


def is_number(text: str) -> bool:
    """Whether text is a bare number, such as 12 or 1e-5."""
    return _is_number(text.strip()) is not None


def split_unit(text: str) -> tuple[str, str]:
    """The number in a text and the unit after it. Any other text comes back whole, with no unit.

    Full-width characters count as plain ones, and 2 x 10^-5 as 2e-5.
    """
    if len(text) > _LONGEST_NUMBER or _is_number(text):
        return text, ""
    tidy = " ".join(text.translate(_PLAIN_FORMS).split())
    tidy = _POWER_OF_TEN.sub(lambda power: "e" + power[1].translate(_SUPERSCRIPTS), tidy)
    if _is_number(tidy):
        return tidy, ""
    if match := _number_and_unit(tidy):
        return match[1], match[2]
    return text, ""


def exact(
    value: object, key: str, *, rounded: bool = False, exponent: int = limits.EXPONENT
) -> Fraction:
    """A number as typed. A float means its shortest decimal form, to 15 digits if `rounded`."""
    if type(value) is float and (short := _of_short_float(value)) is not None:
        return short
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        raise InputError(f"{key} must be a number, not {shown(value)}", key)
    if isinstance(value, numbers.Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
        if abs(fraction.numerator) > fraction.denominator * 10**exponent:
            raise InputError(f"{key} is beyond the limit of 1e{exponent}", key)
        return fraction
    text = str(value).strip()
    if not _is_number(text[:_LONGEST_NUMBER]):
        fix = "; write the decimal mark as a point, without separators" if "," in text else ""
        raise InputError(f"{key} must be a number, not {shown(value)}{fix}", key)
    if len(text) > _LONGEST_NUMBER:
        raise InputError(f"{key} has more than the limit of {limits.DIGITS} digits", key)
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise InputError(f"{key} has an exponent beyond the limit of {exponent}", key) from None
    if not number:
        return Fraction(0)
    if rounded and not isinstance(value, str | Decimal):
        number = Context(prec=15).plus(number)
    if len(text) > limits.DIGITS and len(number.as_tuple().digits) > limits.DIGITS:
        raise InputError(f"{key} has more than the limit of {limits.DIGITS} digits", key)
    if abs(number.adjusted()) > exponent:
        raise InputError(f"{key} is outside the limits of 1e-{exponent} and 1e{exponent}", key)
    return Fraction(number)


@lru_cache(maxsize=_REMEMBERED)
def _of_short_float(value: float) -> Fraction | None:
    """A float of few digits and an everyday size, which no rounding or limit concerns."""
    text = repr(value)
    if len(text) > 15 or not 1e-30 < abs(value) < 1e30:
        return None
    return Fraction(*Decimal(text).as_integer_ratio())


def measured(
    value: object, key: str, quantity: Quantity, exponent: int = limits.EXPONENT
) -> Fraction:
    """A number that may carry a unit, as in `0.4 per year`, converted to what a bare one means."""
    if not isinstance(value, str):
        return exact(value, key, exponent=exponent)
    digits, unit = split_unit(value)
    if not unit:
        return exact(digits, key, exponent=exponent)
    factor = units.factor(quantity, unit)
    if factor is None:
        fix = "" if quantity is Quantity.NUMBER else f"; the units it takes are {quantity.value}"
        raise InputError(f"{key} must be a number, not {shown(value)}{fix}", key)
    return exact(digits, key, exponent=exponent) * factor


def amount(value: object, key: str) -> Fraction:
    """A resource use or a limit."""
    return non_negative(exact(value, key, rounded=True), key)


def non_negative(number: Fraction, key: str) -> Fraction:
    """The number, unless it is below 0."""
    if number.numerator < 0:
        raise InputError(f"{key} must be 0 or more, not {plain(number)}", key)
    return number


def probability(value: object, key: str, exponent: int = limits.PROBABILITY_EXPONENT) -> Fraction:
    """A number from 0 to 1, or text such as `99.9%`."""
    number = measured(value, key, Quantity.PROBABILITY, exponent)
    if not 0 <= number.numerator <= number.denominator:
        fix = ""
        if 1 < number <= 100 and "%" not in str(value):
            fix = f"; for {plain(number)}% write {plain(number / 100)}"
        raise InputError(f"{key} must lie between 0 and 1, not {shown(value)}{fix}", key)
    return number


def whole(value: object, key: str, least: int = 0) -> int:
    """A whole number of any size."""
    number = value if type(value) is int else measured(value, key, Quantity.NUMBER)
    if number.denominator != 1 or number < least:
        raise InputError(
            f"{key} must be a whole number of {least} or more, not {shown(value)}", key
        )
    return int(number)


def count(value: object, key: str, least: int = 0) -> int:
    """A whole number of units."""
    number = whole(value, key, least)
    if number > limits.COUNT:
        raise InputError(f"{key} is above the limit of {limits.COUNT:,} on counts", key)
    return number


def hours(value: object, key: str) -> Fraction:
    """A duration: a number of hours, or text such as `2 y`."""
    if not isinstance(value, str):
        return non_negative(exact(value, key), key)
    digits, unit = split_unit(value)
    factor = units.factor(Quantity.TIME, unit)
    if factor is None or not is_number(digits):
        raise InputError(
            f"{key} must be a time such as '5000 h', '90 d' or '2 y', not {shown(value)}", key
        )
    return non_negative(exact(digits, key), key) * factor


def flag(value: object, key: str) -> bool:
    """True or false, also as yes or no, on or off, 1 or 0."""
    text = shown(value).strip("' ").lower()
    if text not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{key} must be true or false, not {shown(value)}", key)
    return text in ("true", "yes", "on", "1")


def one_of(value: object, key: str, choices: Sequence[str]) -> str:
    """One of a few words, whatever its case."""
    word = value.translate(_PLAIN_FORMS).strip().lower() if isinstance(value, str) else shown(value)
    if word not in choices:
        raise InputError(f"{key} cannot be {shown(value)}; {suggestion(word, choices)}", key)
    return word


def name(value: object, key: str = "name") -> str:
    """Text that names something. A whole number will do."""
    if not isinstance(value, str | numbers.Integral) or not str(value).strip():
        raise InputError(f"{key} must be text that is not empty, not {shown(value)}", key)
    if len(str(value)) > limits.NAME_CHARACTERS and key != "description":
        raise InputError(
            f"{key} is longer than the limit of {limits.NAME_CHARACTERS:,} characters", key
        )
    return str(value)


def distinct(names: Iterable[str], what: str, key: str) -> None:
    """Refuse the first name that repeats in the list under `key`."""
    seen: set[str] = set()
    for index, text in enumerate(names):
        if text in seen:
            raise InputError(
                f"two {what} are named {text!r}; give each its own name", key, index, "name"
            )
        seen.add(text)


def plain(number: Fraction) -> int | float:
    """The number that people and JSON expect: an int if it is whole."""
    if number.denominator == 1 and abs(number.numerator) < 2**63:
        return number.numerator
    return float(number)


def from_text(value: object) -> object:
    """Text that spells a number, as the simplest exact Python number. Anything else is kept."""
    if not isinstance(value, str) or len(value) > limits.DIGITS:
        return value
    return _simplest(value)


@lru_cache(maxsize=_REMEMBERED)
def _simplest(value: str) -> object:
    if not _is_number(value):
        return value
    if value.lstrip("+-").isdigit():
        return int(value)
    if len(value) <= 15 and 1e-300 < abs(float(value)) < 1e300:
        return float(value)
    try:
        number = Decimal(value)
    except InvalidOperation:
        return value
    short = f"{float(number):.15g}"
    return float(short) if Decimal(short) == number else number
