"""CP-SAT as a back end, fed from arrays.

It works in integers, so each row is scaled and rounded in a way that loses no feasible point.
The traps that it guards against:

- One step of its presolve gives wrong optima with coefficients near 1e12, and the presolve as a
  whole loses points of a variable with a very wide range.
- Its absolute gap is 1e-4 by default.
- A sum of coefficients from 2^62 on makes the model invalid.
- When it has found no point, every value reads 0.
- Its own handler of Ctrl-C leaves the next Ctrl-C fatal.
- It may stop a little before its time limit.
- Only a search with one worker is repeatable.
"""

import math
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model_helper as sat

from rapmip.arrays import Floats
from rapmip.backends.matrix import Matrix, Reply, Row
from rapmip.backends.options import OptionRules, as_text
from rapmip.backends.watching import watched
from rapmip.errors import InputError, SolverError
from rapmip.run import Run, Stop

OPTIONS = OptionRules(
    harmless="""
        random_seed permute_variable_randomly permute_presolve_constraint_order randomize_search
        num_workers num_search_workers interleave_search interleave_batch_size name
        log_* max_time_in_seconds max_deterministic_time max_number_of_conflicts max_memory_in_mb
        stop_after_first_solution search_branching linearization_level cut_level max_num_cuts
        add_*_cuts optimize_with_core use_lns use_rins_lns use_feasibility_pump
        use_feasibility_jump use_phase_saving initial_polarity preferred_variable_order
        random_branches_ratio random_polarity_ratio restart_period symmetry_level
        cp_model_probing_level max_presolve_iterations
        cp_model_presolve=false presolve_inclusion_work_limit=0 catch_sigint_signal=false
    """,
    gaps="absolute_gap_limit relative_gap_limit",
)

_Status = sat.CpSolverStatus
_FINISHED = (_Status.OPTIMAL, _Status.INFEASIBLE)
_HAS_A_POINT = (_Status.OPTIMAL, _Status.FEASIBLE)

_SETTINGS: dict[str, object] = {
    "absolute_gap_limit": 0,
    "relative_gap_limit": 0,
    "presolve_inclusion_work_limit": 0,  # turns off the step that gives wrong optima
    "catch_sigint_signal": False,
    "linearization_level": 2,
}
_LARGEST_BOUND = 2.0**53  # up to here, floats hold every integer
_LARGEST_COEFFICIENT = 2.0**50  # of the objective; near 1e15
_LARGEST_ROW_COEFFICIENT = 2.0**44
_LARGEST_SUM = 2.0**60
_LARGEST_SIDE = 2.0**61
_NO_LOWER_SIDE = -(2**62)
_WIDE_RANGE = 2.0**30
_MANY_VARIABLES = 10_000
_EARLY_SECONDS = 0.25  # a stop this near the deadline is put down to the deadline


class _Rounded(NamedTuple):
    """Whole coefficients for `values`: coefficients @ x + offset <= scale * values @ x."""

    coefficients: Floats
    scale: float
    offset: float


def solve(matrix: Matrix, run: Run) -> Reply:
    """Minimise a matrix of bounded integer variables with CP-SAT."""
    lower, upper = np.ceil(matrix.lower), np.floor(matrix.upper)
    magnitudes = np.maximum(np.abs(lower), np.abs(upper))
    if not matrix.integral.all() or not (magnitudes < _LARGEST_BOUND).all():
        raise InputError("cpsat takes only integer variables with bounds; highs and scip take any")
    if (lower > upper).any():
        return Reply(None, finished=True)

    model = sat.CpModelProto()
    for least, most in zip(_integers(lower), _integers(upper), strict=True):
        model.variables.add().domain.extend([least, most])
    for row in matrix.rows:
        _add_row(model, row, lower[row.columns], magnitudes[row.columns])

    objective = _rounded_down(matrix.cost, lower, magnitudes, _LARGEST_COEFFICIENT)
    columns = np.flatnonzero(objective.coefficients)
    model.objective.vars.extend(columns.tolist())
    model.objective.coeffs.extend(_integers(objective.coefficients[columns]))
    if matrix.hint is not None:
        model.solution_hint.vars.extend(range(len(matrix.hint)))
        model.solution_hint.values.extend(_integers(np.rint(matrix.hint)))

    solver = sat.SolveWrapper()
    solver.set_parameters(_parameters(magnitudes, run))
    if run.log:
        solver.add_log_callback(run.write_log)
    response = watched(lambda: solver.solve(model), solver.stop_search, run)
    return _reply(response, objective, run)


def _add_row(model: sat.CpModelProto, row: Row, lower: Floats, magnitudes: Floats) -> None:
    """Add a row, given the lower bounds and the magnitudes of its own variables."""
    is_sum_of_one = row.lower == row.upper == 1 and (row.values == 1).all()
    if is_sum_of_one and (lower == 0).all() and (magnitudes == 1).all():
        model.constraints.add().exactly_one.literals.extend(row.columns.tolist())
        return

    # Each side becomes an upper limit of its own, since each must be rounded its own way.
    for sign, limit in ((1, row.upper), (-1, -row.lower)):
        if limit == math.inf:
            continue
        rounded = _rounded_down(sign * row.values, lower, magnitudes, _LARGEST_ROW_COEFFICIENT)
        side = limit * rounded.scale - rounded.offset
        side = min(max(side, -_LARGEST_SIDE), _LARGEST_SIDE)
        linear = model.constraints.add().linear
        linear.vars.extend(row.columns.tolist())
        linear.coeffs.extend(_integers(rounded.coefficients))
        linear.domain.extend([_NO_LOWER_SIDE, math.floor(side)])


def _rounded_down(values: Floats, lower: Floats, magnitudes: Floats, largest: float) -> _Rounded:
    """Whole values stay as they are, if they fit. Others are scaled up to about `largest`."""
    top = float(np.abs(values).max(initial=0))
    total = float(np.abs(values) @ np.maximum(magnitudes, 1))
    are_whole = (values == np.floor(values)).all()
    if are_whole and top <= _LARGEST_COEFFICIENT and total <= _LARGEST_SUM:
        return _Rounded(values, 1.0, 0.0)

    most = min(largest / top, _LARGEST_SUM / total, 1e300)
    scale = 2.0 ** math.floor(math.log2(most))  # scaling by a power of 2 is exact
    coefficients = np.floor(values * scale)
    # Rounding down raises the term of a negative variable, and the offset makes up for that.
    offset = float((values * scale - coefficients) @ np.minimum(lower, 0))
    return _Rounded(coefficients, scale, offset)


def _integers(values: Floats) -> list[int]:
    integers: list[int] = values.astype(np.int64).tolist()
    return integers


def _parameters(magnitudes: Floats, run: Run) -> sat.SatParameters:
    """Our settings for variables of these magnitudes, overridden by the user's options."""
    settings = _SETTINGS | {
        "cp_model_presolve": bool(magnitudes.max(initial=0) < _WIDE_RANGE),
        # Skips the search for dominated variables, which takes seconds on many and cannot stop.
        "keep_all_feasible_solutions_in_presolve": len(magnitudes) > _MANY_VARIABLES,
    }
    if run.log:
        settings |= {"log_search_progress": True, "log_to_stdout": False}
    if "num_search_workers" not in run.options:  # its older name; to set both is an error
        settings["num_workers"] = run.threads or 1

    parameters = sat.SatParameters()
    for name, value in (settings | dict(run.options)).items():
        if not name.isidentifier() or not hasattr(parameters, name):
            raise InputError(f"CP-SAT has no option {name!r}")
        if not parameters.merge_text_format(f"{name}: {as_text(value)}"):
            raise InputError(f"CP-SAT's option {name} cannot be {as_text(value)!r}")
    parameters.max_time_in_seconds = min(parameters.max_time_in_seconds, run.seconds_left)
    return parameters


def _reply(response: sat.CpSolverResponse, objective: _Rounded, run: Run) -> Reply:
    """What CP-SAT found, with its bound back on the scale of the matrix."""
    if response.status == _Status.MODEL_INVALID:
        message = f"CP-SAT refused the model or an option: {response.solution_info[:200]}"
        if run.options:
            raise InputError(message)
        raise SolverError(message)

    reply = Reply(None, finished=response.status in _FINISHED, nodes=response.num_branches)
    if response.status in _HAS_A_POINT:
        reply.x = np.array(list(response.solution), dtype=np.float64)
        reply.bound = (response.inner_objective_lower_bound + objective.offset) / objective.scale
    if reply.finished:
        return reply
    is_out_of_time = run.seconds_left < _EARLY_SECONDS or (
        run.deadline < math.inf and not run.options
    )
    if is_out_of_time:
        reply.reason = Stop.TIME_LIMIT
    else:
        reply.reason = "CP-SAT stopped at a limit among its options"
    return reply
