"""Finding the row of titles in a sheet, or saying which `--column` would make one."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from itertools import islice

from rapmip.errors import InputError, listed, shown, suggestion
from rapmip.io.parts import titles
from rapmip.io.parts.numbers import is_amount
from rapmip.io.parts.settings import Settings, column_flag
from rapmip.io.parts.sheet import Row, text_of

TITLE_ROWS = 100  # the header is among this many rows that are not blank
_MOST_TITLES = 1_000
_FAILURE_DATA = frozenset((*titles.FAILURE_COLUMNS, *titles.AVAILABILITY_KEYS))

Rows = Mapping[int, Row]


class Likeness(IntEnum):
    """How much a row is like a header. The likest row is taken for it."""

    NONE = 0
    FLAT = 1  # it names the component and some failure data
    GROUPED = 2  # it names the subsystem and the component


def likeness(row: Row, settings: Settings) -> Likeness:
    """Judge a row by the keys that its cells stand for."""
    keys = _keys_in(row, settings)
    if "component" not in keys:
        return Likeness.NONE
    if "subsystem" in keys:
        return Likeness.GROUPED
    if keys & _FAILURE_DATA:
        return Likeness.FLAT
    return Likeness.NONE


def names_failure_data(row: Row, settings: Settings) -> bool:
    """Whether some cell of a row is a title for failure data."""
    return bool(_keys_in(row, settings) & _FAILURE_DATA)


def find_header(rows: Rows, settings: Settings) -> tuple[Likeness, int]:
    """The first row that is as like a header as any."""
    best = (Likeness.NONE, 0)
    for index, row in islice(rows.items(), TITLE_ROWS):
        found = likeness(row, settings)
        if found is Likeness.GROUPED:
            return found, index
        if found > best[0]:
            best = (found, index)
    return best


def no_header(name: str, tables: Iterable[Rows], settings: Settings) -> InputError:
    """Say what the likeliest header lacks. `tables` are the sheets, or the ways to split a text."""
    header: Row = {}
    body: list[Row] = []
    for table in tables:
        rows = list(islice(table.values(), TITLE_ROWS))
        for position, row in enumerate(rows):
            if _promise(row, settings) > _promise(header, settings):
                header, body = row, rows[position + 1 :]
    if len(header) < 2:
        return InputError(
            f"{name}: found no header row; separate the columns by commas, semicolons or tabs, "
            "and name them, as in subsystem,component,mtbf,cost (or see --column)"
        )
    if error := unknown_header(name, header, settings):
        return error
    keys = _keys_in(header, settings)
    lacking, flags = [], []
    if "component" not in keys:
        lacking.append("'component' (or 'part')")
        flags.append(column_flag("component", _likely_names(header, body)))
    if not keys & _FAILURE_DATA:
        lacking.append("failure data such as 'mtbf', 'failure_rate' or 'reliability'")
        flags.append(column_flag("mtbf [h]"))
    return InputError(
        f"{name}: found no header row; the row with "
        f"{listed(shown(text_of(cell)) for cell in header.values())} "
        f"lacks {' and '.join(lacking)}; say which column holds what, as in {' '.join(flags)}"
    )


def unknown_header(name: str, header: Row, settings: Settings) -> InputError | None:
    """The refusal of a `--column` that names no column of this row."""
    present = [" ".join(text_of(cell).split()) for cell in header.values()]
    for stated in settings.columns:
        if not any(map(stated.names, present)):
            flag = column_flag(stated.key, stated.header)
            return InputError(
                f"{name}: {flag} names no column; {suggestion(stated.header, present)}"
            )
    return None


def _keys_in(row: Row, settings: Settings) -> set[str]:
    keys: set[str] = set()
    for cell in islice(row.values(), _MOST_TITLES):
        title = text_of(cell)
        stated = {column.key for column in settings.columns if column.names(title)}
        keys |= stated
        if stated <= {"pool"}:  # a pool is named by a column that has a meaning of its own
            meaning = titles.meaning_of(title)
            if meaning.rank is not None or meaning.key in _FAILURE_DATA:
                keys.add(meaning.key)
    return keys


def _promise(row: Row, settings: Settings) -> tuple[bool, int, int]:
    """Orders rows by how likely they were meant as the header."""
    words = sum(not is_amount(cell) for cell in islice(row.values(), _MOST_TITLES))
    return len(row) > 1, len(_keys_in(row, settings)), words


def _likely_names(header: Row, body: list[Row]) -> str:
    """The title of the column with the most different words under it."""

    def variety(index: int) -> int:
        return len({row[index] for row in body if index in row and not is_amount(row[index])})

    best = max(islice(header, _MOST_TITLES), key=variety)
    if not variety(best):
        return "HEADER"
    return " ".join(text_of(header[best]).split())
