"""What a solver is given besides the problem, and what it gives back."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

from rapmip.errors import InputError, RapmipError, suggestion

# A design in the form that its kind of problem evaluates: a system's counts for each subsystem,
# the position of a knapsack's item in each group, or the values of an integer program's variables.
Solution = tuple[Any, ...]
Stats = dict[str, Any]  # plain data, as in JSON

T = TypeVar("T")

interrupt = threading.Event()  # set by Ctrl-C

_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


class Stop(StrEnum):
    """What can end a search from outside. Each value is the reason that a result gives."""

    TIME_LIMIT = "the time limit was reached"
    INTERRUPTED = "interrupted"
    OUT_OF_MEMORY = "the machine ran out of memory"
    OUT_OF_WORK = "it needs more work than --check auto allows; use --check always"


class Stopped(RapmipError):
    """A search must end before its proof. Its `reason` is a `Stop`, or a sentence of its own."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Log:
    """Where a solver's log goes: to the end of a file or, with no path, to standard error."""

    path: Path | None = None

    def write(self, text: str) -> None:
        """Add text, which brings its own line ends."""
        if self.path is None:
            sys.stderr.write(text)
            return
        with self.path.open("a", encoding="utf-8") as file:
            file.write(text)


@dataclass
class Run:
    """The settings and the clock of one solve."""

    deadline: float = math.inf  # on the clock of `time.monotonic`
    threads: int | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    cuts: bool = True
    presolve: bool = True
    progress: Callable[[str], None] | None = None
    log: Log | None = None
    incumbent: Solution | None = None  # the user's start: feasible, and perhaps far from the best
    start: Solution | None = None  # for a cross-check: the solution to find again, or to beat
    work_left: float = math.inf  # for a cross-check; a unit is one array row, about 0.1 us

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def stop_reason(self) -> Stop | None:
        """Why the search must end now, if it must."""
        if interrupt.is_set():
            return Stop.INTERRUPTED
        if time.monotonic() >= self.deadline:
            return Stop.TIME_LIMIT
        if self.work_left < 0:
            return Stop.OUT_OF_WORK
        return None

    def spend(self, work: float = 0) -> None:
        """Charge the work that is about to be done; raise `Stopped` if the search must end."""
        self.work_left -= work
        if reason := self.stop_reason:
            raise Stopped(reason)

    def report(self, message: str) -> None:
        """Tell the user how the search is going, if they asked."""
        if self.progress:
            self.progress(message)
        self.write_log(message)

    def write_log(self, message: str) -> None:
        """Add a line to the log, if there is one."""
        if self.log:
            self.log.write(f"{message}\n")

    def settings(self, solver: str, **defaults: Any) -> dict[str, Any]:
        """A native solver's options: the user's, read as the types of their defaults."""
        for key, value in self.options.items():
            if key not in defaults:
                fix = suggestion(key, defaults) if defaults else "it takes none"
                raise InputError(f"{solver} has no option {key!r}; {fix}")
            defaults[key] = typed_option(key, value, type(defaults[key]))
        return defaults


@dataclass
class Outcome:
    """What a solver found. `proven` with no solution means that the problem is infeasible."""

    solution: Solution | None = None
    proven: bool = False
    bound: float | None = None  # below the minimand of every feasible solution
    reason: str | None = None  # why there is no proof
    stats: Stats = field(default_factory=dict)
    gap: float = 0.0  # the share by which a proof lets a solution be beaten, if above 1e-9
    caveat: str | None = None  # how an option of the user's stands in the way of a proof
    as_asked: bool = False  # an option asked for this very solution, so no other may replace it
    solver: str | None = None  # the one that finished the search, if `auto` handed it over


def attempt(search: Callable[[], Outcome]) -> Outcome:
    """Run a search. One that stops before it has anything to show has an outcome too."""
    try:
        return search()
    except Stopped as stop:
        return Outcome(reason=stop.reason)
    except MemoryError:
        return Outcome(reason=Stop.OUT_OF_MEMORY)


def typed_option(key: str, value: object, kind: Callable[[str], T]) -> T:
    """An option's value as a `kind`, also where the command line gave it as text."""
    text = str(value).strip()
    try:
        if kind is bool:
            return kind("true" if _FLAGS[text.lower()] else "")
        return kind(text)
    except (KeyError, ValueError):
        words: dict[object, str] = {bool: "true or false", int: "a whole number"}
        raise InputError(
            f"option {key} must be {words.get(kind, 'a number')}, not {text!r}"
        ) from None


@contextmanager
def catching_interrupt() -> Iterator[None]:
    """Let Ctrl-C set `interrupt` while the block runs, and then put the old handler back."""
    previous = signal.getsignal(signal.SIGINT)
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or previous in (_on_interrupt, signal.SIG_IGN, None):
        yield
        return
    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        interrupt.clear()


def _on_interrupt(*_: object) -> None:
    interrupt.set()
