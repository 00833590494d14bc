"""Numbers as people and spreadsheets write them. The decimal mark is decided once for the whole file."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rapmip import limits
from rapmip.errors import InputError, shown
from rapmip.io.parts import units
from rapmip.io.parts.columns import Column
from rapmip.io.parts.sheet import Amount, Cell, Sheet, Unreadable, text_of
from rapmip.problem import values
from rapmip.problem.odds import decimal

Cells = Mapping[int, Cell]  # those of one column that are not blank, by row

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u02bc": "'"})
_POWER_OF_TEN = re.compile(r"(?<=\d) ?[x\u00d7*\u00b7] ?10(?:\^|(?=[⁻⁺⁰¹²³⁴-⁹]))")
_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_NOT_DIGITS = re.compile(r"[¼-¾⅐-⅞]|(^|\d ?)(?<![x\u00d7*\u00b7 ]10)[⁰¹²³⁴-⁹]")  # 5½, or a footnote's mark
_WRITTEN = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d.,+\-\s]{1,4}(?:\.(?= ))?)? ?(?P<inner>[-+]?)"
    r"(?P<body>[.,]?\d+(?:[.,' ]\d+)*)(?:[.,](?:-|$))?(?P<exponent>[eE][-+]?\d+)?"
    r" ?(?P<after>(?:[^\d.,+\-].*)?)",
    re.ASCII,
)
_BODIES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{3}}(?P=gap))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d+))?"
    )
    for mark, other in (".,", ",.")
}
_LABEL = re.compile(  # not half an exponent, nor the month that a spreadsheet made of 2.5
    r"(?i)(?!e$|(jan|feb|mar|mär|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)\.?$|[/\\:_'\"#&|])"
    r"[^\d\s()*+,;<>=?~^-]+[23]?(?: [^\W\d]+)?"
)
_MULTIPLIER = re.compile(r"k|K|M|mn|bn|[Mm]io\.?|million|thousand")
_VARIABLE = re.compile(r"(?<![A-Za-z_])n(?![A-Za-z_])")
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "n.a."}


class Written(NamedTuple):
    readings: dict[str, str]  # the plain digits under each decimal mark that makes sense of the text
    unit: str


@lru_cache(maxsize=4096)
def written(text: str, grouped: bool = True) -> Written | None:
    """The number in a text, if it holds one. One that is not `grouped` has no thousands separators."""
    if len(text) > 4 * limits.DIGITS or _NOT_DIGITS.search(text):
        return None
    if _PLAIN.fullmatch(text):  # most cells, so worth a short cut
        return Written({".": text} if "." in text else {".": text, ",": text}, "")
    text = " ".join(unicodedata.normalize("NFKC", _POWER_OF_TEN.sub("e", text)).translate(_SIGNS).split())
    match = _WRITTEN.fullmatch(text)
    if not match or (match["before"] and (match["after"] or not units.is_currency(match["before"]))):
        return None
    sign, exponent, readings = match["sign"] + match["inner"], match["exponent"] or "", {}
    for mark, pattern in _BODIES.items():
        body = pattern.fullmatch(match["body"])
        if body and (body[1].isdigit() or not body[1] or (grouped and not exponent and mark not in body[1])):
            fraction = f".{body['fraction']}" if body["fraction"] else ""
            readings[mark] = sign + (re.sub(r"\D", "", body[1]) or "0") + fraction + exponent
    return Written(readings, match["before"] or match["after"]) if readings and len(sign) < 2 else None


def is_nothing(cell: Cell) -> bool:
    """A dash or n/a, which stands for a blank."""
    return isinstance(cell, str) and cell.casefold() in _NOTHING


def is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_nothing(cell) and _VARIABLE.search(cell) is not None


def is_amount(cell: Cell) -> bool:
    """Whether a cell could be the use of a resource."""
    if not isinstance(cell, str):
        return isinstance(cell, Amount)
    if is_formula(cell):
        return re.search(r"[*/+]", cell) is not None and not re.search(r"\w\s+\w|n/[a-z]\b", cell)
    number = written(cell)
    return number is not None and (not number.unit or _LABEL.fullmatch(number.unit) is not None)


class NumberReader:
    """Reads the columns of one sheet."""

    def __init__(self, sheet: Sheet, used: Mapping[Column, Cells], others: Mapping[Column, Cells]) -> None:
        """The `used` columns must agree on the decimal mark. The `others` speak only if they are silent."""
        self.sheet = sheet
        witnesses = _witnesses(used.items())
        if len(witnesses) > 1:
            (_, (row, column, text)), (mark, later) = sorted(witnesses.items(), key=lambda pair: pair[1])
            word, other = ("point", "comma") if mark == "." else ("comma", "point")
            raise sheet.error(
                *later[:2],
                f"{later[2]!r} has a decimal {word}, but {text!r} in {sheet.cell(row, column)} has a decimal "
                f"{other}; use one mark throughout",
            )
        witnesses = witnesses or _witnesses(others.items())
        self.mark = next(iter(witnesses)) if len(witnesses) == 1 else None

    def column(self, column: Column, cells: Cells) -> dict[int, str | Fraction]:
        """Each cell as an instance file would give it."""
        found: dict[int, str | Fraction] = {}
        labels: dict[str, int] = {}  # the first row with each unit
        for row, cell in cells.items():
            try:
                if column.is_resource and is_formula(cell):
                    found[row] = self._formula(text_of(cell))
                    continue
                amount = self._amount(cell, column)
                if not column.is_resource:
                    found[row] = _converted(amount, column)
                    continue
                found[row] = _use(amount, column, isinstance(cell, Amount))
                if amount.unit not in labels and amount.unit != "%" and amount.digits.strip("0."):
                    self._require_one_unit(amount.unit, column, labels)
                    labels[amount.unit] = row
            except InputError as error:
                raise self.sheet.error(row, column.index, str(error)) from None
        return found

    def _amount(self, cell: Cell, column: Column) -> Amount:
        if isinstance(cell, Unreadable):
            raise InputError(f"{column.key} cannot be read: {cell.reason}")
        if isinstance(cell, Amount):
            return cell
        number = written(cell, column.key not in units.PROBABILITIES)
        if number is None or (column.is_resource and not is_amount(cell)):
            fix = "; formulas in a text file are not calculated" if cell.startswith("=") else ""
            raise InputError(f"{column.key} must be a number, not {shown(cell)}{fix}")
        mark = self.mark or (self.sheet.mark if "," not in cell else None)
        digits = {number.readings[mark]} if mark in number.readings else set(number.readings.values())
        if len(digits) > 1:
            small, large = sorted(digits, key=float)
            raise InputError(
                f"{shown(cell)} may mean {large} or {small}, and no other cell shows the decimal mark; "
                f"write {large}, or {small}0 with a fourth decimal"
            )
        if self.mark and self.mark not in number.readings:
            raise InputError(f"{shown(cell)} does not use the decimal mark of the other cells")
        return Amount(digits.pop(), number.unit)

    def _formula(self, text: str) -> str:
        if self.mark == "," and re.search(r"\d,\d", text):
            raise InputError(f"in a formula such as {shown(text)}, write the decimal mark as a point")
        return text.removeprefix("=")

    def _require_one_unit(self, unit: str, column: Column, labels: Mapping[str, int]) -> None:
        """Resources are not converted, so 500 g must not pass among kilograms."""
        if _MULTIPLIER.fullmatch(unit) and unit != column.unit:
            raise InputError(f"write this {column.key} in full, without {unit!r}")
        stated = [word for word in [column.unit, *re.split(r"[\s,/]+", column.unit)] if word]
        if units.is_currency(unit):
            stated = [word for word in stated if units.is_currency(word)]
        if unit and stated and not any(units.same_label(unit, word) for word in stated):
            raise InputError(f"this {column.key} is in {unit}, but the header says {column.unit}; convert it")
        for other, row in labels.items():
            bare = not (unit and other) and (column.unit or units.is_currency(unit or other))
            if not bare and not units.same_label(unit, other):
                there = self.sheet.cell(row, column.index)
                raise InputError(
                    f"this {column.key} has {unit or 'no unit'}, but {there} has {other or 'no unit'}; "
                    "give the whole column in one unit"
                )


def _witnesses(columns: Iterable[tuple[Column, Cells]]) -> dict[str, tuple[int, int, str]]:
    """For each decimal mark, the row, column and text of a cell that makes sense under that mark alone."""
    found: dict[str, tuple[int, int, str]] = {}
    for column, cells in columns:
        for row, cell in cells.items():
            if isinstance(cell, str) and not cell.isdigit() and not is_formula(cell):
                number = written(cell, column.key not in units.PROBABILITIES)
                if number and len(number.readings) == 1:
                    found.setdefault(next(iter(number.readings)), (row, column.index, cell))
    return found


def _converted(amount: Amount, column: Column) -> str | Fraction:
    key, factor = column.key, units.factor(column.key, amount.unit or column.unit)
    if factor is None:
        raise InputError(f"{key} cannot be in {shown(amount.unit)}; the units it takes are {units.examples(key)}")
    if factor == 1:
        return amount.digits
    number = values.exact(amount.digits, key, exponent=limits.PROBABILITY_EXPONENT)
    if key in ("reliability", "switch_reliability") and not amount.unit and 0 < number <= 1:
        raise InputError(
            f"{amount.digits} under {column.title!r} may be a fraction or a percentage; "
            f"write {values.plain(number * 100)}, or {amount.digits}%"
        )
    return _simplest(number * factor)


def _use(amount: Amount, column: Column, is_float: bool) -> str | Fraction:
    digits = amount.digits
    if is_float and len(digits) > 15 and not digits.isdigit():
        digits = f"{float(digits):.15g}"
    if amount.unit == "%" and "%" not in column.unit:
        return _simplest(values.exact(digits, column.key) / 100)
    return digits


def _simplest(number: Fraction) -> str | Fraction:
    digits = decimal(number)
    return str(digits) if digits == number else number
