"""SCIP as a back end, with the matrix's own cuts separated at the nodes of its tree.

With lifted covers as the cuts, this is the branch-and-cut of Caserta and Voss (2015).
The traps that it guards against:

- A limit a hair from some point's use can lose the optimum, so the rows are eased.
- Its dual reductions have lost the optimum on continuous variables under steep rows.
- A separator runs only at depths 1, 4, 16, ... unless its back-off is turned off.
- An exception inside a separator surfaces as "unspecified error".
- Its own handler of Ctrl-C prints, and hides Ctrl-C from the caller.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT, SCIP_STAGE, Model, Variable
from pyscipopt.scip import Expr, ExprCons, Term

from rapmip.backends.easing import eased
from rapmip.backends.logs import followed
from rapmip.backends.matrix import Matrix, Reply, Row, Separation
from rapmip.backends.nonlinear import curves_of
from rapmip.backends.options import SCIP_OPTIONS
from rapmip.backends.watching import watched
from rapmip.errors import InputError, SolverError, suggestion
from rapmip.run import Run, typed_option

OPTIONS = SCIP_OPTIONS

_FINISHED = ("optimal", "infeasible", "inforunbd")  # every objective here is bounded below

_SETTINGS: dict[str, object] = {
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    "separating/aggregation/freq": -1,  # on these rows it costs more than the tree that it saves
    "presolving/maxrestarts": 0,
}
_CONTINUOUS_SETTINGS = {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False}
_MOST_THREADS = 64
_SEPARATOR = "lifted_covers"


def solve(matrix: Matrix, run: Run) -> Reply:
    """Minimise a matrix, which may have nonlinear constraints too, with SCIP."""
    if (matrix.lower > matrix.upper).any():
        return Reply(None, finished=True)
    matrix = eased(matrix)
    try:
        model, variables = _loaded(matrix)
    except Exception as fault:  # PySCIPOpt raises plain ones, as for a coefficient of 1e20
        raise SolverError(f"SCIP refused the model: {fault}") from fault
    separator = _Separator(matrix.separate, variables)
    if matrix.separate:
        model.includeSepa(
            separator, _SEPARATOR, "lifted covers", priority=1000, freq=1, maxbounddist=1.0
        )
        model.setParam(f"separating/{_SEPARATOR}/expbackoff", 1)
    _configure(model, matrix, run)

    _run(model, run)
    if separator.fault:
        raise separator.fault
    reply = _reply(model, variables)
    reply.cuts = separator.cuts
    model.freeProb()
    return reply


def _loaded(matrix: Matrix) -> tuple[Model, list[Variable]]:
    """A SCIP model of the matrix, and its variables in the order of the columns."""
    model = Model()
    model.hideOutput()
    columns = [
        array.tolist() for array in (matrix.cost, matrix.lower, matrix.upper, matrix.integral)
    ]
    variables = []
    for cost, lower, upper, integral in zip(*columns, strict=True):
        kind = _variable_type(lower, upper, integral)
        variables.append(model.addVar(vtype=kind, lb=_finite(lower), ub=_finite(upper), obj=cost))

    terms = [Term(variable) for variable in variables]
    for row in matrix.rows:
        if row.lower > -math.inf or row.upper < math.inf:
            body = Expr({terms[column]: value for column, value in row.entries()})
            model.addCons(ExprCons(body, _finite(row.lower), _finite(row.upper)))
    for curve in curves_of(matrix, variables, pyscipopt):
        model.addCons(curve)

    if matrix.hint is not None:
        start = model.createSol()
        for variable, value in zip(variables, matrix.hint.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    return model, variables


def _variable_type(lower: float, upper: float, integral: bool) -> str:
    if not integral:
        return "CONTINUOUS"
    if lower >= 0 and upper <= 1:
        return "BINARY"
    return "INTEGER"


def _finite(side: float) -> float | None:
    """A bound as PySCIPOpt takes it: None where there is none."""
    return float(side) if math.isfinite(side) else None


def _configure(model: Model, matrix: Matrix, run: Run) -> None:
    """Apply our settings, then the user's options, and last the time that is left."""
    model.setParams(_SETTINGS)
    if not matrix.integral.all():
        model.setParams(_CONTINUOUS_SETTINGS)
    if run.threads:
        threads = min(run.threads, _MOST_THREADS)
        model.setParams({"lp/threads": threads, "parallel/maxnthreads": threads})
    if run.options:
        _set_options(model, run, has_separator=matrix.separate is not None)
    model.setParam("limits/time", min(model.getParam("limits/time"), run.seconds_left))


def _set_options(model: Model, run: Run, has_separator: bool) -> None:
    """Set the user's options, or say whether a name or a value is wrong."""
    known = model.getParams()
    for name, value in run.options.items():
        if name.startswith(f"separating/{_SEPARATOR}/") and not has_separator:
            continue
        if name not in known:
            raise InputError(f"SCIP has no option {name!r}; {suggestion(name, known)}")
        typed = typed_option(name, value, type(known[name]))
        try:
            model.setParam(name, typed)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"SCIP's option {name} cannot be {str(value)!r}") from None


def _run(model: Model, run: Run) -> None:
    """Run SCIP until it ends or the run must."""

    def stop() -> None:
        if model.getStage() != SCIP_STAGE.INITSOLVE:  # in which it takes no interrupt
            model.interruptSolve()

    try:
        with _logging(model, run):
            watched(model.optimizeNogil, stop, run)
    except Exception as fault:  # PySCIPOpt raises plain ones
        raise SolverError(f"SCIP failed: {fault}") from fault


@contextmanager
def _logging(model: Model, run: Run) -> Iterator[None]:
    """Pass SCIP's log on to the run's, if it has one."""
    if run.log is None:
        yield
        return
    with followed(run.log) as path:
        model.setLogfile(str(path))
        try:
            yield
        finally:
            model.setLogfile(None)


def _reply(model: Model, variables: Sequence[Variable]) -> Reply:
    """What a run of SCIP found."""
    status = model.getStatus()
    if status == "unbounded":
        raise InputError("the model is unbounded; give every added variable bounds")

    reply = Reply(None, finished=status in _FINISHED, nodes=0)
    if model.getNSols():
        best = model.getBestSol()
        reply.x = np.array([model.getSolVal(best, variable) for variable in variables])
    if model.getStage() >= SCIP_STAGE.SOLVING:  # before that, it has neither nodes nor a bound
        reply.nodes = model.getNTotalNodes()
        if not model.isInfinity(-model.getDualbound()):
            reply.bound = model.getDualbound()
    if not reply.finished:
        reply.reason = f"SCIP stopped: {status}"
    return reply


class _Separator(pyscipopt.Sepa):  # type: ignore[misc]
    """Adds the cuts that `separate` finds for the LP solution at a node."""

    def __init__(self, separate: Separation | None, variables: Sequence[Variable]) -> None:
        self.separate = separate
        self.variables = variables
        self.cuts = 0
        self.fault: Exception | None = None

    def sepaexeclp(self) -> dict[str, SCIP_RESULT]:
        """SCIP's callback. It keeps an exception for `solve` to raise."""
        try:
            return {"result": self._add_cuts()}
        except Exception as fault:
            self.fault = fault
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _add_cuts(self) -> SCIP_RESULT:
        assert self.separate
        result = SCIP_RESULT.DIDNOTFIND
        point = np.array([variable.getLPSol() for variable in self.variables])
        for cut in self.separate(point):
            row = self._row_of(cut)
            is_useful = self.model.isCutEfficacious(row)
            empties_the_node = is_useful and self.model.addCut(row)
            self.model.releaseRow(row)
            if is_useful:
                self.cuts += 1
                result = SCIP_RESULT.SEPARATED
            if empties_the_node:
                return SCIP_RESULT.CUTOFF
        return result

    def _row_of(self, cut: Row) -> pyscipopt.scip.Row:
        """A cut as a row of SCIP's LP, which the caller must release."""
        model = self.model
        row = model.createEmptyRowSepa(
            self, _SEPARATOR, _finite(cut.lower), _finite(cut.upper), local=False
        )
        model.cacheRowExtensions(row)
        for column, value in cut.entries():
            model.addVarToRow(row, model.getTransformedVar(self.variables[column]), value)
        model.flushRowExtensions(row)
        return row
