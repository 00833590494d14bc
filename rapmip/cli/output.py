"""What commands print and save, and the exit code that goes with it."""

import json
import os
import shutil
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rapmip.errors import InputError, printable
from rapmip.io.files import write_text
from rapmip.problem.result import Result, design_rows
from rapmip.problem.results import Results

RESULT_SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".xlsx")
_EXIT = {"optimal": 0, "infeasible": 3, "feasible": 4, "unknown": 4}


def check_output(path: Path | None, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse before the work, not after it, a file that could not or must not be written."""
    if path is None:
        return
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and is never overwritten; choose another name")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if os.path.isdir(path) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is a folder, or in one that is read-only")


def emit(answer: Result | Results, arguments: Namespace) -> None:
    """Print an answer as the flags ask, and save it if they do."""
    results = [answer] if isinstance(answer, Result) else list(answer)
    for warning in dict.fromkeys([*answer.warnings, *(text for result in results for text in result.warnings)]):
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if arguments.json or arguments.jsonl:
        for reason in dict.fromkeys(result.reason for result in results if result.reason):
            print(printable(reason), file=sys.stderr)
    try:
        if arguments.output:
            save(answer, arguments.output)
    finally:  # a full disk must not lose the answer
        sys.stdout.write(_json(answer, arguments.jsonl) if arguments.json or arguments.jsonl else f"{answer}\n")


def save(answer: Result | Results, path: Path) -> None:
    if path.suffix.lower() in (".json", ".jsonl"):
        write_text(path, _json(answer, path.suffix.lower() == ".jsonl"))
        return
    from rapmip.io.table_writer import write_table

    if isinstance(answer, Result):
        if answer.design is None:
            print(f"warning: there is no design, so {path} was not written", file=sys.stderr)
        else:
            write_table(path, *design_rows(answer))
    else:
        rows = answer.to_rows()
        header = list(dict.fromkeys(key for row in rows for key in row))
        write_table(path, header, [[row.get(key) for key in header] for row in rows])


def exit_code(answer: Result | Results) -> int:
    results = [answer] if isinstance(answer, Result) else list(answer)
    if any(result.check["status"] == "disagrees" for result in results):
        return 1
    if isinstance(answer, Result):
        return _EXIT[answer.status]
    return 4 if any(_EXIT[result.status] == 4 for result in results) else 0


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """On a terminal, one line that shows the time and a solver's latest report once a solve grows long."""
    if not sys.stderr.isatty():
        yield None
        return
    started, done, latest = time.monotonic(), threading.Event(), ["solving"]

    def draw() -> None:
        while not done.wait(0.5):
            line = f"{time.monotonic() - started:5.1f} s  {printable(latest[0])}"
            print(f"\r\033[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        print("\r\033[K", end="", file=sys.stderr, flush=True)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield lambda message: latest.__setitem__(0, message)
    finally:
        done.set()
        drawing.join()


def _json(answer: Result | Results, lines: bool) -> str:
    data: Any = answer.to_dict() if isinstance(answer, Result) else answer.to_dicts()
    if lines:
        return "".join(json.dumps(row) + "\n" for row in (data if isinstance(data, list) else [data]))
    return json.dumps(data, indent=2) + "\n"
