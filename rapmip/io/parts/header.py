"""The header of a parts list: which column holds each key and each resource in use.

A column that `--column` names comes first. Then titles speak for themselves, and last come the
optional ones, such as `Qty`, which count only where the list calls for them.
"""

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from rapmip.errors import InputError, listed, shown
from rapmip.io.parts import titles
from rapmip.io.parts.header_row import (
    Likeness,
    find_header,
    likeness,
    names_failure_data,
    no_header,
    unknown_header,
)
from rapmip.io.parts.numbers import is_nothing
from rapmip.io.parts.settings import Settings, StatedColumn, column_flag, resource_in_use
from rapmip.io.parts.sheet import Column, Row, Sheet, text_of
from rapmip.problem.keys import FAILURE_KEYS
from rapmip.problem.resources import one_slip_apart


@dataclass
class Header:
    """The columns of a list, and how its rows are taken."""

    row: int
    last_row: int  # a row of units may follow the titles
    rows: str = "alternatives"
    holds_availability: bool = False  # in the column of `reliability` or `unreliability`
    used: dict[str, Column] = field(default_factory=dict)  # the keys, and the resources in use
    others: list[Column] = field(default_factory=list)
    links: dict[str, Column] = field(default_factory=dict)  # of `titles.LINK_KEYS`

    def of_key(self, key: str) -> Column | None:
        """The column of a key. A resource may have the same name, and is not meant."""
        column = self.used.get(key)
        if column is None or column.is_resource:
            return None
        return column

    def optional(self, key: str) -> list[Column]:
        """The unused columns whose titles may stand for a key."""
        return [column for column in self.others if titles.optional_key(column.title) == key]


def read_header(sheet: Sheet, settings: Settings) -> Header:
    """Find the header, and give each key its one column."""
    header, columns = _titled_columns(sheet, settings)
    if error := unknown_header(sheet.name, sheet.rows[header.row], settings):
        raise error
    for stated in settings.columns:
        header.used[stated.key] = _stated_column(sheet, header, stated, columns)
    # A pool is named by a column that has a meaning of its own, such as the part number.
    taken = {column.index for key, column in header.used.items() if key != "pool"}
    if settings.gives_links:
        _claim_links(sheet, header, columns, settings)
        taken |= {column.index for column in header.links.values()}
    _claim_by_title(
        sheet, header, [column for column in columns if column.index not in taken], settings
    )
    for key in settings.called:
        _claim_on_call(sheet, header, key)
    if _needs_gamma(sheet, header):
        for key in titles.GAMMA_KEYS:
            _claim_on_call(sheet, header, key)
    _claim_availability(header)
    header.rows = _way_of_rows(sheet, header, settings)
    if header.rows != "alternatives":
        _claim_optional(sheet, header, "quantity")
    if header.rows == "installed":
        _claim_optional(sheet, header, "pool")
    taken = {column.index for column in header.used.values()}
    header.others = sorted(
        (column for column in header.others if column.index not in taken), key=_position
    )
    _require_known_units(sheet, header)
    _require_resources(sheet, header, settings)
    _require_failure_data(sheet, header)
    return header


def _position(column: Column) -> int:
    return column.index


def _titled_columns(sheet: Sheet, settings: Settings) -> tuple[Header, list[Column]]:
    """An empty header in its place, and each column as its title alone describes it."""
    kind, top = find_header(sheet.rows, settings)
    if kind is Likeness.NONE:
        raise no_header(sheet.name, [sheet.rows], settings)
    while _goes_on_below(sheet, top, kind, settings):
        top += 1
    columns = []
    for index, cell in sorted(sheet.rows[top].items()):
        title = " ".join(text_of(cell).split())
        meaning = titles.meaning_of(title)
        columns.append(
            Column(index, title, meaning.key, meaning.unit, is_resource=meaning.rank is None)
        )
    # A title that is merged over the row of units shows in that row too.
    unmerged = {
        index: cell
        for index, cell in sheet.rows.get(top + 1, {}).items()
        if cell != sheet.rows[top].get(index)
    }
    below = _units_row(unmerged, columns, settings)
    if not below:
        return Header(top, top), columns
    columns = [
        replace(column, unit=column.unit or below.get(column.index, "").strip("-"))
        for column in columns
    ]
    return Header(top, top + 1), columns


def _goes_on_below(sheet: Sheet, top: int, kind: Likeness, settings: Settings) -> bool:
    """Whether the next row has the titles, as when cells are merged over two, and not units."""
    below = sheet.rows.get(top + 1, {})
    if likeness(below, settings) is not kind:
        return False
    return names_failure_data(below, settings) or not names_failure_data(sheet.rows[top], settings)


def _units_row(row: Row, columns: list[Column], settings: Settings) -> dict[int, str]:
    """The units in the row under the titles, or nothing if it holds names or numbers."""
    if not all(isinstance(cell, str) for cell in row.values()):
        return {}
    texts = {
        index: titles.with_plain_brackets(text_of(cell)).strip("()[] ")
        for index, cell in row.items()
    }
    stated_names = [stated for stated in settings.columns if stated.key in titles.NAME_KEYS]
    for column in columns:
        holds_names = column.key in titles.NAME_KEYS or any(
            stated.names(column.title) for stated in stated_names
        )
        if holds_names and texts.get(column.index, "-").casefold() not in ("-", "unit", "units"):
            return {}
    if any(re.fullmatch(r"[\d.,]+", text) for text in texts.values()):
        return {}
    return texts


def _stated_column(
    sheet: Sheet, header: Header, stated: StatedColumn, columns: list[Column]
) -> Column:
    """The column that a `--column` names. Its whole title is a better match than its name alone."""
    named = [column for column in columns if stated.names(column.title)]
    whole = [
        column for column in named if titles.folded(column.title) == titles.folded(stated.header)
    ]
    exact = [column for column in named if column.title == stated.header]
    column, *rivals = exact or whole or named
    if rivals:
        there = sheet.cell(header.row, column.index)
        message = (
            f"{column_flag(stated.key, stated.header)} may also mean {there}; "
            "give the titles in full, and apart"
        )
        raise sheet.error(header.row, rivals[0].index, message)
    return Column(
        column.index, column.title, stated.key, stated.unit or column.unit, stated.is_resource
    )


def _claim_by_title(
    sheet: Sheet, header: Header, columns: list[Column], settings: Settings
) -> None:
    """Let each key, and each resource in use, take the column whose title names it best."""
    claims: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        rank = titles.meaning_of(column.title).rank
        if rank is None:  # a limit may tell "Cost (EUR)" from "Cost (USD)"
            key = resource_in_use(column.title, settings.in_use) or column.key
            is_spelt_alike = titles.folded(key) == titles.folded(column.title)
            is_whole_title = key in settings.in_use and is_spelt_alike
            rank, column = int(not is_whole_title), replace(column, key=key)
        claims.setdefault(column.key, []).append((rank, column))
    has_weibull_pair = all(key in claims or key in header.used for key in titles.WEIBULL_KEYS)
    for key, rivals in claims.items():
        rivals.sort(key=lambda pair: pair[0])
        (rank, column), *rest = rivals
        is_lone_half = key in titles.WEIBULL_KEYS and rank == 0 and not has_weibull_pair
        is_idle = column.is_resource and key not in settings.in_use
        if is_lone_half or is_idle or key in header.used:
            header.others.extend(rival for _, rival in rivals)
            continue
        if rest and (rest[0][0] == rank or key in titles.KEYS):
            raise _given_twice(sheet, header, key, column, rest[0][1])
        header.used[key] = column
        header.others.extend(rival for _, rival in rest)


def _given_twice(
    sheet: Sheet, header: Header, key: str, first: Column, second: Column
) -> InputError:
    there = sheet.cell(header.row, first.index)
    message = (
        f"{key} is also in {there}; keep one column, "
        f"or choose as in {column_flag(key, first.title)}"
    )
    return sheet.error(header.row, second.index, message)


def _claim_links(sheet: Sheet, header: Header, columns: list[Column], settings: Settings) -> None:
    """Find the columns that describe a network, of which `from` and `to` must be there."""
    for stated in settings.link_columns:
        if not any(stated.names(column.title) for column in columns):
            raise InputError(
                f"{sheet.name}: {column_flag(stated.key, stated.header)} names no column; "
                f"the columns are {listed(shown(column.title) for column in columns)}"
            )
        header.links[stated.key] = _stated_column(sheet, header, stated, columns)
    taken = {column.index for column in (*header.used.values(), *header.links.values())}
    free = [column for column in columns if column.index not in taken]
    for key in titles.LINK_KEYS:
        named = [column for column in free if titles.link_key(column.title) == key]
        if key in header.links or not named:
            continue
        if len(named) > 1:
            raise _given_twice(sheet, header, key, *named[:2])
        header.links[key] = Column(named[0].index, named[0].title, key, "")
    for key in ("from", "to"):
        if key not in header.links:
            raise InputError(
                f"{sheet.name}: the network has no links, and no column holds {key!r}; "
                f"add links or that column, or name it with {column_flag(key)}"
            )


def _claim_on_call(sheet: Sheet, header: Header, key: str) -> None:
    """Let a key take the column that would otherwise be a resource of its name."""
    candidates = header.optional(key)
    if key in header.used or not candidates:
        return
    column, *rivals = candidates
    if rivals:
        raise _given_twice(sheet, header, key, column, rivals[0])
    header.used[key] = replace(column, key=key, is_resource=False)


def _needs_gamma(sheet: Sheet, header: Header) -> bool:
    """Whether some row has a gamma shape, and no other failure data."""
    others = [
        header.used[key].index
        for key in titles.FAILURE_COLUMNS
        if key in header.used and key not in titles.GAMMA_KEYS
    ]
    return any(
        not is_nothing(row.get(shape.index, "-"))
        and all(is_nothing(row.get(i, "-")) for i in others)
        for shape in header.optional("gamma_shape")
        for index, row in sheet.rows.items()
        if index > header.last_row
    )


def _claim_availability(header: Header) -> None:
    """An availability is the failure data if `--column` says so, or if there is no other."""
    other_data = [key for key in titles.FAILURE_COLUMNS if key in header.used]
    for name, key in titles.AVAILABILITY_KEYS.items():
        if column := header.of_key(name):
            del header.used[name]
        elif header.optional(name) and not other_data:
            column = header.optional(name)[0]
        else:
            continue
        # It has the repair time in it already.
        header.others.extend(
            header.used.pop(other) for other in (*other_data, "mttr") if other in header.used
        )
        header.used[key] = replace(column, key=key, is_resource=False)
        header.holds_availability = True
        return


def _way_of_rows(sheet: Sheet, header: Header, settings: Settings) -> str:
    if "subsystem" in header.used:
        return settings.rows or "alternatives"
    for column in header.others:
        if settings.rows is None and one_slip_apart(column.key, "subsystem"):
            message = f"unknown column {column.title!r}; did you mean 'subsystem'? Then say "
            raise sheet.error(
                header.row, column.index, message + column_flag("subsystem", column.title)
            )
    if settings.rows == "alternatives":
        raise InputError(
            f"{sheet.name}: alternatives need a subsystem column; "
            f"name it with {column_flag('subsystem')}"
        )
    return settings.rows or "required"


def _claim_optional(sheet: Sheet, header: Header, key: str) -> None:
    candidates = header.optional(key)
    if key in header.used or not candidates:
        return
    bare = [column for column in candidates if column.key in (key, "qty")]
    column, *rivals = bare or candidates
    if rivals:
        raise _given_twice(sheet, header, key, column, rivals[0])
    # What follows a quantity in brackets is a remark, such as "installed", and no unit.
    header.used[key] = Column(column.index, column.title, key, "")


def _require_known_units(sheet: Sheet, header: Header) -> None:
    for key, column in header.used.items():
        numeric = titles.NUMERIC.get(key)
        if numeric is not None and not column.is_resource and numeric.factor(column.unit) is None:
            raise sheet.error(
                header.row,
                column.index,
                f"{key} cannot be in {shown(column.unit)}; "
                f"the units it takes are {numeric.unit_examples}. "
                f"If that is a remark, say {column_flag(f'{key} [UNIT]', column.title)}, "
                "with - for no unit",
            )


def _require_resources(sheet: Sheet, header: Header, settings: Settings) -> None:
    for name in settings.in_use:
        if name in header.used and header.used[name].is_resource:
            continue
        free = {column.key: column.title for column in header.others if column.is_resource}
        if close := get_close_matches(name[:80].lower(), free, n=1):
            fix = f"did you mean {close[0]!r}? Then say {column_flag(name, free[close[0]])}"
        elif free:
            fix = (
                f"name it with {column_flag(name)} (the other columns are "
                f"{listed(map(shown, free.values()))})"
            )
        else:
            fix = f"add one, or name it with {column_flag(name)}"
        raise InputError(f"{sheet.name}: no column holds the resource {name!r}; {fix}")


def _require_failure_data(sheet: Sheet, header: Header) -> None:
    if any(key in header.used for key in titles.FAILURE_COLUMNS):
        return
    free = [column.title for column in header.others]
    fix = (
        f"name one of them {', '.join(key for key in FAILURE_KEYS if key in titles.KEYS)}, "
        "or say which it is, as in "
    )
    if len(free) == 1:
        fix += column_flag("mtbf [h]", free[0])
    else:
        fix += column_flag("mtbf [h]")
    if free:
        fix += f" (the other columns are {listed(map(shown, free))})"
    raise InputError(f"{sheet.name}: no column holds failure data; {fix}")
