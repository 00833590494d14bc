"""From the cells of one column to the values that an instance file would give."""

import re
from collections.abc import Mapping
from fractions import Fraction

from rapmip import limits, units, values
from rapmip.chances import decimal
from rapmip.errors import InputError, shown
from rapmip.io import yaml_reader
from rapmip.io.capacities import is_capacity
from rapmip.io.parts import titles
from rapmip.io.parts.decimal_mark import DecimalMark
from rapmip.io.parts.faults import MOST_LISTED, Faults
from rapmip.io.parts.numbers import Written, is_amount, is_formula, written
from rapmip.io.parts.settings import column_flag
from rapmip.io.parts.sheet import Amount, Cell, Cells, Column, Sheet, Unreadable, name_in, text_of
from rapmip.io.parts.voting import Voting, looks_like_voting, read_voting
from rapmip.problem.keys import COLUMNS

Value = str | Fraction | bool | Voting | dict[str, object]

_FLOAT_DIGITS = 15
_RANGE = re.compile(r"(?i)(?:from )?(?P<from>\S+(?: %)?) to (?P<to>\S+(?: %)?)")
_SECOND_NUMBER = re.compile(r"(?i)\s*(to|[-\u2013\u2014~]|\.{2,3}|\u2026)\s*[.,]?\d")
# Other words for a way of redundancy. The nearest in spelling, standby, would be wrong for some.
_OTHER_REDUNDANCY = {
    "hot": "for spares that run, write active",
    "parallel": "for units that all run, write active",
    "warm": "write standby, and give a dormant_factor",
    "cold": "write standby",
}
_NEAR_ONE = ("reliability", "switch_reliability", "start_reliability")
_ABOVE_ZERO = ("mtbf", *titles.WEIBULL_KEYS, *titles.GAMMA_KEYS)


class CellReader:
    """Reads the columns of one sheet."""

    def __init__(self, sheet: Sheet, decimal_mark: DecimalMark) -> None:
        self.sheet = sheet
        self.decimal_mark = decimal_mark
        self.resource_units: dict[str, str] = {}  # from the header, or else from the cells
        self.key_units: dict[str, str] = {}  # likewise, before the values were converted

    def column(self, column: Column, cells: Cells, faults: Faults) -> dict[int, Value]:
        """The value in each row. A bad cell goes to `faults` instead."""
        found: dict[int, Value] = {}
        labels: dict[str, int] = {}  # of a resource: the first row with each unit
        bad_cells = 0
        for row, cell in cells.items():
            try:
                if column.is_resource:
                    found[row] = self._use(cell, column, row, labels)
                elif column.key in titles.WORD_KEYS:
                    found[row] = _word(cell, column)
                elif column.key in titles.LABELLED_KEYS:
                    found[row] = _labelled(self.amount(cell, column), column)
                elif ends := _ends_of_a_range(cell, column):
                    found[row] = {
                        name: _converted(self.amount(end, column), column)
                        for name, end in ends.items()
                    }
                else:
                    amount = self.amount(cell, column)
                    found[row] = _converted(amount, column)
                    if unit := column.unit or amount.unit:
                        self.key_units.setdefault(column.key, unit)
            except InputError as error:
                faults.add(row, column.index, str(error))
                bad_cells += 1
                if bad_cells > MOST_LISTED:
                    break
        if column.is_resource and (unit := column.unit or max(labels, default="")):
            self.resource_units[column.key] = unit
        return found

    def amount(self, cell: Cell, column: Column) -> Amount:
        """The number in a cell, and the unit beside it."""
        if isinstance(cell, Unreadable):
            raise InputError(f"{column.key} cannot be read: {cell.reason}")
        if isinstance(cell, Amount):
            return cell
        number = written(cell, titles.may_have_thousands(column.key))
        if _is_two_numbers(cell, number):
            raise InputError(
                f"{column.key} must be a number, not the range {shown(cell)}{_to_choose(column)}"
            )
        if number is None or (column.is_resource and not is_amount(cell)):
            raise InputError(
                f"{column.key} must be a number, not {shown(cell)}{_fix_for(cell, column)}"
            )
        return Amount(self.decimal_mark.digits(number, cell), number.unit)

    def _use(self, cell: Cell, column: Column, row: int, labels: dict[str, int]) -> str | Fraction:
        """What one unit uses of a resource: a number, or a formula in n and r."""
        if is_formula(cell) or _is_formula_in_r(cell):
            return self._formula(text_of(cell))
        digits, unit = self.amount(cell, column)
        if unit not in labels and unit != "%" and digits.strip("0."):
            self._require_one_unit(unit, column, labels)
            labels[unit] = row
        if isinstance(cell, Amount) and len(digits) > _FLOAT_DIGITS and not digits.isdigit():
            digits = (
                f"{float(digits):.{_FLOAT_DIGITS}g}"  # without the noise of a spreadsheet's sums
            )
        is_surely_valid = len(digits) < _FLOAT_DIGITS and digits.replace(".", "").isdigit()
        if not is_surely_valid:  # the check is slow, and lists are long
            values.amount(digits, column.key)
        if unit == "%" and "%" not in column.unit:
            return _simplest(values.exact(digits, column.key) / 100)
        return digits

    def _formula(self, text: str) -> str:
        if self.decimal_mark.mark == "," and re.search(r"\d,\d", text):
            raise InputError(
                f"in a formula such as {shown(text)}, write the decimal mark as a point"
            )
        return text.removeprefix("=")

    def _require_one_unit(self, unit: str, column: Column, labels: Mapping[str, int]) -> None:
        """Resources are not converted, so 500 g must not pass among kilograms."""
        if units.MULTIPLIER.fullmatch(unit) and unit != column.unit:
            raise InputError(f"write this {column.key} in full, without {unit!r}")
        stated = [word for word in [column.unit, *re.split(r"[\s,/]+", column.unit)] if word]
        if units.is_currency(unit):
            stated = [word for word in stated if units.is_currency(word)]
        if unit and stated and not any(units.same_label(unit, word) for word in stated):
            raise InputError(
                f"this {column.key} is in {unit}, but the header says {column.unit}; convert it"
            )
        for other, row in labels.items():
            one_is_bare = not unit or not other
            if one_is_bare and (column.unit or units.is_currency(unit or other)):
                continue
            if not units.same_label(unit, other):
                there = self.sheet.cell(row, column.index)
                raise InputError(
                    f"this {column.key} has {unit or 'no unit'}, "
                    f"but {there} has {other or 'no unit'}; "
                    "give the whole column in one unit"
                )


def _ends_of_a_range(cell: Cell, column: Column) -> dict[str, str] | None:
    """The ends of a reliability to choose, which reads as `0.5 to 0.99`."""
    if column.key != "reliability" or not isinstance(cell, str):
        return None
    match = _RANGE.fullmatch(" ".join(cell.split()))
    return match.groupdict() if match else None


def _is_two_numbers(text: str, number: Written | None) -> bool:
    """Whether a cell reads like `5 - 8` or `5 to 8`."""
    if number is not None:
        return _SECOND_NUMBER.match(number.unit) is not None
    first = re.match(r"\d+([.,]\d+)? ?%?", text)
    return first is not None and _SECOND_NUMBER.match(text, first.end()) is not None


def _to_choose(column: Column) -> str:
    if column.key == "reliability":
        return "; for a reliability that rapmip is to choose, write the range as in 0.5 to 0.99"
    return ""


def _is_formula_in_r(cell: Cell) -> bool:
    """Only in a column that is known for a resource: elsewhere, text such as r/w is a note."""
    if not isinstance(cell, str) or is_amount(cell):
        return False
    return re.search(r"\br\b", cell) is not None


def _fix_for(text: str, column: Column) -> str:
    """The likely cure for a cell that does not fit its column, with its semicolon."""
    if text.startswith("="):
        return "; formulas in a text file are not calculated"
    if looks_like_voting(text):
        return f"; if the column holds voting, say {column_flag('voting', column.title)}"
    return ""


def _word(cell: Cell, column: Column) -> Value:
    """The value of a key that is not a number."""
    if isinstance(cell, Unreadable):
        raise InputError(f"{column.key} cannot be read: {cell.reason}")
    text = name_in(cell)
    if column.key == "pool":
        return text
    if column.key == "voting":
        return read_voting(text)
    text = text.casefold()
    if column.key == "mixing":
        return values.flag({"y": "yes", "n": "no"}.get(text, text), "mixing")
    if column.key == "weibull":
        return _weibull(text)
    if looks_like_voting(text):
        raise InputError(f"{column.key} cannot be {shown(text)}{_fix_for(text, column)}")
    if column.key == "redundancy" and (fix := _OTHER_REDUNDANCY.get(re.split(r"[\W_]", text)[0])):
        raise InputError(f"redundancy cannot be {shown(text)}; {fix}")
    return str(COLUMNS[column.key].read(text))


def _weibull(text: str) -> dict[str, object]:
    try:
        return dict(yaml_reader.parse("{" + text.strip("{}").replace("=", ": ") + "}", "weibull"))
    except (ValueError, TypeError):
        raise InputError(
            "weibull must read like 'shape: 2, scale: 5 y', or be in two columns"
        ) from None


def _labelled(amount: Amount, column: Column) -> str:
    """A capacity or a demand with its unit, which is checked beside the others of its subsystem."""
    COLUMNS[column.key].read(values.from_text(amount.digits))
    unit = amount.unit or column.unit.strip("-")
    text = f"{amount.digits} {unit}".strip()
    if not amount.unit and not is_capacity(text):
        raise InputError(
            f"{shown(unit)} in the header is not a unit of {column.key}; if it is a remark, "
            f"say {column_flag(f'{column.key} [UNIT]', column.title)}, with - for no unit"
        )
    return text


def _converted(amount: Amount, column: Column) -> str | Fraction:
    """A key's number in the unit of an instance file, checked against the key's range."""
    key = column.key
    factor = titles.NUMERIC[key].factor(amount.unit or column.unit)
    if factor is None:
        examples = titles.NUMERIC[key].unit_examples
        raise InputError(
            f"{key} cannot be in {shown(amount.unit)}; the units it takes are {examples}"
        )
    if factor == 1:
        _require_in_range(amount.digits, key)
        return amount.digits
    number = values.exact(amount.digits, key, exponent=limits.PROBABILITY_EXPONENT)
    if key in _NEAR_ONE and not amount.unit and 0 < number <= 1:
        raise InputError(
            f"{amount.digits} under {column.title!r} may be a fraction or a percentage; "
            f"write {values.plain(number * 100)}, or {amount.digits}%"
        )
    converted = _simplest(number * factor)
    _require_in_range(converted, key)
    return converted


def _require_in_range(text: str | Fraction, key: str) -> None:
    """The problem checks this too, but stops at its first fault."""
    number = titles.NUMERIC[key].read(values.from_text(text))
    if values.non_negative(Fraction(number), key) == 0 and key in _ABOVE_ZERO:
        raise InputError(f"{key} must be above 0")


def _simplest(number: Fraction) -> str | Fraction:
    """Decimal digits where they are exact."""
    digits = decimal(number)
    if digits == number:
        return str(digits)
    return number
