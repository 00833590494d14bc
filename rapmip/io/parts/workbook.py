"""Parts lists saved as .xlsx: what a cell shows counts, so its format may add a unit."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, cast
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.utils.escape import unescape

from rapmip import limits
from rapmip.errors import InputError, listed, shown
from rapmip.io.parts.header_row import TITLE_ROWS, Likeness, find_header, no_header
from rapmip.io.parts.settings import Settings
from rapmip.io.parts.sheet import (
    Amount,
    Cell,
    Row,
    Sheet,
    Unreadable,
    cell_of,
    require_size,
)

if TYPE_CHECKING:
    from openpyxl.cell import Cell as PlainCell
    from openpyxl.cell import MergedCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from openpyxl.worksheet.worksheet import Worksheet

_NOT_CALCULATED = Unreadable(
    "its formula has no saved value; open the file in a spreadsheet and save it"
)
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-Fa-f]_")  # as Excel saves a carriage return
_HAS_LAYOUT = re.compile(rb"<(?:\w+:)?(?:f[ >/]|mergeCell )|hidden=.[1t]")
_FORMAT_TOKENS = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([%$€£¥])|\[[^\]]*\]|[_*].|(;.*)'
)


def read_workbook(data: bytes, name: str, settings: Settings) -> Sheet:
    """The sheet that `settings` names, or else the one visible sheet that holds a parts list."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that a parts list does not need
            return _read(data, name, settings)
    except (InputError, MemoryError):
        raise
    except (
        Exception
    ) as error:  # a damaged file fails in the zip, XML or openpyxl layer, each in its own ways
        raise InputError(
            f"{name}: this is not a readable .xlsx workbook ({type(error).__name__}); "
            "save it again as .xlsx or .csv"
        ) from None


def sheet_titles(path: Path) -> list[str]:
    """Those of a workbook's sheets. None if it cannot be read; `read_workbook` says why."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            _inspect(archive, str(path))
            return [
                node.attrib["name"] for _, node in iterparse(index) if node.tag.endswith("}sheet")
            ]
    except Exception:  # as in `read_workbook`
        return []


def _read(data: bytes, name: str, settings: Settings) -> Sheet:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        stale = _inspect(archive, name)
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    pages = {page.title: cast("ReadOnlyWorksheet", page) for page in book.worksheets}
    if settings.sheet is None:
        visible = [title for title, page in pages.items() if page.sheet_state == "visible"]
        tops = {title: _rows(pages[title], name, TITLE_ROWS)[0] for title in visible}
        title = _sheet_with_the_list(tops, name, settings)
        ignored = [repr(other) for other, top in tops.items() if top and other != title]
    else:
        title, ignored = _named_sheet(list(pages), name, settings.sheet), []
    # See _apply_layout for what openpyxl keeps back.
    with pages[title]._get_source() as source:  # type: ignore[attr-defined]
        xml = source.read()
    require_size(name, xml.count(b"</c>"))
    rows, struck, scaled = _rows(pages[title], name)
    sheet = Sheet(f"{name}, sheet {title!r}" if len(pages) > 1 else name, rows)
    sheet.assumptions.append(f"the list is on the sheet {title!r}")
    hidden = _apply_layout(sheet, xml, stale)
    if ignored:
        sheet.warnings.append(
            f"{name}: read the sheet {title!r}, and ignored {listed(ignored)}; see --sheet"
        )
    if doubtful := sorted((hidden | struck) & rows.keys()):
        numbers = listed(str(row + 1) for row in doubtful)
        sheet.warn(f"hidden or struck-through rows were read all the same: {numbers}")
    if scaled:
        cells = listed(sheet.cell(row, column) for column, row in sorted(scaled.items()))
        sheet.warn(
            f"the number format shows thousands or millions from {cells} on, but the stored "
            "numbers were read; see that the header gives their unit"
        )
    return sheet


def _named_sheet(titles: list[str], name: str, wanted: str) -> str:
    """The title that `--sheet` means. Spreadsheets ignore the case of these names too."""
    if wanted in titles:
        return wanted
    for title in titles:
        if title.casefold().split() == wanted.casefold().split():
            return title
    raise InputError(
        f"{name}: there is no sheet {shown(wanted)}; "
        f"give --sheet one of {listed(map(repr, titles))}"
    )


def _sheet_with_the_list(tops: dict[str, dict[int, Row]], name: str, settings: Settings) -> str:
    """The one sheet with the likest header, or of several the one named Parts."""
    kinds = {title: find_header(rows, settings)[0] for title, rows in tops.items()}
    best = max(kinds.values(), default=Likeness.NONE)
    if best is Likeness.NONE:
        raise no_header(name, tops.values(), settings)
    lists = [title for title, kind in kinds.items() if kind is best]
    chosen = [title for title in lists if title.strip().lower() == "parts"] or lists
    if len(chosen) > 1:
        raise InputError(
            f"{name}: the sheets {listed(map(repr, lists))} each hold a parts list; "
            f'choose one, as in --sheet "{lists[-1]}"'
        )
    return chosen[0]


def _inspect(archive: zipfile.ZipFile, name: str) -> bool:
    """Refuse what must not be unpacked. Say whether its formulas are yet to be calculated."""
    if "content.xml" in archive.namelist():
        raise InputError(f"{name}: OpenDocument files cannot be read; save it as .xlsx or .csv")
    members = [member for member in archive.infolist() if "/media/" not in member.filename]
    if sum(member.file_size for member in archive.infolist()) > 2 * limits.FILE_BYTES:
        raise InputError(
            f"{name}: it unpacks to more than the limit of {limits.FILE_BYTES >> 19} MB; "
            "copy the parts alone to a new workbook, or save them as .csv"
        )
    stale = False
    for member in members:
        with archive.open(member) as file:
            content = file.read(member.file_size)
        if b"<!ENTITY" in content:
            raise InputError(
                f"{name}: it declares XML entities, which no spreadsheet does; save it again"
            )
        stale |= re.search(rb"fullCalcOnLoad=.[1t]", content) is not None
    return stale


def _rows(
    page: "ReadOnlyWorksheet", name: str, most: int | None = None
) -> tuple[dict[int, Row], set[int], dict[int, int]]:
    """The first `most` rows that are not blank, and which of them are struck through.

    Last comes, for each column that shows numbers in thousands, the first row that does.
    """
    struck: set[int] = set()
    scaled: dict[int, int] = {}

    def filled() -> Iterator[tuple[int, Row]]:
        visited = 0
        page.reset_dimensions()  # some writers state a wrong size
        for i, cells in enumerate(cast("Worksheet", page).iter_rows()):
            require_size(name, visited := visited + max(1, len(cells)))
            if not cells:
                continue
            used = [(j, cell) for j, cell in enumerate(cells) if cell.value is not None]
            if row := {j: found for j, cell in used if (found := _cell(cell)) is not None}:
                if sum(bool(cell.font and cell.font.strike) for _, cell in used) > 1:
                    struck.add(i)
                for j, cell in used:
                    if isinstance(row.get(j), Amount) and _shown_with(cell.number_format or "")[2]:
                        scaled.setdefault(j, i)
                yield i, row

    return dict(islice(filled(), most)), struck, scaled


def _cell(cell: "PlainCell | MergedCell") -> Cell | None:
    """What a cell shows."""
    if cell.data_type == "e":
        return Unreadable(f"it holds the error {cell.value}")
    if isinstance(cell.value, str):
        return cell_of(_ESCAPED_CONTROL.sub(lambda match: unescape(match[0]), cell.value))
    found = cell_of(cell.value)
    if isinstance(found, Amount) and not found.unit:
        unit, percent, scaled = _shown_with(cell.number_format or "")
        if percent:
            return Amount(str(Decimal(found.digits).scaleb(2)), unit)
        return found if scaled else Amount(found.digits, unit)
    return found


@lru_cache(maxsize=256)
def _shown_with(number_format: str) -> tuple[str, bool, bool]:
    """A format's text beside the number, and whether it shows that times 100, or in thousands."""
    tokens = _FORMAT_TOKENS.findall(number_format)
    unit = " ".join("".join("".join(token[:4]) for token in tokens).split())
    scaled = re.search(r"[0#],+(?![0#,])", number_format) is not None
    return (
        unit if re.search(r"[^\s\-.,'()]", unit) else "",
        any(token[3] == "%" for token in tokens),
        scaled,
    )


def _apply_layout(sheet: Sheet, xml: bytes, stale: bool) -> set[int]:
    """Mark formulas without values, fill merged cells downwards, and return the hidden rows.

    openpyxl tells none of this when it streams. When it does not stream, it builds every cell of a
    merged range, however large.
    """
    hidden, merged = set(), []
    for _, element in iterparse(io.BytesIO(xml)) if _HAS_LAYOUT.search(xml) else ():
        tag = element.tag.rpartition("}")[2]
        if tag == "c" and element.get("r") and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            if element.get("t", "n") == "n" and (not value or (stale and value == "0")):
                row, column = coordinate_to_tuple(element.attrib["r"])
                sheet.rows.setdefault(row - 1, {})[column - 1] = _NOT_CALCULATED
        elif tag == "row":
            if element.get("hidden") in ("1", "true"):
                hidden.add(int(element.get("r", 0)) - 1)
            element.clear()
        elif tag == "mergeCell":
            merged.append(element.attrib["ref"])
    sheet.rows = dict(sorted(sheet.rows.items()))
    order, filled = list(sheet.rows), 0
    for left, top, _, bottom in map(range_boundaries, merged):
        if (
            left
            and top
            and bottom
            and (cell := sheet.rows.get(top - 1, {}).get(left - 1)) is not None
        ):
            below = order[bisect_left(order, top) : bisect_right(order, bottom - 1)]
            require_size(sheet.name, filled := filled + len(below))
            for row in below:
                sheet.rows[row][left - 1] = cell
    return hidden
