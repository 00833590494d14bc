"""The journal beside `-o FILE`, and what of a command decides whether its rows may be resumed."""

import hashlib
import os
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from rapmip.cli.output import RESULT_SUFFIXES, check_output
from rapmip.cli.streams import tell
from rapmip.io.files import read_bytes
from rapmip.io.loading import Loaded
from rapmip.io.sources import TABLE_SUFFIXES
from rapmip.problem.results import Label
from rapmip.studies.journal import Inputs, Journal

# Every other flag may change an answer, and so makes --resume solve again.
_NOT_SETTINGS = {
    *("run", "defaults"),  # the command itself
    *("file", "files", "vary", "repeats", "variant"),  # a row's digests and label hold these
    *("json", "jsonl", "output", "plot", "report", "model", "log", "latex"),
    *("jobs", "scheduler", "resume", "progress"),
}
# The keys of format 1 hold these even at their defaults.
_ALWAYS_SETTINGS = {"solver", "check", "cuts", "presolve"}
_MAY_NAME_FILES = ("solver", "formulation", "start")


def journal_of(arguments: Namespace, loaded: Mapping[str, Loaded] | Loaded) -> Journal | None:
    """Check the output's name, and give the journal beside it. Without `-o` there is none.

    `loaded` is the one problem of a sweep, or maps the `instance` of each label to its problem.
    """
    if not arguments.output:
        return None
    by_instance = {"": loaded} if isinstance(loaded, Loaded) else loaded
    files = {file for one in by_instance.values() for file in one.files}
    path = arguments.output.parent / f"{arguments.output.name}.journal"
    starts = [Path(arguments.start)] if arguments.start else []
    check_output(arguments.output, RESULT_SUFFIXES, [*files, *starts])
    check_output(path, [".journal"], files)

    settings = _settings(arguments)
    digests = {file: _digest(file) for file in files}
    variants = dict(getattr(arguments, "variant", None) or ())
    users_files = {
        name: _digest(Path(name))
        for flags in (vars(arguments), *variants.values())
        for name in _users_files(flags)
    }
    inputs = {
        instance: Inputs([digests[file] for file in one.files], settings, _has_parts_list(one))
        for instance, one in by_instance.items()
    }

    def inputs_of(label: Label) -> Inputs:
        stated = inputs["" if isinstance(loaded, Loaded) else label["instance"]]
        variant = variants.get(label.get("variant"), {})
        method = {**vars(arguments), **variant, **label}
        names = [method[key] for key in _MAY_NAME_FILES]
        own = dict(settings)
        if contents := [users_files[name] for name in names if name in users_files]:
            own["contents"] = contents
        if variant:
            own["variant"] = variant
        return replace(stated, settings=own)

    return Journal(path, inputs_of, arguments.resume, tell)


def _settings(arguments: Namespace) -> dict[str, object]:
    """The flags that can change an answer.

    One at its default is left out, so that the flags of a later release void no journal.
    """
    settings: dict[str, object] = {}
    for key, value in vars(arguments).items():
        is_in_the_label = key in ("solver", "formulation") and isinstance(value, list)  # compare
        if key in _NOT_SETTINGS or is_in_the_label:
            continue
        if key in _ALWAYS_SETTINGS:
            if value:
                settings[key] = value
        elif value != arguments.defaults.get(key):
            settings[key] = value
    return settings


def _users_files(flags: Mapping[str, object]) -> list[str]:
    """The start, and the Python files among the solvers and formulations."""
    names: list[str] = []
    for given in (flags.get("solver"), flags.get("formulation")):
        names += given if isinstance(given, list) else [str(given)]
    files = [name for name in names if name.lower().endswith(".py")]
    if start := flags.get("start"):
        files.append(str(start))
    return files


def _has_parts_list(loaded: Loaded) -> bool:
    is_named_by_the_instance = len(loaded.files) > 1
    return is_named_by_the_instance or any(
        file.suffix.lower() in TABLE_SUFFIXES for file in loaded.files
    )


def _digest(file: Path) -> str:
    """Of a file's bytes. A pipe cannot be read twice, so it counts as changed."""
    if not file.is_file():
        return os.urandom(32).hex()
    return hashlib.sha256(read_bytes(file)).hexdigest()
