"""`rapmip sweep`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from itertools import product
from typing import Any

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    load_problem,
    pairs,
    solver_keywords,
)
from rapmip.cli.many import add_batch_flags, batch_of, finish
from rapmip.cli.plot import add_plot_flag, check_plot, write_plot
from rapmip.cli.resume import journal_of
from rapmip.cli.streams import warn
from rapmip.errors import InputError
from rapmip.io.loading import Loaded
from rapmip.problem import keys
from rapmip.problem.advice import warnings_of
from rapmip.problem.kinds import AnyProblem
from rapmip.studies.axis import TARGETS, TIME, Axis, limited_by
from rapmip.studies.grid import Grid
from rapmip.studies.ranges import parse_values, quantity_of
from rapmip.studies.sweep import sweep_over

_TOP_LEVEL = keys.PROBLEM | keys.KNAPSACK | keys.INTEGER

Overrides = dict[str, Any]  # keywords of `load`


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=FROM:TO[:STEP]",
        help="a resource's limit or any key of --set, as in weight=159:191, pump.k=1,2 or "
        "mission_time=1y:5y:1y; twice for a grid",
    )
    add_plot_flag(parser)
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)
    add_batch_flags(parser)


def run(arguments: Namespace) -> int:
    """Solve for each value of the key that is varied, or for each pair of values."""
    varied = _varied(arguments)
    loaded, firsts = _load(arguments, varied)

    def read_again(settings: Mapping[str, object]) -> AnyProblem:
        changes = [_as_a_setting(key, value) for key, value in settings.items()]
        again = load_problem(arguments.file, arguments, _merged(firsts, *changes))
        loaded.files.extend(file for file in again.files if file not in loaded.files)
        return again.problem

    grid = Grid(loaded.problem, varied, read_again)
    check_plot(arguments, loaded)
    warn(warnings_of(grid.problem(0)))
    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    with batch_of(arguments, streamed=True) as batch:
        batch.journal = journal_of(arguments, loaded)
        results = sweep_over(grid, arguments.solver, keywords, batch)
    return finish(
        results, arguments, batch, write_more=lambda: write_plot(results, arguments, list(varied))
    )


def _varied(arguments: Namespace) -> dict[str, str]:
    """Each key of --vary, with the text of its values."""
    varied = {}
    for word in arguments.vary:
        [(key, text)] = pairs([word], "--vary", "weight=159:191").items()
        if key.replace("-", "_") in (*TARGETS, TIME, "max_components"):  # as the flags spell them
            key = key.replace("-", "_")
        if key in varied:
            raise InputError(f"--vary names {key} twice; list all its values in one, with commas")
        varied[key] = text
    if len(varied) > 2:
        raise InputError(f"a sweep varies one key or two, not {len(varied)}")
    if any(key in TARGETS for key in varied):  # in place of any other target
        for target in TARGETS:
            setattr(arguments, target, None)
    return varied


def _load(arguments: Namespace, varied: Mapping[str, str]) -> tuple[Loaded, Overrides]:
    """The problem at the first values, since the file may be complete only with them."""
    meanings = [_meanings(key, text) for key, text in varied.items()]
    errors = []
    for changes in product(*meanings):
        try:
            loaded = load_problem(arguments.file, arguments, _merged(*changes))
        except InputError as error:
            errors.append(error)
            continue
        is_a_resource_taken_for_a_key = any(
            limited_by(loaded.problem, key) == key and "limits" not in change and len(ways) > 1
            for key, change, ways in zip(varied, changes, meanings, strict=True)
        )
        if not is_a_resource_taken_for_a_key:
            return loaded, _merged(*changes)

    try:
        plain = load_problem(arguments.file, arguments)
    except InputError:
        raise errors[0] from None
    for key, text in varied.items():
        Axis(plain.problem, key, text)  # it has the better words for a key that cannot be swept
    raise errors[0]


def _meanings(key: str, text: str) -> list[Overrides]:
    """What a key at its first value may stand for, the likelier first."""
    is_a_setting = key in _TOP_LEVEL or "." in key
    first = parse_values(key, text, quantity_of(key) if is_a_setting else None)[0]
    if key in (*TARGETS, TIME):
        return [{key: first}]
    as_a_limit = {"limits": {key: first}}
    if is_a_setting:
        return [_as_a_setting(key, first), as_a_limit]
    return [as_a_limit]


def _as_a_setting(key: str, value: object) -> Overrides:
    """A top-level key goes by its name, so that it replaces its flag."""
    if key in _TOP_LEVEL:
        return {key: value}
    return {"set": {key: value}}


def _merged(*changes: Overrides) -> Overrides:
    merged: Overrides = {}
    for change in changes:
        for name, value in change.items():
            if name in ("limits", "set"):
                value = merged.get(name, {}) | value
            merged[name] = value
    return merged
