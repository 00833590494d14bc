"""The flags that several commands share, and what they turn into."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rapmip.errors import InputError
from rapmip.io import yaml_reader
from rapmip.io.loading import Loaded, read, read_all
from rapmip.io.located import forget_places
from rapmip.io.rules import ADDED
from rapmip.problem import keys
from rapmip.solving.request import CHECKS, FORMULATIONS

# The top-level keys that have a flag of the same name, and what stands for their value in the help.
_PROBLEM_FLAGS = {
    "min_reliability": "R",
    "max_unreliability": "Q",
    "min_availability": "A",
    "max_components": "N",
    "mission_time": "TIME",
    "measure": "NAME",
}
_READING_FLAGS = {"rows": "KIND", "sheet": "NAME", "decimal": "MARK", "encoding": "NAME"}
_ASSIGNMENT = re.compile(r"""((?:(?<![^.])"[^"]*"|(?<![^.])'[^']*'|[^=])*+)=(.*)""", re.DOTALL)


def add_problem_flags(parser: ArgumentParser) -> None:
    """The flags that say how to read a file, and those that override what it says."""
    group = parser.add_argument_group("the problem (these override the file)")
    group.add_argument(
        "--limit", action="append", default=[], metavar="NAME=VALUE", help="may be repeated"
    )
    group.add_argument(
        "--constraint",
        action="append",
        default=[],
        metavar="TEXT",
        help="add one, as in 'count(pump, A) <= 4'; may be repeated",
    )
    group.add_argument(
        "--minimize",
        metavar="SUM",
        help="a resource or a sum, under a target; or as in 'cost + 4000*unreliability'",
    )
    for name, metavar in _PROBLEM_FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), metavar=metavar, help=_help(name))
    examples = "any key, as in k=2, pump.k=2 or '*.A.mtbf=5 y'; may be repeated"
    group.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=examples)

    group = parser.add_argument_group("reading the file")
    examples = "what a column of the parts list holds, as in 'mtbf [kh]=Life'; may be repeated"
    group.add_argument("--column", action="append", default=[], metavar="KEY=HEADER", help=examples)
    for name, metavar in _READING_FLAGS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=_help(name))
    group.add_argument("--format", choices=["mmkp"], help="read a knapsack benchmark file")
    group.add_argument(
        "--problem",
        type=int,
        metavar="N",
        help="one problem of a benchmark file that holds several",
    )


def add_solver_flags(parser: ArgumentParser, repeated: bool = False) -> None:
    """With `repeated`, --solver and --formulation gather lists."""
    action, default = ("append", None) if repeated else ("store", "auto")
    group = parser.add_argument_group("the solver")
    group.add_argument(
        "--solver",
        action=action,
        default=default,
        metavar="NAME",
        help="see `rapmip solvers`; or FILE.py, with a function solve(problem, time_limit)",
    )
    group.add_argument(
        "--formulation",
        action=action,
        metavar="NAME",
        help=f"{', '.join(FORMULATIONS)}; or FILE.py, with a function build(problem)",
    )
    group.add_argument("--no-cuts", dest="cuts", action="store_false", help="no lifted cover cuts")
    group.add_argument(
        "--no-presolve", dest="presolve", action="store_false", help="no reduced-cost presolve"
    )
    group.add_argument(
        "--check", choices=CHECKS, default="auto", help="the cross-check (default: %(default)s)"
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds for each solve")
    group.add_argument("--threads", type=int, metavar="N")
    group.add_argument(
        "--option", action="append", default=[], metavar="KEY=VALUE", help="the solver's own"
    )
    group.add_argument("--start", metavar="FILE", help="a design or a saved result, to be beaten")
    group.add_argument(
        "--log", nargs="?", const=True, metavar="FILE", help="the solver's log (default: stderr)"
    )
    group.add_argument("--seed", type=int, metavar="N", help="for a solver of your own")


def add_output_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    style = group.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print JSON and nothing else")
    style.add_argument("--jsonl", action="store_true", help="print one JSON result a line")
    group.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="save as .json, .jsonl, .csv, .tsv or .xlsx",
    )


def load_problem(
    file: str | Path, arguments: Namespace, extra: Mapping[str, Any] | None = None
) -> Loaded:
    """Read a file's one problem with the flags' overrides, and a command's `extra` ones on top."""
    return read(file, arguments.format, problem_keywords(arguments, extra), arguments.problem)


def load_problems(file: str, arguments: Namespace) -> list[tuple[str, Loaded]]:
    """The problems of a file, each with a name: the file's, or `FILE#2` where it holds several."""
    if arguments.format is None or arguments.problem is not None:
        return [(file, load_problem(file, arguments))]
    problems = read_all(file, arguments.format, problem_keywords(arguments))
    if len(problems) == 1:
        return [(file, loaded) for loaded in problems.values()]
    return [(f"{file}#{number}", loaded) for number, loaded in problems.items()]


def problem_keywords(
    arguments: Namespace, extra: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The keywords of `rapmip.load` that the flags stand for, with `extra` ones on top."""
    flags = (*_PROBLEM_FLAGS, *_READING_FLAGS)
    keywords = {name: value for name in flags if (value := getattr(arguments, name)) is not None}
    if arguments.minimize is not None:
        keywords["objective"] = f"min {arguments.minimize}"
    if arguments.constraint:
        keywords[ADDED] = arguments.constraint
    mappings = {
        "limits": pairs(arguments.limit, "--limit", "cost=100"),
        "columns": _columns(arguments.column),
        "set": _settings(arguments.set),
    }
    keywords |= extra or {}
    for name, entries in mappings.items():
        if entries:
            keywords[name] = entries | keywords.get(name, {})
    return keywords


def solver_keywords(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `rapmip.solve`, other than `solver` and `formulation`."""
    keywords = {
        key: getattr(arguments, key)
        for key in ("check", "time_limit", "threads", "cuts", "presolve", "start", "log", "seed")
    }
    return keywords | {"options": pairs(arguments.option, "--option", "policy=B")}


def pairs(words: Sequence[str], flag: str, example: str) -> dict[str, str]:
    """The names and values of a repeated flag. A name may hold `=`, and its last value counts."""
    found = {}
    for word in words:
        name, _, value = word.replace("\uff1d", "=").rpartition("=")
        if not name.strip() or not value.strip():
            raise InputError(
                f"{flag} needs a name and a value, such as {flag} {example}, not {word!r}"
            )
        found[name.strip()] = value.strip()
    return found


def _help(name: str) -> str:
    """A key's description in the style of the other flags, with its choices."""
    key = keys.PROBLEM[name]
    text = key.description[0].lower() + key.description[1:].rstrip(".")
    if key.type.choices:
        text += ": " + " or ".join(map(repr, key.type.choices))
    return text


def _assignment(word: str, flag: str, example: str) -> tuple[str, str]:
    """What stands before and after the first `=` that is not in a quoted name."""
    match = _ASSIGNMENT.fullmatch(word if "=" in word else word.replace("\uff1d", "="))
    if match is None or not match[1].strip() or not match[2].strip():
        raise InputError(f"{flag} needs a key and a value, such as {flag} {example}, not {word!r}")
    return match[1].strip(), match[2].strip()


def _columns(words: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for word in words:
        key, header = _assignment(word, "--column", "mtbf=Life")
        if columns.setdefault(key, header) != header:
            raise InputError(f"--column gives {key} both {columns[key]!r} and {header!r}; keep one")
    return columns


def _settings(words: Sequence[str]) -> dict[str, object]:
    """A list, a mapping, quoted text and null are read as in a file. Anything else is text."""
    settings: dict[str, object] = {}
    for word in words:
        path, text = _assignment(word, "--set", "pump.k=2")
        settings.pop(path, None)  # they apply in order
        if text == "null":
            settings[path] = None
        elif text[0] in "[{\"'\uff3b\uff5b":
            source = f"--set {path}"
            settings[path] = yaml_reader.parse_as_plain(text, source) or yaml_reader.parse(
                text, source
            )
            forget_places(settings[path])
        else:
            settings[path] = text
    return settings
