"""The standard streams. A reader that goes away, as `head` does, must cost the user no file."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TextIO, cast

from rapmip.errors import printable

_warned: set[str] = set()  # by the command that is running


@contextmanager
def standard_streams() -> Iterator[None]:
    """Make both streams safe for one command: neither is missing, and a message never fails."""
    _warned.clear()
    with ExitStack() as stack:
        output, messages = sys.stdout, sys.stderr
        # Python has None for a stream that was closed before it started.
        if output is None:
            output = stack.enter_context(Path(os.devnull).open("w"))
        if messages is None:
            messages = stack.enter_context(Path(os.devnull).open("w"))
        for stream in (output, messages):
            # A name that the terminal cannot encode must not lose the answer.
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        stack.enter_context(redirect_stdout(output))
        stack.enter_context(redirect_stderr(cast(TextIO, _Forgiving(messages))))
        yield


def tell(message: str) -> None:
    """Show the user a line on standard error."""
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Show those of these warnings that this command has not shown yet."""
    for warning in warnings:
        if warning not in _warned:
            _warned.add(warning)
            tell(f"warning: {warning}")


def discard(stream: TextIO) -> None:
    """Send the rest of a broken stream nowhere, or Python would fail to flush it on exit."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Forgiving:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            discard(self._stream)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            discard(self._stream)

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)
