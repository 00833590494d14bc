"""The units that headers and cells may carry, and what each is worth."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

PROBABILITIES = ("reliability", "unreliability", "switch_reliability", "dormant_factor", "beta")
TIMES = ("mtbf", "mttr", "scale")
RATES = ("failure_rate", "fit")

# No months: datasheets take one as 720 h or as 730 h.
_HOURS = {
    **dict.fromkeys(["s", "sec", "second"], Fraction(1, 3600)),
    **dict.fromkeys(["min", "minute"], Fraction(1, 60)),
    **dict.fromkeys(["h", "hr", "hour"], Fraction(1)),
    **dict.fromkeys(["d", "day"], Fraction(24)),
    **dict.fromkeys(["wk", "week"], Fraction(168)),
    **dict.fromkeys(["y", "a", "yr", "year", "annum"], Fraction(8760)),
}
_MULTIPLES = {"": 1, "k": 10**3, "thousand": 10**3, "1000": 10**3, "m": 10**6, "million": 10**6, "billion": 10**9}
_TIME = re.compile(rf"(?:(?:1e|10\^?)([369])|({'|'.join(_MULTIPLES)}))({'|'.join(_HOURS)})s?")
_RATE = re.compile(r"(?:failures?|f|1)?(?:/|per)(.+)|(.+?)\^?-1")
_NAMED_RATES = {"fpmh": Fraction(1, 10**6), "fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9)}
_SHARES = {"%": Fraction(1, 100), "percent": Fraction(1, 100), "ppm": Fraction(1, 10**6)}
_PURE = ("1", "0-1", "0..1", "fraction", "probability")
_PIECES = ("x", "pc", "pcs", "ea", "unit", "units", "pieces", "qty", "count", "#")
_CURRENCIES = {
    **dict.fromkeys(["usd", "cad", "aud", "nzd", "sgd", "hkd", "mxn", "brl", "dollar"], "$"),
    **dict.fromkeys(["eur", "euro"], "€"),
    **dict.fromkeys(["jpy", "cny", "rmb"], "¥"),
    **dict.fromkeys(["sek", "nok", "dkk", "kr"], "kr"),
    **{"gbp": "£", "inr": "₹", "krw": "₩", "pln": "zł", "zł": "zł", "czk": "kč", "kč": "kč"},
    **{"chf": "fr", "fr": "fr", "zar": "r", "r": "r", "rs": "₹", "rub": "₽", "try": "₺", "ils": "₪", "thb": "฿"},
    **{code: code for code in ["aed", "huf", "idr", "isk", "myr", "php", "ron", "sar", "twd"]},
}


@lru_cache(maxsize=1024)
def factor(key: str, unit: str) -> Fraction | None:
    """What turns a number in this unit into the one that an instance file would give, if it is known."""
    word = unicodedata.normalize("NFKC", unit).casefold().replace("\u2212", "-").removeprefix("in ")
    word = "".join(word.split()).rstrip(".")
    if word in ("", "-"):
        return Fraction(1)
    if key in TIMES:
        return _hours(word)
    if key in RATES:
        rate = _NAMED_RATES.get(word)
        if match := _RATE.fullmatch(word):
            rate = (hours := _hours(match[1] or match[2])) and 1 / hours
        return rate and rate * (10**9 if key == "fit" else 1)
    if key in PROBABILITIES and word in _SHARES:
        return _SHARES[word]
    return Fraction(1) if word in _PURE or (word in _PIECES and key not in PROBABILITIES) else None


def examples(key: str) -> str:
    if key in TIMES:
        return "h, d or y"
    if key in RATES:
        return "1/h, 1/y, FPMH or FIT"
    return "% or none" if key in PROBABILITIES else "none"


def is_currency(unit: str) -> bool:
    return _stem(unit) in _CURRENCIES or any(unicodedata.category(sign) == "Sc" for sign in unit)


def same_label(one: str, other: str) -> bool:
    """Whether two labels of a resource mean the same, as kg and Kgs do, or $ and USD."""
    one, other = _stem(one), _stem(other)
    return one == other or _CURRENCIES.get(one) == other or _CURRENCIES.get(other) == one


def _stem(label: str) -> str:
    """Case is dropped, except where it tells mega from milli."""
    stem = label.casefold().rstrip(".")
    stem = stem.removesuffix("s") if len(stem) > 2 else stem
    return label if len(stem) > 1 and stem[0] == "m" and stem not in _CURRENCIES else stem


def _hours(word: str) -> Fraction | None:
    match = _TIME.fullmatch(word)
    if match is None or (match[2] == "m" and match[3] not in ("h", "hr", "hour")):
        return None
    multiple: int = 10 ** int(match[1]) if match[1] else _MULTIPLES[match[2]]
    return multiple * _HOURS[match[3]]
