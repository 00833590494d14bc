"""One call of a solver through Pyomo, and what it reported, in plain numbers.

The traps that it guards against:

- Pyomo redirects the process's standard output during a solve. With solves in several threads,
  the output is lost for good or the solves stall, so they take turns.
- Left to load a solution itself, each solver reacts in its own way to there being none.
- Pyomo logs to standard output, which may be meant for JSON alone.
"""

import logging
import math
import re
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache, partial
from io import StringIO

import pyomo.environ as pyo
from pyomo.opt import SolverResults, TerminationCondition

from rapmip.backends.pyomo_dialects import DIALECTS
from rapmip.backends.pyomo_stopping import stoppable
from rapmip.backends.watching import POLL_SECONDS
from rapmip.errors import InputError, SolverError
from rapmip.run import Run

_turn = threading.Lock()


@dataclass
class Report:
    """What a solver said. Any point that it found is in the model's variables."""

    ending: TerminationCondition
    lower_bound: float
    upper_bound: float
    nodes: int | None
    seconds: float
    took_ctrl_c: bool


@cache
def interface_of(name: str) -> str | None:
    """The name under which Pyomo can run this solver, if it can."""
    candidates = [name]
    if name in DIALECTS and (preferred := DIALECTS[name].interface):
        candidates.insert(0, preferred)
    # Some solvers print a notice about their licence here.
    with _turn, _gathering_log() as log, redirect_stdout(log), redirect_stderr(log):
        for interface in candidates:
            is_a_name = re.fullmatch(r"[\w.:-]+", interface)
            if is_a_name and pyo.SolverFactory(interface).available(False):
                return interface
    return None


@contextmanager
def turn(run: Run) -> Iterator[bool]:
    """Wait until no other thread is solving. Yields False if the run must end before that."""
    while not _turn.acquire(timeout=POLL_SECONDS):
        if run.stop_reason:
            yield False
            return
    try:
        yield True
    finally:
        _turn.release()


def call(
    interface: str,
    model: pyo.ConcreteModel,
    options: Mapping[str, object],
    run: Run,
    has_start: bool = False,
    **keywords: int,
) -> Report | None:
    """Solve a model, within a `turn`. None if the run ended with nothing to show.

    With `has_start`, the model's variables hold a point to start from.
    """
    try:
        with _gathering_log() as log:
            return _solved(interface, model, options, run, has_start, keywords)
    except Exception as fault:  # each interface has errors of its own
        if run.stop_reason:
            return None
        detail = " ".join(f"{fault} {log.getvalue()[-300:]}".split())
        if run.options:
            raise InputError(f"{interface} failed, perhaps over an option: {detail}") from fault
        raise SolverError(f"{interface} failed: {detail}") from fault


def _solved(
    interface: str,
    model: pyo.ConcreteModel,
    options: Mapping[str, object],
    run: Run,
    has_start: bool,
    keywords: Mapping[str, int],
) -> Report:
    started = time.monotonic()
    solver = pyo.SolverFactory(interface)
    solver.options.update(options)
    if interface.endswith("_persistent") and hasattr(solver, "set_instance"):
        solver.set_instance(model)
    solve = partial(solver.solve, model, load_solutions=False, **keywords)
    if has_start and getattr(solver, "warm_start_capable", bool)():
        solve = partial(solve, warmstart=True)
    if run.log:
        solve = partial(solve, tee=True)
    with _printing_to_log(run):
        results, took_ctrl_c = stoppable(solve, solver, run)
    _load_point(model, results)

    nodes = _number(results.solver.statistics.branch_and_bound.number_of_created_subproblems, -1)
    return Report(
        ending=results.solver.termination_condition,
        lower_bound=_number(results.problem.lower_bound, -math.inf),
        upper_bound=_number(results.problem.upper_bound, math.inf),
        nodes=int(nodes) if nodes >= 0 else None,
        seconds=time.monotonic() - started,
        took_ctrl_c=took_ctrl_c,
    )


def _load_point(model: pyo.ConcreteModel, results: SolverResults) -> None:
    """Put the solver's point into the model, unless it is only that of a relaxation."""
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(None)  # a start must not pass for the solver's answer
    without_a_point = (
        TerminationCondition.infeasible,
        TerminationCondition.infeasibleOrUnbounded,
        TerminationCondition.unbounded,
        TerminationCondition.intermediateNonInteger,
    )
    if len(results.solution) and results.solver.termination_condition not in without_a_point:
        results.solver.status = pyo.SolverStatus.ok  # Pyomo would not load that of an aborted run
        model.solutions.load_from(results)


@contextmanager
def _printing_to_log(run: Run) -> Iterator[None]:
    """Add what is printed to the run's log. That has to wait, since Pyomo holds both streams."""
    if run.log is None:
        yield
        return
    printed = StringIO()
    try:
        with redirect_stdout(printed):
            yield
    finally:
        run.log.write(printed.getvalue())


@contextmanager
def _gathering_log() -> Iterator[StringIO]:
    """Gather what Pyomo logs. Only the thread whose turn it is may do this."""
    logger, log = logging.getLogger("pyomo"), StringIO()
    handlers, propagates = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.StreamHandler(log)], False
    try:
        yield log
    finally:
        logger.handlers, logger.propagate = handlers, propagates


def _number(value: object, otherwise: float) -> float:
    """A figure from Pyomo's results, which may also be text, None or an "undefined" object."""
    try:
        number = float(str(value))
    except ValueError:
        return otherwise
    return number if math.isfinite(number) else otherwise
