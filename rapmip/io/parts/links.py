"""A network's links, read from the columns `from` and `to` of a parts list.

These columns count only where the structure has a network without `links`. Then `one way` may mark
a link, and `junction` may name the junction that depends on a subsystem.
"""

from collections.abc import Iterator, Sequence

from rapmip import values
from rapmip.errors import InputError, shown
from rapmip.io.located import LocatedDict, LocatedList
from rapmip.io.parts.drafts import Draft
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.numbers import is_nothing
from rapmip.io.parts.rows import is_ditto, spelling
from rapmip.io.parts.sheet import Unreadable, name_in
from rapmip.io.parts.subsystem_keys import Entries, Entry
from rapmip.io.parts.table import Table

_YES = ("yes", "y", "true", "1", "x")
_NO = ("no", "n", "false", "0")


def network_keys(table: Table, drafts: Sequence[Draft], faults: Faults) -> LocatedDict:
    """`links` and, if some cell fills them, `one_way` and `junctions`, as a file gives them."""
    sheet = table.sheet
    links, one_way, junctions = LocatedDict(), LocatedList(), LocatedDict()
    spellings: dict[str, Entry] = {}
    for name, rows in _rows_of_subsystems(table, drafts, faults):
        keys = _keys(table, name, rows, faults)
        places = {key: sheet.place(entry.row, entry.column) for key, entry in keys.items()}
        for key in ("from", "to", "junction"):
            if key in keys:
                _require_one_spelling(table, keys[key], spellings, faults)

        is_one_way = "one_way" in keys and keys["one_way"].value
        if "from" in keys and "to" in keys:
            links.put(name, [keys["from"].value, keys["to"].value], places["from"])
            if is_one_way:
                one_way.put(name, places["one_way"])
        elif "from" in keys or "to" in keys or is_one_way:
            row = next(iter(keys.values())).row
            missing = "to" if "from" in keys else "from"
            message = f"the link {shown(name)} has no junction under {missing}; fill it in"
            faults.add(row, table.header.links[missing].index, message)

        if "junction" in keys:
            junction, row, column = keys["junction"]
            if junction in junctions:
                message = f"{shown(junctions[str(junction)])} has that junction already; keep one"
                faults.add(row, column, message)
            junctions.put(str(junction), name, places["junction"])

    faults.refuse_if_any()
    if not links:
        raise InputError(f"{sheet.name}: the columns from and to are empty; fill in the links")
    found = LocatedDict()
    for key, value in (("links", links), ("one_way", one_way), ("junctions", junctions)):
        if value:
            found.put(key, value, sheet.name)
    return found


def _rows_of_subsystems(
    table: Table, drafts: Sequence[Draft], faults: Faults
) -> Iterator[tuple[str, list[int]]]:
    """Each subsystem's name, and the rows that may say where it is in the network."""
    if table.header.rows == "alternatives":
        yield from ((group.name, group.rows) for group in table.groups)
        return
    pool = table.header.of_key("pool")
    pooled = table.values[pool] if pool else {}
    part_rows = set(table.part_rows)
    for row in table.all_rows:
        if row in part_rows and row not in pooled:
            continue
        for _, _, column in _keys(table, "", [row], faults).values():
            if row in pooled:
                faults.add(row, column, "a row of the network cannot share a stock; drop its pool")
            else:
                message = "every row is a subsystem of its own, so put this on a part's row"
                faults.add(row, column, message)
    yield from ((str(draft.name.value), [draft.name.row]) for draft in drafts)


def _keys(table: Table, name: str, rows: Sequence[int], faults: Faults) -> Entries:
    """What a subsystem's rows say in the network's columns. Two that differ are a fault."""
    keys: Entries = {}
    for key, column in table.header.links.items():
        for row in rows:
            cell = table.sheet.rows[row].get(column.index)
            if cell is None or is_nothing(cell):
                continue
            try:
                if isinstance(cell, Unreadable):
                    raise InputError(f"{key} cannot be read: {cell.reason}")
                if is_ditto(name_in(cell)) and key in keys:
                    continue
                entry = Entry(_value(key, name_in(cell)), row, column.index)
            except InputError as error:
                faults.add(row, column.index, str(error))
                continue
            first = keys.setdefault(key, entry)
            if entry.value != first.value:
                there = table.sheet.cell(first.row, first.column)
                message = f"{key} of {shown(name)} differs from {there}; give it one value"
                faults.add(row, column.index, message)
    return keys


def _value(key: str, text: str) -> str | bool:
    """A junction's name, or whether a link is one-way."""
    if is_ditto(text):
        raise InputError("a ditto mark holds only within one subsystem; write it out")
    if key != "one_way":
        return values.name(text, key)
    if text.casefold() not in (*_YES, *_NO):
        raise InputError(f"one_way must be yes or no, not {shown(text)}")
    return text.casefold() in _YES


def _require_one_spelling(
    table: Table, junction: Entry, spellings: dict[str, Entry], faults: Faults
) -> None:
    """`Hub` and `hub` must not pass for two junctions."""
    first = spellings.setdefault(spelling(str(junction.value)), junction)
    if first.value != junction.value:
        there = table.sheet.cell(first.row, first.column)
        message = (
            f"is {shown(junction.value)} the {shown(first.value)} of {there}? "
            "Spell them alike, or apart"
        )
        faults.add(junction.row, junction.column, message)
