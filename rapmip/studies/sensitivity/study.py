"""`sensitivity`: which inputs move the optimum, and how far today's design stays the best."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from rapmip import values
from rapmip.errors import InputError, shown
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.result import Result
from rapmip.problem.results import Label, Results
from rapmip.solving.registry import SOLVERS
from rapmip.solving.request import request_of
from rapmip.solving.solve import solve
from rapmip.solving.users import Method
from rapmip.studies.batch import Batch, Rows, Work
from rapmip.studies.many import check_keywords
from rapmip.studies.proofs import carried_over, leaves_the_method_open
from rapmip.studies.sensitivity.holding import Today, keeps_its_proof, solve_side
from rapmip.studies.sensitivity.inputs import Input, inputs_of
from rapmip.studies.sensitivity.table import Sensitivity, Side, Swing

_LARGEST_FACTOR = 10**6
_QUICK_SOLVER = "modular"
_TRIAL_SECONDS = 0.5


def sensitivity(
    problem: AnyProblem,
    factor: float = 2,
    solver: Method = "auto",
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Sensitivity:
    """Divide and multiply each input by a factor, one at a time, and find the optimum again.

    The inputs are each component's hazard -ln r (under availability, its failure rate), each use of
    a resource, each limit, and where they are in use `mttr`, `beta` and the chances that a switch
    or a start fails.

    Parameters
    ----------
    problem
        A redundancy problem or a knapsack.
    factor
        A number above 1.
    solver
        With `auto`, the moved problems go to `modular` if that is quick on this one.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`, for each solve.

    Returns
    -------
    list of dict
        For each input, the largest swing first: its name under `input`; under `low` and `high`, the
        new optimum's `objective` and whether today's `design_holds`; and under `holds_between`, the
        factors around 1 for which it stays optimal, to 1%. The list prints as a table, and has
        `to_dicts()` and `to_frame()`.

    Raises
    ------
    InputError
        If the factor or a keyword is wrong, or the problem is an integer program.
    """
    require_problem(problem)
    return sensitivity_on(problem, factor, solver, keywords, Batch(executor, progress))


def sensitivity_on(
    problem: AnyProblem, factor: object, solver: Method, keywords: Mapping[str, Any], batch: Batch
) -> Sensitivity:
    """`sensitivity` on a batch that the caller has set up."""
    check_keywords(keywords)
    exact_factor, inputs = _factor(factor), inputs_of(problem)
    best = solve(problem, solver, **keywords)
    settings = {**batch.sharing_cores(keywords), "solver": solver}
    if leaves_the_method_open(request_of(solver, **keywords)):
        settings["solver"] = quickest_solver(best, max(_TRIAL_SECONDS, best.seconds))
    return study(best, Today.of(best, settings), inputs, exact_factor, batch)


def study(
    best: Result, today: Today, inputs: Sequence[Input], factor: Fraction, batch: Batch
) -> Sensitivity:
    """Move some inputs of a problem that has been solved."""
    plan = _Plan(best, today, inputs, factor)
    done = batch.finished(Rows(plan.labels, plan.problem, plan.task))
    swings = [
        _swing(given, done[2 * index], done[2 * index + 1])
        for index, given in enumerate(inputs)
        if 2 * index in done and 2 * index + 1 in done
    ]
    if left_out := len(inputs) - len(swings):
        batch.warnings.append(f"{left_out:,} inputs were not reached, and are left out")
    rows = sorted(done)
    solves = Results([done[i] for i in rows], [plan.labels[i] for i in rows], batch.warnings)
    return Sensitivity(swings, best, float(factor), solves, left_out)


def quickest_solver(best: Result, seconds: float) -> str:
    """The solver for many variants of a problem.

    Where `modular` is quick at all, it is several times quicker than a MIP solver. One trial shows.
    """
    if SOLVERS[_QUICK_SOLVER].refusal(instance_of(best.problem)):
        return "auto"
    if best.solver != _QUICK_SOLVER:
        trial = solve(best.problem, _QUICK_SOLVER, check="never", time_limit=seconds)
        if trial.status not in ("optimal", "infeasible"):
            return "auto"
    return _QUICK_SOLVER


class _Plan:
    """The work for each row. Rows 2i and 2i + 1 are the low and the high end of input i."""

    def __init__(
        self, best: Result, today: Today, inputs: Sequence[Input], factor: Fraction
    ) -> None:
        self.best = best
        self.moves = [(given, end) for given in inputs for end in (1 / factor, factor)]
        self.labels: list[Label] = [
            {"input": given.name, "factor": float(end)} for given, end in self.moves
        ]
        self.today = today
        self.problem: Callable[[int], AnyProblem] = lru_cache(maxsize=1024)(self._moved)

    def task(self, index: int, done: Mapping[int, Result]) -> Work | Result:
        """The result of a row if today's proof settles it, or else the work that it needs."""
        given, factor = self.moves[index]
        moved = self.problem(index)
        if not keeps_its_proof(self.today, given, factor, moved):
            return partial(solve_side, today=self.today, given=given, factor=factor)
        holds = self.today.solution is not None
        stats = {
            "proven_at": 1,
            "design_holds": holds,
            "holds_to": float(factor) if holds else None,
        }
        result = carried_over(self.best, moved, stats)
        assert result is not None  # the design is feasible there
        return result

    def _moved(self, index: int) -> AnyProblem:
        given, factor = self.moves[index]
        return given.moved(self.best.problem, factor)


def _factor(given: object) -> Fraction:
    factor = values.exact(given, "factor")
    if not 1 < factor <= _LARGEST_FACTOR:
        raise InputError(
            f"factor must be above 1 and at most {_LARGEST_FACTOR:,}, not {shown(given)}; "
            "each input is both divided and multiplied by it"
        )
    return factor


def _swing(given: Input, low: Result, high: Result) -> Swing:
    edges = [low.stats.get("holds_to"), high.stats.get("holds_to")]
    known = [edge for edge in edges if edge is not None]
    holds_between = known if len(known) == len(edges) else None
    return Swing(input=given.name, low=_side(low), high=_side(high), holds_between=holds_between)


def _side(result: Result) -> Side:
    return Side(
        objective=result.objective,
        design_holds=result.stats.get("design_holds"),
        status=result.status,
        unreliability=result.unreliability,
    )
