"""Parts lists: a row for each component, as people save them. `docs/parts-lists.md` gives the rules."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rapmip.errors import InputError, shown
from rapmip.io import yaml_reader
from rapmip.io.files import decoded, read_bytes
from rapmip.io.located import LocatedDict, LocatedList
from rapmip.io.parts.columns import KEYS, WORD_KEYS, Column, Header, listed, read_header
from rapmip.io.parts.delimited import read_delimited
from rapmip.io.parts.numbers import Cells, NumberReader, is_amount, is_formula, is_nothing
from rapmip.io.parts.rows import Group, read_groups
from rapmip.io.parts.sheet import FrameSheet, Sheet, Unreadable, letters, require_size, text_of
from rapmip.problem import values
from rapmip.problem.resources import one_slip_apart
from rapmip.problem.subsystem import SUBSYSTEM_KEYS

if TYPE_CHECKING:
    import pandas as pd

Values = dict[Column, dict[int, Any]]  # what each column says in each row

_NO_SLIPS = ("tax", "bin", "pin", "kit", "owner", "fixing")  # words of their own, though close to a key
# Columns of numbers that do not add up over a design.
_NOT_A_RESOURCE = re.compile(
    r"(^|[\W_])(no|nr|num|number|id|sku|code|ref|pos|rev|revision|version|year|date|page|qty|quantity|count|total"
    r"|notes?|comments?|mission|unnamed)($|[\W_])|^(p/?n|item|line|row|index|model|name|n|)$|#"
)


@dataclass(frozen=True)
class PartsList:
    """A parts list as it was understood."""

    subsystems: LocatedList  # as an instance file would give them
    warnings: tuple[str, ...]
    columns: tuple[tuple[str, str], ...]  # each header, and what it became
    assumptions: tuple[str, ...]  # how rows were taken, the sheet, the decimal mark, ...
    implied: Mapping[str, str]  # top-level keys that the list implies, such as the measure


def read_parts(source: "Path | pd.DataFrame", in_use: Sequence[str], settings: Mapping[str, object]) -> PartsList:
    """Read a file or a DataFrame. `settings` holds the top-level keys of the problem.

    `in_use` names the resources that are limited or minimised. They keep that spelling.
    """
    sheet = read_sheet(source) if isinstance(source, Path) else FrameSheet(source)
    header = read_header(sheet, [name for name in in_use if isinstance(name, str)])
    groups = read_groups(sheet, header)
    table = _values(sheet, header, groups)
    subsystems = LocatedList()
    for group in groups:
        place = sheet.place(group.rows[0], header.used["subsystem"].index)
        subsystems.put(_subsystem(sheet, header, group, table, place), place)
    columns = tuple((column.title, key) for key, column in header.used.items())
    return PartsList(subsystems, tuple(sheet.warnings), columns, (), {})


def read_sheet(path: Path) -> Sheet:
    """The content decides the format, since exports often carry the wrong suffix."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: .xls files, and workbooks with a password, cannot be read; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        from rapmip.io.parts.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, str(path))
    return read_delimited(decoded(data, path).text, str(path))


def _values(sheet: Sheet, header: Header, groups: list[Group]) -> Values:
    parts = sorted(row for group in groups for row in group.components)
    every = sorted(row for group in groups for row in group.rows)
    require_size(sheet.name, len(parts) * len(header.others))

    def cells(column: Column) -> Cells:
        rows = every if column.key in SUBSYSTEM_KEYS else parts
        found = ((row, sheet.rows[row].get(column.index)) for row in rows)
        return {row: cell for row, cell in found if cell is not None and not is_nothing(cell)}

    used = {column: cells(column) for key, column in header.used.items() if key not in ("subsystem", "component")}
    others = {replace(column, is_resource=True): cells(column) for column in header.others}
    ignored = {column: _why_ignored(sheet, header, column, found, parts) for column, found in others.items()}
    numeric = {column: found for column, found in used.items() if column.key not in WORD_KEYS}
    reader = NumberReader(sheet, numeric, {key: found for key, found in others.items() if ignored[key] is None})

    table: Values = {}
    for column, found in used.items():
        if column.is_resource and len(found) < len(parts):
            blank = next(row for row in parts if row not in found)
            raise sheet.error(blank, column.index, f"{column.key} has no value; write 0 if the part uses none")
        table[column] = reader.column(column, found) if column in numeric else _words(sheet, column, found)
    firsts = {column.key: column for column, why in reversed(ignored.items()) if why is None}
    for column in sorted(firsts.values(), key=lambda column: column.index):
        try:
            table[column] = _reported(reader, column, others[column])
            del ignored[column]
        except InputError as error:
            ignored[column] = str(error).removeprefix(f"{sheet.name}, ")
    titled = sheet.rows[header.row]
    untitled = sorted({index for row in parts for index in sheet.rows[row] if index not in titled})
    names = [shown(column.title) + (f" ({why})" if why else "") for column, why in ignored.items()]
    if names := names + [f"{letters(index)} (no header)" for index in untitled]:
        sheet.warnings.append(f"{sheet.name}: ignored the column{'s' * (len(names) > 1)} {listed(names, 40)}")
    return table


def _why_ignored(sheet: Sheet, header: Header, column: Column, cells: Cells, parts: list[int]) -> str | None:
    """None if a column that nothing limits holds a resource. Otherwise a remark, empty for plain text."""
    amounts = sum(map(is_amount, cells.values()))
    slip = next((key for key in KEYS[:-2] if len(key) > 1 and one_slip_apart(column.key, key)), None)
    lacking = slip and slip not in header.used and column.key not in _NO_SLIPS
    if lacking and cells and (slip in WORD_KEYS or 2 * amounts >= len(cells)):
        message = f"unknown column {column.title!r}; did you mean {slip!r}? If not, give it another name"
        raise sheet.error(header.row, column.index, message)
    if slip or column.key in (*KEYS, *header.used) or _NOT_A_RESOURCE.search(column.key) or not amounts:
        return ""
    odd = next((row for row in parts if row not in cells or not is_amount(cells[row])), None)
    return None if odd is None else f"{sheet.cell(odd, column.index)} is not a number"


def _reported(reader: NumberReader, column: Column, cells: Cells) -> dict[int, Any]:
    """The uses of a resource that is only reported. A fault in it must not stop the solve."""
    uses = reader.column(column, cells)
    for row, use in uses.items():
        try:
            if not is_formula(cells[row]):
                values.amount(use, column.key)
        except InputError as error:
            raise reader.sheet.error(row, column.index, str(error)) from None
    return uses


def _words(sheet: Sheet, column: Column, cells: Cells) -> dict[int, Any]:
    found: dict[int, Any] = {}
    for row, cell in cells.items():
        text = text_of(cell).casefold()
        try:
            if isinstance(cell, Unreadable):
                raise InputError(f"{column.key} cannot be read: {cell.reason}")
            if column.key == "mixing":
                found[row] = values.flag({"y": "yes", "n": "no"}.get(text, text), "mixing")
            else:
                found[row] = _weibull(text) if column.key == "weibull" else text
        except InputError as error:
            raise sheet.error(row, column.index, str(error)) from None
    return found


def _weibull(text: str) -> dict[str, Any]:
    try:
        return dict(yaml_reader.parse("{" + text.strip("{}").replace("=", ": ") + "}", "weibull"))
    except (ValueError, TypeError):
        raise InputError("weibull must read like 'shape: 2, scale: 5 y', or be in two columns") from None


def _subsystem(sheet: Sheet, header: Header, group: Group, table: Values, place: str) -> LocatedDict:
    subsystem, components = LocatedDict(), LocatedList()
    subsystem.put("name", group.name, place)
    subsystem.put("components", components, place)
    for column, found in table.items():
        if column.key in SUBSYSTEM_KEYS and (rows := [row for row in group.rows if row in found]):
            subsystem.put(column.key, found[rows[0]], sheet.place(rows[0], column.index))
            for row in rows[1:]:
                if values.from_text(found[row]) != values.from_text(found[rows[0]]):
                    there = sheet.cell(rows[0], column.index)
                    message = f"{column.key} of {shown(group.name)} differs from {there}; give it one value"
                    raise sheet.error(row, column.index, message)
    for row, name in group.components.items():
        component, place = LocatedDict(), sheet.place(row, header.used["component"].index)
        component.put("name", name, place)
        for column, found in table.items():
            if row in found and column.key not in SUBSYSTEM_KEYS:
                holder, cell = component, sheet.place(row, column.index)
                if column.key in ("shape", "scale"):
                    if not isinstance(component.get("weibull"), LocatedDict):
                        component.put("weibull", LocatedDict(), cell)
                    holder = component["weibull"]
                holder.put(column.key, found[row], cell)
        components.put(component, place)
    return subsystem
