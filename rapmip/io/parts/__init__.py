"""Parts lists: a row for each component, as people save them.

`docs/parts-lists.md` gives the rules. A list is read in these steps:

1. `sources` opens a text file, a workbook or a DataFrame as a `Sheet` of cells.
2. `header` gives each key its column, and `rows` tells components from headings and totals.
3. `cells` turns cells into values, which fill a `Table`. `other_columns` settles what is left.
4. `drafts` puts alternatives together as subsystems; `equipment` does so if every row is needed.
5. `links` reads a network's links, if the structure leaves them to the list.
6. `advice` warns of whatever had no effect.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.errors import InputError, listed
from rapmip.io.located import LocatedDict, LocatedList
from rapmip.io.parts import titles
from rapmip.io.parts.advice import advise, left_out
from rapmip.io.parts.cells import CellReader
from rapmip.io.parts.decimal_mark import DecimalMark
from rapmip.io.parts.drafts import alternatives, as_subsystems, own_columns
from rapmip.io.parts.equipment import equipment
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.header import read_header
from rapmip.io.parts.header_row import find_header
from rapmip.io.parts.links import network_keys
from rapmip.io.parts.other_columns import possible_resources, read_others
from rapmip.io.parts.rates import keep_one_rate
from rapmip.io.parts.rows import read_groups
from rapmip.io.parts.settings import resource_in_use, settings_of
from rapmip.io.parts.sheet import Column, Sheet, text_of
from rapmip.io.parts.sources import open_sheet
from rapmip.io.parts.table import Table, read_used, used_cells
from rapmip.io.rules import names_in_rules
from rapmip.problem.objective_text import sense_and_key
from rapmip.problem.origin import OwnColumns
from rapmip.units import Quantity

if TYPE_CHECKING:
    import pandas as pd

_HOW_ROWS_ARE_TAKEN = {
    "alternatives": "the rows of a subsystem are types to choose from",
    "required": "every row is needed, and is a subsystem of its own",
    "installed": "every row is installed and owned, and what is bought is a spare",
}


@dataclass(frozen=True)
class PartsList:
    """A parts list as it was understood."""

    subsystems: LocatedList  # as an instance file would give them
    warnings: tuple[str, ...]
    columns: tuple[tuple[str, str], ...]  # each header, and what it became
    assumptions: tuple[str, ...]  # how rows were taken, the sheet, the decimal mark, ...
    implied: Mapping[str, str]  # top-level keys that the list implies, such as the measure
    units: Mapping[str, str]  # of each resource that has one
    key_units: Mapping[str, str]  # in which the columns of keys were typed
    own_columns: OwnColumns
    network: LocatedDict | None  # the keys for a network that has no `links`


def read_parts(
    source: "Path | pd.DataFrame", in_use: Sequence[str], settings: Mapping[str, object]
) -> PartsList:
    """Read a file or a DataFrame. `settings` holds the top-level keys of the problem.

    `in_use` names the resources that are limited or minimised. They keep that spelling.
    """
    stated = settings_of(settings, in_use)
    sheet = open_sheet(source, stated)
    stated = settings_of(settings, _with_those_of_rules(in_use, sheet, settings))
    header = read_header(sheet, stated)
    faults = Faults(sheet)
    table = Table(sheet, header, read_groups(sheet, header, stated, faults))

    used, possible = used_cells(table), possible_resources(table)
    numeric = {
        column: cells for column, cells in used.items() if column.key not in titles.WORD_KEYS
    }
    decimal_mark = DecimalMark(sheet, numeric, possible, stated.decimal)
    reader = CellReader(sheet, decimal_mark)
    read_used(table, used, reader, faults)
    sheet.assumptions.extend(keep_one_rate(table, reader, faults))
    read_others(table, possible, reader)

    if header.rows == "alternatives":
        drafts = alternatives(table, faults)
    else:
        faults.refuse_if_any()  # counts are about to be added up, and a bad one would be missed
        drafts = equipment(table, faults, has_redundancy=settings.get("redundancy") is not None)
    faults.refuse_if_any()
    network = network_keys(table, drafts, faults) if header.links else None

    advise(table, stated)
    return PartsList(
        subsystems=as_subsystems(table, drafts),
        warnings=tuple(sheet.warnings),
        columns=_columns(table),
        assumptions=_assumptions(table, decimal_mark),
        implied=_implied(table, settings),
        units=reader.resource_units,
        key_units=reader.key_units,
        own_columns=own_columns(table, drafts),
        network=network,
    )


def _with_those_of_rules(
    in_use: Sequence[str], sheet: Sheet, settings: Mapping[str, object]
) -> list[str]:
    """Add the resources that a constraint, a sum or `owned_use` names, if a column holds them."""
    stated = settings_of(settings, in_use)
    _, top = find_header(sheet.rows, stated)
    headers = [text_of(cell) for cell in sheet.rows.get(top, {}).values()]
    headers = [title for title in headers if titles.meaning_of(title).rank is None]
    if isinstance(columns := settings.get("columns"), Mapping):
        headers += map(str, columns)
    # A name that is not one word needs no quotes, so the parser has to know its spellings.
    spellings = {*stated.in_use, *headers, *(titles.name_and_unit(title)[0] for title in headers)}
    spellings |= {name.lower() for name in spellings}
    spellings |= {name.replace(" ", "-") for name in spellings}
    _, minimised = sense_and_key(settings.get("objective") or "max reliability", "'min cost'")
    if any(resource_in_use(title, [minimised]) for title in headers):
        spellings.add(minimised)

    found = list(stated.in_use)
    for name in names_in_rules(settings, spellings):
        has_column = any(resource_in_use(title, [name]) for title in headers)
        if has_column and not resource_in_use(name, found):
            found.append(name)
    return found


def _columns(table: Table) -> tuple[tuple[str, str], ...]:
    """Each title from left to right, with what its column became."""
    roles: dict[tuple[int, str], list[str]] = {}
    claimed = [*table.header.used.values(), *table.header.links.values()]
    for column in dict.fromkeys([*claimed, *table.values, *table.left_out]):
        roles.setdefault((column.index, column.title), []).append(_role(table, column))
    return tuple((title, " and ".join(found)) for (_, title), found in sorted(roles.items()))


def _role(table: Table, column: Column) -> str:
    if column in table.left_out:
        return "left out"
    name, unit = column.key, column.unit
    if column.is_resource:
        name = f"the resource {name}"
    elif table.header.holds_availability and name in titles.FAILURE_COLUMNS:
        name = name.replace("reliability", "availability")
    elif titles.quantity_of(name) is Quantity.TIME:
        unit = unit or "h"
    elif name == "failure_rate":
        unit = unit or "1/h"
    if unit:
        return f"{name} [{unit}]"
    return name


def _assumptions(table: Table, decimal_mark: DecimalMark) -> tuple[str, ...]:
    rows = table.header.rows
    lines = [f"{_HOW_ROWS_ARE_TAKEN[rows]} (rows: {rows})", *table.sheet.assumptions]
    if mark := decimal_mark.assumption():
        lines.append(mark)
    if names := left_out(table):
        lines.append(f"left out: {listed(names, len(names))}")
    return tuple(lines)


def _implied(table: Table, settings: Mapping[str, object]) -> dict[str, str]:
    if not table.header.holds_availability:
        return {}
    if str(settings.get("measure")).strip().lower() == "reliability":
        raise InputError(
            f"{table.sheet.name}: its failure data is availability, "
            "so the measure cannot be reliability"
        )
    return {"measure": "availability"}
