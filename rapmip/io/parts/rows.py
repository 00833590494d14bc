"""What each row of a parts list is: a component, a subsystem's heading, a total or a remark."""

import re
import unicodedata
from dataclasses import dataclass, field, replace

from rapmip.errors import InputError, listed, shown
from rapmip.io.parts import titles
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.header import Header
from rapmip.io.parts.header_row import likeness
from rapmip.io.parts.numbers import is_amount, is_nothing
from rapmip.io.parts.settings import Settings
from rapmip.io.parts.sheet import FrameSheet, Row, Sheet, Unreadable, name_in, text_of
from rapmip.problem.keys import SHARED

SHARED_KEYS = (*SHARED, "voting")  # these are about the subsystem, not about one component

_TOTAL = re.compile(
    r"(?i)\b((sub[- ]?|grand )?totals?|sum|(gesamt|zwischen)?summe|gesamt|average)\b|^[Σ∑]$"
)
_NEVER_A_PART = re.compile(r"(sub[- ]?|grand )?totals?")  # failure rates get summed too
# What a total's label may say besides, as in "System total" or "Total failure rate (5 items)".
_ABOUT_A_TOTAL = re.compile(
    r"\b(system|overall|all|of|for|the|parts|items|components|failure|rate|fit|mtbf|cost|\d+)\b"
)
_RULE = re.compile(r":?-+:?")  # under the header of a Markdown table
_REMARK = re.compile(r"^[#*(]|^//|:|(\S+\s+){3}\S|^-{3}")
_DITTO = ('"', "''", "\u3003", "\u201d", "ditto")
_DASHES = ("-", "--", "\u2013", "\u2014")


@dataclass
class Group:
    """The rows under one name in the subsystem column. In a flat list that name is empty."""

    name: str
    rows: list[int] = field(default_factory=list)  # those that may hold its keys
    components: dict[int, str] = field(
        default_factory=dict
    )  # the name in each row that is a component


@dataclass(frozen=True)
class _Line:
    """What one row holds."""

    index: int
    cells: Row
    group: str
    part: str
    has_figures: bool  # about a component
    has_failure_data: bool


def read_groups(sheet: Sheet, header: Header, settings: Settings, faults: Faults) -> list[Group]:
    """Sort the rows under the header into groups, and warn of those that are skipped."""
    lines = _with_wrapped_names_joined(sheet, header, _lines(sheet, header, settings))
    last_part = max(
        (line.index for line in lines if line.part and line.has_failure_data), default=0
    )
    kept, skipped = [], []
    for line in lines:
        if _is_total_or_remark(sheet, header, line, at_end=line.index > last_part):
            skipped.append(line)
        else:
            kept.append(line)
    groups = _grouped(sheet, header, kept, faults)
    if not groups:
        faults.refuse_if_any()
        raise InputError(f"{sheet.name}: there are no components under the header")
    if skipped:
        rows = listed(_first_cell(sheet, line) for line in skipped)
        sheet.warn(f"ignored as totals or remarks the rows of {rows}")
        sheet.assumptions.append(f"left out as totals or remarks: the rows of {rows}")
    return groups


def spelling(name: str) -> str:
    """Equal for names that a reader would take for the same."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".,:;").split())


def is_ditto(text: str) -> bool:
    """Whether a cell says "as above"."""
    return text.casefold() in _DITTO


def is_total_label(text: str) -> bool:
    """Whether a text says no more than that its row is a total."""
    return _names_only_a_total(text.casefold().strip(": "), "")


def _group_column(header: Header) -> int:
    """The subsystem column, or in a flat list the component column."""
    return header.used.get("subsystem", header.used["component"]).index


def _lines(sheet: Sheet, header: Header, settings: Settings) -> list[_Line]:
    """The rows under the header, other than its repeats at the top of each printed page."""
    titled = sheet.rows[header.row]
    kind = likeness(titled, settings)
    failure_columns = {
        header.used[key].index for key in titles.FAILURE_COLUMNS if key in header.used
    }
    no_figures = (*SHARED_KEYS, *titles.NAME_KEYS, "pool")
    figure_columns = {
        column.index
        for key, column in header.used.items()
        if column.is_resource or key not in no_figures
    }
    lines = []
    for index, row in sheet.rows.items():
        if index <= header.last_row or row == titled:
            continue
        if index == header.row + 1 and row.keys() == titled.keys() and _is_a_rule(row):
            continue
        if not any(map(is_amount, reversed(row.values()))) and likeness(row, settings) >= kind:
            raise sheet.error(
                index,
                _group_column(header),
                "a second table begins here; keep one table on the sheet",
            )
        group, part = (_name(sheet, header, index, key) for key in titles.NAME_KEYS)
        filled = {column for column in figure_columns & row.keys() if not is_nothing(row[column])}
        lines.append(_Line(index, row, group, part, bool(filled), bool(filled & failure_columns)))
    return lines


def _is_a_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(text_of(cell)) for cell in row.values())


def _with_wrapped_names_joined(sheet: Sheet, header: Header, lines: list[_Line]) -> list[_Line]:
    """A line break in a subsystem's name is a space or nothing, as its other rows show."""
    column = _group_column(header)
    texts = {line.index: text_of(line.cells.get(column)) for line in lines if line.group}
    wrapped = {
        index: text.splitlines()[0] for index, text in texts.items() if len(text.splitlines()) > 1
    }
    if not wrapped:
        return lines
    unbroken = {
        "".join(line.group.split()): line.group for line in lines if line.index not in wrapped
    }
    joined = []
    for line in lines:
        letters = "".join(line.group.split())
        if line.index in wrapped:
            first_line = unbroken.get("".join(wrapped[line.index].split()))
            if letters not in unbroken and first_line:
                message = (
                    f"{shown(line.group)} was read as another subsystem than {shown(first_line)}"
                )
                sheet.warnings.append(
                    f"{sheet.place(line.index, column)}: {message}; if not, remove its second line"
                )
            line = replace(line, group=unbroken.setdefault(letters, line.group))
        joined.append(line)
    return joined


def _name(sheet: Sheet, header: Header, row: int, key: str) -> str:
    if key not in header.used:
        return ""
    column = header.used[key].index
    cell = sheet.rows[row].get(column)
    if isinstance(cell, Unreadable):
        raise sheet.error(row, column, f"this is not a name: {cell.reason}")
    return name_in(cell)


def _grouped(sheet: Sheet, header: Header, lines: list[_Line], faults: Faults) -> list[Group]:
    """A blank or a ditto mark in the subsystem column continues the group above."""
    group_column, part_column = _group_column(header), header.used["component"].index
    shared_columns = {header.used[key].index for key in SHARED_KEYS if key in header.used}
    shared_columns |= {column.index for column in header.links.values()}
    groups: dict[str, Group] = {}
    current = None
    for line in lines:
        if line.has_figures and not line.part:
            faults.add(line.index, part_column, _nameless(sheet))
            continue
        if line.group in _DASHES:
            faults.add(
                line.index,
                group_column,
                "name the subsystem, or leave the cell blank for the one above",
            )
        elif line.group and not is_ditto(line.group):
            current = groups.setdefault(spelling(line.group), Group(line.group))
            if current.name != line.group:
                there = sheet.cell(current.rows[0], group_column)
                message = (
                    f"is {shown(line.group)} the {shown(current.name)} of {there}? Spell them "
                    "alike, or apart"
                )
                faults.add(line.index, group_column, message)
        elif not line.part and not shared_columns & line.cells.keys():  # a note that runs on
            continue
        if current is None:
            if header.rows == "alternatives":
                faults.add(
                    line.index, group_column, "the first component needs the name of its subsystem"
                )
            current = groups[""] = Group("")
        current.rows.append(line.index)
        if line.part:
            current.components[line.index] = line.part
            if _TOTAL.search(line.part) or _TOTAL.fullmatch(line.group):
                sheet.warnings.append(
                    f"{sheet.place(line.index, part_column)}: read as a component, not as a total"
                )
    for group in groups.values():
        if not group.components:
            message = f"subsystem {shown(group.name)} has no components; add one, or remove the row"
            faults.add(group.rows[0], group_column, message)
    return list(groups.values())


def _nameless(sheet: Sheet) -> str:
    message = "the row has figures, but no component name"
    if isinstance(sheet, FrameSheet):
        return f"{message} (pandas reads a name such as NA as missing)"
    return message


def _first_cell(sheet: Sheet, line: _Line) -> str:
    column, cell = next(iter(line.cells.items()))
    return f"{sheet.cell(line.index, column)} ({shown(text_of(cell))})"


def _is_total_or_remark(sheet: Sheet, header: Header, line: _Line, at_end: bool) -> bool:
    """Whether to skip a row. `at_end` says that no component follows it."""
    label = line.part.casefold().strip(": ")
    # Among alternatives, "Sum" might be a make. Where every row is needed, it is their sum.
    if header.rows != "alternatives" and _names_only_a_total(label, line.group):
        return True
    if line.part and line.has_failure_data and not _NEVER_A_PART.fullmatch(label):
        return False
    is_bare_sum = at_end and not (line.group or line.part or line.has_failure_data)
    return is_bare_sum or _is_total(line) or _is_remark(sheet, line, at_end, _group_column(header))


def _names_only_a_total(label: str, group: str) -> bool:
    """Whether a label has a word for a total, and none that could name a part."""
    if not _TOTAL.search(label):
        return False
    rest = _ABOUT_A_TOTAL.sub("", _TOTAL.sub("", label))
    words = re.findall(r"\w+", rest)
    return not words or words == re.findall(r"\w+", group.casefold())


def _is_total(line: _Line) -> bool:
    if line.part:
        return any(_TOTAL.fullmatch(name.strip(": ")) for name in (line.part, line.group))
    label = line.group or text_of(next(iter(line.cells.values())))
    if line.has_figures:
        return _TOTAL.search(label) is not None
    return _TOTAL.fullmatch(label) is not None


def _is_remark(sheet: Sheet, line: _Line, at_end: bool, group_column: int) -> bool:
    """A comment anywhere, or text under the table. A lone name may be an unfinished row."""
    (column, first), *rest = line.cells.items()
    if not isinstance(first, str) or is_amount(first):
        return False
    if first.startswith(("# ", "//", "---")):
        return True
    if not at_end:
        return False
    if rest:  # such as "Prepared by:" and a name
        return len(rest) == 1 and ":" in first
    follows_a_blank_row = line.index - 1 not in sheet.rows
    return follows_a_blank_row or (
        _REMARK.search(first[:200]) is not None and column <= group_column
    )
