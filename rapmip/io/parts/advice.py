"""Warnings about columns that were left out, or that may not mean what they were taken for."""

import re

from rapmip.errors import listed, shown
from rapmip.io.parts import titles
from rapmip.io.parts.numbers import is_amount
from rapmip.io.parts.settings import Settings, column_flag
from rapmip.io.parts.sheet import Column, letters, text_of
from rapmip.io.parts.sums import warn_of_a_sum
from rapmip.io.parts.table import Table

_NOT_MODELLED = re.compile(
    r"(?i)\b(proof ?test\w*|test (interval|period)|duty|coverage|de ?rat(ing|ed)"
    r"|dc|sff|pti|safe failure fraction)\b"
)
_LIKE_A_QUANTITY = re.compile(
    r"(?i)count|units|pcs|pieces|amount|n|nos|(number|no|nr) (of|off|in)\b.*|(\w+ )?installed"
    r"|anzahl|menge|stück(zahl)?|stk|qté|quantité|quantità|cantidad|aantal|antal|数量"
    r"|(?!.*\b(min|max|owned|spares?|stock|hand|order)\b).*\b(qty|quantity)\b.*"
)
_LIKE_A_GROUP = re.compile(r"(?i)(sub ?)?(group|system|function|assembly|stage|block)( name)?")
# Settings that people write above the table, and the flag that gives each.
_SETTINGS = {
    r"mission( time| duration| length)?": "--mission-time",
    r"(min(imum)?|target|required) reliability|reliability (target|goal)": "--min-reliability",
    r"(min(imum)?|target|required) availability|availability (target|goal)": "--min-availability",
    r"budget|\w+ (limit|budget)": "--limit",
}
_MOST_COLUMNS = 40


def advise(table: Table, settings: Settings) -> None:
    """Add to the sheet's warnings."""
    _name_left_out(table)
    _about_quantities(table, settings)
    _about_groups(table, settings)
    _about_pools(table)
    _about_links(table)
    _about_settings_above(table)
    warn_of_a_sum(table)
    for column in _without_effect(table):
        if _NOT_MODELLED.search(re.sub(r"[_-]", " ", column.title)):
            table.sheet.warn(
                f"the column {shown(column.title)} is not modelled; "
                "allow for it in the failure data"
            )


def _without_effect(table: Table) -> list[Column]:
    """The columns that were left out or are only reported."""
    used = {column.index for column in table.header.used.values()}
    return [column for column in table.header.others if column.index not in used]


def _words(column: Column) -> str:
    name, _ = titles.name_and_unit(column.title)
    return " ".join(re.split(r"[\s_.]+", name)).strip()


def left_out(table: Table) -> list[str]:
    """The columns that were left out, each with its reason."""
    names = []
    for column in sorted(table.left_out, key=lambda column: column.index):
        reason = table.left_out[column]
        names.append(f"{shown(column.title)} ({reason})" if reason else shown(column.title))
    titled = table.sheet.rows[table.header.row]
    untitled = {
        index for row in table.part_rows for index in table.sheet.rows[row] if index not in titled
    }
    return names + [f"{letters(index)} (no header)" for index in sorted(untitled)]


def _name_left_out(table: Table) -> None:
    if names := left_out(table):
        noun = "column" if len(names) == 1 else "columns"
        table.sheet.warn(f"ignored the {noun} {listed(names, _MOST_COLUMNS)}")


def _about_quantities(table: Table, settings: Settings) -> None:
    """A bill of materials must not pass for a list of alternatives, nor its quantities for 1."""
    header = table.header
    alike = [
        column for column in _without_effect(table) if _LIKE_A_QUANTITY.fullmatch(_words(column))
    ]
    if header.rows != "alternatives":
        if alike and not header.of_key("quantity") and not header.of_key("k"):
            flag = column_flag("quantity", alike[0].title)
            table.sheet.warn(
                f"took one unit for each row; if {shown(alike[0].title)} is the quantity, "
                f"say {flag}"
            )
        return
    stated = header.of_key("quantity")
    candidates = [stated] if stated else header.optional("quantity") + alike
    if candidates and (stated or settings.rows is None):
        table.sheet.warn(
            "the rows of a subsystem were taken for alternatives, "
            f"so {shown(candidates[0].title)} has no effect; "
            "if every row is needed, say --rows required, or for a spares list --rows installed"
        )


def _about_groups(table: Table, settings: Settings) -> None:
    """A list is flat only for want of a subsystem column, and that may go by another title."""
    if settings.rows is not None or "subsystem" in table.header.used:
        return
    for column in table.left_out:
        cells = list(table.cells(column).values())
        leads = column.index < table.header.used["component"].index
        repeats = 0 < len(set(cells)) < len(table.part_rows)
        is_titled_so = _LIKE_A_GROUP.fullmatch(_words(column))
        if (leads or is_titled_so) and repeats and not all(map(is_amount, cells)):
            table.sheet.warn(
                "every row was taken as needed (--rows required); "
                f"if the rows of each {shown(column.title)} "
                f"are alternatives, say {column_flag('subsystem', column.title)}"
            )
            return


def _about_links(table: Table) -> None:
    """A list that looks like a network must not pass for a series in silence."""
    idle = {titles.link_key(column.title) for column in _without_effect(table)}
    if idle >= {"from", "to"} and not table.header.links:
        table.sheet.warn(
            "the columns from and to give links only to a network that has none, "
            "as in structure: {from: A, to: B}"
        )


def _about_settings_above(table: Table) -> None:
    """`Mission time: 5 y` above the header looks as if it counted."""
    for index, row in table.sheet.rows.items():
        if index >= table.header.row:
            return
        line = " ".join(" ".join(text_of(cell)[:80].split()) for cell in row.values())
        for label, flag in _SETTINGS.items():
            if re.match(rf"(?i)({label})\W*([(\[][^\d]*)?\d", line):
                table.sheet.warnings.append(
                    f"{table.sheet.place(index, min(row))}: {shown(line)} has no effect, "
                    f"as rows above the header are not read; {flag} sets that"
                )
                break


def _about_pools(table: Table) -> None:
    column = table.header.of_key("pool") or next(iter(table.header.optional("pool")), None)
    if column is not None and table.header.rows != "installed":
        table.sheet.warn(f"{shown(column.title)} pools the stock only under --rows installed")
