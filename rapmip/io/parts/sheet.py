"""A table of cells, whether it came from a text file, a workbook or a DataFrame."""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal, localcontext
from typing import TYPE_CHECKING, NamedTuple

from rapmip import limits
from rapmip.errors import InputError, shown

if TYPE_CHECKING:
    import pandas as pd

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x00\x1a]")
_LINE_BREAK = re.compile(r"(?<!\s)\s*[\r\n]\s*")


class Amount(NamedTuple):
    """A number in plain notation, and the unit or the currency that is shown beside it."""

    digits: str
    unit: str = ""


class Unreadable(NamedTuple):
    """A cell that holds neither text nor a number. That matters only if its column is used."""

    reason: str


Cell = str | Amount | Unreadable
Row = dict[int, Cell]  # the cells that are not blank, by column
Cells = Mapping[int, Cell]  # those of one column that are not blank, by row


@dataclass(frozen=True)
class Column:
    """A column, and what it is taken to hold."""

    index: int
    title: str
    key: str  # a key of an instance file, or the name of a resource
    unit: str
    is_resource: bool = False


@dataclass
class Sheet:
    """The cells of a list, and what its readers have to say about it."""

    name: str
    rows: dict[int, Row]  # the rows that are not blank, in order; rows and columns count from 0
    has_point: bool = False  # whether 1.234 is a little over 1, if no other cell tells
    is_comma_separated: bool = False
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Add a warning about the sheet as a whole."""
        self.warnings.append(f"{self.name}: {message}")

    def place(self, row: int, column: int) -> str:
        """The file and the cell, as a message starts."""
        return f"{self.name}, {self.cell(row, column)}"

    def cell(self, row: int, column: int) -> str:
        """A cell as the user would look it up."""
        return f"cell {letters(column)}{row + 1}"

    def error(self, row: int, column: int, message: str) -> InputError:
        """The refusal of one cell."""
        return InputError(f"{self.place(row, column)}: {message}")


class FrameSheet(Sheet):
    """A DataFrame, whose cells go by their labels. Its column labels are row 0."""

    def __init__(self, frame: "pd.DataFrame") -> None:
        require_size("the DataFrame", frame.size)
        self.row_labels = frame.index
        named = [
            name for name in frame.index.names if name is not None and name not in frame.columns
        ]
        frame = frame.reset_index(named) if named else frame
        self.column_labels = frame.columns
        header = [
            " ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns
        ]
        table: list[Row] = [row_of(header), *({} for _ in range(len(frame)))]
        for column, (_, series) in enumerate(frame.items()):
            with localcontext(Context(traps=[])):  # a signalling NaN is missing too
                blanks = series.isna()
            for row, value, blank in zip(table[1:], series.array, blanks, strict=True):
                if not blank and (cell := cell_of(value)) is not None:
                    row[column] = cell
        super().__init__(
            "the DataFrame", {i: row for i, row in enumerate(table) if row}, has_point=True
        )

    def cell(self, row: int, column: int) -> str:
        heading = f"column {shown(self.column_labels[column])}"
        return f"row {self.row_labels[row - 1]}, {heading}" if row else heading


def row_of(values: Sequence[object]) -> Row:
    """Python values as the cells of a row."""
    return {
        column: cell for column, value in enumerate(values) if (cell := cell_of(value)) is not None
    }


def cell_of(value: object) -> Cell | None:
    """A Python value as a cell, or None if it is blank."""
    if value is None:
        return None
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = _INVISIBLE.sub("", value)
        return value.strip() or None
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
        return Unreadable(
            "it holds a date or a time of day; if the spreadsheet made that up, type it again"
        )
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {inner}" for key, inner in value.items()) + "}"
    return Unreadable(f"it holds {shown(value)}, which is neither text nor a number")


def text_of(cell: Cell | None) -> str:
    """What a cell shows, which is nothing if it is blank or unreadable."""
    if isinstance(cell, Amount):
        return cell.digits
    if isinstance(cell, str):
        return cell
    return ""


def name_in(cell: Cell | None) -> str:
    """A cell as a name: on one line, with plain spaces, and its accents encoded one way."""
    one_line = _LINE_BREAK.sub(" ", text_of(cell))
    return unicodedata.normalize("NFC", re.sub(r"\s", " ", one_line))


def letters(column: int) -> str:
    """A, B, ..., Z, AA, ..."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def require_size(name: str, cells: int) -> None:
    """Refuse a sheet past the stated limit."""
    if cells > limits.SHEET_CELLS:
        raise InputError(
            f"{name}: it has more than the limit of {limits.SHEET_CELLS:,} cells; "
            "copy the parts alone to a new sheet"
        )
