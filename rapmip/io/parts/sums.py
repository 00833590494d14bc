"""A last row that adds up the others, under a label that does not say so in words we know."""

import math
from fractions import Fraction

from rapmip import values
from rapmip.io.parts.sheet import Column
from rapmip.io.parts.table import Table

_RATES = ("failure_rate", "fit")
_ROUNDING = 0.005  # a total is often shown with fewer digits


def warn_of_a_sum(table: Table) -> None:
    """Warn if the last row's failure rate, and all that it uses, are the sums of the rows above.

    That may be chance, so the row is kept.
    """
    if table.header.rows == "alternatives" or len(table.part_rows) < 3:
        return
    used = table.header.used.values()
    rates = [column for column in used if column.key in (*_RATES, "mtbf")]
    resources = [column for column in used if column.is_resource]
    if not any(_is_summed(table, column) for column in rates):
        return
    if all(_is_summed(table, column) for column in resources):
        place = table.sheet.place(table.part_rows[-1], table.header.used["component"].index)
        table.sheet.warnings.append(
            f"{place}: read as a component, but its figures are the sums of the rows above; "
            "if it is their total, name it Total"
        )


def _is_summed(table: Table, column: Column) -> bool:
    """Whether the last cell is the sum of the others, with or without their quantities."""
    numbers = []
    for row in table.part_rows:
        number = _number(table.values[column].get(row))
        if number is None or (column.key == "mtbf" and number == 0):
            return False
        numbers.append(1 / number if column.key == "mtbf" else number)
    *above, last = numbers
    stated = table.of_key("quantity")
    quantities = [_number(stated.get(row, "1")) or 0 for row in table.part_rows[:-1]]
    weighted = [quantity * number for quantity, number in zip(quantities, above, strict=True)]
    return any(math.isclose(sum(terms), last, rel_tol=_ROUNDING) for terms in (above, weighted))


def _number(value: object) -> float | None:
    """None for a blank or a formula."""
    if isinstance(value, Fraction) or (isinstance(value, str) and values.is_number(value)):
        try:
            return float(value)
        except (ValueError, OverflowError):
            return None
    return None
