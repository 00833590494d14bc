"""The flags that several commands share, and what they turn into."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rapmip.errors import InputError
from rapmip.io.loading import Loaded, read
from rapmip.solving.request import CHECKS, FORMULATIONS

_OVERRIDES = {
    "min_reliability": ("R", "the reliability target"),
    "max_unreliability": ("Q", "the target, as an unreliability"),
    "max_components": ("N", "the default cap on each subsystem's count"),
    "mission_time": ("TIME", "such as '2 y', '90 d' or '5000 h'"),
    "measure": ("NAME", "reliability or availability"),
}


def add_problem_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the problem (these override the file)")
    group.add_argument("--limit", action="append", default=[], metavar="NAME=VALUE", help="may be repeated")
    group.add_argument("--minimize", metavar="RESOURCE", help="minimise it, under a reliability target")
    for key, (metavar, summary) in _OVERRIDES.items():
        group.add_argument("--" + key.replace("_", "-"), metavar=metavar, help=summary)
    group.add_argument("--format", choices=["mmkp"], help="read a knapsack benchmark file")


def add_solver_flags(parser: ArgumentParser, repeated: bool = False) -> None:
    """With `repeated`, --solver and --formulation gather lists."""
    action, default = ("append", None) if repeated else ("store", "auto")
    group = parser.add_argument_group("the solver")
    group.add_argument("--solver", action=action, default=default, metavar="NAME", help="see `rapmip solvers`")
    group.add_argument("--formulation", action=action, choices=FORMULATIONS, help="for a MIP solver")
    group.add_argument("--no-cuts", dest="cuts", action="store_false", help="no lifted cover cuts")
    group.add_argument("--no-presolve", dest="presolve", action="store_false", help="no reduced-cost presolve")
    group.add_argument("--check", choices=CHECKS, default="auto", help="the cross-check (default: %(default)s)")
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds for each solve")
    group.add_argument("--threads", type=int, metavar="N")
    group.add_argument("--option", action="append", default=[], metavar="KEY=VALUE", help="the solver's own")


def add_output_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    style = group.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print JSON and nothing else")
    style.add_argument("--jsonl", action="store_true", help="print one JSON result a line")
    group.add_argument("-o", "--output", type=Path, metavar="FILE", help="save as .json, .jsonl, .csv, .tsv or .xlsx")


def load_problem(file: str | Path, arguments: Namespace, extra: Mapping[str, Any] | None = None) -> Loaded:
    """Read a file with the flags' overrides, and a command's `extra` ones on top."""
    overrides = {key: value for key in _OVERRIDES if (value := getattr(arguments, key)) is not None}
    if arguments.minimize is not None:
        overrides["objective"] = f"min {arguments.minimize}"
    limits = pairs(arguments.limit, "--limit", "cost=100") | (extra or {}).get("limits", {})
    return read(file, arguments.format, {**overrides, **(extra or {}), **({"limits": limits} if limits else {})})


def solver_keywords(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `rapmip.solve`, other than `solver` and `formulation`."""
    keywords = {key: getattr(arguments, key) for key in ("check", "time_limit", "threads", "cuts", "presolve")}
    return keywords | {"options": pairs(arguments.option, "--option", "policy=B")}


def pairs(words: Sequence[str], flag: str, example: str) -> dict[str, str]:
    found = {}
    for word in words:
        name, _, value = word.rpartition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"{flag} needs a name and a value, such as {flag} {example}, not {word!r}")
        found[name.strip()] = value.strip()
    return found
