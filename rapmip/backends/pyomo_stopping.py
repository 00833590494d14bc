"""Stopping a solver that Pyomo drives, so that it keeps its best point. Pyomo has no way to.

- A solver that is a program, such as CBC, stops on SIGINT. Only a terminal sends it one, so we do.
- A solver that is a library has a call of its own for that.
- Some libraries take Ctrl-C for themselves, and Pyomo reports a failure. Only their own status
  tells, and then the signal is raised again for whoever should have had it.
- Xpress removes the handler of Ctrl-C while it solves, which makes Ctrl-C fatal. We put it back.

All this reaches into private attributes of Pyomo's solver objects, and no other file does.
"""

import ctypes
import math
import os
import signal
import subprocess
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pyomo.common.collections import Bunch
from pyomo.opt import OptSolver
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.xpress_direct import XpressDirect

from rapmip.backends.watching import POLL_SECONDS, watched
from rapmip.run import Run, Stop, Stopped, interrupt

_OVERTIME_SECONDS = 2.0  # a program has its own time limit, perhaps rounded up to whole seconds
_GRACE_SECONDS = 0.9  # for a program to write its best point, before it is killed

_GUROBI_INTERRUPTED = 11
_CPLEX_ABORTED = (13, 113, 114)  # a linear program; a MIP with a point; a MIP with none
_XPRESS_CTRL_C = 2
_XPRESS_USER_STOP = 9

T = TypeVar("T")


def stoppable(solve: Callable[[], T], solver: OptSolver, run: Run) -> tuple[T, bool]:
    """Call `solve`, which runs `solver`, and stop that once the run must end.

    Returns what `solve` does, and whether the solver took a Ctrl-C for itself.
    """
    if isinstance(solver, SystemCallSolver):
        solver._execute_command = partial(_run_program, run=run)
        return solve(), False

    if isinstance(solver, XpressDirect):
        _keep_the_handler(solver)
    results = watched(solve, partial(_stop_library, solver), run)
    took_ctrl_c = not run.stop_reason and _was_interrupted(solver)
    if took_ctrl_c:
        signal.raise_signal(signal.SIGINT)
    return results, took_ctrl_c


def _run_program(command: Bunch, run: Run) -> tuple[int, str]:
    """Run a solver's command in Pyomo's place. Returns its exit code and its log."""
    script = command.get("script")
    with subprocess.Popen(
        command.cmd,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=command.env,
        cwd=command.get("cwd"),
        text=True,
        errors="replace",
    ) as program:
        kill_at = math.inf
        try:
            while time.monotonic() < kill_at:
                try:
                    log, _ = program.communicate(script, timeout=POLL_SECONDS)
                    run.write_log(log)
                    return program.returncode, log
                except subprocess.TimeoutExpired:
                    script = None  # it is sent only once
                if interrupt.is_set() or time.monotonic() > run.deadline + _OVERTIME_SECONDS:
                    kill_at = min(kill_at, time.monotonic() + _GRACE_SECONDS)
                    if os.name == "posix":
                        program.send_signal(signal.SIGINT)  # again and again: CBC is deaf at first
        finally:
            program.kill()
    raise Stopped(run.stop_reason or Stop.INTERRUPTED)


def _keep_the_handler(solver: XpressDirect) -> None:
    """Put the handler of Ctrl-C back whenever Xpress logs a line, as it does when it starts."""
    # `signal.signal` works only on the main thread. The C functions beneath it work on any.
    get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
        ("PyOS_getsig", ctypes.pythonapi)
    )
    set_handler = ctypes.PYFUNCTYPE(None, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    handler = get_handler(signal.SIGINT)
    solve_model = solver._solve_model

    def solve_with_the_handler() -> None:
        model = solver._solver_model
        # Older versions know it only by the second name.
        add_callback = getattr(model, "addMessageCallback", None) or model.addcbmessage
        add_callback(lambda *_: set_handler(signal.SIGINT, handler), None, 0)
        solve_model()

    solver._solve_model = solve_with_the_handler


def _library_of(solver: OptSolver) -> str:
    """The package whose model the solver holds, such as `gurobipy`, once it holds one."""
    model = getattr(solver, "_solver_model", None)
    return type(model).__module__.partition(".")[0]


def _stop_library(solver: OptSolver) -> None:
    """Ask a library to end its search. One that is not named here finishes its solve."""
    library = _library_of(solver)
    if library == "gurobipy":
        solver._solver_model.terminate()
    elif library == "cplex":
        model = solver._solver_model
        aborter = model.get_aborter() or model.use_aborter(solver._cplex.Aborter())
        aborter.abort()
    elif library == "xpress":
        solver._solver_model.interrupt(_XPRESS_USER_STOP)
    elif library == "highspy":
        solver._solver_model.setOptionValue("time_limit", 0.0)


def _was_interrupted(solver: OptSolver) -> bool:
    """Whether the library's own status says that it was told to stop."""
    library = _library_of(solver)
    if library == "gurobipy":
        return bool(solver._solver_model.Status == _GUROBI_INTERRUPTED)
    if library == "cplex":
        return solver._solver_model.solution.get_status() in _CPLEX_ABORTED
    if library == "xpress":
        return bool(solver._solver_model.attributes.stopstatus == _XPRESS_CTRL_C)
    if library == "pyscipopt":
        return bool(solver._solver_model.getStatus() == "userinterrupt")
    return False
