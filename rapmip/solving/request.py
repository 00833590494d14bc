"""The keywords that every solve shares, validated."""

import math
import numbers
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rapmip import values
from rapmip.errors import InputError, shown
from rapmip.run import Run

FORMULATIONS = ("mckp", "configurations", "tangent", "minlp")
CHECKS = ("auto", "always", "never")


@dataclass(frozen=True)
class Request:
    """What a user asked of one solve."""

    solver: str
    formulation: str | None
    check: str
    run: Run
    started: float  # on the clock of `time.monotonic`


def request_of(
    solver: str = "auto",
    *,
    formulation: str | None = None,
    check: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    options: Mapping[str, object] | None = None,
    cuts: bool = True,
    presolve: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Request:
    """Validate the keywords of `solve`, and start the clock."""
    started = time.monotonic()
    if time_limit is not None and not (
        isinstance(time_limit, numbers.Real) and float(time_limit) >= 0
    ):
        raise InputError(
            f"the time limit must be a number of seconds, 0 or more, not {shown(time_limit)}"
        )
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options must be a mapping, not {shown(options)}")
    if progress and not callable(progress):
        raise InputError(
            f"progress must be a function that takes a line of text, such as print, not {shown(progress)}"
        )
    if threads is not None and (threads := values.count(threads, "threads", least=1)) > 1024:
        raise InputError("threads is above the limit of 1,024")
    run = Run(
        deadline=started + (math.inf if time_limit is None else float(time_limit)),
        threads=threads,
        options=options or {},
        cuts=truth(cuts, "cuts"),
        presolve=truth(presolve, "presolve"),
        progress=progress,
    )
    if formulation is not None:
        formulation = values.one_of(formulation, "formulation", FORMULATIONS)
    return Request(solver, formulation, values.one_of(check, "check", CHECKS), run, started)


def truth(value: object, name: str) -> bool:
    """A keyword that is on or off. Text is refused, since Python takes "no" for true."""
    if value is None:
        return False
    is_numpy_bool = isinstance(value, np.bool_)
    if not (is_numpy_bool or isinstance(value, numbers.Real)) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)
