"""`solve_many`, and what the studies that solve many problems share."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from inspect import signature
from typing import Any, TypeAlias

from rapmip.errors import InputError, inside, suggestion
from rapmip.io.loading import load
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.solving.registry import choose
from rapmip.solving.request import request_of, seed_of
from rapmip.solving.solve import Solvable, is_model, problem_of, solve
from rapmip.solving.users import Method
from rapmip.studies.batch import Batch, Rows, Work

Named: TypeAlias = "Sequence[tuple[str, Solvable]]"
Source: TypeAlias = "Solvable | str | os.PathLike[str]"
Sources: TypeAlias = "Source | Iterable[Source] | Mapping[str, Source]"


def solve_many(
    problems: Sources,
    solver: Method = "auto",
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Results:
    """Solve each problem, and give the results in the same order.

    Parameters
    ----------
    problems
        A list of problems, paths or built models, or a mapping from names to them.
    solver
        A name from `solvers()`, or your own as in `solve`.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`, for each problem.

    Returns
    -------
    Results
        A result for each problem, labelled by its `instance`. A solve that fails is `unknown`, with
        the reason; so are those that Ctrl-C kept from starting.

    Raises
    ------
    InputError
        If a file cannot be read, a keyword is wrong, or the solver cannot take a problem.
    """
    return solve_all(named_problems(problems), solver, keywords, Batch(executor, progress))


def solve_all(
    problems: Named, solver: Method, keywords: Mapping[str, Any], batch: Batch
) -> Results:
    """`solve_many` on a batch that the caller has set up."""
    check_keywords(keywords)
    for name, problem in problems:
        with inside(name):
            require_able(solver, problem, keywords)
    labels = [{"instance": name} for name, _ in problems]
    work = partial(solve, solver=solver, **batch.sharing_cores(keywords))
    plain = [problem_of(source) for _, source in problems]
    rows = Rows(labels, plain.__getitem__, lambda index, _: work_on(problems[index][1], work))
    return Results(batch.run(rows), labels, batch.warnings)


def work_on(source: Solvable, work: Callable[[Solvable], Result]) -> Work:
    """A batch hands its work a problem, so the work on a built model must carry that itself."""
    if is_model(source):
        return partial(_on_model, source, work)
    return work


def _on_model(model: Solvable, work: Callable[[Solvable], Result], _: AnyProblem) -> Result:
    return work(model)


def named_problems(problems: Sources) -> Named:
    """Each problem with a name of its own: its key, its path, its `name` or its position."""
    if isinstance(problems, Mapping):
        found = [(str(key), _named(source)[1]) for key, source in problems.items()]
    elif isinstance(problems, Iterable) and not (isinstance(problems, str) or is_model(problems)):
        found = [_named(source) for source in problems]
    else:
        found = [_named(problems)]

    uses = Counter(name for name, _ in found)
    named = []
    for position, (name, problem) in enumerate(found, 1):
        if name and uses[name] == 1:
            named.append((name, problem))
        else:
            named.append((f"{name or 'problem'} {position}", problem))
    return named


def _named(source: Source) -> tuple[str, Solvable]:
    """A problem, read if need be, with its path or its own name."""
    if isinstance(source, str | os.PathLike):
        return str(source), load(source)
    return problem_of(source).name or "", source


def check_keywords(keywords: Mapping[str, Any]) -> None:
    """Refuse bad keywords of `solve` once, before any work."""
    known = [key for key in signature(request_of).parameters if key != "solver"]
    for key in keywords.keys() - known:
        raise InputError(f"unknown keyword {key!r}; {suggestion(key, known)}")
    seed_of(keywords.get("seed"))  # whether the solver takes it is asked later
    request_of(**{key: value for key, value in keywords.items() if key != "seed"})


def require_able(solver: Method, problem: Solvable, keywords: Mapping[str, Any]) -> None:
    """Refuse, before any work, a solver or a start that does not suit the problem."""
    request = request_of(solver, **keywords).for_problem(problem_of(problem))
    has_rules_of_its_own = request.formulation not in (None, "mckp") or is_model(problem)
    if not has_rules_of_its_own and not request.users_solver:
        choose(request.solver, instance_of(problem))
