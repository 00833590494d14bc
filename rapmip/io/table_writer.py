"""Tables saved as .csv, .tsv or .xlsx. Users' text stays text: a spreadsheet never runs it as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rapmip.errors import InputError
from rapmip.io.files import replacing, write_text

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 1_048_576, 16_384, 32_767


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Save a table in the format that the suffix names. None is an empty cell."""
    table = [[_plain(value) for value in row] for row in (header, *rows)]
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, table)
        return
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    writer.writerows([_defused(value) for value in row] for row in table)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Scripts trip over it, so plain ASCII goes without.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _plain(value: Any) -> str | float | None:
    if (
        value is None
        or isinstance(value, int)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))


def _defused(value: str | float | None) -> str | float | None:
    """Text files have no types, so an apostrophe marks what would otherwise be a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
        else value
    )


def _write_workbook(path: Path, table: list[list[str | float | None]]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    widths = [max(len(str(value)) for value in column) for column in zip(*table, strict=True)]
    if (
        len(table) > _XLSX_ROWS
        or len(widths) > _XLSX_COLUMNS
        or max(widths, default=0) > _XLSX_CHARACTERS
    ):
        raise InputError(
            f"{path}: the table, or one cell of it, is too large for .xlsx; save it as .csv"
        )
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "rapmip", "A2"
    for i, row in enumerate(table, 1):
        for j, value in enumerate(row, 1):
            cell = sheet.cell(i, j, value)
            if isinstance(value, str):
                cell.data_type = "s"
                if value.startswith(_FORMULA_STARTS):
                    cell.quotePrefix = True  # so that it stays text when someone edits it
    for j, width in enumerate(widths, 1):
        sheet.cell(1, j).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(j)].width = min(width, 60) + 3
    with replacing(path) as scratch:
        book.save(scratch)
