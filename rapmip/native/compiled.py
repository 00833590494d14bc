"""Numba compiles a kernel on its first call after installation, which takes seconds.

A solve can still stop meanwhile, and still runs where the compiled code cannot be kept.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar, cast

import numba
from numba.core import event

from rapmip.run import Run, Stopped

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def kernel(function: Kernel, **options: object) -> Kernel:
    """The function, compiled on its first call, and kept on disk if there is a place for it."""
    try:
        compiled = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # neither the package nor the home folder can be written
        compiled = numba.njit(nogil=True, **options)(function)
    return cast(Kernel, compiled)


class _Abandoned(BaseException):
    """Not an `Exception`, which the compiler would take for a fault in the kernel."""


class _Watch(event.Listener):  # type: ignore[misc]
    """Hears of each pass of the compiler, and abandons those of its own thread when it must."""

    def __init__(self, run: Run, cached_only: bool) -> None:
        self.run = run
        self.cached_only = cached_only
        self.thread = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        is_own_thread = threading.get_ident() == self.thread
        if is_own_thread and (self.run.stop_reason or self.cached_only):
            raise _Abandoned(self.run.stop_reason or "the kernel is not compiled yet")

    def on_end(self, _: event.Event) -> None:
        """Nothing to do, but Numba asks for the method."""


@contextmanager
def stoppable_compilation(run: Run, cached_only: bool = False) -> Iterator[None]:
    """Raise `Stopped` between two passes of the compiler if the run must end.

    With `cached_only`, raise it at the first pass.
    """
    try:
        with event.install_listener("numba:run_pass", _Watch(run, cached_only)):
            yield
    except _Abandoned as abandoned:
        raise Stopped(str(abandoned)) from None
