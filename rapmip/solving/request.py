"""The keywords that every solve shares, validated."""

import math
import numbers
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rapmip import values
from rapmip.errors import InputError, inside, shown
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.run import Log, Run
from rapmip.solving.registry import SOLVERS
from rapmip.solving.users import Method, UsersFunction, users_function

FORMULATIONS = ("mckp", "configurations", "tangent", "minlp")
CHECKS = ("auto", "always", "never")
SEED_IS_THE_USERS = "seed is for a solver of your own; give ours their seeds in options"

_MOST_THREADS = 1_024
_LARGEST_SEED = 2**31 - 1
# A log is appended to, which would spoil a file of these kinds.
_NOT_LOGS = (".yaml", ".yml", ".json", ".jsonl", ".csv", ".tsv", ".xlsx", ".py", ".journal")


@dataclass(frozen=True)
class Request:
    """What a user asked of one solve."""

    solver: str
    formulation: str | None
    check: str
    run: Run
    started: float  # on the clock of `time.monotonic`
    users_solver: UsersFunction | None = None  # `solver` is then its name
    users_formulation: UsersFunction | None = None  # `formulation` is then its name
    seed: int | None = None  # for a user's solver
    repeat: int | None = None  # in a comparison: which run of its method this is, from 1
    start: object = None  # as it was given, until `for_problem` has read it
    warnings: tuple[str, ...] = ()

    def for_problem(self, problem: AnyProblem) -> "Request":
        """The request with its start read, as `run.incumbent`, or as a warning if it is of no use.

        A start that breaks a rule is no error, since it may suit the other rows of a study.
        """
        if self.start is None:
            return self
        from rapmip.io.design_reader import read_solution

        with inside("start"):
            solution = read_solution(problem, self.start)
        if violations := instance_of(problem).evaluate(solution).violations:
            warning = f"the start was not used, since it is not feasible: {violations[0]}"
            return replace(self, start=None, warnings=(*self.warnings, warning))
        return replace(self, start=None, run=replace(self.run, incumbent=solution))

    def without_a_mip(self, solver: str) -> "Request":
        """The request for a solver that is no MIP solver, with a warning for each idle switch."""
        switches = {"the cuts": self.run.cuts, "the presolve": self.run.presolve}
        idle = [
            f"turning off {step} has no effect on {solver}; it needs a MIP solver, such as highs"
            for step, is_on in switches.items()
            if not is_on
        ]
        return replace(self, warnings=(*self.warnings, *idle))


def request_of(
    solver: Method = "auto",
    *,
    formulation: "Method | None" = None,
    check: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    options: Mapping[str, object] | None = None,
    cuts: bool = True,
    presolve: bool = True,
    progress: Callable[[str], None] | None = None,
    start: object = None,
    log: str | os.PathLike[str] | bool | None = None,
    seed: int | None = None,
) -> Request:
    """Validate the keywords of `solve`, and start the clock."""
    started = time.monotonic()
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options must be a mapping, not {shown(options)}")
    if progress and not callable(progress):
        raise InputError(
            "progress must be a function that takes a line of text, such as print, "
            f"not {shown(progress)}"
        )
    run = Run(
        deadline=started + _seconds(time_limit),
        threads=_whole(threads, "threads", least=1, most=_MOST_THREADS),
        options=options or {},
        cuts=truth(cuts, "cuts"),
        presolve=truth(presolve, "presolve"),
        progress=progress,
        log=_log(log),
    )
    solver_name, users_solver = solver_of(solver)
    formulation_name, users_formulation = formulation_of(formulation)
    if seed is not None and not users_solver:
        raise InputError(SEED_IS_THE_USERS)
    return Request(
        solver_name,
        formulation_name,
        values.one_of(check, "check", CHECKS),
        run,
        started,
        users_solver=users_solver,
        users_formulation=users_formulation,
        seed=seed_of(seed),
        start=start,
    )


def solver_of(given: object) -> tuple[str, UsersFunction | None]:
    """The name of a solver, and the user's function if it is one."""
    if function := users_function(given, "solve", taken=["auto", *SOLVERS]):
        return function.name, function
    if not isinstance(given, str):
        raise InputError(
            f"solver must be a name such as 'highs', a function or FILE.py, not {shown(given)}"
        )
    return given, None


def formulation_of(given: object) -> tuple[str | None, UsersFunction | None]:
    """The name of a formulation, and the user's function if it is one."""
    if given is None:
        return None, None
    if function := users_function(given, "build", taken=FORMULATIONS):
        return function.name, function
    return values.one_of(given, "formulation", FORMULATIONS), None


def seed_of(given: object) -> int | None:
    """The seed for a user's solver, if one is given."""
    return _whole(given, "seed", least=0, most=_LARGEST_SEED)


def truth(value: object, name: str) -> bool:
    """A keyword that is on or off. Text is refused, since Python takes "no" for true."""
    if value is None:
        return False
    is_numpy_bool = isinstance(value, np.bool_)
    if not (is_numpy_bool or isinstance(value, numbers.Real)) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def _seconds(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, numbers.Real) and float(time_limit) >= 0):
        raise InputError(
            f"the time limit must be a number of seconds, 0 or more, not {shown(time_limit)}"
        )
    return float(time_limit)


def _whole(value: object, name: str, least: int, most: int) -> int | None:
    if value is None:
        return None
    number = values.whole(value, name, least=least)
    if number > most:
        raise InputError(f"{name} is above the limit of {most:,}")
    return number


def _log(given: object) -> Log | None:
    """Where the log goes. A file is opened once here, so that a bad path stops no solve halfway."""
    if given is None or given is False:
        return None
    if given is True:
        return Log()
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"log must be a path, or True for standard error, not {shown(given)}")
    path = Path(given)
    if path.suffix.lower() in _NOT_LOGS:
        raise InputError(f"{path}: a log would spoil a {path.suffix} file; name it as in solve.log")
    try:
        path.open("a").close()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be written: {cause}") from None
    return Log(path)
