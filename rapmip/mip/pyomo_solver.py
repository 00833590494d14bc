"""Whatever solver Pyomo drives, as a back end."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import cache, partial
from io import StringIO
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from rapmip.arrays import Floats, Ints
from rapmip.errors import InputError, SolverError
from rapmip.mip.easing import eased
from rapmip.mip.matrix import Backend, Matrix, Reply
from rapmip.mip.nonlinear import curves_of
from rapmip.mip.pyomo_dialects import DIALECTS, Dialect, dialect_of
from rapmip.run import Run, interrupt

_LISTED = ("cbc", "glpk", "gurobi", "cplex", "xpress")
_OPENS_A_GAP = re.compile("gap|ratio|allow|^inc|stop|cutoff|objdiff", re.IGNORECASE)
_HIDES_DESIGNS = re.compile("^sec|cutoff", re.IGNORECASE)
_NEGLIGIBLE = 1e-6  # on the scale of a `Matrix`
_Ending = pyo.TerminationCondition


def known_solvers() -> list[tuple[str, bool, str]]:
    """The name of each solver whose gaps we can close, whether it is installed, and how to install it."""
    return [(f"pyomo:{name}", _interface(name) is not None, DIALECTS[name].install) for name in _LISTED]


def backend(name: str) -> Backend:
    dialect = dialect_of(name)
    if (interface := _interface(name)) is None:
        if dialect:
            raise InputError(f"pyomo:{name} is not installed; run: {dialect.install}")
        known = ", ".join(f"pyomo:{other}" for other in _LISTED)
        raise InputError(f"Pyomo finds no solver named {name!r}; put it on the PATH, or choose from {known}")
    return partial(_solve, interface, dialect)


def model_of(matrix: Matrix, names: Sequence[str] = (), row_names: Sequence[str] = ()) -> Any:
    """A Pyomo model with the variables `x` and the constraints `row`, indexed by name or by position."""
    model, keys = pyo.ConcreteModel(), names or range(len(matrix.cost))
    model.x = pyo.Var(keys)
    x = list(model.x.values())
    columns = (array.tolist() for array in (matrix.lower, matrix.upper, matrix.integral))
    for variable, lower, upper, integral in zip(x, *columns, strict=True):
        variable.domain, variable.bounds = pyo.Integers if integral else pyo.Reals, (lower, upper)
    model.objective = pyo.Objective(expr=_linear(x, np.arange(len(x)), matrix.cost))
    model.row = pyo.Constraint(pyo.Any)
    for key, row in zip(row_names or range(len(matrix.rows)), matrix.rows, strict=True):
        if row.lower > -math.inf or row.upper < math.inf:
            body = _linear(x, row.columns, row.values) if len(row.columns) else 0 * x[0]
            lower, upper = float(row.lower), float(row.upper)
            model.row[key] = body == upper if lower == upper else (lower, body, upper)
    model.curve = pyo.ConstraintList()
    for curve in curves_of(matrix, x, pyo):
        model.curve.add(curve)
    return model


def _linear(x: Sequence[Any], columns: Ints, values: Floats) -> Any:
    variables = [x[column] for column in columns.tolist()]
    return LinearExpression(constant=0, linear_coefs=values.tolist(), linear_vars=variables)


def _solve(interface: str, dialect: Dialect | None, matrix: Matrix, run: Run) -> Reply:
    if (matrix.lower > matrix.upper).any() or any(
        not row.values.any() and not row.lower <= 0 <= row.upper for row in matrix.rows
    ):
        return Reply(None, finished=True)
    matrix = eased(matrix, dialect.largest if dialect else math.inf)
    if not dialect or not dialect.pruning:
        return _centred(interface, dialect, matrix, run, 0.0)
    centre = 0.0 if matrix.hint is None else float(matrix.cost @ matrix.hint)
    reply = _centred(interface, dialect, matrix, run, centre)
    if reply.finished and reply.x is not None:
        value = float(matrix.cost @ reply.x)
        if dialect.pruning * abs(value - centre) > _NEGLIGIBLE:
            again = _centred(interface, dialect, matrix, run, value)
            return again if again.finished and again.x is not None else reply
    return reply


def _centred(interface: str, dialect: Dialect | None, matrix: Matrix, run: Run, centre: float) -> Reply:
    """Solve for the objective less `centre`: near 0, a relative gap that no option closes does no harm."""
    model = model_of(matrix)
    # Some interfaces need a row and a term in the objective, so a variable carries the constant.
    model.one = pyo.Var(bounds=(1, 1))
    model.has_one = pyo.Constraint(expr=model.one == 1)
    model.objective.expr += (1 - centre) * model.one
    centre -= 1
    results = _results(interface, dialect, model, run)
    if results is None:
        return Reply(None, finished=False)
    ending = results.solver.termination_condition
    if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):  # every objective here is bounded below
        # Cut short in its preprocessing, CBC says "infeasible" too.
        sure = dialect and not any(map(_HIDES_DESIGNS.search, run.options))
        reason = run.stop_reason or (None if sure else f"{interface} found no design, which is no proof")
        return Reply(None, finished=reason is None, reason=reason)
    if ending == _Ending.unbounded:
        raise InputError("the model is unbounded; give every added variable bounds")

    x, bound = _point(model, results, matrix), _number(results.problem.lower_bound, -math.inf) + centre
    nodes = int(_number(results.solver.statistics.branch_and_bound.number_of_created_subproblems, -1))
    reply = Reply(x, False, -math.inf, nodes if nodes >= 0 else None)
    if dialect is None:
        return replace(reply, reason=f"rapmip cannot close the gaps of {interface}, so it proves nothing")
    value = math.inf if x is None else float(matrix.cost @ x)
    unsure = interrupt.is_set() or any(map(_OPENS_A_GAP.search, run.options))
    if x is None or ending != _Ending.optimal or unsure:
        # Within a gap, solvers say "optimal" too, and Pyomo may pass off the objective as the bound.
        is_bound = bound < value - 1e-5 * abs(value) - _NEGLIGIBLE
        margin = 1e-5 * abs(bound - centre)  # a log shows few digits
        why = "a gap is allowed" if ending == _Ending.optimal else ending
        reason = f"{interface} stopped short of a proof: {why}"
        return replace(reply, bound=bound - margin if is_bound else -math.inf, reason=reason)
    pruned = dialect.pruning * (1 + abs(value - centre))
    if not matrix.integral.all():
        pruned += dialect.blur * float(np.abs(matrix.cost).max())
    reached = _number(results.problem.upper_bound, math.inf) + centre  # before integers were rounded
    return replace(reply, finished=True, bound=min(value, reached) - pruned)


def _results(interface: str, dialect: Dialect | None, model: Any, run: Run) -> Any:
    """None if the solver was cut off with nothing to show."""
    options: dict[str, object] = dict(dialect.exact) if dialect else {}
    if dialect and dialect.threads and run.threads:
        options[dialect.threads] = run.threads
    keywords = {}
    if run.deadline < math.inf:
        seconds = min(max(run.seconds_left, 0.01), 1e6)
        if dialect:
            options[dialect.seconds] = math.ceil(seconds) if dialect.whole_seconds else seconds
        else:
            keywords["timelimit"] = math.ceil(seconds)
    for key, value in run.options.items():
        is_switch = interface == "glpk" and str(value).lower() == "true"  # such as --cuts, which takes no value
        options[key] = "" if is_switch else _typed(value)
    with _silence() as said:
        try:
            solver = pyo.SolverFactory(interface)
            solver.options.update(options)
            if hasattr(solver, "set_instance") and interface.endswith("_persistent"):
                solver.set_instance(model)
            # Left to load a solution itself, each solver reacts in its own way to there being none.
            return solver.solve(model, load_solutions=False, **keywords)
        except Exception as fault:  # each interface has errors of its own
            if run.stop_reason:
                return None
            detail = " ".join(f"{fault} {said.getvalue()[-300:]}".split())
            if run.options:
                raise InputError(f"{interface} failed, perhaps over an option: {detail}") from fault
            raise SolverError(f"{interface} failed: {detail}") from fault


def _point(model: Any, results: Any, matrix: Matrix) -> Floats | None:
    """The solver's point, unless it is only that of a relaxation."""
    if not len(results.solution) or results.solver.termination_condition == _Ending.intermediateNonInteger:
        return None
    results.solver.status = pyo.SolverStatus.ok  # Pyomo would not load the design of an aborted run
    with _silence():
        model.solutions.load_from(results)
    if model.one.value is None:
        return None
    x = np.array([variable.value or 0.0 for variable in model.x.values()]).clip(matrix.lower, matrix.upper)
    rounded = np.where(matrix.integral, np.rint(x), x)
    return rounded if np.abs(rounded - x).max() < 1e-3 else None


@cache
def _interface(name: str) -> str | None:
    """The name under which Pyomo can run this solver, if it can."""
    preferred = DIALECTS[name].interface if name in DIALECTS else None
    with _silence():
        for interface in filter(None, (preferred, name)):
            if re.fullmatch(r"[\w.:-]+", interface) and pyo.SolverFactory(interface).available(False):
                return interface
    return None


@contextmanager
def _silence() -> Iterator[StringIO]:
    """Gather what Pyomo logs and prints."""
    logger, said = logging.getLogger("pyomo"), StringIO()
    handlers, propagates = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.StreamHandler(said)], False
    try:
        with redirect_stdout(said), redirect_stderr(said):
            yield said
    finally:
        logger.handlers, logger.propagate = handlers, propagates


def _typed(value: object) -> object:
    """The command line gives numbers as text, which the direct interfaces refuse."""
    for kind in (int, float):
        try:
            return kind(value) if isinstance(value, str) else value
        except ValueError:
            continue
    return value


def _number(value: Any, otherwise: float) -> float:
    try:
        return float(value) if math.isfinite(float(value)) else otherwise
    except (TypeError, ValueError):
        return otherwise
