"""The line on a terminal that shows that a long solve is still at work."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rapmip.errors import printable

_REDRAW_SECONDS = 0.5
_CLEAR_LINE = "\r\033[K"


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """On a terminal, a line with the time and a solver's latest report, once a solve grows long."""
    if not sys.stderr.isatty():
        yield None
        return
    started, done = time.monotonic(), threading.Event()
    latest = "solving"

    def report(message: str) -> None:
        nonlocal latest
        latest = message

    def draw() -> None:
        while not done.wait(_REDRAW_SECONDS):
            line = f"{time.monotonic() - started:5.1f} s  {printable(latest)}"
            width = shutil.get_terminal_size().columns - 1
            print(_CLEAR_LINE + line[:width], end="", file=sys.stderr, flush=True)
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield report
    finally:
        done.set()
        drawing.join()
