"""The flags and the output of commands that run many solves."""

import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from rapmip.cli.arguments import load_problems, solver_keywords
from rapmip.cli.exits import Exit
from rapmip.cli.output import emit, exit_code
from rapmip.cli.streams import tell, warn
from rapmip.errors import InputError
from rapmip.io.loading import Loaded
from rapmip.problem.advice import warnings_of
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import stop_of
from rapmip.problem.results import Results
from rapmip.run import Stop

# A plain `solve` needs these flags, and should not pay for importing the studies.
if TYPE_CHECKING:
    from rapmip.studies.batch import Batch

_MOST_JOBS = 1_024

Read = list[tuple[str, Loaded]]  # problems, each with the name of its row


def add_batch_flags(parser: ArgumentParser) -> None:
    """Add the flags that say where the rows are solved, and whether to resume."""
    group = parser.add_argument_group("many solves")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_jobs, default=1, metavar="N", help="local worker processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    group.add_argument(
        "--resume", action="store_true", help="skip the rows in the journal beside -o FILE"
    )
    group.add_argument(
        "--progress", action="store_true", help="show the bar, also when not on a terminal"
    )


def solve_files(arguments: Namespace, read: Read | None = None) -> int:
    """Run `solve` as a batch, with a row for each problem. `read` spares a second reading."""
    from rapmip.studies.many import solve_all

    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    with batch_of(arguments, streamed=True) as batch:
        problems = load_files(arguments, batch, read)
        results = solve_all(problems, arguments.solver, keywords, batch)
    return finish(results, arguments, batch)


@contextmanager
def batch_of(arguments: Namespace, streamed: bool) -> Iterator["Batch"]:
    """The batch that the flags ask for. Its workers end with the block.

    If `streamed`, --jsonl prints each row as soon as those before it are done.
    """
    from rapmip.studies.batch import Batch

    if arguments.resume and not arguments.output:
        raise InputError(
            "--resume needs -o FILE, as in the run that it continues; the journal lies beside it"
        )
    batch = Batch(progress=arguments.progress or sys.stderr.isatty())
    if streamed and arguments.jsonl:
        has_files_to_write = bool(arguments.output or getattr(arguments, "plot", None))
        batch.on_row = _RowPrinter(has_files_to_write)
    with ExitStack() as stack:
        if arguments.scheduler:
            from rapmip.studies.workers import cluster

            batch.executor = stack.enter_context(cluster(arguments.scheduler, tell))
        elif arguments.jobs > 1:
            from rapmip.studies.workers import Processes

            batch.executor = stack.enter_context(Processes(arguments.jobs))
        yield batch


def load_files(
    arguments: Namespace, batch: "Batch", read: Read | None = None
) -> list[tuple[str, AnyProblem]]:
    """Read all files before any is solved, show their warnings, and give the batch its journal."""
    from rapmip.cli.resume import journal_of

    read = read or _read_files(arguments, batch)
    batch.journal = journal_of(arguments, dict(read))
    for _, loaded in read:
        warn(warnings_of(loaded.problem))
    return [(name, loaded.problem) for name, loaded in read]


def _read_files(arguments: Namespace, batch: "Batch") -> Read:
    """Local workers can help, but a cluster may not see the files, and no worker sees a pipe."""
    files: list[str] = arguments.files
    read_file = partial(load_problems, arguments=arguments)
    if batch.executor and not arguments.scheduler and all(map(os.path.isfile, files)):
        by_file = list(batch.executor.map(read_file, files))
    else:
        by_file = [read_file(file) for file in files]
    return [named for problems in by_file for named in problems]


def finish(
    results: Results,
    arguments: Namespace,
    batch: "Batch",
    write_more: Callable[[], None] | None = None,
) -> int:
    """Save and print the results, as `emit` does, and give the exit code."""
    print_answer = None
    if isinstance(batch.on_row, _RowPrinter):
        print_answer = partial(batch.on_row.print_the_rest, results)
    emit(results, arguments, write_more, print_answer)

    code = exit_code(results)
    if any(stop_of(result) is Stop.INTERRUPTED for result in results):
        tell("interrupted; add --resume to go on" if batch.journal else "interrupted")
        return Exit.FAULT if code == Exit.FAULT else Exit.NOT_PROVEN
    if any(result.stats.get("fault") for result in results):
        return Exit.FAULT
    return code


class _RowPrinter:
    """Prints rows as JSON lines in the order of the table, whatever the order of their arrival."""

    def __init__(self, has_files_to_write: bool) -> None:
        self.has_files_to_write = has_files_to_write
        self.printed = 0
        self.waiting: dict[int, Mapping[str, object]] = {}
        self.failure: OSError | None = None

    def __call__(self, index: int, row: Mapping[str, object]) -> None:
        if self.failure:
            return
        self.waiting[index] = row
        try:
            while self.printed in self.waiting:
                print(json.dumps(self.waiting.pop(self.printed)), flush=True)
                self.printed += 1
        except OSError as error:  # as under `| head`
            if not self.has_files_to_write:
                raise
            self.failure = error

    def print_the_rest(self, results: Results) -> None:
        """Print the rows that Ctrl-C kept from arriving, or raise the error that was held back."""
        if self.failure:
            raise self.failure
        for row in results[self.printed :].to_dicts():
            print(json.dumps(row))


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_JOBS:
        raise ArgumentTypeError(f"give a whole number from 1 to {_MOST_JOBS:,}, not {text!r}")
    return int(text)
