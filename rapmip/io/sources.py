"""From a file's name to the documents in it: mappings of keys, not yet validated."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rapmip.errors import InputError, shown, suggestion
from rapmip.io import yaml_reader
from rapmip.io.files import Text, read_decoded

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


class Document(NamedTuple):
    """What a source says of one problem."""

    keys: Any
    path: Path | None = None
    warnings: tuple[str, ...] = ()
    text: str = ""  # of a YAML file
    used_encoding: bool = False  # whether the `encoding` that was asked for is this file's


def documents_in(file: Path, format: str | None, encoding: object) -> dict[int, Document]:
    """The problems of a file, by their numbers. Most files hold one."""
    path = _locate(file)
    warnings: tuple[str, ...] = ()
    if path != file:
        warnings = (f"there is no file {file}, so the bundled example was read",)
    if encoding is not None and not isinstance(encoding, str):
        raise InputError(f"encoding must be a name such as cp1251, not {shown(encoding)}")
    if format:
        from rapmip.io.mmkp import read_mmkp

        found = read_mmkp(read_decoded(path, encoding).text, str(path))
        return {
            number: Document(keys, path, warnings, used_encoding=True)
            for number, keys in found.items()
        }
    if path.suffix.lower() in TABLE_SUFFIXES:
        return {1: Document({"parts": path}, path, warnings)}
    text, keys, used_encoding = _instance_file(path, encoding)
    return {1: Document(keys, path, (*warnings, *text.warnings), text.text, used_encoding)}


def _instance_file(path: Path, encoding: str | None) -> tuple[Text, Any, bool]:
    """A YAML file's text and keys, and whether the encoding was its own or is its parts list's."""
    try:
        text = read_decoded(path)
        keys = yaml_reader.parse_leniently(text.text, str(path))
    except InputError:
        if encoding is None:
            raise
    else:
        if isinstance(keys, dict) and keys.get("parts") is not None:
            return text, keys, False
        if encoding is None and text.warnings and isinstance(keys, dict):
            encoding = keys.get("encoding")  # the file may say how it was saved
        if not isinstance(encoding, str):
            return text, keys, False
    text = read_decoded(path, encoding)
    return text, yaml_reader.parse_leniently(text.text, str(path)), True


def _locate(path: Path) -> Path:
    """The path itself if it exists, or else the bundled instance of that name."""
    if os.path.lexists(path):
        return path
    package = Path(__file__).parent.parent
    folder = (
        package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    )
    bundled = {file.name: file for file in folder.glob("*.*")}
    if path.parent in (Path(), Path("instances")):
        for name in (path.name, f"{path.name}.yaml"):
            if name in bundled:
                return bundled[name]
    nearby: list[str] = []
    with suppress(OSError, ValueError):
        nearby = sorted(file.name for file in path.parent.glob("*.*"))
    fix = suggestion(path.name, nearby)
    raise InputError(f"{path}: no such file" + (f"; {fix}" if fix.startswith("did") else ""))
