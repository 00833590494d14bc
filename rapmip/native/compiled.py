"""Numba compiles a kernel on its first call after installation, which takes seconds. A solve can still stop."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from rapmip.run import Run, Stopped


class _Abandoned(BaseException):
    """Not an `Exception`, which the compiler would take for a fault in the kernel."""


class _Watch(event.Listener):  # type: ignore[misc]
    def __init__(self, run: Run) -> None:
        self.run, self.thread = run, threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self.thread and (reason := self.run.stop_reason):
            raise _Abandoned(reason)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def stoppable_compilation(run: Run) -> Iterator[None]:
    """Raise `Stopped` between two passes of the compiler if the run must end."""
    try:
        with event.install_listener("numba:run_pass", _Watch(run)):
            yield
    except _Abandoned as abandoned:
        raise Stopped(str(abandoned)) from None
