"""`solve_many`, and what the studies that solve many problems share."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from inspect import signature
from typing import Any

from rapmip.errors import InputError, inside, suggestion
from rapmip.io.loading import load
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.results import Results
from rapmip.solving.front_door import solve
from rapmip.solving.request import request_of
from rapmip.solving.table import choose
from rapmip.studies.batch import Batch, Rows

Named = list[tuple[str, AnyProblem]]


def solve_many(
    problems: Iterable[Any] | Mapping[str, Any],
    solver: str = "auto",
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Results:
    """Solve each problem, and give the results in the same order.

    `problems` lists problems or paths, or maps names to them. `executor` is any `concurrent.futures`
    executor, and `progress` shows a bar. The other keywords are those of `solve`, for each problem.
    """
    return solve_all(named_problems(problems), solver, keywords, Batch(executor, progress))


def solve_all(problems: Named, solver: str, keywords: Mapping[str, Any], batch: Batch) -> Results:
    check_keywords(keywords)
    for name, problem in problems:
        with inside(name):
            require_able(solver, problem, keywords)
    labels = [{"instance": name} for name, _ in problems]
    work = partial(solve, solver=solver, **batch.sharing_cores(keywords))
    results = batch.run(Rows(labels, lambda index: problems[index][1], lambda *_: work))
    return Results(results, labels, batch.warnings)


def named_problems(problems: Any) -> Named:
    """Each problem with a name of its own: its key, its path, its `name` or its position."""
    if isinstance(problems, str) or not isinstance(problems, Iterable):
        problems = [problems]
    found: Named = []
    for key, given in problems.items() if isinstance(problems, Mapping) else ((None, one) for one in problems):
        is_path = isinstance(given, str | os.PathLike)
        problem = load(given) if is_path else given
        require_problem(problem)
        found.append((str(key) if key is not None else str(given) if is_path else problem.name or "", problem))
    uses = Counter(name for name, _ in found)
    return [
        (name if name and uses[name] == 1 else f"{name or 'problem'} {position}", problem)
        for position, (name, problem) in enumerate(found, 1)
    ]


def check_keywords(keywords: Mapping[str, Any]) -> None:
    """Refuse bad keywords of `solve` once, before any work."""
    known = [key for key in signature(request_of).parameters if key != "solver"]
    for key in keywords.keys() - known:
        raise InputError(f"unknown keyword {key!r}; {suggestion(key, known)}")
    request_of(**keywords)


def require_able(solver: str, problem: AnyProblem, keywords: Mapping[str, Any]) -> None:
    if keywords.get("formulation") in (None, "mckp"):  # the other formulations have their own rules
        choose(solver, instance_of(problem))
