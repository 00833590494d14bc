"""A design as users hand it in: alone, inside a saved result, or as a bill of materials."""

import os
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from rapmip.errors import InputError, shown
from rapmip.io import yaml_reader
from rapmip.io.files import read_text
from rapmip.io.located import LocatedDict, locating
from rapmip.io.sources import TABLE_SUFFIXES
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import is_saved_result

_COLUMNS = {
    "subsystem": ("subsystem",),
    "component": ("component", "part"),
    "count": ("count", "quantity", "qty"),
}


def read_point(problem: AnyProblem, given: Any) -> Any:
    """The point of a mapping, a `Result`, a DataFrame from `to_frame`, or a file with any of them."""
    source = None
    if isinstance(given, str | os.PathLike):
        source, path = str(given), Path(given)
        is_table = path.suffix.lower() in TABLE_SUFFIXES
        given = _bill(problem, path) if is_table else yaml_reader.parse(read_text(path), source)
    elif hasattr(given, "columns") and hasattr(given, "iloc"):
        given = _bill(problem, given)
    with locating(given, source):
        design = _design(problem, given)
    with locating(design, source):
        return instance_of(problem).solution(design)


def _design(problem: AnyProblem, given: object) -> Mapping[str, Any]:
    """The design, taken out of any result around it."""
    if isinstance(given, Sequence) and len(given) == 1 and not isinstance(given, str):
        given = given[0]
    if isinstance(given, Result):
        given = given.to_dict()
    if isinstance(given, Mapping) and _is_wrapped(problem, given):
        given = given["design"]
        if given is None:
            raise InputError("this result holds no design")
    if not isinstance(given, Mapping) or not given:
        what = "an empty mapping" if isinstance(given, Mapping) else shown(given)
        raise InputError(
            f"expected one design, such as {{pump: {{A: 2}}}}, or one saved result, not {what}"
        )
    return given


def _is_wrapped(problem: AnyProblem, given: Mapping[str, Any]) -> bool:
    """Whether `design` is a key that holds the design, and not the name of a subsystem or a group."""
    inner = given.get("design")
    if not isinstance(inner, Mapping):
        return inner is None and is_saved_result(given)
    return not isinstance(problem, Problem) or any(
        isinstance(value, Mapping) for value in inner.values()
    )


def _bill(problem: AnyProblem, source: Any) -> Mapping[str, Any]:
    """The design in a bill of materials."""
    from rapmip.io.parts.header_row import find_header
    from rapmip.io.parts.settings import Settings
    from rapmip.io.parts.sheet import text_of
    from rapmip.io.parts.sources import open_sheet

    if not isinstance(problem, Problem):
        if isinstance(source, Path) or tuple(source.columns) != problem.design_columns:
            raise InputError(
                "give this design as a mapping, JSON or YAML; a table is read as a bill of materials"
            )
        return dict(source.to_numpy().tolist())
    sheet = open_sheet(source, Settings())
    _, top = find_header(sheet.rows, Settings())
    titles = {text_of(cell).lower(): column for column, cell in sheet.rows.get(top, {}).items()}
    columns = [
        next((titles[word] for word in words if word in titles), -1) for words in _COLUMNS.values()
    ]
    if -1 in columns:
        raise InputError(
            f"{sheet.name}: a bill of materials needs the columns {', '.join(_COLUMNS)}"
        )
    parts = {
        stage.name: [part.name for part in stage.components] for stage in problem.system.subsystems
    }
    design, subsystem = LocatedDict(), ""
    for i, row in sheet.rows.items():
        name, component, count = (text_of(row.get(column)) for column in columns)
        if i <= top or (not component and (not count or name.lower() in ("total", "sum"))):
            continue
        subsystem = _matching(name, parts) or subsystem
        component = _matching(component, parts.get(subsystem, ()))
        if subsystem not in design:
            design.put(subsystem, LocatedDict(), sheet.place(i, columns[0]))
        if component in design[subsystem]:
            raise sheet.error(
                i, columns[1], f"{component!r} of {subsystem!r} is listed twice; keep one row"
            )
        if "." in count and len(count.rpartition(".")[2]) == 3:
            raise sheet.error(
                i, columns[2], f"the count {count} is ambiguous; write it without a point"
            )
        design[subsystem].put(component, count, sheet.place(i, columns[2]))
    return design


def _matching(text: str, names: Collection[str]) -> str:
    """The one name that looks the same: spreadsheets change spaces, and how accents are encoded."""

    def look(name: str) -> list[str]:
        return unicodedata.normalize("NFC", name).split()

    alike = [] if text in names else [name for name in names if look(name) == look(text)]
    return alike[0] if len(alike) == 1 else text
