"""The record of finished rows that `--resume` reads. `docs/many-solves.md` gives the format."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rapmip.errors import InputError
from rapmip.problem.results import Label, is_saved_result

FORMAT = 1


class Journal:
    """A JSON object a line, only ever appended to, so that a crash can tear at most the last line."""

    def __init__(
        self, path: Path, inputs: Callable[[Label], object], resume: bool, tell: Callable[[str], None]
    ) -> None:
        """`inputs` gives, as plain data, all but the label that decides a row: its files and settings."""
        self.path, self.inputs, self.resume, self.tell = path, inputs, resume, tell
        self.is_writable = True

    def recall(self, labels: Sequence[Label]) -> dict[int, Mapping[str, Any]]:
        """The saved results that answer these rows, by position."""
        if not self.resume:
            return {}
        saved = dict(self._entries())
        found = {i: saved[key] for i, label in enumerate(labels) if (key := self._key(label)) in saved}
        alike = {_canonical(result.get("label")) for result in saved.values()}
        stale = sum(i not in found and _canonical(label) in alike for i, label in enumerate(labels))
        changed = f"; {stale} are solved again, since the file or the settings changed" if stale else ""
        self.tell(f"resuming: {len(found)} of {len(labels)} rows are done{changed}")
        return found

    def record(self, result: Mapping[str, Any]) -> None:
        if not self.is_writable:
            return
        line = json.dumps({"format": FORMAT, "key": self._key(result["label"]), "result": result}) + "\n"
        try:
            with self.path.open("a+b") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                is_torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * is_torn + line.encode())
        except OSError as error:  # the results are still in memory, and are printed at the end
            self.is_writable = False
            self.tell(f"warning: {self.path}: {error.strerror}; --resume will not see further rows")

    def _key(self, label: Label) -> str:
        return hashlib.sha256(_canonical([self.inputs(label), label]).encode()).hexdigest()

    def _entries(self) -> Iterator[tuple[str, Mapping[str, Any]]]:
        try:
            with self.path.open("rb") as file:
                for line in file:
                    try:
                        entry = json.loads(line)
                        if entry["format"] == FORMAT and is_saved_result(entry["result"]):
                            yield str(entry["key"]), entry["result"]
                    except (ValueError, LookupError, TypeError, RecursionError):
                        continue  # a torn line: its row is solved again
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None


def _canonical(data: object) -> str:
    return json.dumps(data, sort_keys=True)
