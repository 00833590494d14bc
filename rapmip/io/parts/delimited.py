"""Parts lists saved as text: the separator is whichever one makes a header appear."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from rapmip.errors import InputError
from rapmip.io.parts.columns import TITLE_ROWS, is_header, no_header
from rapmip.io.parts.sheet import Sheet, require_size, row_of
from rapmip.problem.values import is_number

_SEPARATORS = "\t;,|"
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+\-@].*)""", re.DOTALL)  # ="007" and '=A1


def read_delimited(text: str, name: str) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    end = text.find("\n", len(text.rstrip(_SEPARATORS + " \n\x1a")))
    text = text if end < 0 else text[:end]  # spreadsheets may save a million empty rows
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    require_size(name, text.count("\n") + max(map(text.count, _SEPARATORS)))
    separator, header = _separator(text, name)
    records = _records(text, separator, name)
    rows = {i: row for i, record in enumerate(records) if (row := row_of([*map(_unwrapped, record)]))}
    sheet = Sheet(name, rows, mark="." if separator == "," else None)
    _require_aligned(sheet, records, header, separator)
    return sheet


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str, name: str) -> tuple[str, int]:
    """The separator, and the row of the header."""
    seen = []
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            records = enumerate(_reader(text[:1_000_000], separator, strict=False))
            for index, record in islice((pair for pair in records if any(pair[1])), TITLE_ROWS):
                seen.append(row_of([*map(_unwrapped, record)]))
                if is_header(seen[-1]):
                    return separator, index
    raise no_header(name, seen)


def _records(text: str, separator: str, name: str) -> list[list[str]]:
    """Read strictly, since a quote that is never closed would swallow the rows after it."""
    records: list[list[str]] = []
    text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    try:
        records.extend(_reader(text, separator, strict=True))
    except csv.Error as error:
        cause = "a cell is too long, or a quote" if "limit" in str(error) else "a quote"
        raise InputError(
            f"{name}, row {len(records) + 1}: {cause} is not closed where its cell ends; "
            'put quotes around a whole cell, and write a quote inside it as ""'
        ) from None
    return records


def _unwrapped(text: str) -> str:
    match = _KEPT_AS_TEXT.fullmatch(text) if text.startswith(("=", "'")) else None
    return text if match is None else match[1] or match[2] or ""


def _require_aligned(sheet: Sheet, records: list[list[str]], header: int, separator: str) -> None:
    """Refuse a row whose cells have slipped out of their columns."""
    width = len(records[header])
    body = {i: row for i, row in sheet.rows.items() if i > header and len(row) > 1}
    # A slip hides in a last column that is usually blank. It then shows only in the length of the row.
    can_hide = any(len(records[i]) <= width and width - 1 not in row for i, row in body.items())
    for i, row in body.items():
        if max(row) >= width or (can_hide and len(records[i]) > width and width - 1 in row):
            raise sheet.error(
                i, width, f"the row has more cells than the header; if a value holds {separator!r}, put it in quotes"
            )
        for column, cell in enumerate(records[i]):
            if "\n" in cell and cell.count(separator) >= width - 1:
                pieces = cell.replace("\n", separator).split(separator)
                if sum(is_number(piece.replace(",", ".")) for piece in pieces) > 1:
                    raise sheet.error(i, column, "a stray quote joins this row to the next; remove it")
