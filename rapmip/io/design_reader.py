"""A design as users hold it: a mapping, a saved result, or a bill of materials."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from rapmip.errors import InputError, shown
from rapmip.io import yaml_reader
from rapmip.io.files import read_text
from rapmip.io.located import locating
from rapmip.io.sources import TABLE_SUFFIXES
from rapmip.problem.evaluation import Chosen
from rapmip.problem.kinds import AnyProblem, instance_of, solution_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import is_saved_result
from rapmip.run import Solution

if TYPE_CHECKING:
    import pandas as pd


def read_solution(problem: AnyProblem, given: object) -> Solution:
    """The design in a mapping, a `Result`, its DataFrame, or a file with any of them."""
    source = None
    if isinstance(given, str | os.PathLike):
        source, path = str(given), Path(given)
        if path.suffix.lower() in TABLE_SUFFIXES:
            given = _in_a_table(problem, path)
        else:
            given = yaml_reader.parse(read_text(path), source)
    elif hasattr(given, "columns") and hasattr(given, "iloc"):
        given = _in_a_table(problem, cast("pd.DataFrame", given))
    with locating(given, source):
        design, chosen = _unwrapped(problem, given)
    with locating(design, source):
        return solution_of(instance_of(problem), design, chosen)


def _in_a_table(problem: AnyProblem, source: "Path | pd.DataFrame") -> Mapping[str, object]:
    from rapmip.io.bill_reader import read_bill, read_choices  # they import the parts reader

    if isinstance(problem, Problem):
        return read_bill(problem, source)
    return read_choices(problem.design_columns, source)


def _unwrapped(problem: AnyProblem, given: object) -> tuple[Mapping[str, object], Chosen | None]:
    """The design and any chosen reliabilities, taken out of a result around them."""
    if isinstance(given, Sequence) and len(given) == 1 and not isinstance(given, str):
        given = given[0]
    if isinstance(given, Result):
        given = given.to_dict()
    chosen = None
    if isinstance(given, Mapping) and _is_wrapped(problem, given):
        given, chosen = given["design"], given.get("chosen")
        if given is None:
            raise InputError("this result holds no design")
    if not isinstance(given, Mapping) or not given:
        what = "an empty mapping" if isinstance(given, Mapping) else shown(given)
        raise InputError(
            f"expected one design, such as {{pump: {{A: 2}}}}, or one saved result, not {what}"
        )
    if chosen is not None and not isinstance(chosen, Mapping):
        raise InputError(f"chosen must be such as {{pump: {{A: 0.9}}}}, not {shown(chosen)}")
    return given, cast("Chosen | None", chosen)


def _is_wrapped(problem: AnyProblem, given: Mapping[str, object]) -> bool:
    """Whether `design` is a key that holds the design, and not a subsystem's or a group's name."""
    inner = given.get("design")
    if not isinstance(inner, Mapping):
        return inner is None and is_saved_result(given)
    if not isinstance(problem, Problem):
        return True
    return any(isinstance(value, Mapping) for value in inner.values())
