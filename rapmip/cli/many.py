"""The flags and the output of commands that run many solves."""

import hashlib
import io
import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rapmip.cli.arguments import load_problem, solver_keywords
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code
from rapmip.errors import InputError, printable
from rapmip.io.files import read_bytes
from rapmip.io.loading import Loaded
from rapmip.problem.results import Label, Results
from rapmip.run import INTERRUPTED

if TYPE_CHECKING:
    from rapmip.studies.batch import Batch

_MOST_JOBS = 1_024
# Every other flag may change an answer, and so makes --resume solve again. A row's label holds its solver
# in `compare`, and its value in `sweep`.
_NOT_SETTINGS = {"run", "file", "files", "vary", "json", "jsonl", "output", "plot", "report", "model"}
_NOT_SETTINGS |= {"jobs", "scheduler", "resume", "progress"}


def add_batch_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("many solves")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_jobs, default=1, metavar="N", help="local worker processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    group.add_argument("--resume", action="store_true", help="skip the rows in the journal beside -o FILE")
    group.add_argument("--progress", action="store_true", help="show the bar, also when not on a terminal")


def solve_files(arguments: Namespace) -> int:
    from rapmip.studies.many import solve_all

    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    with batch_of(arguments, streamed=True) as batch:
        problems = load_files(arguments, batch)
        results = solve_all(problems, arguments.solver, keywords, batch)
    return finish(results, arguments, batch)


@contextmanager
def batch_of(arguments: Namespace, streamed: bool) -> Iterator["Batch"]:
    """If `streamed`, --jsonl prints each row as soon as those before it are done."""
    from rapmip.studies.batch import Batch

    if arguments.resume and not arguments.output:
        raise InputError("--resume needs -o FILE, as in the run that it continues; the journal lies beside it")
    with ExitStack() as stack:
        batch = Batch(progress=arguments.progress or sys.stderr.isatty())
        batch.on_row = _Stream() if streamed and arguments.jsonl else None
        if arguments.scheduler or arguments.jobs > 1:
            from rapmip.studies.workers import Processes, cluster

            workers: Any = cluster(arguments.scheduler, _tell) if arguments.scheduler else Processes(arguments.jobs)
            batch.executor = stack.enter_context(workers)
        yield batch


def load_files(arguments: Namespace, batch: "Batch") -> list[tuple[str, Any]]:
    """Read all files before any is solved. Local workers help; a cluster may not see the files."""
    files: list[str] = arguments.files
    shared = batch.executor if not arguments.scheduler and all(map(os.path.isfile, files)) else None
    read = partial(load_problem, arguments=arguments)
    loaded = list(shared.map(read, files) if shared else map(read, files))
    add_journal(batch, arguments, dict(zip(files, loaded, strict=True)))
    return [(file, one.problem) for file, one in zip(files, loaded, strict=True)]


def add_journal(batch: "Batch", arguments: Namespace, loaded: Mapping[str | None, Loaded]) -> None:
    """Check the output's name, and keep a journal beside it. `loaded` goes by the `instance` of a label."""
    from rapmip.studies.journal import Journal

    if not arguments.output:
        return
    path = arguments.output.parent / f"{arguments.output.name}.journal"
    inputs = [file for one in loaded.values() for file in one.files]
    check_output(arguments.output, RESULT_SUFFIXES, inputs)
    check_output(path, [".journal"], inputs)
    settings = _settings(arguments)
    digests = {name: [_digest(file) for file in one.files] for name, one in loaded.items()}

    def inputs_of(label: Label) -> object:
        return [digests[None] if None in digests else digests[label["instance"]], settings]

    batch.journal = Journal(path, inputs_of, arguments.resume, _tell)


def finish(results: Results, arguments: Namespace, batch: "Batch") -> int:
    """Print and save the results, and give the exit code."""
    if isinstance(batch.on_row, _Stream):
        batch.on_row.waiting.clear()
        for index, row in enumerate(results[batch.on_row.printed :].to_dicts(), batch.on_row.printed):
            batch.on_row(index, row)
    with redirect_stdout(io.StringIO() if batch.on_row else sys.stdout):
        emit(results, arguments)
    if any(INTERRUPTED in (result.reason, result.check.get("reason")) for result in results):
        _tell("interrupted" + ("; add --resume to go on" if batch.journal else ""))
        return 1 if exit_code(results) == 1 else 4
    return 1 if any(result.stats.get("fault") for result in results) else exit_code(results)


class _Stream:
    def __init__(self) -> None:
        self.printed = 0
        self.waiting: dict[int, dict[str, Any]] = {}

    def __call__(self, index: int, row: dict[str, Any]) -> None:
        self.waiting[index] = row
        while self.printed in self.waiting:
            print(json.dumps(self.waiting.pop(self.printed)), flush=True)
            self.printed += 1


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_JOBS:
        raise ArgumentTypeError(f"give a whole number from 1 to {_MOST_JOBS:,}, not {text!r}")
    return int(text)


def _settings(arguments: Namespace) -> dict[str, Any]:
    """Flags that are unset are left out, so that a flag of a later release does not void old journals."""
    settings = {
        key: value
        for key, value in vars(arguments).items()
        if key not in _NOT_SETTINGS and value is not None and value is not False and value != []
    }
    for key in ("solver", "formulation"):
        if isinstance(settings.get(key), list):
            del settings[key]
    return settings


def _digest(file: Path) -> str:
    """A pipe cannot be read twice, so it counts as changed."""
    return hashlib.sha256(read_bytes(file) if file.is_file() else os.urandom(16)).hexdigest()


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr)
