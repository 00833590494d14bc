"""What commands print and save, and the exit code that goes with it."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.cli.exits import Exit
from rapmip.cli.streams import tell, warn
from rapmip.errors import InputError
from rapmip.io.files import require_writable, write_text
from rapmip.problem.result import Result
from rapmip.problem.results import Results

if TYPE_CHECKING:
    from rapmip.studies.sensitivity.table import Sensitivity

RESULT_SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".xlsx")
_LONG_LIST = 2_000  # results

Answer = Result | Results


def check_output(path: Path | None, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse before the work, not after it, a file that could not or must not be written."""
    if path is None:
        return
    if os.path.exists(path) and any(
        os.path.exists(source) and path.samefile(source) for source in inputs
    ):
        raise InputError(f"{path} is an input, and is never overwritten; choose another name")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if os.path.isdir(path) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is a folder, or in one that is read-only")
    require_writable(path)


def emit(
    answer: Answer,
    arguments: Namespace,
    write_more: Callable[[], None] | None = None,
    print_answer: Callable[[], None] | None = None,
) -> None:
    """Save an answer if the flags ask for that, and only then print it.

    `write_more` writes the command's other file, such as a plot. `print_answer` replaces the usual
    printing. Each step runs even if one before it fails, so that a full disk loses no answer.
    """
    results = _results_of(answer)
    warn(answer.warnings)
    for result in results:
        warn(result.warnings)
    if arguments.json or arguments.jsonl:
        for reason in dict.fromkeys(result.reason for result in results if result.reason):
            tell(reason)

    _deliver(answer, arguments, write_more, print_answer)


def emit_table(table: "Sensitivity", arguments: Namespace, write_more: Callable[[], None]) -> None:
    """As `emit`, for the records of a sensitivity study."""
    _deliver(table, arguments, write_more, None)


def save(answer: "Answer | Sensitivity", path: Path) -> None:
    """Write an answer in the format that the suffix names."""
    suffix = path.suffix.lower()
    if suffix in (".json", ".jsonl"):
        write_text(path, _json(answer, one_a_line=suffix == ".jsonl"))
        return
    from rapmip.io.table_writer import write_table

    if not isinstance(answer, Result):
        rows = answer.to_rows()
        header = list(dict.fromkeys(key for row in rows for key in row))
        write_table(path, header, [[row.get(key) for key in header] for row in rows])
    elif answer.design is None:
        warn([f"there is no design, so {path} was not written"])
    else:
        from rapmip.report.bill import write_bill

        write_bill(answer, path)


def exit_code(answer: Answer) -> Exit:
    """Among several results, an infeasible one is an answer like any other."""
    results = _results_of(answer)
    if any(result.check["status"] == "disagrees" for result in results):
        return Exit.FAULT
    if any(result.status in ("feasible", "unknown") for result in results):
        return Exit.NOT_PROVEN
    if isinstance(answer, Result) and answer.status == "infeasible":
        return Exit.INFEASIBLE
    return Exit.DONE


def _deliver(
    answer: "Answer | Sensitivity",
    arguments: Namespace,
    write_more: Callable[[], None] | None,
    print_answer: Callable[[], None] | None,
) -> None:
    with ExitStack() as steps:  # they run from the last to the first
        steps.callback(print_answer or (lambda: sys.stdout.write(_text(answer, arguments))))
        if write_more:
            steps.callback(write_more)
        if arguments.output:
            steps.callback(save, answer, arguments.output)


def _results_of(answer: Answer) -> list[Result]:
    if isinstance(answer, Result):
        return [answer]
    return list(answer)


def _text(answer: "Answer | Sensitivity", arguments: Namespace) -> str:
    if arguments.json or arguments.jsonl:
        return _json(answer, one_a_line=arguments.jsonl)
    return f"{answer}\n"


def _json(answer: "Answer | Sensitivity", one_a_line: bool) -> str:
    if isinstance(answer, Result):
        return json.dumps(answer.to_dict(), indent=None if one_a_line else 2) + "\n"
    if one_a_line:
        return "".join(json.dumps(row) + "\n" for row in _dicts(answer))
    if len(answer) > _LONG_LIST:  # indenting takes many times as long, and nobody reads so many
        return "[\n" + ",\n".join(map(json.dumps, _dicts(answer))) + "\n]\n"
    return json.dumps(answer.to_dicts(), indent=2) + "\n"


def _dicts(answer: "Results | Sensitivity") -> Iterator[object]:
    """Those of `to_dicts`, a few at a time: all of a long frontier's would fill the memory."""
    if not isinstance(answer, Results) or len(answer) <= _LONG_LIST:
        yield from answer.to_dicts()
        return
    for start in range(0, len(answer), _LONG_LIST):
        yield from answer[start : start + _LONG_LIST].to_dicts()
