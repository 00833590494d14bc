"""The cross-check: a method that shares no search with the solver must reach the same answer."""

import math
import time
from importlib import import_module
from typing import Any

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.result import skipped
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stop, attempt
from rapmip.solving.registry import SOLVERS
from rapmip.solving.request import Request
from rapmip.tolerances import OPTIMALITY_GAP

ALLOWANCE = 5e6  # the work of --check auto: about half a second
_MIP_SECONDS = 2.0  # a MIP solver's work cannot be counted, so as a check it gets time instead


def cross_check(
    instance: Any, outcome: Outcome, evaluation: Evaluation | None, solver: str, request: Request
) -> dict[str, Any]:
    """The `check` of a result. It also tries to prove an answer that an option left in doubt."""
    if request.check == "never":
        return skipped("it was turned off")
    if not outcome.proven and (not outcome.caveat or request.run.stop_reason):
        return skipped("there is no proof to confirm")
    by = _checker(instance, solver)
    if by is None:
        return skipped("no independent method takes this problem")

    request.run.report(f"checking with {by}")
    run = Run(deadline=request.run.deadline, start=outcome.solution)
    if request.check == "auto" and by == "highs":
        run.deadline = min(run.deadline, time.monotonic() + _MIP_SECONDS)
    elif request.check == "auto":
        run.work_left = ALLOWANCE
    solve = SOLVERS[by].solve if by in SOLVERS else import_module(f"rapmip.native.{by}").solve
    second = attempt(lambda: solve(instance, run))
    theirs = None if second.solution is None else instance.evaluate(second.solution)

    if outcome.caveat and _is_better(instance, theirs, evaluation):
        return skipped(f"{by} found a better design than the solver did under your options", by)
    if fault := _disagreement(instance, evaluation, theirs, second.proven):
        found = {"design": theirs.design, "objective": theirs.objective} if theirs else {}
        return {"by": by, "status": "disagrees", "reason": fault, **found}
    if second.proven:
        return {"by": by, "status": "confirmed"}
    out_of_work = second.reason == Stop.TIME_LIMIT and not request.run.stop_reason
    return skipped(Stop.OUT_OF_WORK if out_of_work else second.reason or "it found no proof", by)


def _checker(instance: Any, solver: str) -> str | None:
    if instance.kind == "integer":
        if solver != "implicit":
            return "implicit"
        return next(
            (name for name in ("residues", "highs") if SOLVERS[name].refusal(instance) is None),
            "enumeration",
        )
    if isinstance(instance, System) and instance.structure:
        return "enumeration"
    return "highs" if solver == "brb" else "brb"


def _is_better(instance: Any, theirs: Evaluation | None, ours: Evaluation | None) -> bool:
    """Whether the check found a feasible design, and the solver a worse one or none."""
    if theirs is None or theirs.violations:
        return False
    return ours is None or beats(instance, theirs, ours)


def _disagreement(
    instance: Any, ours: Evaluation | None, theirs: Evaluation | None, proven: bool
) -> str | None:
    if theirs and theirs.violations:
        return f"its own design is not feasible: {theirs.violations[0]}"
    if theirs and not ours:
        return "it found a feasible design"
    if theirs and ours and beats(instance, theirs, ours):
        return "it found a better design"
    if proven and ours and (not theirs or beats(instance, ours, theirs)):
        return "it found no design as good"
    return None


def beats(instance: Any, one: Evaluation, other: Evaluation) -> bool:
    if one.chances and other.chances:
        resource = instance.objective.resource
        if not resource or one.usage[resource] == other.usage[resource]:
            return one.chances.log_loss < other.chances.log_loss - OPTIMALITY_GAP
    return one.minimand < other.minimand and not math.isclose(
        one.minimand, other.minimand, rel_tol=OPTIMALITY_GAP
    )
