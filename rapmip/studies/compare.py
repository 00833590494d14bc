"""`compare`: solvers, formulations and their variants side by side."""

import math
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

from rapmip import values
from rapmip.errors import InputError, inside
from rapmip.problem.result import Result
from rapmip.problem.results import Label
from rapmip.solving.registry import named
from rapmip.solving.request import SEED_IS_THE_USERS, request_of
from rapmip.solving.solve import Solvable, answer, is_model, problem_of
from rapmip.solving.users import Method, UsersFunction
from rapmip.studies.batch import Batch, Rows, Work, faulty, unsolved
from rapmip.studies.comparison import Comparison
from rapmip.studies.many import Named, Sources, check_keywords, named_problems, work_on
from rapmip.studies.methods import Entrant, Methods, described, method_names
from rapmip.studies.rivals import reconciled
from rapmip.studies.versions import version_of

_MOST_REPEATS = 1_000


def compare(
    problems: Sources,
    solvers: "Iterable[Method] | Method | None" = None,
    formulations: "Iterable[Method] | Method | None" = None,
    *,
    variants: Mapping[str, Mapping[str, object]] | None = None,
    repeats: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Comparison:
    """Solve each problem with each method, and set the answers side by side.

    Parameters
    ----------
    problems
        A list of problems, paths or built models, or a mapping from names to them.
    solvers
        Names from `solvers()`, or your own as in `solve`. By default, the usual ones that can take
        each problem.
    formulations
        For the MIP solvers among them. A solver that takes no formulation runs once.
    variants
        For each name, keywords of `solve` that replace the shared ones. A variant runs with each
        of the `solvers` unless it has a `solver`, and likewise for the formulations.
    repeats
        How often each method runs. Your own solver gets the next seed each time.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`. Here `check` is `never` unless you set it.

    Returns
    -------
    Results
        A row for each problem, method and repeat, with `summary()`, `to_latex()` and `versions`
        as well. A row that another contradicts has a `check` that disagrees. A method that fails,
        or cannot take a problem, gets an `unknown` row with the reason.

    Raises
    ------
    InputError
        If a file cannot be read, or a name or a keyword is wrong.
    """
    methods = Methods(solvers, formulations, variants)
    batch = Batch(executor, progress)
    return compare_all(named_problems(problems), methods, repeats, keywords, batch)


@dataclass(frozen=True)
class _Row:
    """One run of one method."""

    instance: str
    source: Solvable
    entrant: Entrant
    repeat: int  # from 1
    keywords: Mapping[str, Any]  # of `solve`

    def label(self, with_repeat: bool) -> Label:
        """What tells it from the other rows."""
        label: dict[str, object] = {"instance": self.instance}
        if self.entrant.variant is not None:
            label["variant"] = self.entrant.variant
        label["formulation"] = self.entrant.formulation_name
        label["solver"] = self.entrant.solver_name
        if with_repeat:
            label["repeat"] = self.repeat
        return label

    def work(self) -> Work:
        """What solves it, here or elsewhere."""
        run = partial(_solve_row, entrant=self.entrant, repeat=self.repeat, keywords=self.keywords)
        return work_on(self.source, run)


def compare_all(
    problems: Named, methods: Methods, repeats: int, keywords: Mapping[str, Any], batch: Batch
) -> Comparison:
    """`compare` on a batch that the caller has set up."""
    for key in keywords.keys() & {"solver", "formulation"}:
        raise InputError(f"compare takes a list: {key}s=[...]")
    keywords = {"check": "never", **batch.sharing_cores(keywords)}
    check_keywords(keywords)
    if keywords.get("seed") is not None and not methods.has_users_solver():
        raise InputError(SEED_IS_THE_USERS)
    if (repeats := values.count(repeats, "repeats", least=1)) > _MOST_REPEATS:
        raise InputError(f"repeats is above the limit of {_MOST_REPEATS:,}")

    groups = [_rows_of(name, source, methods, repeats, keywords) for name, source in problems]
    rows = [row for group in groups for row in group]
    plain = {id(source): problem_of(source) for _, source in problems}
    # A journal knows a first repeat by the label of a single run, so that more can be added later.
    keys = [row.label(with_repeat=row.repeat > 1) for row in rows]
    done = batch.run(Rows(keys, lambda i: plain[id(rows[i].source)], lambda i, _: rows[i].work()))

    named_results = iter(map(_named, rows, done, method_names([row.entrant for row in rows])))
    results: list[Result] = []
    for group in groups:
        results += map(_with_finished, reconciled([next(named_results) for _ in group]))
    warnings = [
        *methods.warnings(row.entrant for row in rows),
        *batch.warnings,
        *_disputes(rows, results),
    ]
    return Comparison(results, [row.label(with_repeat=repeats > 1) for row in rows], warnings)


def _rows_of(
    name: str, source: Solvable, methods: Methods, repeats: int, shared: Mapping[str, Any]
) -> list[_Row]:
    """The rows of one problem."""
    rows = []
    for entrant in methods.entrants(source):
        keywords = dict(shared)
        if not isinstance(entrant.solver, UsersFunction):
            keywords.pop("seed", None)
        keywords |= entrant.keywords
        if keywords.get("start") is not None:  # one that cannot be read is refused before any work
            with inside(name):
                request_of(start=keywords["start"]).for_problem(problem_of(source))
        rows += [_Row(name, source, entrant, repeat + 1, keywords) for repeat in range(repeats)]
    return rows


def _solve_row(
    source: Solvable, entrant: Entrant, repeat: int, keywords: Mapping[str, Any]
) -> Result:
    """Solve, and turn a refusal or a fault into a row: the other methods may take the problem."""
    started = time.monotonic()
    try:
        _import_ahead(entrant, source)
        started = time.monotonic()
        request = request_of(entrant.solver, formulation=entrant.formulation, **keywords)
        result = answer(source, replace(request, repeat=repeat))
    except InputError as error:
        return unsolved(problem_of(source), str(error), stats={"refused": True})
    except Exception as error:
        return replace(faulty(problem_of(source), error), seconds=time.monotonic() - started)
    if request.users_solver:
        return result
    return replace(result, stats=result.stats | {"version": version_of(str(result.solver))})


def _import_ahead(entrant: Entrant, source: Solvable) -> None:
    """Imports come before the clock starts, or the first row would pay for them."""
    if isinstance(entrant.solver, UsersFunction):
        import_module("rapmip.solving.users_solver")
        entrant.solver.load()
        return
    solver = named("highs" if entrant.solver == "auto" else entrant.solver)
    import_module(solver.module)
    if solver.is_mip:
        import_module("rapmip.mip.solver")
    if entrant.formulation not in (None, "mckp") or is_model(source):
        import_module("rapmip.solving.models")
    if isinstance(entrant.formulation, UsersFunction):
        entrant.formulation.load()


def _named(row: _Row, result: Result, method: str) -> Result:
    """The result with the name of its method and its time limit, also if it never ran."""
    stats = result.stats | {"method": method}
    time_limit = row.keywords.get("time_limit")
    if time_limit is not None and math.isfinite(time_limit):
        stats["time_limit"] = float(time_limit)
    if result.solver:
        return replace(result, stats=stats)
    solver, formulation = row.entrant.solver_name, row.entrant.formulation_name
    return replace(result, stats=stats, solver=solver, formulation=formulation)


def _with_finished(result: Result) -> Result:
    """Note whether the method itself ended with a proof that stands, and not the check for it."""
    has_own_proof = result.status in ("optimal", "infeasible") and "proven_by" not in result.stats
    finished = result.stats.get("finished", has_own_proof) and result.check["status"] != "disagrees"
    return replace(result, stats=result.stats | {"finished": finished})


def _disputes(rows: list[_Row], results: list[Result]) -> list[str]:
    """A warning for each proof that another row refutes."""
    pairs = list(zip(rows, results, strict=True))
    with_a_design = {row.instance for row, result in pairs if result.design is not None}
    warnings = []
    for row, result in pairs:
        is_beaten = row.instance in with_a_design and result.stats.get("gap_to_best") != 0
        who = f"{row.instance}: {described(result.solver, result.formulation)}"
        if result.check["status"] == "disagrees":
            warnings.append(f"{who} DISAGREES with {result.check['by']}: {result.check['reason']}")
        elif result.stats["finished"] and is_beaten:
            warnings.append(f"{who} solved its model, but another method found a better design")
    return list(dict.fromkeys(warnings))
