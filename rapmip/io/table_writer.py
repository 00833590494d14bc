"""Tables saved as .csv, .tsv or .xlsx. No spreadsheet takes users' text in them for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.errors import InputError
from rapmip.io.files import replacing, write_text

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Cell = str | float | None
Rows = Iterable[Sequence[object]]

FIRST_SHEET = "rapmip"
_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 1_048_576, 16_384, 32_767
_WIDEST_COLUMN = 60


def write_table(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Save a table in the format that the suffix names. None is an empty cell."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {FIRST_SHEET: [header, *rows]})
        return
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    writer.writerows([_defused(_plain(value)) for value in row] for row in (header, *rows))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Scripts trip over it, so ASCII goes without.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Save tables by the titles of their sheets. The first row of each is its header."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        table = [[_plain(value) for value in row] for row in rows]
        widths = [max(len(str(value)) for value in column) for column in zip(*table, strict=True)]
        has_too_many_cells = len(table) > _XLSX_ROWS or len(widths) > _XLSX_COLUMNS
        if has_too_many_cells or max(widths, default=0) > _XLSX_CHARACTERS:
            raise InputError(
                f"{path}: the table, or one cell of it, is too large for .xlsx; save it as .csv"
            )
        _fill(book.create_sheet(title), table, widths)
    with replacing(path) as scratch:
        book.save(scratch)


def _fill(sheet: "Worksheet", table: Sequence[Sequence[Cell]], widths: Sequence[int]) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    for i, row in enumerate(table, 1):
        for j, value in enumerate(row, 1):
            cell = sheet.cell(i, j, value)
            if isinstance(value, str):
                cell.data_type = "s"
                if value.startswith(_FORMULA_STARTS):
                    cell.quotePrefix = True  # so that it stays text when someone edits it
    for j, width in enumerate(widths, 1):
        sheet.cell(1, j).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(j)].width = min(width, _WIDEST_COLUMN) + 3


def _plain(value: object) -> Cell:
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))


def _defused(value: Cell) -> Cell:
    """Text files have no types, so an apostrophe marks what would otherwise be a formula."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
