"""The design in a table such as a bill of materials, as saved or as a spreadsheet changed it."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip import units
from rapmip.errors import InputError
from rapmip.io.located import LocatedDict
from rapmip.io.parts.header_row import find_header
from rapmip.io.parts.rows import is_ditto, is_total_label
from rapmip.io.parts.settings import Settings, StatedColumn
from rapmip.io.parts.sheet import Sheet, text_of
from rapmip.io.parts.sources import open_sheet
from rapmip.io.parts.titles import NAME_KEYS, folded, meaning_of, name_and_unit
from rapmip.io.table_writer import FIRST_SHEET
from rapmip.problem.design_tables import CHOSEN_COLUMN
from rapmip.problem.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "subsystem": ("subsystem",),
    "component": ("component", "part"),
    "count": ("count", "quantity", "qty"),
}
_BILL_NEEDS = f"a bill of materials needs the columns {', '.join(_COLUMNS)}"


def read_bill(problem: Problem, source: "Path | pd.DataFrame") -> Mapping[str, object]:
    """The counts of a bill, in the form of a saved result if it gives reliabilities too."""
    sheet = _sheet_with_the_bill(source)
    top, titles = _header(sheet, Settings())
    at_name, at_component, at_count = _columns(titles)
    subsystems = {one.name: one for one in problem.system.subsystems}

    def types_of(text: str) -> list[str]:
        subsystem = subsystems.get(_matching(text, subsystems))
        return [one.name for one in subsystem.components] if subsystem else []

    design, name = LocatedDict(), ""
    chosen: dict[str, dict[str, str]] = {}
    for i, row in sheet.rows.items():
        stated, component, count = (
            text_of(row.get(at)) for at in (at_name, at_component, at_count)
        )
        if i <= top or row == sheet.rows[top]:
            continue
        if is_ditto(stated) and stated not in subsystems:
            stated = ""
        if not component and not count:  # a heading, or a remark that no row continues
            name = _matching(stated, subsystems) or name
            continue
        if i == top + 1 and not stated and not component and not re.search(r"\d", count):  # units
            continue
        if _is_a_total(stated, component, types_of(stated or name)):
            continue
        name = _matching(stated, subsystems) or name  # a blank continues the row above
        component = _matching(component, types_of(name))
        if name not in design:
            design.put(name, LocatedDict(), sheet.place(i, at_name))
        if component in design[name]:
            twice = f"{component!r} of {name!r} is listed twice; keep one row"
            raise sheet.error(i, at_component, twice)
        if "." in count and len(count.rpartition(".")[2]) == 3:
            ambiguous = f"the count {count} is ambiguous; write it without a point"
            raise sheet.error(i, at_count, ambiguous)
        design[name].put(component, count, sheet.place(i, at_count))
        if reliability := text_of(row.get(titles.get(CHOSEN_COLUMN, -1))):
            chosen.setdefault(name, {})[component] = reliability.replace(",", ".")

    _require_rows(sheet, design)
    if chosen and any(one.is_continuous for one in subsystems.values()):
        return {"design": design, "chosen": chosen}
    return design


def _is_a_total(subsystem: str, component: str, types: Collection[str]) -> bool:
    """A component that the subsystem has is none, whatever its name."""
    if not component:
        return is_total_label(subsystem)
    return bool(types) and _matching(component, types) not in types and is_total_label(component)


def _require_rows(sheet: Sheet, design: Mapping[str, object]) -> None:
    if not design:
        raise InputError(f"{sheet.name}: there is no design under the header")


def read_choices(columns: Sequence[str], source: "Path | pd.DataFrame") -> Mapping[str, object]:
    """The design of a knapsack or an integer program, from its DataFrame or its saved table."""
    if isinstance(source, Path):
        return _saved_choices(columns, source)
    if tuple(source.columns) != tuple(columns):
        raise InputError(_needs(columns))
    blanks_as_none = source.astype(object).where(source.notna(), None)
    return dict(blanks_as_none.to_numpy().tolist())


def _saved_choices(columns: Sequence[str], path: Path) -> Mapping[str, object]:
    """A blank choice is an optional group without an item."""
    # The header is found as that of a parts list, with these columns for the two that it needs.
    roles = zip(("subsystem", "component"), columns, strict=True)
    settings = Settings(
        columns=tuple(StatedColumn(role, "", title, is_resource=False) for role, title in roles)
    )
    try:
        sheet = open_sheet(path, settings)
    except InputError as error:
        if "--column" in str(error):  # advice that is meant for a parts list
            raise InputError(f"{path}: {_needs(columns)}") from None
        raise
    top, titles = _header(sheet, settings)
    if not all(title in titles for title in columns):
        raise InputError(f"{sheet.name}: {_needs(columns)}")
    at_name, at_choice = (titles[title] for title in columns)
    design = LocatedDict()
    for i, row in sheet.rows.items():
        if i <= top or row == sheet.rows[top]:
            continue
        name = text_of(row.get(at_name))
        if name in design:
            raise sheet.error(i, at_name, f"{name!r} is listed twice; keep one row")
        design.put(name, text_of(row.get(at_choice)) or None, sheet.place(i, at_choice))
    _require_rows(sheet, design)
    return design


def _needs(columns: Sequence[str]) -> str:
    return (
        f"a table of this design needs the columns {' and '.join(columns)}; "
        "or give it as a mapping, JSON or YAML"
    )


def _sheet_with_the_bill(source: "Path | pd.DataFrame") -> Sheet:
    """A saved workbook also has a sheet of inputs, which looks more like a parts list."""
    errors = []
    for settings in _ways_to_open(source):
        try:
            sheet = open_sheet(source, settings)
        except InputError as error:
            is_for_a_parts_list = "--column" in str(error) and isinstance(source, Path)
            errors.append(InputError(f"{source}: {_BILL_NEEDS}") if is_for_a_parts_list else error)
            continue
        if -1 not in _columns(_header(sheet, Settings())[1]):
            return sheet
        errors.append(InputError(f"{sheet.name}: {_BILL_NEEDS}"))
    raise errors[0]


def _ways_to_open(source: "Path | pd.DataFrame") -> Iterator[Settings]:
    """Our own sheet, the one that the reader of parts lists would take, and then any other."""
    titles = []
    if isinstance(source, Path) and source.suffix.lower() == ".xlsx":
        from rapmip.io.parts.workbook import sheet_titles

        titles = sheet_titles(source)
    if FIRST_SHEET in titles:
        yield Settings(sheet=FIRST_SHEET)
    yield Settings()
    yield from (Settings(sheet=title) for title in titles)


def _header(sheet: Sheet, settings: Settings) -> tuple[int, dict[str, int]]:
    """The header's row, and the first column under each title."""
    _, top = find_header(sheet.rows, settings)
    titles: dict[str, int] = {}
    for column, cell in sheet.rows.get(top, {}).items():
        titles.setdefault(text_of(cell).lower(), column)
    return top, titles


def _columns(titles: Mapping[str, int]) -> list[int]:
    """Where the subsystem, the component and the count are, with -1 for one that is missing."""
    spelt = dict(titles)
    for title, column in titles.items():  # such as "Qty." or "Count (pcs)"
        name, unit = name_and_unit(title)
        if units.factor(units.Quantity.NUMBER, unit):
            spelt.setdefault(folded(name), column)
    for title in sorted(titles, key=lambda title: meaning_of(title).rank or 0):  # "Part name"
        if meaning_of(title).key in NAME_KEYS:
            spelt.setdefault(meaning_of(title).key, titles[title])
    return [
        next((spelt[word] for word in words if word in spelt), -1) for words in _COLUMNS.values()
    ]


def _matching(text: str, names: Collection[str]) -> str:
    """The one name that looks the same: spreadsheets change spaces, and how accents are encoded."""
    if text in names:
        return text

    def look(name: str) -> list[str]:
        return unicodedata.normalize("NFC", name).split()

    alike = [name for name in names if look(name) == look(text)]
    return alike[0] if len(alike) == 1 else text
