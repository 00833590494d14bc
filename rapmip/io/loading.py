"""`load`: a file, a mapping or a DataFrame in, a validated problem out."""

import gc
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rapmip.errors import InputError, shown, suggestion
from rapmip.io import yaml_reader
from rapmip.io.files import read_text
from rapmip.io.located import LocatedDict, locating, mapping
from rapmip.io.system_reader import read_system
from rapmip.problem import values
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.problem import sense_and_key

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_TARGETS = ("min_reliability", "max_unreliability")


@dataclass
class Loaded:
    problem: AnyProblem
    files: list[Path] = field(default_factory=list)  # all that was read, so that no output replaces it


def load(
    source: "str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame", /, *, format: str | None = None, **keys: Any
) -> Any:
    """Read a problem from a YAML or JSON file, a parts list, a mapping or a DataFrame.

    Keywords override top-level keys, and `limits` merge. `format="mmkp"` reads a knapsack benchmark
    file. A bare file name that does not exist is looked up among the bundled instances.
    Returns a `Problem`, a `Knapsack` or an integer program, as the key `kind` says.
    """
    return read(source, format, keys).problem


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that all stay, and the collector would visit each again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def read(source: Any, format: str | None, overrides: Mapping[str, Any]) -> Loaded:
    if format is not None:
        values.one_of(format, "format", ["mmkp"])
    if isinstance(source, str | os.PathLike):
        path = _locate(Path(source))
        warnings = [] if path == Path(source) else [f"there is no file {source}, so the bundled example was read"]
        return _loaded(_document(path, format), overrides, path, warnings)
    if isinstance(source, Mapping):
        return _loaded(source, overrides, None)
    if _is_frame(source):
        return _loaded({"parts": source}, overrides, None)
    raise InputError(f"cannot load {type(source).__name__}; give a path, a mapping or a DataFrame")


def _locate(path: Path) -> Path:
    """The path itself if it exists, or else the bundled instance of that name."""
    if os.path.lexists(path):
        return path
    package = Path(__file__).parent.parent
    folder = package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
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


def _document(path: Path, format: str | None) -> Any:
    if format:
        from rapmip.io.mmkp import read_mmkp

        return read_mmkp(read_text(path), str(path))
    if path.suffix.lower() in TABLE_SUFFIXES:
        return {"parts": path}
    return yaml_reader.parse(read_text(path), str(path))


def _loaded(document: Any, overrides: Mapping[str, Any], path: Path | None, warnings: Sequence[str] = ()) -> Loaded:
    source, files = None if path is None else str(path), [] if path is None else [path]
    with locating(document, source):
        document = _overridden(document, overrides)
    if document.get("parts") is not None:
        warnings = [*warnings, *_add_parts(document, path, files)]
    with locating(document, source):
        kind = values.one_of(document.get("kind") or "redundancy", "kind", ("redundancy", "knapsack", "integer"))
        if kind == "knapsack":
            from rapmip.io.knapsack_reader import read_knapsack

            return Loaded(read_knapsack(document), files)
        if kind == "integer":
            from rapmip.io.integer_reader import read_integer

            return Loaded(read_integer(document), files)
        return Loaded(read_system(document, warnings), files)


def _add_parts(document: LocatedDict, path: Path | None, files: list[Path]) -> list[str]:
    """Fill in `subsystems` from the parts list that the document names, and return its warnings."""
    from rapmip.io.parts import read_parts

    parts = document["parts"]
    with locating(document, None if path is None else str(path)):
        if "subsystems" in document:
            raise InputError("parts and subsystems are both given; keep one", "parts")
        if isinstance(parts, str):
            parts = (path.parent if path else Path()) / parts
        if isinstance(parts, Path):
            if not os.path.isfile(parts):
                raise InputError(f"the parts list {parts} is not a file", "parts")
            files.append(parts)
        elif not _is_frame(parts):
            raise InputError(f"parts must name a file, such as list.csv, not {shown(parts)}", "parts")
        limited = document["limits"] if isinstance(document.get("limits"), Mapping) else {}
        in_use = [name for name in limited if name != "notes"]
        sense, key = sense_and_key(document.get("objective") or "max reliability", "'min cost'")
    found = read_parts(parts, in_use + [key] * (sense == "min" and key != "unreliability"), document)
    document.put("subsystems", found.subsystems, str(parts) if isinstance(parts, Path) else "the DataFrame")
    return list(found.warnings)


def _overridden(document: Any, overrides: Mapping[str, Any]) -> LocatedDict:
    merged = _copy(mapping(document, "the problem"), document)
    merged.pop("$schema", None)  # for editors
    if any(overrides.get(key) is not None for key in _TARGETS):
        for key in _TARGETS:
            merged.pop(key, None)
    for key, value in overrides.items():
        if key == "limits" and isinstance(value, Mapping):
            old = merged.get("limits")
            limits = _copy(old, old) if isinstance(old, Mapping) else LocatedDict()
            for name, limit in value.items():
                limits.put(name, limit, f"the limit given for {name}")
                if limit is None:
                    del limits[name]
            merged.put(key, limits, merged.places.get(key, "the limits given"))
        else:
            merged.put(key, value, f"the value given for {key}")
    return merged


def _copy(keys: Mapping[str, Any], original: object) -> LocatedDict:
    copy = LocatedDict()
    copy.update(keys)
    copy.places.update({key: place for key, place in getattr(original, "places", {}).items() if key in keys})
    return copy


def _is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)
