"""HiGHS, fed from arrays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from rapmip.arrays import Floats
from rapmip.errors import InputError, SolverError
from rapmip.mip.easing import eased
from rapmip.mip.matrix import Matrix, Reply, Row, stacked
from rapmip.mip.watching import watched
from rapmip.run import Run

_Status = highspy.HighsModelStatus
_FINISHED = (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kIterationLimit, _Status.kSolutionLimit)
_OPTIONS: dict[str, object] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
# On a small model these cost several times what the whole tree search does.
_SMALL_MODEL_OPTIONS: dict[str, object] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
_SMALL_MODEL = 400
_WIDE_RANGE = 1e8  # of a continuous variable; beyond it, the presolve loses feasible points


def solve(matrix: Matrix, run: Run) -> Reply:
    highs = _loaded(eased(matrix), matrix.integral, _suited(matrix) | dict(run.options), run)
    if matrix.hint is not None:
        highs.setSolution(len(matrix.hint), np.arange(len(matrix.hint), dtype=np.int32), matrix.hint)
    status, info = _run(highs, run), highs.getInfo()
    if math.isnan(info.objective_function_value):
        status = _Status.kSolveError
    if status == _Status.kSolveError and "presolve" not in run.options:
        # Its presolve can accept a point that its final check then rejects, or one that holds NaN.
        return solve(matrix, replace(run, options={**run.options, "presolve": "off"}))
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise InputError("the model is unbounded, or else infeasible; give every added variable bounds")
    if status not in _FINISHED + _STOPPED:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    x = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    bound = info.mip_dual_bound
    if not matrix.integral.any():
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
    reason = None if status in _FINISHED else f"HiGHS stopped: {highs.modelStatusToString(status).lower()}"
    return Reply(x, status in _FINISHED, bound, max(info.mip_node_count, 0), reason=reason)


class Relaxation:
    """The LP relaxation of a model, which takes more rows between solves."""

    def __init__(self, matrix: Matrix, run: Run) -> None:
        self.run = run
        self.highs = _loaded(matrix, np.zeros(len(matrix.cost)), {"presolve": "off", "threads": 1}, run)

    def add(self, rows: Sequence[Row]) -> None:
        starts, columns, values, lower, upper = stacked(rows)
        self.highs.addRows(len(rows), lower, upper, len(values), starts[:-1], columns, values)

    def solve(self) -> tuple[Floats, float] | None:
        """The optimal point and its value, or None if there is none, or no time to find it."""
        if _run(self.highs, self.run) != _Status.kOptimal:
            return None
        return np.array(self.highs.getSolution().col_value), self.highs.getObjectiveValue()


def _suited(matrix: Matrix) -> dict[str, object]:
    options = _SMALL_MODEL_OPTIONS if len(matrix.cost) <= _SMALL_MODEL else {}
    reach = np.maximum(-matrix.lower, matrix.upper)[~matrix.integral]
    return options | {"presolve": "off"} if ((reach > _WIDE_RANGE) & (reach < math.inf)).any() else options


def _loaded(matrix: Matrix, integral: Any, options: dict[str, object], run: Run) -> Any:
    highs = highspy.Highs()
    own = {"threads": run.threads} if run.threads else {}
    for key, value in (_OPTIONS | own | options).items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if highs.setOptionValue(key, text) == highspy.HighsStatus.kError:
            known = highs.getOptionType(key)[0] != highspy.HighsStatus.kError
            raise InputError(f"HiGHS's option {key} cannot be {text!r}" if known else f"HiGHS has no option {key!r}")
    starts, columns, values, lower, upper = stacked(matrix.rows)
    status = highs.passModel(
        *(len(matrix.cost), len(lower), len(values), highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, 0.0),
        *(matrix.cost, matrix.lower, matrix.upper, lower, upper),
        *(starts[:-1], columns, values, integral.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or a bound is beyond its range")
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(run.stop_reason is not None))
    return highs


def _run(highs: Any, run: Run) -> Any:
    if run.deadline < math.inf:
        own_limit = highs.getOptionValue("time_limit")[1]
        highs.setOptionValue("time_limit", min(own_limit, highs.getRunTime() + run.seconds_left))

    def work() -> None:
        # Its pool of threads belongs to the calling thread, so a new one has none of another size, or lost in a fork.
        try:
            highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    watched(work, lambda: highs.setOptionValue("time_limit", 0.0), run)  # its presolve heeds only the clock
    return highs.getModelStatus()
