"""`load`: a file, a mapping or a DataFrame in, a validated problem out."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rapmip import values
from rapmip.collector import collector_paused
from rapmip.errors import InputError, shown
from rapmip.io import overrides, yaml_reader
from rapmip.io.labels import Labels
from rapmip.io.located import LocatedDict, locating
from rapmip.io.networks import with_links
from rapmip.io.rules import rejoin_constraints
from rapmip.io.sources import TABLE_SUFFIXES as TABLE_SUFFIXES
from rapmip.io.sources import Document, documents_in
from rapmip.io.system_reader import read_system
from rapmip.problem import keys
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.objective_text import FAILURE_TERMS, sense_and_key
from rapmip.problem.origin import Origin
from rapmip.problem.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

    from rapmip.io.parts import PartsList


@dataclass
class Loaded:
    """A problem, and where it came from."""

    problem: AnyProblem
    files: list[Path] = field(default_factory=list)  # all that was read: no output may replace it


class Understood(NamedTuple):
    """A problem, with all that was made of its source on the way."""

    loaded: Loaded
    instance: LocatedDict  # the keys of a file that would give the same problem on its own
    parts: "PartsList | None"


def load(
    source: "str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame",
    /,
    *,
    format: str | None = None,
    problem: int | None = None,
    set: Mapping[str, Any] | None = None,
    **keys: Any,
) -> Any:
    """Read a problem from a YAML or JSON file, a parts list, a mapping or a DataFrame.

    Parameters
    ----------
    source
        A path, a mapping with the keys of an instance file, or a DataFrame that is a parts list.
        A bare file name that does not exist is looked up among the bundled instances.
    format
        `"mmkp"` for a knapsack benchmark file. Otherwise the file's suffix decides.
    problem
        The number of one problem, in a benchmark file that holds several.
    set
        Values for keys at any level, as in `{"pump.k": 2, "*.A.mtbf": "5 y"}`. A `*` matches any
        name, a name with a dot goes in quotes, and `None` removes a key.
    **keys
        Top-level keys, which replace the source's. `limits` and `columns` merge with them.

    Returns
    -------
    Problem, Knapsack or an integer program
        As the key `kind` says.

    Raises
    ------
    InputError
        If the source cannot be used as given. The message names the line or cell, and the cause.
    """
    return read(source, format, {**keys, "set": set}, problem).problem


def read(
    source: object, format: str | None, keywords: Mapping[str, Any], problem: int | None = None
) -> Loaded:
    """One problem, and the files behind it. `keywords` holds top-level keys, and perhaps `set`."""
    return understand(source, format, keywords, problem).loaded


@collector_paused()
def read_all(source: object, format: str | None, keywords: Mapping[str, Any]) -> dict[int, Loaded]:
    """Every problem of a source, by its number."""
    top, changes = overrides.separate(keywords)
    documents = _documents(source, format, top.get("encoding"))
    return {
        number: _understood(document, top, changes).loaded for number, document in documents.items()
    }


@collector_paused()
def understand(
    source: object, format: str | None, keywords: Mapping[str, Any], problem: int | None
) -> Understood:
    """As `read`, with all that `rapmip show` has to say."""
    if problem is not None and format is None:
        raise InputError(
            "only a knapsack benchmark file holds numbered problems; add --format mmkp, "
            "or drop --problem"
        )
    top, changes = overrides.separate(keywords)
    document = _chosen(_documents(source, format, top.get("encoding")), problem, source)
    try:
        return _understood(document, top, changes)
    except InputError:
        # A full-width bracket or space may have been read as part of a key or a value.
        plain_keys = yaml_reader.parse_as_plain(document.text, str(document.path))
        if plain_keys is None:
            raise
    return _understood(document._replace(keys=plain_keys), top, changes)


def _documents(source: object, format: str | None, encoding: object) -> dict[int, Document]:
    if format is not None:
        values.one_of(format, "format", ["mmkp"])
    if isinstance(source, str | os.PathLike):
        return documents_in(Path(source), format, encoding)
    warnings = () if format is None else ("format has no effect: it says how to read a file",)
    if isinstance(source, Mapping):
        return {1: Document(source, warnings=warnings)}
    if _is_frame(source):
        return {1: Document({"parts": source}, warnings=warnings)}
    raise InputError(f"cannot load {type(source).__name__}; give a path, a mapping or a DataFrame")


def _chosen(documents: Mapping[int, Document], problem: int | None, source: object) -> Document:
    first, last = min(documents), max(documents)
    if problem is None and first == last:
        return documents[first]
    held = f"only problem {first}" if first == last else f"the problems {first} to {last}"
    if problem is None:
        raise InputError(
            f"{source} holds {held}; choose one with --problem N, or problem=N in Python"
        )
    number = values.count(problem, "problem")
    if number not in documents:
        raise InputError(f"{source} has no problem {number}; it holds {held}")
    return documents[number]


def _understood(
    document: Document, top: Mapping[str, Any], changes: Sequence[overrides.Change]
) -> Understood:
    """Override a document's keys, read its parts list, make the changes, and validate the whole."""
    source = None if document.path is None else str(document.path)
    files = [] if document.path is None else [document.path]
    warnings = list(document.warnings)
    with locating(document.keys, source):
        instance = overrides.overridden(document.keys, top)
    rejoin_constraints(instance)

    parts = None
    if instance.get("parts") is not None:
        parts = _add_parts(instance, document.path, files)
        warnings += parts.warnings
    else:
        warnings += _idle_settings(instance, document.used_encoding)
    for key in ("parts", *keys.READING):
        instance.pop(key, None)

    with locating(instance, source):
        kind = keys.COMMON["kind"].read(instance.get("kind") or "redundancy")
        instance = overrides.changed(instance, kind, changes)
    labels = Labels(parts.units if parts else None)
    with locating(instance, source):
        problem = _validated(instance, kind, labels, warnings)
    if isinstance(problem, Problem):
        origin = _origin(files, overrides.described(top, changes), labels, parts)
        object.__setattr__(problem, "origin", origin)  # `replace` would validate it all again
    return Understood(Loaded(problem, files), instance, parts)


def _origin(
    files: Sequence[Path], changes: Sequence[str], labels: Labels, parts: "PartsList | None"
) -> Origin:
    origin = Origin(tuple(map(str, files)), tuple(changes), resource_units=labels.units)
    if parts is None:
        return origin
    return replace(
        origin,
        assumptions=parts.assumptions,
        key_units=parts.key_units,
        own_columns=parts.own_columns,
    )


def _validated(
    instance: LocatedDict, kind: str, labels: Labels, warnings: Sequence[str]
) -> AnyProblem:
    # The other kinds are imported late, to keep the start of the usual solve short.
    if kind == "knapsack":
        from rapmip.io.knapsack_reader import read_knapsack

        return read_knapsack(instance, labels, warnings)
    if kind == "integer":
        from rapmip.io.integer_reader import read_integer

        return read_integer(instance, warnings)
    return read_system(instance, labels, warnings)


def _idle_settings(instance: LocatedDict, used_encoding: bool) -> list[str]:
    """Warnings for the keys that say how to read a parts list, where there is none."""
    given = [key for key in keys.READING if instance.get(key) is not None]
    if used_encoding and "encoding" in given:
        given.remove("encoding")
    return [
        f"{key} has no effect: it says how to read a parts list, and there is none" for key in given
    ]


def _add_parts(instance: LocatedDict, path: Path | None, files: list[Path]) -> "PartsList":
    """Fill in `subsystems`, and the keys that it implies, from the list that `parts` names."""
    from rapmip.io.parts import read_parts

    source = instance["parts"]
    with locating(instance, None if path is None else str(path)):
        if "subsystems" in instance:
            raise InputError("parts and subsystems are both given; keep one", "parts")
        if isinstance(source, str):
            source = (path.parent if path else Path()) / source
        if isinstance(source, Path):
            if not os.path.isfile(source):
                raise InputError(f"the parts list {source} is not a file", "parts")
            files.append(source)
        elif not _is_frame(source):
            raise InputError(
                f"parts must name a file, such as list.csv, not {shown(source)}", "parts"
            )
        in_use = _resources_in_use(instance)
    parts = read_parts(source, in_use, instance)
    place = str(source) if isinstance(source, Path) else "the DataFrame"
    instance.put("subsystems", parts.subsystems, place)
    if parts.network is not None:
        with locating(instance, None if path is None else str(path)):
            instance["structure"] = with_links(instance["structure"], parts.network)
    for key, value in parts.implied.items():
        if instance.get(key) is None:
            instance.put(key, value, place)
    return parts


def _resources_in_use(instance: LocatedDict) -> list[str]:
    """Those that a parts list must have: the limited ones, and a lone minimised one."""
    in_use = []
    if isinstance(instance.get("limits"), Mapping):
        in_use = [name for name in instance["limits"] if name != "notes"]
    sense, key = sense_and_key(instance.get("objective") or "max reliability", "'min cost'")
    is_sum = any(sign in key for sign in "+*/\"'")
    if sense == "min" and key.lower() not in FAILURE_TERMS and not is_sum:
        in_use.append(key)
    return in_use


def _is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)
