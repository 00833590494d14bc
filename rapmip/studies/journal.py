"""The record of finished rows that `--resume` reads. `docs/many-solves.md` gives the format."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rapmip.errors import InputError
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result, stop_of
from rapmip.problem.results import Label, is_saved_result, restored
from rapmip.run import Stop, interrupt
from rapmip.studies.corrections import REVISION, SavedRow, correction_for, recomputed

FORMAT = 1


@dataclass(frozen=True)
class Inputs:
    """All but the label that decides a row."""

    digests: Sequence[str]  # of the files that state the problem
    settings: Mapping[str, object]  # the flags that can change an answer, as plain data
    has_parts_list: bool = False


@dataclass(frozen=True)
class _Entry:
    result: Mapping[str, object]
    revision: int


class Journal:
    """A JSON object a line, only ever appended to, so that a crash tears at most the last line."""

    def __init__(
        self,
        path: Path,
        inputs_of: Callable[[Label], Inputs],
        resume: bool,
        tell: Callable[[str], None],
    ) -> None:
        """`tell` shows the user a message. Without `resume`, rows are recorded but not recalled."""
        self.path = path
        self.inputs_of = inputs_of
        self.resume = resume
        self.tell = tell
        self.is_writable = True

    def recall(
        self, labels: Sequence[Label], problem_at: Callable[[int], AnyProblem]
    ) -> dict[int, Result]:
        """The saved results that still answer these rows, by position."""
        if not self.resume:
            return {}
        entries = dict(self._entries())
        saved_labels = {_canonical(entry.result.get("label")) for entry in entries.values()}
        saved: dict[int, tuple[Inputs, _Entry]] = {}
        voided: list[str] = []  # the reason, for each row that is solved again
        for index, label in enumerate(labels):
            if entry := entries.get(self._key(label)):
                saved[index] = self.inputs_of(label), entry
            elif _canonical(label) in saved_labels:
                voided.append("the file or the settings changed")

        kept = _still_valid(saved, problem_at, voided)
        message = f"resuming: {len(kept)} of {len(labels)} rows are done"
        for reason in dict.fromkeys(voided):
            message += f"; {voided.count(reason)} are solved again, since {reason}"
        self.tell(message)
        return kept

    def record(self, row: Mapping[str, object], label: Label) -> None:
        """Append a result, as `--json` prints it. A failure to write is only a warning."""
        if not self.is_writable:
            return
        entry = {"format": FORMAT, "revision": REVISION, "key": self._key(label), "result": row}
        try:
            with self.path.open("a+b") as file:
                size = file.seek(0, os.SEEK_END)
                file.seek(max(size - 1, 0))
                last_line_is_torn = file.read(1) not in (b"", b"\n")
                if last_line_is_torn:
                    file.write(b"\n")
                file.write(json.dumps(entry).encode() + b"\n")
        except OSError as error:  # the results are still in memory, and are printed at the end
            self.is_writable = False
            self.tell(f"warning: {self.path}: {error.strerror}; --resume will not see further rows")

    def _key(self, label: Label) -> str:
        inputs = self.inputs_of(label)
        text = _canonical([[inputs.digests, inputs.settings], label])
        return hashlib.sha256(text.encode()).hexdigest()

    def _entries(self) -> Iterator[tuple[str, _Entry]]:
        """Each whole line with its key, in the order of writing."""
        try:
            with self.path.open("rb") as file:
                for line in file:
                    try:
                        entry = json.loads(line)
                        result = entry["result"]
                        if entry["format"] == FORMAT and is_saved_result(result):
                            yield str(entry["key"]), _Entry(result, int(entry.get("revision", 0)))
                    except (ValueError, LookupError, TypeError, RecursionError):
                        continue  # a torn line: its row is solved again
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None


def is_final(result: Result) -> bool:
    """Whether solving the row again with the same settings would be no use."""
    if "fault" in result.stats or "refused" in result.stats:
        return False
    if stop_of(result) in (Stop.INTERRUPTED, Stop.OUT_OF_MEMORY):
        return False
    # A solver that Ctrl-C has cut short may call that a failure of its own.
    return result.status in ("optimal", "infeasible") or not interrupt.is_set()


def _still_valid(
    saved: Mapping[int, tuple[Inputs, _Entry]],
    problem_at: Callable[[int], AnyProblem],
    voided: list[str],
) -> dict[int, Result]:
    """The rows that hold today, with fresh figures. The reason for each other joins `voided`."""
    fresh: dict[int, Result | None] = {}
    # For each set of files: whether every saved design still has its saved figures.
    reads_the_same: dict[tuple[str, ...], bool] = {}
    for index, (inputs, entry) in saved.items():
        if interrupt.is_set():
            return {}
        result = restored(entry.result, problem_at(index))
        fresh[index] = recomputed(result, entry.revision)
        if result.design is not None and entry.revision < REVISION:
            files = tuple(inputs.digests)
            reads_the_same[files] = reads_the_same.get(files, True) and fresh[index] is not None

    kept = {}
    for index, (inputs, entry) in saved.items():
        row = SavedRow(
            result=restored(entry.result, problem_at(index)),
            has_options=bool(inputs.settings.get("option")),
            has_parts_list=inputs.has_parts_list,
            designs_hold=reads_the_same.get(tuple(inputs.digests), False),
        )
        if correction := correction_for(row, entry.revision):
            voided.append(correction.reason)
        elif (kept_result := fresh[index]) is None:
            voided.append("the saved design no longer gives the saved figures")
        else:
            kept[index] = kept_result
    return kept


def _canonical(data: object) -> str:
    return json.dumps(data, sort_keys=True, default=str)
