"""`sweep`: the optimum for each value of a key, or for each pair of values of two."""

import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from rapmip.errors import InputError
from rapmip.native.budgets.passes import Budgets
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.run import Outcome, Solution, Stop, catching_interrupt
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import request_of
from rapmip.solving.solve import solve
from rapmip.solving.users import Method
from rapmip.studies.batch import Batch, Rows, Work, unsolved
from rapmip.studies.grid import Grid
from rapmip.studies.many import check_keywords, require_able
from rapmip.studies.proofs import carried_over, leaves_the_method_open

MERGE = "merge"
_MOST_BLANKS = 1_000
_LOOK_BACK = 50  # looser values that may still be in flight, before one that is done

Values = Iterable[object] | str


def sweep(
    problem: AnyProblem,
    key: str | Mapping[str, Values],
    values: Values | None = None,
    solver: Method = "auto",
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
        A resource, whose limit is varied, or any key that `load` can `set`, such as
        `min_reliability`, `pump.k` or `*.A.mtbf`. For a grid, a mapping of two keys to values.
    values
        Numbers, words, times such as `"2 y"`, or text such as `"159:191"` or `"1y:5y:1y"`.
    solver
        With `auto`, one pass over a series system or a knapsack answers many limits at once.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`, for each value.

    Returns
    -------
    Results
        A result for each value, labelled by it; in a grid, the second key changes fastest. A proof
        that carried over from a looser value names that value in `stats["proven_at"]`.

    Raises
    ------
    InputError
        If the key cannot be swept, a value or a keyword is wrong, or the solver cannot take the
        problem.
    """
    require_problem(problem)
    if isinstance(key, Mapping) and values is not None:
        raise InputError("the values stand in the mapping; give the solver as solver=...")
    if not isinstance(key, Mapping):
        if not isinstance(key, str) or values is None:
            raise InputError("give a key and its values, as in sweep(problem, 'cost', '100:130')")
        key = {key: values}
    return sweep_over(Grid(problem, key), solver, keywords, Batch(executor, progress))


def sweep_over(grid: Grid, solver: Method, keywords: Mapping[str, Any], batch: Batch) -> Results:
    """`sweep` on a batch that the caller has set up."""
    check_keywords(keywords)
    for problem in grid.problems_as_set:
        require_able(solver, problem, keywords)
    plan, labels = _Plan(grid, solver, batch.sharing_cores(keywords)), grid.labels

    done = batch.finished(Rows(labels, grid.problem, plan.task, plan.order))
    # Making thousands of blank rows, or validating their mission times, would hold up Ctrl-C.
    missing = [row for row in range(len(labels)) if row not in done]
    is_quick = all(axis.is_ordered for axis in grid.axes)
    for row in missing[:_MOST_BLANKS]:
        done[row] = unsolved(grid.problem(row if is_quick else 0), Stop.INTERRUPTED)
    if left_out := missing[_MOST_BLANKS:]:
        batch.warnings.append(f"{len(left_out):,} more values were not reached, and are left out")
    rows = sorted(done)
    return Results([done[row] for row in rows], [labels[row] for row in rows], batch.warnings)


class _Plan:
    """The work for each row.

    The rows are solved in *lines*, along a limit or a target if there is one. Each line goes from
    the loosest value to the tightest, since a proof at one often settles the next.
    """

    def __init__(self, grid: Grid, solver: Method, keywords: Mapping[str, Any]) -> None:
        self.grid = grid
        self.solver = solver
        self.keywords = keywords
        axes = grid.axes
        self.along = max(range(len(axes)), key=lambda i: (axes[i].is_ordered, len(axes[i])))
        self.axis = axes[self.along]
        self.order = sorted(range(len(grid.cells)), key=self._turn)
        self.position = {row: position for position, row in enumerate(self.order)}
        has_ranges = any(
            Feature.CONTINUOUS in instance_of(problem).features for problem in grid.problems_as_set
        )
        is_open = leaves_the_method_open(request_of(solver, **keywords))
        self.has_passes = self.axis.is_ordered and is_open and not has_ranges
        self.passes: dict[int, Budgets] = {}  # that of the present line alone

    def task(self, row: int, done: Mapping[int, Result]) -> Work | Result:
        """The result of a row if an earlier proof settles it, or else the work that it needs."""
        for source in self._looser_proofs(row, done):
            if inherited := self._inherited(row, source, done[source]):
                return inherited
        request = request_of(self.solver, **self.keywords)
        solution = None
        if self.has_passes:
            # The pass may use half of a time limit, so that the solver still has its turn.
            run = replace(request.run, deadline=request.started + request.run.seconds_left / 2)
            level = self.axis.levels[self.grid.cells[row][self.along]]
            solution = self._shared_pass(row).best(level, run)
        return partial(
            _answer,
            solution=solution,
            spent=time.monotonic() - request.started,
            solver=self.solver,
            **self.keywords,
        )

    def _turn(self, row: int) -> list[int]:
        """Sorts the rows by their line, and then within it."""
        turns = [
            axis.turns[i] for axis, i in zip(self.grid.axes, self.grid.cells[row], strict=True)
        ]
        turns.append(turns.pop(self.along))
        return turns

    def _shared_pass(self, row: int) -> Budgets:
        """What answers all the values of a row's line at once."""
        line = self.position[row] // len(self.axis)
        if line not in self.passes:
            loosest = self.grid.problem(self.order[line * len(self.axis)])
            assert isinstance(loosest, Problem | Knapsack)
            instance = loosest.system if isinstance(loosest, Problem) else loosest
            levels = sorted(set(self.axis.levels), reverse=True)
            self.passes = {line: Budgets(instance, self.axis.resource, levels)}
        return self.passes[line]

    def _looser_proofs(self, row: int, done: Mapping[int, Result]) -> Iterator[int]:
        """The nearest looser row with a proof in this line, and the same in the lines before."""
        for stride in dict.fromkeys([1, len(self.axis)]):
            earlier = range(self.position[row] - stride, -1, -stride)[:_LOOK_BACK]
            for other in (self.order[position] for position in earlier):
                is_proven = other in done and done[other].status in ("optimal", "infeasible")
                if is_proven and self.grid.is_no_tighter(other, row):
                    yield other
                    break

    def _inherited(self, row: int, source: int, looser: Result) -> Result | None:
        """The looser row's result as this one's, if its design still fits."""
        label = self.grid.labels[source]
        origin = label[self.axis.key] if len(label) == 1 else dict(label)
        stats = {"proven_at": looser.stats.get("proven_at", origin)}
        if looser.design is None and "proven_at" not in looser.stats:
            place = " and ".join(f"{key} at {value}" for key, value in label.items())
            reason = f"it is infeasible even with {place}, where {looser.reason}"
            looser = replace(looser, reason=reason)
        return carried_over(looser, self.grid.problem(row), stats)


def _answer(
    problem: AnyProblem, solution: Solution | None, spent: float, solver: Method, **keywords: Any
) -> Result:
    """Evaluate and cross-check the design that a pass proved. Without one, solve."""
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
