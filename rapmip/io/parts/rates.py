"""A rate beside an MTBF. Datasheets print both, rounded, so one is kept if they agree."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rapmip.io.parts import titles
from rapmip.io.parts.cells import CellReader
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.sheet import Column
from rapmip.io.parts.table import Table

_PREFERENCE = ("mtbf", "failure_rate", "fit")
_TOLERANCE = Fraction(1, 100)


class Rate(NamedTuple):
    """Failures an hour as typed, and the range of those that round to the digits typed."""

    value: Fraction
    low: Fraction
    high: Fraction

    def agrees_with(self, other: "Rate") -> bool:
        """Equal to 1%, or to the digits typed."""
        is_close = abs(self.value - other.value) <= _TOLERANCE * max(self.value, other.value)
        return is_close or (self.low <= other.high and other.low <= self.high)


def keep_one_rate(table: Table, reader: CellReader, faults: Faults) -> list[str]:
    """In each row keep the MTBF, or failing that the first rate. Returns what was assumed."""
    columns = [table.header.used[key] for key in _PREFERENCE if key in table.header.used]
    assumptions: dict[str, None] = {}
    for row in table.part_rows:
        filled = [column for column in columns if row in table.values[column]]
        for column in filled[1:]:
            kept = filled[0]
            rate, kept_rate = (_rate(table, reader, row, each) for each in (column, kept))
            if not rate.agrees_with(kept_rate):
                message = (
                    f"{column.key} is {float(rate.value):.3g} an hour, but the {kept.key} in "
                    f"{table.sheet.cell(row, kept.index)} gives {float(kept_rate.value):.3g}; "
                    "correct one, or its unit"
                )
                faults.add(row, column.index, message)
            del table.values[column][row]
            assumptions[
                f"where a row has both, {column.title!r} agrees with {kept.title!r}, which is used"
            ] = None
    return list(assumptions)


def _rate(table: Table, reader: CellReader, row: int, column: Column) -> Rate:
    digits, unit = reader.amount(table.sheet.rows[row][column.index], column)
    factor = titles.NUMERIC[column.key].factor(unit or column.unit)
    assert factor is not None  # the cell was read before
    typed = Decimal(digits)
    if not typed:  # a zero may have any exponent, so its last digit is taken from the text
        last_place = -len(digits.lower().partition("e")[0].partition(".")[2])
    else:
        last_place = int(typed.as_tuple().exponent)
    value = Fraction(typed or 0) * factor
    rounding = Fraction(10) ** last_place / 2 * factor
    if column.key == "mtbf":
        return Rate(1 / value, 1 / (value + rounding), 1 / (value - rounding))
    if column.key == "fit":
        value, rounding = value / 10**9, rounding / 10**9
    return Rate(value, value - rounding, value + rounding)
