"""Users' values, read exactly: numbers, counts, probabilities, durations and names."""

import numbers
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction

from rapmip import limits
from rapmip.errors import InputError, shown, suggestion

Number = int | float | Decimal | Fraction | str

_NUMBER = r"[-+]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_LONGEST_NUMBER = 1_000  # characters, with leading zeros
_HOURS = {
    **dict.fromkeys(["", "h", "hr", "hrs", "hour", "hours"], 1),
    **dict.fromkeys(["d", "day", "days"], 24),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], 8760),
}
_is_number = re.compile(_NUMBER, re.ASCII).fullmatch
_as_duration = re.compile(rf"({_NUMBER})\s*([a-zA-Z]*)").fullmatch


def is_number(text: str) -> bool:
    return _is_number(text.strip()) is not None


def exact(value: object, key: str, *, rounded: bool = False, exponent: int = limits.EXPONENT) -> Fraction:
    """A number as typed. A float means its shortest decimal form, or 15 digits of it if `rounded`."""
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


def amount(value: object, key: str) -> Fraction:
    """A resource use or a limit."""
    return non_negative(exact(value, key, rounded=True), key)


def non_negative(number: Fraction, key: str) -> Fraction:
    if number.numerator < 0:
        raise InputError(f"{key} must be 0 or more, not {plain(number)}", key)
    return number


def probability(value: object, key: str) -> Fraction:
    number = exact(value, key, exponent=limits.PROBABILITY_EXPONENT)
    if not 0 <= number.numerator <= number.denominator:
        fix = f"; for {plain(number)}% write {plain(number / 100)}" if 1 < number <= 100 else ""
        raise InputError(f"{key} must lie between 0 and 1, not {shown(value)}{fix}", key)
    return number


def count(value: object, key: str, least: int = 0) -> int:
    number = value if type(value) is int else exact(value, key)
    if number.denominator != 1 or number < least:
        raise InputError(f"{key} must be a whole number of {least} or more, not {shown(value)}", key)
    if number > limits.COUNT:
        raise InputError(f"{key} is above the limit of {limits.COUNT:,} on counts", key)
    return int(number)


def hours(value: object, key: str) -> Fraction:
    """A duration: a number of hours, or text such as `2 y`."""
    if not isinstance(value, str):
        return non_negative(exact(value, key), key)
    match = _as_duration(value.strip())
    if not match or match[2].lower() not in _HOURS:
        raise InputError(f"{key} must be a time such as '5000 h', '90 d' or '2 y', not {shown(value)}", key)
    return non_negative(exact(match[1], key), key) * _HOURS[match[2].lower()]


def flag(value: object, key: str) -> bool:
    text = shown(value).strip("' ").lower()
    if text not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{key} must be true or false, not {shown(value)}", key)
    return text in ("true", "yes", "on", "1")


def one_of(value: object, key: str, choices: Sequence[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else shown(value)
    if word not in choices:
        raise InputError(f"{key} cannot be {shown(value)}; {suggestion(word, choices)}", key)
    return word


def name(value: object, key: str = "name") -> str:
    if not isinstance(value, str | numbers.Integral) or not str(value).strip():
        raise InputError(f"{key} must be text that is not empty, not {shown(value)}", key)
    if len(str(value)) > limits.NAME_CHARACTERS and key != "description":
        raise InputError(f"{key} is longer than the limit of {limits.NAME_CHARACTERS:,} characters", key)
    return str(value)


def distinct(names: Iterable[str], what: str, key: str) -> None:
    """Refuse the first name that repeats in the list under `key`."""
    seen: set[str] = set()
    for index, text in enumerate(names):
        if text in seen:
            raise InputError(f"two {what} are named {text!r}; give each its own name", key, index, "name")
        seen.add(text)


def plain(number: Fraction) -> int | float:
    """The number that people and JSON expect: an int if it is whole."""
    return number.numerator if number.denominator == 1 and abs(number.numerator) < 2**63 else float(number)


def from_text(value: object) -> object:
    """Text that spells a number, as the simplest Python number that is exact. Anything else is kept."""
    if not isinstance(value, str) or len(value) > limits.DIGITS or not _is_number(value):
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
