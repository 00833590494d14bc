"""A table of cells, whether it came from a text file, a workbook or a DataFrame."""

import datetime
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal, localcontext
from typing import TYPE_CHECKING, Any, NamedTuple

from rapmip import limits
from rapmip.errors import InputError, shown

if TYPE_CHECKING:
    import pandas as pd

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x00\x1a]")


class Amount(NamedTuple):
    """A number in plain notation, and the unit or the currency that is shown beside it."""

    digits: str
    unit: str = ""


class Unreadable(NamedTuple):
    """A cell that holds neither text nor a number. That matters only if its column is used."""

    reason: str


Cell = str | Amount | Unreadable
Row = dict[int, Cell]  # the cells that are not blank, by column


@dataclass
class Sheet:
    name: str
    rows: dict[int, Row]  # the rows that are not blank, in order; rows and columns count from 0
    mark: str | None = None  # the decimal mark to assume for 1.234, if no other cell tells
    warnings: list[str] = field(default_factory=list)

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, {self.cell(row, column)}"

    def cell(self, row: int, column: int) -> str:
        return f"cell {letters(column)}{row + 1}"

    def error(self, row: int, column: int, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")


class FrameSheet(Sheet):
    """A DataFrame, whose cells go by their labels. Its column labels are row 0."""

    def __init__(self, frame: "pd.DataFrame") -> None:
        require_size("the DataFrame", frame.size)
        self.row_labels = frame.index
        named = [name for name in frame.index.names if name is not None and name not in frame.columns]
        frame = frame.reset_index(named) if named else frame
        self.column_labels = frame.columns
        header = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
        table: list[Row] = [row_of(header), *({} for _ in range(len(frame)))]
        for column, (_, series) in enumerate(frame.items()):
            with localcontext(Context(traps=[])):  # a signalling NaN is missing too
                blanks = series.isna()
            for row, value, blank in zip(table[1:], series.array, blanks, strict=True):
                if not blank and (cell := cell_of(value)) is not None:
                    row[column] = cell
        super().__init__("the DataFrame", {i: row for i, row in enumerate(table) if row}, mark=".")

    def cell(self, row: int, column: int) -> str:
        heading = f"column {shown(self.column_labels[column])}"
        return f"row {self.row_labels[row - 1]}, {heading}" if row else heading


def row_of(values: Sequence[object]) -> Row:
    return {column: cell for column, value in enumerate(values) if (cell := cell_of(value)) is not None}


def cell_of(value: Any) -> Cell | None:
    """A Python value as a cell, or None if it is blank."""
    if value is None:
        return None
    if isinstance(value, str):
        return (value if value.isascii() and value.isprintable() else _INVISIBLE.sub("", value)).strip() or None
    if type(value).__name__ in ("bool", "bool_"):
        return str(value).lower()
    if isinstance(value, numbers.Integral) and int(value).bit_length() > 1000:
        return Unreadable("it holds a huge number")
    if isinstance(value, numbers.Real | Decimal):
        digits = str(value)  # the shortest form, also of NumPy's narrower floats
        return Amount(str(float(value)) if "/" in digits else digits.removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return Amount(str(value.total_seconds()), "s")
    if isinstance(value, datetime.date | datetime.time):
        return Unreadable("it holds a date or a time of day; if the spreadsheet made that up, type it again")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {inner}" for key, inner in value.items()) + "}"
    return Unreadable(f"it holds {shown(value)}, which is neither text nor a number")


def text_of(cell: Cell | None) -> str:
    return cell.digits if isinstance(cell, Amount) else cell if isinstance(cell, str) else ""


def letters(column: int) -> str:
    """A, B, ..., Z, AA, ..."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def require_size(name: str, cells: int) -> None:
    if cells > limits.SHEET_CELLS:
        raise InputError(
            f"{name}: it has more than the limit of {limits.SHEET_CELLS:,} cells; copy the parts alone to a new sheet"
        )
