"""A function of the user's, given as itself or as a Python file, and how it is called safely."""

import ctypes
import os
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Callable, Collection
from concurrent.futures import Future
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

from rapmip.errors import InputError, SolverError
from rapmip.run import Run, Stop, Stopped, interrupt

# A solver or a formulation as users name it: one of ours, a function, or the path of a Python file.
Method: TypeAlias = "str | os.PathLike[str] | Callable[..., object] | UsersFunction"

_POLL_SECONDS = 0.02
GRACE_SECONDS = 1.0  # past the time limit, for a method that looks at the clock only now and then

T = TypeVar("T")


@dataclass(frozen=True)
class UsersFunction:
    """A user's solver or formulation. A file is run anew for each call."""

    name: str  # as results show it
    source: Callable[..., object] | Path
    entry: str  # the function that a file must define

    def load(self) -> Callable[..., object]:
        """The function itself. Raises `InputError` if a file fails, or does not define it."""
        if not isinstance(self.source, Path):
            return self.source
        try:
            with redirect_stdout(sys.stderr) if _is_main_thread() else ExitStack():
                names = runpy.run_path(str(self.source), run_name=self.source.stem)
        except (Exception, SystemExit) as error:
            raise InputError(self._described(error)) from error
        function: object = names.get(self.entry)
        if not callable(function):
            raise InputError(f"{self.source} must define a function named {self.entry}")
        return function

    def call(self, run: Run, work: Callable[[], T]) -> T:
        """Do work that calls the loaded function, for no longer than the run allows.

        Raises
        ------
        SolverError
            If the work raises anything. The message names the user's line.
        Stopped
            If it overruns the time limit, or on Ctrl-C.
        """
        with ExitStack() as stack:
            if isinstance(self.source, Path) and _is_main_thread():
                stack.enter_context(redirect_stdout(sys.stderr))  # which may be for JSON alone
            answer = _in_time(work, run.deadline + GRACE_SECONDS)
        if error := answer.exception():
            raise SolverError(self._described(error)) from error
        return answer.result()

    def _described(self, error: BaseException) -> str:
        """An error with the last line of the user's file that it passed through."""
        file: object = self.source
        if not isinstance(file, Path):
            file = getattr(getattr(self.source, "__code__", None), "co_filename", None)
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{self.name}, line {line}" if line else self.name
        return f"{place}: {type(error).__name__}: {error}"


def users_function(given: object, entry: str, taken: Collection[str]) -> UsersFunction | None:
    """The function or the file that a keyword gives, or None if it gives neither.

    A function that is called like one of the `taken` names gets brackets, to tell the two apart.
    """
    if isinstance(given, UsersFunction):
        return given
    if callable(given):
        named = given.func if isinstance(given, partial) else given
        name = getattr(named, "__name__", type(named).__name__)
        if name in taken:
            name += "()"
        return UsersFunction(name, given, entry)
    is_file_name = isinstance(given, str) and given.lower().endswith(".py")
    if isinstance(given, str | os.PathLike) and (is_file_name or not isinstance(given, str)):
        if not os.path.isfile(given):
            raise InputError(f"{given}: cannot be read: there is no such file")
        return UsersFunction(os.fspath(given), Path(given), entry)
    return None


def _is_main_thread() -> bool:
    """Standard output belongs to the whole process, so no other thread may redirect it."""
    return threading.current_thread() is threading.main_thread()


def _in_time(work: Callable[[], T], deadline: float) -> Future[T]:
    """The value or the error of the work, which runs in a thread so that it can be left behind."""
    answer: Future[T] = Future()

    def serve() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    while thread.is_alive() and not interrupt.is_set() and time.monotonic() < deadline:
        thread.join(_POLL_SECONDS)
    if answer.done():
        return answer
    # This ends the thread at its next line of Python, so that it slows no later solve.
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
    )
    raise Stopped(Stop.INTERRUPTED if interrupt.is_set() else Stop.TIME_LIMIT)
