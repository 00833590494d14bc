"""Opening a text file, a workbook or a DataFrame as a sheet of cells."""

from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.errors import InputError
from rapmip.io.files import decoded, read_bytes
from rapmip.io.parts.delimited import read_delimited
from rapmip.io.parts.settings import Settings
from rapmip.io.parts.sheet import FrameSheet, Sheet

if TYPE_CHECKING:
    import pandas as pd

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ZIP_ARCHIVE = b"PK\x03\x04"


def open_sheet(source: "Path | pd.DataFrame", settings: Settings) -> Sheet:
    """The content decides a file's format, since exports often carry the wrong suffix."""
    if not isinstance(source, Path):
        frame = FrameSheet(source)
        _warn_if_given(frame, settings.sheet, "--sheet", "a workbook")
        _warn_if_given(frame, settings.encoding, "--encoding", "a text file")
        return frame
    data = read_bytes(source)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(
            f"{source}: .xls files, and workbooks with a password, cannot be read; "
            "save it as .xlsx or .csv"
        )
    if data.startswith(_ZIP_ARCHIVE):
        from rapmip.io.parts.workbook import read_workbook  # openpyxl is slow to import

        sheet = read_workbook(data, str(source), settings)
        _warn_if_given(sheet, settings.encoding, "--encoding", "a text file")
        return sheet
    text = decoded(data, source, settings.encoding)
    sheet = read_delimited(text.text, str(source), settings)
    sheet.warnings.extend(text.warnings)
    sheet.assumptions.append(f"the text is in {text.encoding}")
    _warn_if_given(sheet, settings.sheet, "--sheet", "a workbook")
    return sheet


def _warn_if_given(sheet: Sheet, setting: str | None, flag: str, needs: str) -> None:
    if setting is not None:
        sheet.warn(f"{flag} has no effect, as this is not {needs}")
