"""Finding the header of a parts list, and what each of its columns means."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from rapmip.errors import InputError, shown, suggestion
from rapmip.io.parts import units
from rapmip.io.parts.sheet import Row, Sheet, text_of
from rapmip.problem.component import COMPONENT_KEYS, FAILURE_KEYS
from rapmip.problem.subsystem import SUBSYSTEM_KEYS

TITLE_ROWS = 100  # the header is among this many rows that are not blank
KEYS = (*(key for key in COMPONENT_KEYS if key not in ("name", "notes")), *SUBSYSTEM_KEYS, "shape", "scale")
WORD_KEYS = ("mixing", "redundancy", "weibull")
FAILURE_COLUMNS = (*FAILURE_KEYS, "shape", "scale")

# Other headers for a key. Of several in one list, the first is the one that is read.
_SYNONYMS = {
    "subsystem": ["subsystems", "subsystem name"],
    "component": ["part", "components", "parts", "component name", "part name", "name", "part number", "part no"],
    "mtbf": ["mttf"],
    "failure_rate": ["lambda", "λ", "fpmh"],
    "fit": ["fits", "fit rate"],
    "shape": ["weibull shape", "weibull beta", "weibull β"],
    "scale": ["weibull scale", "weibull eta", "weibull η"],
    **{key: [f"{key}imum", f"{key} qty", f"{key} quantity", f"{key} count"] for key in ("min", "max")},
    "owned": ["owned qty", "qty owned", "owned units", "units owned"],
    "beta": ["beta factor", "β"],
    "redundancy": ["redundancy type", "redundancy mode"],
}
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]\W*|(.*\w)\W?\s?([%$€£¥])", re.DOTALL)


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    key: str  # a key of an instance file, or the name of a resource
    unit: str
    is_resource: bool = False


@dataclass(frozen=True)
class Header:
    row: int
    last_row: int  # a row of units may follow the titles
    used: dict[str, Column]  # the keys, and the resources that are limited or minimised
    others: list[Column]


def folded(title: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\s_\-.:*]+", "", title.casefold())


_MEANINGS = {
    folded(title): (key, rank)
    for key in ("subsystem", "component", *KEYS)
    for rank, title in enumerate([key, *_SYNONYMS.get(key, [])])
}


def is_header(row: Row) -> bool:
    return {"subsystem", "component"} <= _keys_in(row)


def no_header(name: str, rows: Sequence[Row]) -> InputError:
    """Say what the row that is most like a header lacks."""
    best = max(rows, key=lambda row: len(_keys_in(row)), default={})
    fix = "separate the columns by commas, semicolons or tabs"
    if found := _keys_in(best):
        lacking = " and ".join(repr(key) for key in ("subsystem", "component") if key not in found)
        fix = f"the row with {listed(shown(text_of(cell)) for cell in best.values())} lacks {lacking}"
    return InputError(f"{name}: found no header row with the columns subsystem and component (or part); {fix}")


def read_header(sheet: Sheet, in_use: Sequence[str]) -> Header:
    top = next((i for i, row in islice(sheet.rows.items(), TITLE_ROWS) if is_header(row)), None)
    if top is None:
        raise no_header(sheet.name, list(islice(sheet.rows.values(), TITLE_ROWS)))
    while is_header(sheet.rows.get(top + 1, {})):  # cells merged over two rows of titles
        top += 1
    titles = {index: " ".join(text_of(cell).split()) for index, cell in sheet.rows[top].items()}
    below = _units_row(sheet.rows.get(top + 1, {}), titles)
    limited = {folded(name): name for name in in_use}
    claims: dict[str, list[tuple[int, Column]]] = {}
    for index, title in sorted(titles.items()):
        key, rank, unit = _meaning(title)
        is_resource = rank is None
        if rank is None:  # a limit may tell "Cost (EUR)" from "Cost (USD)"
            whole = limited.get(folded(title))
            rank, key = (0, whole) if whole else (1, limited.get(folded(key), key))
        column = Column(index, title, key, unit or below.get(index, "").strip("-"), is_resource)
        claims.setdefault(key, []).append((rank, column))
    header = Header(top, top + bool(below), {}, [])
    _settle(sheet, header, claims, in_use)
    return header


def listed(words: Iterable[str], most: int = 12) -> str:
    found = list(words)
    return ", ".join(found[:most]) + (f" and {len(found) - most} more" if len(found) > most else "")


def _settle(sheet: Sheet, header: Header, claims: dict[str, list[tuple[int, Column]]], in_use: Sequence[str]) -> None:
    """Give each key its one column."""
    for key, rivals in claims.items():
        rivals.sort(key=lambda pair: pair[0])
        (rank, column), *rest = rivals
        lone_half = key in ("shape", "scale") and not rank and not {"shape", "scale"} <= claims.keys()
        if lone_half or (column.is_resource and key not in in_use):
            header.others.extend(column for _, column in rivals)
            continue
        if rest and (rest[0][0] == rank or key in KEYS):
            first = sheet.cell(header.row, column.index)
            raise sheet.error(header.row, rest[0][1].index, f"{key} is also in {first}; keep one column")
        if key in KEYS and key not in WORD_KEYS and units.factor(key, column.unit) is None:
            message = f"{key} cannot be in {shown(column.unit)}; the units it takes are {units.examples(key)}"
            raise sheet.error(header.row, column.index, message)
        header.used[key] = column
        header.others.extend(column for _, column in rest)
    header.others.sort(key=lambda column: column.index)
    for name in in_use:
        if name not in header.used or not header.used[name].is_resource:
            resources = [key for key, rivals in claims.items() if rivals[0][1].is_resource]
            fix = suggestion(name, resources) if resources else "add one"
            raise InputError(f"{sheet.name}: no column holds the resource {name!r}; {fix}")
    if not any(key in header.used for key in FAILURE_COLUMNS):
        ignored = listed(shown(column.title) for column in header.others)
        raise InputError(
            f"{sheet.name}: no column holds failure data; name one of them {', '.join(FAILURE_KEYS)}"
            + (f" (the other columns are {ignored})" if ignored else "")
        )


@lru_cache(maxsize=1024)
def _meaning(title: str) -> tuple[str, int | None, str]:
    """The key that a title stands for, its rank among synonyms (None for a resource), and its unit."""
    match = _BRACKETED.fullmatch(title) if len(title) < 200 else None
    name, unit = (match[1] or match[3] or title, (match[2] or match[4] or "").strip()) if match else (title, "")
    if known := _MEANINGS.get(folded(name)):
        return *known, unit or ("FPMH" if folded(name) == "fpmh" else "")
    for gap in re.finditer(r"[\s_,/]+", name[:40]):  # MTBF in years, mtbf_h
        key, rank = _MEANINGS.get(folded(name[: gap.start()]), ("", 0))
        tail = ("/" if key in units.RATES and "/" in gap[0] else "") + name[gap.end() :].replace("_", " ")
        if key in (*units.TIMES, *units.RATES) and not unit and units.factor(key, tail):
            return key, rank, tail
    return "_".join(name.casefold().split()), None, unit


def _keys_in(row: Row) -> set[str]:
    meanings = (_meaning(cell) for cell in islice(row.values(), 1000) if isinstance(cell, str))
    return {key for key, rank, _ in meanings if rank is not None}


def _units_row(row: Row, titles: dict[int, str]) -> dict[int, str]:
    """The units in the row under the titles, if that is what it holds."""
    texts = {index: cell.strip("()[] ") for index, cell in row.items() if isinstance(cell, str)}
    names = [index for index, title in titles.items() if _meaning(title)[0] in ("subsystem", "component")]
    if len(texts) < len(row) or any(texts.get(index, "-").casefold() not in ("-", "unit", "units") for index in names):
        return {}
    return {} if any(re.fullmatch(r"[\d.,]+", text) for text in texts.values()) else texts
