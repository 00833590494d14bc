"""The cross-check: a method that shares no search with the solver must reach the same answer.

It starts from the solver's design, so a wrong design is beaten, and a right one is found again.
"""

import time

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.features import Feature
from rapmip.problem.kinds import Instance
from rapmip.problem.objective import Objective
from rapmip.problem.result import Check, skipped
from rapmip.run import Outcome, Run, Stop, attempt
from rapmip.solving.registry import Solver, checker
from rapmip.solving.request import Request

# Under --check auto, a check gets this much work, or more in proportion to the solve's time. Work
# is counted, so that whether a quick solve is confirmed does not depend on the machine.
ALLOWANCE = 3e7
_WORK_A_SECOND = 1e7
_TIMES_THE_SOLVE = 3
_SOLVES_FOR_A_COST_OF_FAILURE = 20


def cross_check(
    instance: Instance, outcome: Outcome, ours: Evaluation | None, solver: str, request: Request
) -> Check:
    """The `check` of a result. It also tries to prove an answer that an option left unproven."""
    if request.check == "never":
        return skipped("it was turned off")
    lacks_only_trust = outcome.caveat and not request.run.stop_reason
    if not outcome.proven and not lacks_only_trust:
        return skipped("there is no proof to confirm")
    method = checker(instance, solver)
    if method is None:
        return skipped("no independent method takes this problem")

    by = method.name
    request.run.report(f"checking with {by}")
    second = attempt(lambda: method.solve(instance, _run_of(method, instance, outcome, request)))
    theirs = None if second.solution is None else instance.evaluate(second.solution)

    if outcome.caveat and _is_better(instance.objective, theirs, ours):
        if request.users_solver or request.users_formulation:
            return skipped(f"{by} found a better design", by)
        return skipped(f"{by} found a better design than the solver did under your options", by)
    if fault := _disagreement(instance.objective, ours, theirs, second.proven):
        found: Check = {"design": theirs.design, "objective": theirs.objective} if theirs else {}
        if theirs and theirs.chosen:
            found["chosen"] = theirs.chosen
        return {"by": by, "status": "disagrees", "reason": fault, **found}
    if second.proven:
        return {"by": by, "status": "confirmed"}
    if second.reason is Stop.TIME_LIMIT and not request.run.stop_reason:  # the check's own limit
        return skipped(Stop.OUT_OF_WORK, by)
    return skipped(second.reason or "it found no proof", by)


def _run_of(method: Solver, instance: Instance, outcome: Outcome, request: Request) -> Run:
    """The check takes none of the user's options, and under `auto` only so much work."""
    run = Run(deadline=request.run.deadline, start=outcome.solution)
    if request.check != "auto":
        return run
    now = time.monotonic()
    least = ALLOWANCE
    if Feature.COST_OF_FAILURE in instance.features:
        least *= _SOLVES_FOR_A_COST_OF_FAILURE
    work = max(least, _TIMES_THE_SOLVE * (now - request.started) * _WORK_A_SECOND)
    if method.is_mip:  # its work cannot be counted, so it gets the time instead
        run.deadline = min(run.deadline, now + work / _WORK_A_SECOND)
    else:
        run.work_left = work
    return run


def _is_better(objective: Objective, theirs: Evaluation | None, ours: Evaluation | None) -> bool:
    """Whether the check found a feasible design, and the solver a worse one or none."""
    if theirs is None or theirs.violations:
        return False
    return ours is None or objective.beats(theirs, ours)


def _disagreement(
    objective: Objective, ours: Evaluation | None, theirs: Evaluation | None, proven: bool
) -> str | None:
    if theirs and theirs.violations:
        return f"its own design is not feasible: {theirs.violations[0]}"
    if _is_better(objective, theirs, ours):
        return "it found a better design" if ours else "it found a feasible design"
    if proven and _is_better(objective, ours, theirs):
        return "it found no design as good"
    return None
