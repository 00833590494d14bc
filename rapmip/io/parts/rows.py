"""What each row of a parts list is: a component, the heading of a subsystem, a total or a remark."""

import re
import unicodedata
from dataclasses import dataclass, field

from rapmip.errors import InputError, shown
from rapmip.io.parts.columns import FAILURE_COLUMNS, Header, is_header, listed
from rapmip.io.parts.numbers import is_amount, is_nothing
from rapmip.io.parts.sheet import FrameSheet, Row, Sheet, Unreadable, text_of
from rapmip.problem.subsystem import SUBSYSTEM_KEYS

_TOTAL = re.compile(r"(?i)\b((sub|grand )?totals?|sum|summe|gesamt|average)\b")
_NEVER_A_PART = ("total", "totals", "subtotal", "grand total")  # failure rates get summed too
_REMARK = re.compile(r"^[#*(]|^//|:|(\S+\s+){3}\S|^-{3}")
_DITTO = ('"', "''", "\u3003", "\u201d", "ditto")


@dataclass
class Group:
    """The rows of one subsystem."""

    name: str
    rows: list[int] = field(default_factory=list)  # those that may hold its keys
    components: dict[int, str] = field(default_factory=dict)  # the name in each row that is a component


def read_groups(sheet: Sheet, header: Header) -> list[Group]:
    groups: dict[str, Group] = {}
    current, skipped = None, []
    subsystem, component = header.used["subsystem"].index, header.used["component"].index
    failure = {header.used[key].index for key in FAILURE_COLUMNS if key in header.used}
    shared = {header.used[key].index for key in SUBSYSTEM_KEYS if key in header.used}
    own = {column.index for column in header.used.values()} - shared - {subsystem, component}
    body = {i: row for i, row in sheet.rows.items() if i > header.last_row}
    last = max((i for i, row in body.items() if component in row and failure & row.keys()), default=0)

    for i, row in body.items():
        if row == sheet.rows[header.row]:  # repeated at the top of a printed page
            continue
        name, part = _name(sheet, i, subsystem), _name(sheet, i, component)
        if not any(map(is_amount, reversed(row.values()))) and is_header(row):
            raise sheet.error(i, subsystem, "a second table begins here; keep one table on the sheet")
        figures = {index for index in own & row.keys() if not is_nothing(row[index])}
        if not (part and figures & failure) or part.casefold().strip(": ") in _NEVER_A_PART:
            total = _is_total(row, name, part, figures) or (i > last and not (name or part or figures & failure))
            if total or _is_remark(sheet, i, i > last, subsystem):
                skipped.append(i)
                continue
        if not part and figures:
            hint = " (pandas reads a name such as NA as missing)" if isinstance(sheet, FrameSheet) else ""
            raise sheet.error(i, component, f"the row has figures, but no component name{hint}")
        if name in ("-", "--", "\u2013", "\u2014"):
            raise sheet.error(i, subsystem, "name the subsystem, or leave the cell blank for the one above")
        if name and name.casefold() not in _DITTO:
            current = groups.setdefault(_likeness(name), Group(name))
            if current.name != name:
                there = sheet.cell(current.rows[0], subsystem)
                message = f"is {shown(name)} the {shown(current.name)} of {there}? Spell them alike, or apart"
                raise sheet.error(i, subsystem, message)
        elif not part and not shared & row.keys():  # a note that runs on
            continue
        if current is None:
            raise sheet.error(i, subsystem, "the first component needs the name of its subsystem")
        current.rows.append(i)
        if part:
            current.components[i] = part
            if _TOTAL.match(part) or _TOTAL.fullmatch(name):
                sheet.warnings.append(f"{sheet.place(i, component)}: read as a component, not as a total")

    for group in groups.values():
        if not group.components:
            message = f"subsystem {shown(group.name)} has no components; add one, or remove the row"
            raise sheet.error(group.rows[0], subsystem, message)
    if not groups:
        raise InputError(f"{sheet.name}: there are no components under the header")
    if skipped:
        firsts = ((*next(iter(sheet.rows[i].items())), i) for i in skipped)
        rows = listed(f"{sheet.cell(i, index)} ({shown(text_of(cell))})" for index, cell, i in firsts)
        sheet.warnings.append(f"{sheet.name}: ignored as totals or remarks the rows of {rows}")
    return list(groups.values())


def _name(sheet: Sheet, row: int, column: int) -> str:
    cell = sheet.rows[row].get(column)
    if isinstance(cell, Unreadable):
        raise sheet.error(row, column, f"this is not a name: {cell.reason}")
    return unicodedata.normalize("NFC", re.sub(r"\s", " ", text_of(cell)))


def _likeness(name: str) -> str:
    """Equal for names that a reader would take for the same."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".,:;").split())


def _is_total(row: Row, name: str, part: str, figures: set[int]) -> bool:
    if part:
        return _TOTAL.fullmatch(part.strip(": ")) is not None or _TOTAL.fullmatch(name.strip(": ")) is not None
    label = name or text_of(next(iter(row.values())))
    return _TOTAL.search(label) is not None and (bool(figures) or _TOTAL.fullmatch(label) is not None)


def _is_remark(sheet: Sheet, i: int, at_end: bool, subsystem: int) -> bool:
    """A comment anywhere, or a line of text under the table. A lone name may be a row left unfinished."""
    (index, first), *rest = sheet.rows[i].items()
    if not isinstance(first, str) or is_amount(first):
        return False
    if first.startswith(("# ", "//", "---")):
        return True
    if not at_end:
        return False
    if rest:  # such as "Prepared by:" and a name
        return len(rest) == 1 and ":" in first
    return i - 1 not in sheet.rows or (_REMARK.search(first[:200]) is not None and index <= subsystem)
