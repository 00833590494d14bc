"""The columns that no key and no limit has claimed.

One that is titled for voting or common cause counts as such if all its cells read so. One with a
number in every row is a resource that is only reported. The rest are left out. None of them
stops the solve, unless its title looks like a misspelt key.
"""

import re
from dataclasses import replace

from rapmip.errors import InputError
from rapmip.io.parts import titles
from rapmip.io.parts.cells import CellReader
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.numbers import is_amount
from rapmip.io.parts.settings import column_flag
from rapmip.io.parts.sheet import Cells, Column, require_size, text_of
from rapmip.io.parts.subsystem_keys import subsystem_keys
from rapmip.io.parts.table import Table
from rapmip.io.parts.voting import looks_like_voting

# Columns of numbers that do not add up over a design.
_NOT_A_RESOURCE = re.compile(
    r"(^|[\W_])(no|nr|num|number|id|sku|code|ref|pos|rev|revision|version|year|date|page|qty|quantity|count|total"
    r"|notes?|comments?|mission|unnamed)($|[\W_])|^(p/?n|item|line|row|index|model|name|n|)$|#"
)


def possible_resources(table: Table) -> dict[Column, Cells]:
    """The cells of the other columns that look like resources. The rest are left out."""
    require_size(table.sheet.name, len(table.part_rows) * len(table.header.others))
    found = {}
    for other in table.header.others:
        column = replace(other, is_resource=True)
        cells = table.cells(column)
        _require_no_slip(table, column, cells)
        reason = _why_no_resource(table, column, cells)
        if reason is None:
            found[column] = cells
        elif (key := titles.optional_key(column.title)) in titles.KEYS_ON_CALL and cells:
            table.leave_out(column, f"if it is the key {key}, say {column_flag(key, column.title)}")
        else:
            table.leave_out(column, reason)
    return found


def read_others(table: Table, possible: dict[Column, Cells], reader: CellReader) -> None:
    """Take the voting and the common cause, and then the first column of each other resource."""
    for key in ("voting", "beta", "switch_model"):
        for column in table.header.optional(key)[:1]:
            if key not in table.header.used and _take_as_key(table, column, key, reader):
                table.left_out.pop(replace(column, is_resource=True), None)
    taken = {column.index for column in table.header.used.values()}
    names = set()
    for column, cells in possible.items():
        if column.index in taken:
            continue
        if column.key in names:
            table.leave_out(column)
            continue
        names.add(column.key)
        faults = Faults(table.sheet)
        table.values[column] = reader.column(column, cells, faults)
        if fault := faults.first():
            table.leave_out(column, fault)


def _take_as_key(table: Table, other: Column, key: str, reader: CellReader) -> bool:
    """Read a column as a subsystem's key if nothing speaks against it, and otherwise warn."""
    column = replace(other, key=key, is_resource=False)
    faults = Faults(table.sheet)
    table.values[column] = reader.column(column, table.cells(column), faults)
    if table.header.rows == "alternatives":
        for group in table.groups:
            subsystem_keys(table, group.name, group.rows, faults)
    if fault := faults.first():
        del table.values[column]
        table.sheet.warn(
            f"the column {column.title!r} has no effect, as it cannot be read as {key} ({fault})"
        )
        return False
    table.header.used[key] = column
    return True


def _require_no_slip(table: Table, column: Column, cells: Cells) -> None:
    """Refuse a title such as `onwed`, if the list lacks that key and the cells would suit it."""
    slip = titles.slip_of(column.key)
    is_superseded = column.key in titles.KEYS
    is_meant = is_superseded or titles.is_own_word(column.key)
    if not slip or slip in table.header.used or is_meant or not cells:
        return
    if slip in titles.WORD_KEYS or 2 * sum(map(is_amount, cells.values())) >= len(cells):
        raise InputError(
            f"{table.sheet.place(table.header.row, column.index)}: "
            f"unknown column {column.title!r}; "
            f"did you mean {slip!r}? Then say {column_flag(slip, column.title)}. If not, "
            "give it another name"
        )


def _why_no_resource(table: Table, column: Column, cells: Cells) -> str | None:
    """None for a resource. Otherwise the reason for the warning, which is empty if it is plain."""
    is_titled_voting = titles.optional_key(column.title) == "voting"
    reads_as_voting = all(looks_like_voting(text_of(cell)) for cell in cells.values())
    if cells and reads_as_voting and not is_titled_voting:
        return f"if it is the voting, say {column_flag('voting', column.title)}"
    is_like_a_key = titles.slip_of(column.key) or column.key in (*titles.KEYS, *table.header.used)
    has_amounts = any(map(is_amount, cells.values()))
    if is_like_a_key or _NOT_A_RESOURCE.search(column.key) or not has_amounts:
        return ""
    for row in table.part_rows:
        if row not in cells or not is_amount(cells[row]):
            return f"{table.sheet.cell(row, column.index)} is not a number"
    return None
