"""Many solves, here or on an executor.

Rows keep their order, and no failure costs more than its own row.
"""

import queue
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from rapmip.errors import InputError, RapmipError, shown
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result, skipped, stop_stats
from rapmip.problem.results import Label, labelled, restored
from rapmip.run import Stop, catching_interrupt, interrupt
from rapmip.solving.request import truth
from rapmip.studies.journal import Journal, is_final

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.4  # after Ctrl-C, for running solves to hand in their best designs
_WINDOW = 1_000  # tasks in flight on an executor that does not tell its size

Work = Callable[[AnyProblem], Result]  # must survive pickling
Saved = dict[str, object]  # a result as `--json` prints it


@dataclass(frozen=True)
class Rows:
    """What a study asks for. `task` may answer a row at once, from the results so far."""

    labels: Sequence[Label]
    problem: Callable[[int], AnyProblem]
    task: Callable[[int, Mapping[int, Result]], Work | Result]
    order: Sequence[int] | None = None  # of solving; by default, that of the labels


@dataclass
class Batch:
    """Where the rows are solved, and who hears of each."""

    executor: Executor | None = None
    progress: bool = False
    journal: Journal | None = None
    on_row: Callable[[int, Saved], None] | None = None
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.progress = truth(self.progress, "progress")
        # A Dask client's own futures are of another kind.
        if hasattr(self.executor, "get_executor"):
            self.executor = self.executor.get_executor(pure=False)  # type: ignore[union-attr]
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor, not {shown(self.executor)}"
            )

    def sharing_cores(self, keywords: Mapping[str, Any]) -> Mapping[str, Any]:
        """The keywords of `solve`. Side by side, solves get one thread unless they ask for more."""
        if self.executor and keywords.get("threads") is None:
            return {**keywords, "threads": 1}
        return keywords

    def run(self, rows: Rows) -> list[Result]:
        """A result for every row. After Ctrl-C, those that were not finished are `unknown`."""
        done = self.finished(rows)
        return [
            done.get(i) or unsolved(rows.problem(i), Stop.INTERRUPTED)
            for i in range(len(rows.labels))
        ]

    def finished(self, rows: Rows) -> dict[int, Result]:
        """The results by position. After Ctrl-C, some are missing."""
        with catching_interrupt(), _bar(len(rows.labels), self.progress) as advance:
            return _Pass(self, rows, advance).finish()


def unsolved(problem: AnyProblem, reason: str, **rest: Any) -> Result:
    """An `unknown` result. `rest` are further fields of it."""
    check = skipped("there is no proof to confirm")
    if isinstance(reason, Stop):
        rest["stats"] = rest.get("stats", {}) | stop_stats(reason)
    return Result(problem=problem, status="unknown", reason=str(reason), check=check, **rest)


class _Pass:
    """One run through the rows of a batch."""

    def __init__(self, batch: Batch, rows: Rows, advance: Callable[[], object]) -> None:
        self.batch = batch
        self.rows = rows
        self.advance = advance
        self.executor = batch.executor
        self.done: dict[int, Result] = {}
        self.flying: dict[Future[Saved], tuple[int, Work]] = {}
        self.landed: queue.SimpleQueue[Future[Saved]] = queue.SimpleQueue()

    def finish(self) -> dict[int, Result]:
        """Recall, start and collect the rows, until all are done or Ctrl-C comes."""
        rows = self.rows
        if self.batch.journal:
            for index, result in self.batch.journal.recall(rows.labels, rows.problem).items():
                self._keep(index, result, is_new=False)
        # Few rows are in flight, so that a later one can profit from the earlier results.
        window = 2 * getattr(self.executor, "_max_workers", _WINDOW // 2)
        try:
            for index in rows.order or range(len(rows.labels)):
                if not self._wait(window - 1):
                    break
                if index not in self.done:
                    self._start(index, rows.task(index, self.done))
            self._wait(0)
        finally:
            for future in list(self.flying):
                if future.cancel():
                    del self.flying[future]
        # Only after Ctrl-C is anything still in flight.
        until = time.monotonic() + _GRACE_SECONDS
        while self.flying and time.monotonic() < until:
            self._collect()
        return self.done

    def _wait(self, most: int) -> bool:
        """Wait until no more than this many tasks are in flight. False after Ctrl-C."""
        while not interrupt.is_set() and (len(self.flying) > most or not self.landed.empty()):
            self._collect()
        return not interrupt.is_set()

    def _start(self, index: int, task: Work | Result) -> None:
        """Keep a ready result, or have the work done."""
        if isinstance(task, Result):
            self._keep(index, task)
        elif self.executor is None:
            self._keep(index, _guarded(task, self.rows.problem(index)))
        else:
            try:
                future = self.executor.submit(_remotely, task, self.rows.problem(index))
            except Exception as error:
                self._go_on_here(index, task, error)
            else:
                self.flying[future] = index, task
                future.add_done_callback(self.landed.put)

    def _collect(self) -> None:
        """Take in the next answer of the executor, if one comes soon."""
        try:
            future = self.landed.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if future not in self.flying:
            return
        index, task = self.flying.pop(future)
        error = BrokenExecutor("it cancelled a solve") if future.cancelled() else future.exception()
        if error is None:
            self._keep(index, restored(future.result(), self.rows.problem(index)))
        elif isinstance(error, InputError):
            raise error
        elif interrupt.is_set():
            return
        elif isinstance(error, BrokenExecutor):
            self._go_on_here(index, task, error)
        else:
            self._keep(index, faulty(self.rows.problem(index), error))

    def _go_on_here(self, index: int, task: Work, error: Exception) -> None:
        """Give up a broken executor, and solve in this process from now on."""
        if self.executor is not None:
            self.batch.warnings.append(
                f"the executor broke ({error}), so the rest was solved in this process"
            )
        self.executor = None
        self._start(index, task)

    def _keep(self, index: int, result: Result, is_new: bool = True) -> None:
        """Note a result, and pass it on to the journal, the listener and the bar."""
        self.done[index] = result
        batch = self.batch
        if batch.journal or batch.on_row:
            row = labelled(result, self.rows.labels[index])
            if batch.journal and is_new and is_final(result):
                batch.journal.record(row, self.rows.labels[index])
            if batch.on_row:
                batch.on_row(index, row)
        self.advance()


def _guarded(work: Work, problem: AnyProblem) -> Result:
    """Bad input ends the batch. Any other error costs only this row."""
    try:
        return work(problem)
    except InputError:
        raise
    except Exception as error:
        return faulty(problem, error)


def _remotely(work: Work, problem: AnyProblem) -> Saved:
    """The caller has the problem, so only the answer travels back."""
    return _guarded(work, problem).to_dict()


def faulty(problem: AnyProblem, error: BaseException) -> Result:
    """The row of a solve that raised an error."""
    reason = str(error) if isinstance(error, RapmipError) else f"{type(error).__name__}: {error}"
    return unsolved(problem, reason, stats={"fault": True})


@contextmanager
def _bar(total: int, wanted: bool) -> Iterator[Callable[[], object]]:
    """Gives the function that advances the progress bar by one row."""
    if not wanted:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="solve", leave=not sys.stderr.isatty(), file=sys.stderr) as bar:
        yield bar.update
