"""HiGHS as a back end, fed from arrays.

The traps that it guards against:

- A bad option returns an error code and raises nothing.
- A limit a hair from some point's use can lose the optimum, so the rows are eased.
- Its presolve loses points of a wide continuous variable, and can return a point that holds NaN.
- After a stop, a point exists only if `primal_solution_status` says so.
- It defers Ctrl-C, and its time limit counts every run of the same model.
- Its pool of threads cannot change size, and hangs after a fork, until it is reset.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import highspy
import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.easing import eased
from rapmip.backends.matrix import Matrix, Reply, Row, stacked
from rapmip.backends.options import HIGHS_OPTIONS, as_text
from rapmip.backends.watching import watched
from rapmip.errors import InputError, SolverError
from rapmip.run import Log, Run

OPTIONS = HIGHS_OPTIONS

_Status = highspy.HighsModelStatus
_FINISHED = (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty)
_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_STOPPED = (
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kObjectiveTarget,
    _Status.kObjectiveBound,
)
_HAS_A_POINT = 2  # as a `primal_solution_status`

_SETTINGS: dict[str, object] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
# On a small model these cost several times what the whole tree search does.
_SMALL_MODEL_SETTINGS: dict[str, object] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
# On a tiny one, so do a second thread, and all but the first few of its own cuts.
_TINY_MODEL_SETTINGS: dict[str, object] = {
    "threads": 1,
    "mip_find_analytic_centre": False,
    "mip_pool_soft_limit": 1,
    "mip_allow_cut_separation_at_nodes": False,
}
_SMALL_MODEL, _TINY_MODEL = 400, 200  # variables
_WIDE_RANGE = 1e8  # of a continuous variable; beyond it, the presolve loses feasible points


def solve(matrix: Matrix, run: Run) -> Reply:
    """Minimise a matrix with HiGHS."""
    highs = _loaded(eased(matrix), _settings_for(matrix, run) | dict(run.options))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(run.stop_reason is not None))
    if run.log:
        _send_log(highs, run.log)
    if matrix.hint is not None:
        columns = np.arange(len(matrix.hint), dtype=np.int32)
        highs.setSolution(len(columns), columns, matrix.hint)

    status = _run(highs, highs.run, run)
    if math.isnan(highs.getInfo().objective_function_value):
        status = _Status.kSolveError
    if status == _Status.kSolveError and "presolve" not in run.options:
        # Its presolve can accept a point that its final check then rejects, or one that holds NaN.
        return solve(matrix, replace(run, options={**run.options, "presolve": "off"}))
    return _reply(highs, status, matrix)


def solve_relaxation(
    matrix: Matrix, run: Run, next_rows: Callable[[Floats, float], Sequence[Row]]
) -> bool:
    """Solve the LP, and again from the last basis for as long as `next_rows` gives more rows.

    It is called with each optimal point and its value. Returns whether the LP ended infeasible.
    """
    continuous = replace(matrix, integral=np.zeros_like(matrix.integral))
    highs = _loaded(continuous, {"presolve": "off", "threads": 1})

    def rounds() -> None:
        highs.run()
        while highs.getModelStatus() == _Status.kOptimal:
            rows = next_rows(np.array(highs.getSolution().col_value), highs.getObjectiveValue())
            if not rows or run.stop_reason:
                return
            starts, columns, values, lower, upper = stacked(rows)
            highs.addRows(len(rows), lower, upper, len(values), starts[:-1], columns, values)
            highs.run()

    return bool(_run(highs, rounds, run) == _Status.kInfeasible)


def _settings_for(matrix: Matrix, run: Run) -> dict[str, object]:
    """The settings that depend on the size and the ranges of a matrix."""
    settings: dict[str, object] = {}
    if len(matrix.cost) <= _SMALL_MODEL:
        settings |= _SMALL_MODEL_SETTINGS
    if len(matrix.cost) <= _TINY_MODEL and matrix.integral.all():
        settings |= _TINY_MODEL_SETTINGS
    if run.threads:
        settings["threads"] = run.threads
    magnitudes = np.maximum(-matrix.lower, matrix.upper)[~matrix.integral]
    is_wide = (magnitudes > _WIDE_RANGE) & (magnitudes < math.inf)
    if is_wide.any():
        settings["presolve"] = "off"
    return settings


def _loaded(matrix: Matrix, options: Mapping[str, object]) -> highspy.Highs:
    """An instance of HiGHS that holds the matrix and the options, ready to run."""
    highs = highspy.Highs()
    for name, value in (_SETTINGS | dict(options)).items():
        _set_option(highs, name, as_text(value))

    starts, columns, values, row_lower, row_upper = stacked(matrix.rows)
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.rows),
        len(values),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,  # the objective's constant
        matrix.cost,
        matrix.lower,
        matrix.upper,
        row_lower,
        row_upper,
        starts[:-1],
        columns,
        values,
        matrix.integral.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or a bound is beyond its range")
    return highs


def _send_log(highs: highspy.Highs, log: Log) -> None:
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", True)
    highs.cbLogging.subscribe(lambda event: log.write(event.message))


def _set_option(highs: highspy.Highs, name: str, text: str) -> None:
    """Set an option, or say whether its name or its value is wrong."""
    if highs.setOptionValue(name, text) != highspy.HighsStatus.kError:
        return
    status, _ = highs.getOptionType(name)
    if status == highspy.HighsStatus.kError:
        raise InputError(f"HiGHS has no option {name!r}")
    raise InputError(f"HiGHS's option {name} cannot be {text!r}")


def _run(highs: highspy.Highs, search: Callable[[], object], run: Run) -> highspy.HighsModelStatus:
    """Do a search that runs HiGHS, until it ends or the run must."""
    if run.deadline < math.inf:
        _, own_limit = highs.getOptionValue("time_limit")
        highs.setOptionValue("time_limit", min(own_limit, run.seconds_left))

    def work() -> None:
        # The pool belongs to the calling thread, so this leaves a user's own HiGHS alone.
        try:
            search()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def stop() -> None:
        highs.setOptionValue("time_limit", 0.0)  # its presolve heeds only the clock

    watched(work, stop, run)
    return highs.getModelStatus()


def _reply(highs: highspy.Highs, status: highspy.HighsModelStatus, matrix: Matrix) -> Reply:
    """What a run that ended with this status found."""
    if status in _UNBOUNDED:
        raise InputError(
            "the model is unbounded, or else infeasible; give every added variable bounds"
        )
    if status not in _FINISHED + _STOPPED:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")

    info = highs.getInfo()
    reply = Reply(None, finished=status in _FINISHED, nodes=max(info.mip_node_count, 0))
    if info.primal_solution_status == _HAS_A_POINT:
        reply.x = np.array(highs.getSolution().col_value)
    if matrix.integral.any():
        reply.bound = info.mip_dual_bound
    elif status == _Status.kOptimal:  # a linear program has no dual bound of that name
        reply.bound = info.objective_function_value
    if not reply.finished:
        reply.reason = f"HiGHS stopped: {highs.modelStatusToString(status).lower()}"
    return reply
