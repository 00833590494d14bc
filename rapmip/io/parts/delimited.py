"""Parts lists saved as text: the separator is whichever one makes a header appear."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from rapmip.errors import InputError
from rapmip.io.files import ENCODING_FIX
from rapmip.io.parts.header_row import TITLE_ROWS, Likeness, find_header, no_header
from rapmip.io.parts.settings import Settings
from rapmip.io.parts.sheet import Row, Sheet, require_size, row_of
from rapmip.values import is_number

_SEPARATORS = "\t;,|"
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # around a list that was copied from Markdown
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+\-@].*)""", re.DOTALL)  # ="007" and '=A1


def read_delimited(text: str, name: str, settings: Settings) -> Sheet:
    """The cells of a text whose columns are separated by tabs, semicolons, commas or bars."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = _FENCE.sub("", text)
    end = text.find("\n", len(text.rstrip(_SEPARATORS + " \n\x1a")))
    if end >= 0:  # spreadsheets may save a million empty rows
        text = text[:end]
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    require_size(name, text.count("\n") + max(map(text.count, _SEPARATORS)))
    separator, header = _separator(text, name, settings)
    records = _records(text, separator, name)
    rows = {
        i: row for i, record in enumerate(records) if (row := row_of([*map(_unwrapped, record)]))
    }
    sheet = Sheet(name, rows, has_point=separator == ",", is_comma_separated=separator == ",")
    _require_aligned(sheet, records, header, separator)
    return sheet


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str, name: str, settings: Settings) -> tuple[str, int]:
    """The separator that gives the likest header, and the row of that header."""
    tops = {separator: _top_rows(text, separator) for separator in _SEPARATORS}
    headers = {separator: find_header(rows, settings) for separator, rows in tops.items()}
    separator = max(headers, key=lambda separator: headers[separator][0])
    kind, row = headers[separator]
    if kind is not Likeness.NONE:
        return separator, row
    if "\0" in text:
        raise InputError(f"{name}: this is not text in a known encoding; {ENCODING_FIX}")
    raise no_header(name, tops.values(), settings)


def _top_rows(text: str, separator: str) -> dict[int, Row]:
    """The rows among which a header may be, as far as they can be split by this separator."""
    rows = {}
    with suppress(csv.Error):
        records = enumerate(_reader(text[:1_000_000], separator, strict=False))
        for index, record in islice((pair for pair in records if any(pair[1])), TITLE_ROWS):
            rows[index] = row_of([*map(_unwrapped, record)])
    return rows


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
    """A cell without the guard that kept a spreadsheet from taking it for a number or a formula."""
    if text.startswith(("=", "'")) and (match := _KEPT_AS_TEXT.fullmatch(text)):
        return match[1] or match[2] or ""
    return text


def _require_aligned(sheet: Sheet, records: list[list[str]], header: int, separator: str) -> None:
    """Refuse a row whose cells have slipped out of their columns."""
    width = len(records[header])
    body = {i: row for i, row in sheet.rows.items() if i > header and len(row) > 1}
    # A slip hides in a last column that is usually blank. Only the row's length shows it.
    can_hide = any(len(records[i]) <= width and width - 1 not in row for i, row in body.items())
    for i, row in body.items():
        if max(row) >= width or (can_hide and len(records[i]) > width and width - 1 in row):
            raise sheet.error(
                i,
                width,
                f"the row has more cells than the header; if a value holds {separator!r}, "
                "put it in quotes",
            )
        for column, cell in enumerate(records[i]):
            if "\n" in cell and cell.count(separator) >= width - 1:
                pieces = cell.replace("\n", separator).split(separator)
                if sum(is_number(piece.replace(",", ".")) for piece in pieces) > 1:
                    raise sheet.error(
                        i, column, "a stray quote joins this row to the next; remove it"
                    )
