"""CP-SAT, fed from arrays. It works in integers, so rows are scaled and rounded to lose no feasible point."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper as sat

from rapmip.arrays import Floats
from rapmip.errors import InputError, SolverError
from rapmip.mip.matrix import Matrix, Reply, Row
from rapmip.mip.watching import watched
from rapmip.run import Run

_LARGEST_COEFFICIENT = 2.0**50  # of the objective; near 1e15
_LARGEST_ROW_COEFFICIENT = 2.0**44
_LARGEST_SUM = 2.0**60  # from 2^62 on, a model is invalid
_WIDE_RANGE = 2.0**30
_MANY_VARIABLES = 10_000
_PARAMETERS = {
    "absolute_gap_limit": 0,
    "relative_gap_limit": 0,
    "presolve_inclusion_work_limit": 0,  # that step gives wrong optima with coefficients near 1e12
    "catch_sigint_signal": False,  # its handler would leave Ctrl-C fatal afterwards
    "linearization_level": 2,
}
_Status = sat.CpSolverStatus


def solve(matrix: Matrix, run: Run) -> Reply:
    lower, upper = np.ceil(matrix.lower), np.floor(matrix.upper)
    reach = np.maximum(np.abs(lower), np.abs(upper))
    if not matrix.integral.all() or not (reach < 2.0**53).all():
        raise InputError("cpsat takes only integer variables with bounds; highs and scip take any")
    if (lower > upper).any():
        return Reply(None, finished=True)
    model = sat.CpModelProto()
    for low, high in zip(lower.astype(np.int64).tolist(), upper.astype(np.int64).tolist(), strict=True):
        model.variables.add().domain.extend([low, high])
    for row in matrix.rows:
        _add_row(model, row, lower, reach)
    cost, scale, offset = _rounded_down(matrix.cost, lower, reach, _LARGEST_COEFFICIENT)
    used = np.flatnonzero(cost)
    model.objective.vars.extend(used.tolist())
    model.objective.coeffs.extend(cost[used].astype(np.int64).tolist())
    if matrix.hint is not None:
        model.solution_hint.vars.extend(range(len(cost)))
        model.solution_hint.values.extend(np.rint(matrix.hint).astype(np.int64).tolist())

    response = _run(model, _suited(reach), run)
    if response.status == _Status.MODEL_INVALID:
        error = InputError if run.options else SolverError
        raise error(f"CP-SAT refused the model or an option: {response.solution_info[:200]}")
    found = response.status in (_Status.OPTIMAL, _Status.FEASIBLE)  # otherwise every value reads 0
    finished = response.status in (_Status.OPTIMAL, _Status.INFEASIBLE)
    return Reply(
        x=np.array(list(response.solution), dtype=np.float64) if found else None,
        finished=finished,
        bound=(response.inner_objective_lower_bound + offset) / scale if found else -math.inf,
        nodes=response.num_branches,
        reason=None if finished else "CP-SAT stopped at a limit among its options",
    )


def _add_row(model: Any, row: Row, lower: Floats, reach: Floats) -> None:
    lower, reach = lower[row.columns], reach[row.columns]
    if row.lower == row.upper == 1 and (row.values == 1).all() and (lower == 0).all() and (reach == 1).all():
        model.constraints.add().exactly_one.literals.extend(row.columns.tolist())
        return
    for sign, limit in ((1, row.upper), (-1, -row.lower)):
        if limit < math.inf:
            values, scale, offset = _rounded_down(sign * row.values, lower, reach, _LARGEST_ROW_COEFFICIENT)
            linear = model.constraints.add().linear
            linear.vars.extend(row.columns.tolist())
            linear.coeffs.extend(values.astype(np.int64).tolist())
            linear.domain.extend([-(2**62), math.floor(min(max(limit * scale - offset, -(2.0**61)), 2.0**61))])


def _rounded_down(values: Floats, lower: Floats, reach: Floats, largest: float) -> tuple[Floats, float, float]:
    """Whole coefficients, a scale and an offset, with whole @ x + offset <= scale * values @ x in the bounds."""
    top, total = float(np.abs(values).max(initial=0)), float(np.abs(values) @ np.maximum(reach, 1))
    if (values == np.floor(values)).all() and top <= _LARGEST_COEFFICIENT and total <= _LARGEST_SUM:
        return values, 1.0, 0.0
    scale = 2.0 ** math.floor(math.log2(min(largest / top, _LARGEST_SUM / total, 1e300)))  # a power of 2 is exact
    whole = np.floor(values * scale)
    return whole, scale, float((values * scale - whole) @ np.minimum(lower, 0))


def _suited(reach: Floats) -> dict[str, object]:
    return {
        # Over a range as wide as a continuous variable's grid, its presolve loses feasible points.
        "cp_model_presolve": bool(reach.max(initial=0) < _WIDE_RANGE),
        # This skips its search for dominated variables, which takes seconds on many and cannot be stopped.
        "keep_all_feasible_solutions_in_presolve": len(reach) > _MANY_VARIABLES,
    }


def _run(model: Any, own: dict[str, object], run: Run) -> Any:
    parameters = sat.SatParameters()
    own = own | {"num_workers": run.threads or 1}  # only one worker is repeatable
    for key, value in (_PARAMETERS | own | dict(run.options)).items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if not key.isidentifier() or not hasattr(parameters, key):
            raise InputError(f"CP-SAT has no option {key!r}")
        if not parameters.merge_text_format(f"{key}: {text}"):
            raise InputError(f"CP-SAT's option {key} cannot be {text!r}")
    parameters.max_time_in_seconds = min(parameters.max_time_in_seconds, run.seconds_left)
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)
    return watched(lambda: solver.solve(model), solver.stop_search, run)
