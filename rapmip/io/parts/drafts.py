"""Subsystems as the rows describe them, and their form as the keys of an instance file."""

from collections.abc import Collection
from dataclasses import dataclass

from rapmip.io.located import LocatedDict, LocatedList
from rapmip.io.parts import titles
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.sheet import Sheet, Unreadable, text_of
from rapmip.io.parts.subsystem_keys import Entries, Entry, subsystem_keys
from rapmip.io.parts.table import Table, is_shared
from rapmip.problem.origin import OwnColumns


@dataclass
class Draft:
    """A subsystem whose values still know their cells. Each component has its `name` among them."""

    name: Entry
    keys: Entries
    components: list[Entries]


def alternatives(table: Table, faults: Faults) -> list[Draft]:
    """A subsystem for each group, whose rows are the types to choose from."""
    drafts = []
    for group in table.groups:
        name = Entry(group.name, group.rows[0], table.header.used["subsystem"].index)
        keys = subsystem_keys(table, group.name, group.rows, faults)
        components = [component_keys(table, row, part) for row, part in group.components.items()]
        drafts.append(Draft(name, keys, components))
    return drafts


def component_keys(table: Table, row: int, name: str) -> Entries:
    """The name, the keys and the resources of the component in a row."""
    keys = {"name": Entry(name, row, table.header.used["component"].index)}
    for column, found in table.values.items():
        describes_the_row = not column.is_resource and column.key in ("quantity", "pool")
        if row in found and not is_shared(column) and not describes_the_row:
            keys[column.key] = Entry(found[row], row, column.index)
    return keys


def own_columns(table: Table, drafts: list[Draft]) -> OwnColumns:
    """Each component's text in the titled columns that were left out, such as a part number."""
    columns = sorted(table.left_out, key=lambda column: column.index)
    columns = [column for column in columns if column.title]
    if not columns:
        return {}
    found = {}
    for draft in drafts:
        for keys in draft.components:
            row, texts = table.sheet.rows[keys["name"].row], dict[str, str]()
            for column in columns:
                cell = row.get(column.index, "")
                title = column.title
                if title in texts:
                    title += f" (column {column.index + 1})"
                texts[title] = "" if isinstance(cell, Unreadable) else text_of(cell)
            found[str(draft.name.value), str(keys["name"].value)] = texts
    return found


def as_subsystems(table: Table, drafts: list[Draft]) -> LocatedList:
    """The list under the key `subsystems`, in which each value has its cell as its place."""
    sheet = table.sheet
    lifetime_columns = [*titles.WEIBULL_KEYS, *filter(table.header.of_key, titles.GAMMA_KEYS)]
    subsystems = LocatedList()
    for draft in drafts:
        components = LocatedList()
        for keys in draft.components:
            components.put(_component(sheet, keys, lifetime_columns), _place(sheet, keys["name"]))
        subsystem = _located(sheet, {"name": draft.name, **draft.keys})
        subsystem.put("components", components, _place(sheet, draft.name))
        subsystems.put(subsystem, _place(sheet, draft.name))
    return subsystems


def _component(sheet: Sheet, keys: Entries, lifetime_columns: Collection[str]) -> LocatedDict:
    """The columns of a lifetime's parameters become one mapping."""
    plain = {key: entry for key, entry in keys.items() if key not in lifetime_columns}
    component = _located(sheet, plain)
    for lifetime, columns in (("weibull", titles.WEIBULL_KEYS), ("gamma", titles.GAMMA_KEYS)):
        given = [key for key in columns if key in keys and key in lifetime_columns]
        if given:
            parameters = {key.removeprefix("gamma_"): keys[key] for key in given}
            component.put(lifetime, _located(sheet, parameters), _place(sheet, keys[given[0]]))
    return component


def _located(sheet: Sheet, keys: Entries) -> LocatedDict:
    located = LocatedDict()
    for key, entry in keys.items():
        located.put(key, entry.value, _place(sheet, entry))
    return located


def _place(sheet: Sheet, entry: Entry) -> str:
    return sheet.place(entry.row, entry.column)
