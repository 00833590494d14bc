"""The units that a value may carry, in a file, a flag or a parts list, and what each is worth."""

import re
import unicodedata
from enum import Enum
from fractions import Fraction
from functools import lru_cache


class Quantity(Enum):
    """What a number measures. The value lists some of its units, for messages."""

    TIME = "h, d or y"  # in hours if bare
    RATE = "1/h, 1/y, FPMH or FIT"  # failures an hour if bare
    FIT = "FIT, FPMH, 1/h or 1/y"  # failures in 1e9 hours if bare
    PROBABILITY = "% or none"
    NUMBER = "none"


# No months: datasheets take one as 720 h or as 730 h.
_HOURS = {
    **dict.fromkeys(["s", "sec", "second"], Fraction(1, 3600)),
    **dict.fromkeys(["min", "minute"], Fraction(1, 60)),
    **dict.fromkeys(["h", "hr", "hour"], Fraction(1)),
    **dict.fromkeys(["d", "day"], Fraction(24)),
    **dict.fromkeys(["wk", "week"], Fraction(168)),
    **dict.fromkeys(["y", "a", "yr", "year", "annum"], Fraction(8760)),
}
_MULTIPLES = {
    "": 1,
    "k": 10**3,
    "thousand": 10**3,
    "1000": 10**3,
    "m": 10**6,
    "million": 10**6,
    "billion": 10**9,
}
_TIME = re.compile(rf"(?:x?(?:1e|10\^?)([369])|({'|'.join(_MULTIPLES)}))({'|'.join(_HOURS)})s?")
_RATE = re.compile(r"(?:failures?|f|1)?(?:/|per)(.+)|(.+?)\^?-1")
_NAMED_RATES = {"fpmh": Fraction(1, 10**6), "fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9)}
_SHARES = {"%": Fraction(1, 100), "percent": Fraction(1, 100), "ppm": Fraction(1, 10**6)}
# What may stand before a rate's unit, as in x10^-6/h and %/1000h.
_RATE_SCALE = re.compile(rf"(?:x?(?:10\^?|1?e)-(\d\d?)|({'|'.join(_SHARES)}))(.*)")
_PURE = ("1", "0-1", "0..1", "fraction", "probability")
_PIECES = ("x", "pc", "pcs", "ea", "unit", "units", "pieces", "qty", "count", "#")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00d7": "x", "\u00b7": "x", "*": "x"})

_CURRENCIES = {
    **dict.fromkeys(["usd", "cad", "aud", "nzd", "sgd", "hkd", "mxn", "brl", "dollar"], "$"),
    **dict.fromkeys(["eur", "euro"], "€"),
    **dict.fromkeys(["jpy", "cny", "rmb"], "¥"),
    **dict.fromkeys(["sek", "nok", "dkk", "kr"], "kr"),
    **{"gbp": "£", "inr": "₹", "krw": "₩", "pln": "zł", "zł": "zł", "czk": "kč", "kč": "kč"},
    **{
        "chf": "fr",
        "fr": "fr",
        "zar": "r",
        "r": "r",
        "rs": "₹",
        "rub": "₽",
        "try": "₺",
        "ils": "₪",
        "thb": "฿",
    },
    **{code: code for code in ["aed", "huf", "idr", "isk", "myr", "php", "ron", "sar", "twd"]},
}
# The unit of a resource, such as kg or m3. Resources are not converted, so it is only a label.
LABEL = re.compile(  # not half an exponent, nor the month that a spreadsheet made of 2.5
    r"(?i)(?!e$|(jan|feb|mar|mär|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)\.?$|[/\\:_'\"#&|])"
    r"[^\d\s()*+,;<>=?~^-]+[23]?(?: [^\W\d]+)?"
)
MULTIPLIER = re.compile(r"k|K|M|mn|bn|[Mm]io\.?|million|thousand")


@lru_cache(maxsize=1024)
def factor(quantity: Quantity, unit: str) -> Fraction | None:
    """What turns a number in this unit into a bare one, or None if the quantity lacks it."""
    word = unicodedata.normalize("NFKC", unit).casefold().translate(_SIGNS).removeprefix("in ")
    word = "".join(word.split()).rstrip(".")
    if word in ("", "-"):
        return Fraction(1)
    if quantity is Quantity.TIME:
        return _hours(word)
    if quantity is Quantity.RATE:
        return _scaled_rate(word, bare=Fraction(1))
    if quantity is Quantity.FIT:
        rate = _scaled_rate(word, bare=None)
        return rate and rate / _NAMED_RATES["fit"]
    if word in _PURE:
        return Fraction(1)
    if quantity is Quantity.PROBABILITY:
        return _SHARES.get(word)
    return Fraction(1) if word in _PIECES else None


def is_currency(unit: str) -> bool:
    """Whether a label is a currency's sign, code or name."""
    return _stem(unit) in _CURRENCIES or any(unicodedata.category(sign) == "Sc" for sign in unit)


def same_label(one: str, other: str) -> bool:
    """Whether two labels of a resource mean the same, as kg and Kgs do, or $ and USD."""
    one, other = _stem(one), _stem(other)
    return one == other or _CURRENCIES.get(one) == other or _CURRENCIES.get(other) == one


def _stem(label: str) -> str:
    """A label without its plural and its case, except where that tells mega from milli."""
    stem = label.casefold().rstrip(".")
    if len(stem) > 2:
        stem = stem.removesuffix("s")
    has_prefix_m = len(stem) > 1 and stem[0] == "m" and stem not in _CURRENCIES
    return label if has_prefix_m else stem


def _hours(word: str) -> Fraction | None:
    """The hours in a unit of time, such as y, kh or 10^6h."""
    match = _TIME.fullmatch(word)
    if match is None:
        return None
    power, multiple, unit = match.groups()
    if multiple == "m" and _HOURS[unit] != 1:  # ms is no million seconds
        return None
    if power:
        return Fraction(10) ** int(power) * _HOURS[unit]
    return _MULTIPLES[multiple] * _HOURS[unit]


def _rate(word: str) -> Fraction | None:
    """The failures an hour in a unit of rate, such as FIT, 1/y or h^-1."""
    match = _RATE.fullmatch(word)
    if match is None:
        return _NAMED_RATES.get(word)
    hours = _hours(match[1] or match[2])
    return hours and 1 / hours


def _scaled_rate(word: str, bare: Fraction | None) -> Fraction | None:
    """As `_rate`, after any small power of ten or share. A lone power scales the rate `bare`."""
    match = _RATE_SCALE.fullmatch(word)
    if match is None:
        return _rate(word)
    power, share, unit = match.groups()
    if share:
        rate = _rate(unit)
        return rate and rate * _SHARES[share]
    rate = _rate(unit.removeprefix("x")) if unit else bare
    return rate and rate / 10 ** int(power)
