"""`sweep`: the optimum for each value of a limit, the target or the mission time."""

import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from rapmip.native.budgets.passes import Budgets
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, result_of
from rapmip.problem.results import Results
from rapmip.run import Outcome, Solution, Stop, catching_interrupt
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import request_of
from rapmip.solving.solve import solve
from rapmip.studies.axis import Axis
from rapmip.studies.batch import Batch, Rows, Work, unsolved
from rapmip.studies.many import check_keywords, require_able

MERGE = "merge"
_MOST_BLANKS = 1_000
_LOOK_BACK = 50  # looser values that may still be in flight, before one that is done


def sweep(
    problem: AnyProblem,
    key: str,
    values: Iterable[object] | str,
    solver: str = "auto",
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Results:
    """Find the optimum for each value, in the order given.

    Parameters
    ----------
    problem
        A redundancy problem or a knapsack.
    key
        A resource, whose limit is varied; `mission_time`; or a target: `min_reliability`,
        `max_unreliability` or `min_availability`.
    values
        Numbers, times such as `"2 y"`, or text such as `"159:191"` or `"1y:5y:1y"`.
    solver
        With `auto`, one pass over a series system or a knapsack answers many values at once.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here, in turn.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`, for each value.

    Returns
    -------
    Results
        A result for each value, labelled by it. A proof that carried over from a looser value names
        that value in `stats["proven_at"]`.

    Raises
    ------
    InputError
        If the key cannot be swept, a value or a keyword is wrong, or the solver cannot take the
        problem.
    """
    require_problem(problem)
    return sweep_along(Axis(problem, key, values), solver, keywords, Batch(executor, progress))


def sweep_along(axis: Axis, solver: str, keywords: Mapping[str, Any], batch: Batch) -> Results:
    """`sweep` on a batch that the caller has set up."""
    check_keywords(keywords)
    first = axis.problem(0)
    require_able(solver, first, keywords)
    plan, labels = _Plan(axis, solver, batch.sharing_cores(keywords)), axis.labels

    done = batch.finished(Rows(labels, axis.problem, plan.task, plan.order))
    # Making thousands of blank rows, or validating their mission times, would hold up Ctrl-C.
    missing = [index for index in range(len(labels)) if index not in done]
    for index in missing[:_MOST_BLANKS]:
        done[index] = unsolved(first if axis.is_time else axis.problem(index), Stop.INTERRUPTED)
    if left_out := missing[_MOST_BLANKS:]:
        batch.warnings.append(f"{len(left_out):,} more values were not reached, and are left out")
    rows = sorted(done)
    return Results([done[i] for i in rows], [labels[i] for i in rows], batch.warnings)


class _Plan:
    """The work for each value.

    The values go from the loosest to the tightest, since a proof at one often settles the next.
    """

    def __init__(self, axis: Axis, solver: str, keywords: Mapping[str, Any]) -> None:
        self.axis = axis
        self.solver = solver
        self.keywords = keywords
        self.order = sorted(
            range(len(axis.levels)), key=axis.levels.__getitem__, reverse=not axis.is_time
        )
        self.position = {index: position for position, index in enumerate(self.order)}
        self.budgets = self._shared_pass()

    def _shared_pass(self) -> Budgets | None:
        """What answers many values at once, unless the user asked for a particular method."""
        axis, request = self.axis, request_of(self.solver, **self.keywords)
        run = request.run
        is_default_method = self.solver == "auto" and run.cuts and run.presolve
        if not is_default_method or request.formulation or run.options or axis.is_time:
            return None
        loosest = axis.problem(self.order[0])
        levels = list(dict.fromkeys(axis.levels[index] for index in self.order))
        instance = loosest.system if isinstance(loosest, Problem) else loosest
        return Budgets(instance, None if axis.is_target else axis.key, levels)

    def task(self, index: int, done: Mapping[int, Result]) -> Work | Result:
        """The result of a row if an earlier proof settles it, or else the work that it needs."""
        if inherited := self._inherited(index, done):
            return inherited
        request = request_of(self.solver, **self.keywords)
        # The pass may use half of a time limit, so that the solver still has its turn.
        run = replace(request.run, deadline=request.started + request.run.seconds_left / 2)
        solution = self.budgets.best(self.axis.levels[index], run) if self.budgets else None
        return partial(
            _answer,
            solution=solution,
            spent=time.monotonic() - request.started,
            solver=self.solver,
            **self.keywords,
        )

    def _inherited(self, index: int, done: Mapping[int, Result]) -> Result | None:
        """An optimum that still fits is still optimal, and what was infeasible stays so."""
        started = time.monotonic()
        source = self._nearest_proof(index, done)
        if source is None:
            return None
        looser, problem = done[source], self.axis.problem(index)
        origin = looser.stats.get("proven_at", self.axis.labels[source][self.axis.key])
        evaluation, reason = None, looser.reason
        if looser.design is not None:
            instance = instance_of(problem)
            evaluation = instance.evaluate(instance.solution(looser.design))
            if evaluation.violations:
                return None
        elif "proven_at" not in looser.stats:
            reason = f"it is infeasible even with {self.axis.key} at {origin}, where {reason}"
        return result_of(
            problem,
            looser.status,
            evaluation,
            solver=looser.solver,
            formulation=looser.formulation,
            check=dict(looser.check),
            stats={"proven_at": origin},
            reason=reason,
            warnings=list(looser.warnings),
            seconds=time.monotonic() - started,
        )

    def _nearest_proof(self, index: int, done: Mapping[int, Result]) -> int | None:
        """The nearest looser row with a proof. Between mission times, none carries over."""
        position, levels = self.position[index], self.axis.levels
        for other in reversed(self.order[max(0, position - _LOOK_BACK) : position]):
            is_proven = other in done and done[other].status in ("optimal", "infeasible")
            is_comparable = not self.axis.is_time or levels[other] == levels[index]
            if is_proven and is_comparable:
                return other
        return None


def _answer(
    problem: AnyProblem, solution: Solution | None, spent: float, solver: str, **keywords: Any
) -> Result:
    """Evaluate and cross-check the point that a pass proved. Without one, solve."""
    if keywords.get("time_limit") is not None:
        keywords["time_limit"] = max(0.0, keywords["time_limit"] - spent)
    if solution is None:
        result = solve(problem, solver, **keywords)
    else:
        with catching_interrupt():
            result = conclude(
                problem, Outcome(solution, proven=True), request_of(solver, **keywords), MERGE, None
            )
    return replace(result, seconds=result.seconds + spent)
