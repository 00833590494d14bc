"""Numbers as people and spreadsheets write them. Some have a reading for each decimal mark."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from rapmip import limits, units
from rapmip.io.labels import COUNT_VARIABLE
from rapmip.io.parts.sheet import Amount, Cell
from rapmip.io.parts.voting import looks_like_voting

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u02bc": "'"})
_POWER_OF_TEN = re.compile(r"(?<=\d) ?[x\u00d7*\u00b7] ?10(?:\^|(?=[⁻⁺⁰¹²³⁴-⁹]))")
_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_NOT_DIGITS = re.compile(
    r"[¼-¾⅐-⅞]|(^|\d ?)(?<![x\u00d7*\u00b7 ]10)[⁰¹²³⁴-⁹]"
)  # 5½, or a footnote's mark
_WRITTEN = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d.,+\-\s]{1,4}(?:\.(?= ))?)? ?(?P<inner>[-+]?)"
    r"(?P<body>[.,]?\d+(?:[.,' ]\d+)*)(?:[.,](?:-|$))?(?P<exponent>[eE][-+]?\d+)?"
    r" ?(?P<after>(?:[^\d.,+\-].*)?)",
    re.ASCII,
)
_BODIES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d+))?"
    )
    for mark, other in (".,", ",.")
}
_ACCOUNTING_ZERO = re.compile(r"([$€£¥]) ?-|- ?([$€£¥])")  # as the Accounting format saves 0
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "n.a."}


class Written(NamedTuple):
    """The number in a text."""

    readings: dict[
        str, str
    ]  # the plain digits under each decimal mark that makes sense of the text
    unit: str


@lru_cache(maxsize=4096)
def written(text: str, grouped: bool = True) -> Written | None:
    """The number in a text, if it holds one. Only a `grouped` one may separate thousands."""
    if len(text) > 4 * limits.DIGITS or _NOT_DIGITS.search(text) or looks_like_voting(text):
        return None
    if _PLAIN.fullmatch(text):  # most cells, so worth a short cut
        if "." in text:
            return Written({".": text}, "")
        return Written({".": text, ",": text}, "")
    text = unicodedata.normalize("NFKC", _POWER_OF_TEN.sub("e", text)).translate(_SIGNS)
    text = " ".join(text.split())
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return Written({".": "0", ",": "0"}, zero[1] or zero[2])
    match = _WRITTEN.fullmatch(text)
    if match is None:
        return None
    if match["before"] and (match["after"] or not units.is_currency(match["before"])):
        return None
    sign, exponent = match["sign"] + match["inner"], match["exponent"] or ""
    readings = {}
    for mark in ".,":
        if digits := _digits(match["body"], mark, grouped and not exponent):
            readings[mark] = sign + digits + exponent
    if not readings or len(sign) > 1:
        return None
    return Written(readings, match["before"] or match["after"])


def _digits(body: str, mark: str, grouped: bool) -> str | None:
    """Digits and separators in plain notation, if they make sense with this decimal mark."""
    match = _BODIES[mark].fullmatch(body)
    if match is None:
        return None
    whole = re.sub(r"\D", "", match[1])
    has_separators = whole != match[1]
    if has_separators and (not grouped or mark in match[1]):
        return None
    if match["fraction"]:
        return f"{whole or 0}.{match['fraction']}"
    return whole or "0"


def is_nothing(cell: Cell) -> bool:
    """A dash or n/a, which stands for a blank."""
    return isinstance(cell, str) and cell.casefold() in _NOTHING


def is_formula(cell: Cell) -> bool:
    """Whether a cell speaks of n, the number of units."""
    if not isinstance(cell, str) or is_nothing(cell):
        return False
    return COUNT_VARIABLE.search(cell) is not None


def is_amount(cell: Cell) -> bool:
    """Whether a cell could be the use of a resource."""
    if not isinstance(cell, str):
        return isinstance(cell, Amount)
    if is_formula(cell):
        return re.search(r"[*/+]", cell) is not None and not re.search(r"\w\s+\w|n/[a-z]\b", cell)
    number = written(cell)
    return number is not None and (
        not number.unit or units.LABEL.fullmatch(number.unit) is not None
    )
