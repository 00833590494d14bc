"""SCIP, with our cuts separated at the nodes of its tree: the branch-and-cut of Caserta and Voss (2015)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from rapmip.arrays import Floats
from rapmip.errors import InputError, SolverError, suggestion
from rapmip.mip.easing import eased
from rapmip.mip.matrix import Matrix, Reply, Row
from rapmip.mip.nonlinear import curves_of
from rapmip.mip.watching import watched
from rapmip.run import Run, typed_option

_PARAMETERS: dict[str, object] = {
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,  # its handler prints, and hides Ctrl-C from the caller
    "separating/aggregation/freq": -1,  # on these rows it costs more than the tree that it saves
    "presolving/maxrestarts": 0,
}
_FINISHED = ("optimal", "infeasible", "inforunbd")  # every objective here is bounded below
_CUTS = "lifted_covers"


def solve(matrix: Matrix, run: Run) -> Reply:
    if (matrix.lower > matrix.upper).any():
        return Reply(None, finished=True)
    model, variables = _loaded(eased(matrix))
    separator = _Separator(matrix.separate, variables)
    if matrix.separate:
        model.includeSepa(separator, _CUTS, "lifted covers", priority=1000, freq=1, maxbounddist=1.0)
        model.setParam(f"separating/{_CUTS}/expbackoff", 1)  # or it runs only at depths 1, 4, 16, ...
    if not matrix.integral.all():  # on continuous variables under steep rows, these have lost the optimum
        model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    _configure(model, run)
    _run(model, run)
    if separator.fault:
        raise separator.fault

    status, x = model.getStatus(), None
    if status == "unbounded":
        raise InputError("the model is unbounded; give every added variable bounds")
    if model.getNSols():
        best = model.getBestSol()
        x = np.array([model.getSolVal(best, variable) for variable in variables])
    started = model.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
    bound = model.getDualbound() if started else -math.inf
    reply = Reply(
        x,
        finished=status in _FINISHED,
        bound=-math.inf if model.isInfinity(-bound) else bound,
        nodes=model.getNTotalNodes() if started else 0,
        cuts=separator.cuts,
        reason=None if status in _FINISHED else f"SCIP stopped: {status}",
    )
    model.freeProb()
    return reply


def _loaded(matrix: Matrix) -> tuple[Any, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    columns = (array.tolist() for array in (matrix.cost, matrix.lower, matrix.upper, matrix.integral))
    variables = [
        model.addVar(
            vtype="C" if not integral else "B" if lower >= 0 and upper <= 1 else "I",
            lb=_finite(lower),
            ub=_finite(upper),
            obj=cost,
        )
        for cost, lower, upper, integral in zip(*columns, strict=True)
    ]
    terms = [Term(variable) for variable in variables]
    for row in matrix.rows:
        if row.lower > -math.inf or row.upper < math.inf:
            body = Expr({terms[j]: a for j, a in zip(row.columns.tolist(), row.values.tolist(), strict=True)})
            model.addCons(ExprCons(body, _finite(row.lower), _finite(row.upper)))
    for curve in curves_of(matrix, variables, pyscipopt):
        model.addCons(curve)
    if matrix.hint is not None:
        start = model.createSol()
        for variable, value in zip(variables, matrix.hint.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    return model, variables


def _configure(model: Any, run: Run) -> None:
    threads = dict.fromkeys(["lp/threads", "parallel/maxnthreads"], min(run.threads, 64)) if run.threads else {}
    model.setParams(_PARAMETERS | threads)
    known = model.getParams() if run.options else {}
    for key, value in run.options.items():
        if key.startswith(f"separating/{_CUTS}/") and f"separating/{_CUTS}/freq" not in known:
            continue  # this model has no cuts of ours
        if key not in known:
            raise InputError(f"SCIP has no option {key!r}; {suggestion(key, known)}")
        typed = typed_option(key, value, type(known[key]))
        try:
            model.setParam(key, typed)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"SCIP's option {key} cannot be {str(value)!r}") from None
    model.setParam("limits/time", min(model.getParam("limits/time"), run.seconds_left))


def _run(model: Any, run: Run) -> None:
    def stop() -> None:
        if model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            model.interruptSolve()

    try:
        watched(model.optimizeNogil, stop, run)
    except Exception as fault:  # PySCIPOpt raises plain ones
        raise SolverError(f"SCIP failed: {fault}") from fault


class _Separator(pyscipopt.Sepa):  # type: ignore[misc]
    def __init__(self, separate: Callable[[Floats], Sequence[Row]] | None, variables: list[Any]) -> None:
        self.separate, self.variables = separate, variables
        self.cuts = 0
        self.fault: Exception | None = None

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            return {"result": self._separated()}
        except Exception as fault:  # SCIP would turn it into "unspecified error"
            self.fault = fault
            self.model.interruptSolve()
            return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}

    def _separated(self) -> Any:
        assert self.separate
        model, result = self.model, pyscipopt.SCIP_RESULT.DIDNOTFIND
        for cut in self.separate(np.array([variable.getLPSol() for variable in self.variables])):
            row = model.createEmptyRowSepa(self, _CUTS, _finite(cut.lower), _finite(cut.upper), local=False)
            model.cacheRowExtensions(row)
            for column, value in zip(cut.columns.tolist(), cut.values.tolist(), strict=True):
                model.addVarToRow(row, model.getTransformedVar(self.variables[column]), value)
            model.flushRowExtensions(row)
            useful = model.isCutEfficacious(row)
            empties_node = useful and model.addCut(row)
            model.releaseRow(row)
            self.cuts += useful
            if empties_node:
                return pyscipopt.SCIP_RESULT.CUTOFF
            result = pyscipopt.SCIP_RESULT.SEPARATED if useful else result
        return result


def _finite(side: float) -> float | None:
    return float(side) if math.isfinite(side) else None
