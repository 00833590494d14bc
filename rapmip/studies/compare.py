"""`compare`: solvers and formulations side by side."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from rapmip.errors import InputError
from rapmip.problem import values
from rapmip.problem.evaluation import TOLERANCE, Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import Label, Results
from rapmip.solving.check import beats
from rapmip.solving.front_door import solve
from rapmip.solving.request import FORMULATIONS
from rapmip.solving.table import SOLVERS, named
from rapmip.studies.batch import Batch, Rows, unsolved
from rapmip.studies.many import Named, check_keywords, named_problems

_USUAL = ("highs", "cpsat", "brb", "modular")
_OTHERWISE = ("diagram", "residues", "implicit")
_STATS = (
    "variables",
    "rows",
    "root_bound",
    "root_bound_after_cuts",
    "root_gap",
    "root_gap_after_cuts",
    "cuts",
    "nodes",
)


def compare(
    problems: Iterable[Any] | Mapping[str, Any],
    solvers: Sequence[str] | None = None,
    formulations: Sequence[str] | None = None,
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Results:
    """Solve each problem with each solver and formulation, and hold the answers against each other.

    A row that another contradicts has a `check` that disagrees. A solver that fails, or cannot take a
    problem, gets an `unknown` row with the reason. `problems`, `executor` and `progress` are as for
    `solve_many`. The other keywords are those of `solve`; `check` is `never` unless you set it.
    """
    return compare_all(named_problems(problems), solvers, formulations, keywords, Batch(executor, progress))


def compare_all(
    problems: Named,
    solvers: Sequence[str] | None,
    formulations: Sequence[str] | None,
    keywords: Mapping[str, Any],
    batch: Batch,
) -> Results:
    for key in keywords.keys() & {"solver", "formulation"}:
        raise InputError(f"compare takes a list: {key}s=[...]")
    check_keywords(keywords := {"check": "never", **batch.sharing_cores(keywords)})
    forms = [values.one_of(name, "formulation", FORMULATIONS) for name in _listed(formulations)]
    asked = _listed(solvers) or ["auto"] * bool(forms)
    plan = [
        (position, {"instance": name, "formulation": formulation, "solver": solver})
        for position, (name, problem) in enumerate(problems)
        for formulation, solver in _methods(problem, asked, forms)
    ]
    labels: list[Label] = [label for _, label in plan]
    works = [partial(_solve_row, solver=one["solver"], formulation=one["formulation"], **keywords) for one in labels]
    results = batch.run(Rows(labels, lambda i: problems[plan[i][0]][1], lambda i, _: works[i]))
    by_problem: dict[int, list[Result]] = {}
    for (position, label), result in zip(plan, results, strict=True):
        ran = result if result.solver else replace(result, solver=label["solver"], formulation=label["formulation"])
        by_problem.setdefault(position, []).append(ran)
    results = [result for rivals in by_problem.values() for result in _reconciled(rivals)]
    disputes = [
        f"{label['instance']}: {_method(result)} DISAGREES with {result.check['by']}: " + result.check["reason"]
        for label, result in zip(labels, results, strict=True)
        if result.check["status"] == "disagrees"
    ]
    return Comparison(results, labels, [*batch.warnings, *disputes])


class Comparison(Results):
    """Results whose table is about the methods, not the designs."""

    _not_shown = ("root_gap", "root_gap_after_cuts", "root_bound_after_cuts")

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        row = {"instance": label["instance"], "formulation": result.formulation, "solver": result.solver}
        row |= {key: result.stats.get(key) for key in _STATS}
        row |= {key: getattr(result, key) for key in ("seconds", "status", "objective", "unreliability", "gap")}
        return row | {"disagrees": result.check["status"] == "disagrees", "reason": result.reason}


def _listed(names: Sequence[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _methods(problem: AnyProblem, solvers: list[str], formulations: list[str]) -> list[tuple[str | None, str]]:
    """A solver that has no formulations runs once."""
    instance = instance_of(problem)
    if not solvers:
        solvers = [name for name in _USUAL if SOLVERS[name].refusal(instance) is None]
        solvers += [name for name in _OTHERWISE if SOLVERS[name].refusal(instance) is None] * (len(solvers) < 3)
    with_models = [name for name in solvers if name == "auto" or (SOLVERS.get(name) or named(name)).is_mip]
    if not formulations:
        return [(None, name) for name in solvers]
    pairs: list[tuple[str | None, str]] = [(form, name) for form in formulations for name in with_models]
    return pairs + [(None, name) for name in solvers if name not in with_models]


def _solve_row(problem: AnyProblem, solver: str, formulation: str | None, **keywords: Any) -> Result:
    try:
        # Imports come before the clock starts, or the first row would pay for them.
        chosen = named("highs" if solver == "auto" else solver)
        modules = [chosen.module, *["rapmip.mip.solver"] * chosen.is_mip]
        for module in modules + ["rapmip.solving.models"] * (formulation not in (None, "mckp")):
            import_module(module)
        return solve(problem, solver, formulation=formulation, **keywords)
    except InputError as error:
        return unsolved(problem, str(error), stats={"refused": True})


def _reconciled(results: list[Result]) -> list[Result]:
    """The rows of one problem, with each proof or bound that another row's design refutes withdrawn."""
    instance = instance_of(results[0].problem)
    found = [None if one.design is None else instance.evaluate(instance.point(one.design)) for one in results]
    best = None
    for result, evaluation in zip(results, found, strict=True):
        if evaluation and (best is None or beats(instance, evaluation, best[1])):
            best = result, evaluation
    if best is None:
        return results
    rival, design = best
    check = {"by": _method(rival), "status": "disagrees", "design": rival.design, "objective": rival.objective}
    withdrawn: dict[str, Any] = dict.fromkeys(["bound", "unreliability_bound", "gap"])
    return [
        replace(
            result,
            status="feasible" if own else "unknown",
            reason="two methods disagree",
            check=check | {"reason": fault},
            **withdrawn,
        )
        if (fault := _refutation(result, own, design))
        else result
        for result, own in zip(results, found, strict=True)
    ]


def _refutation(result: Result, own: Evaluation | None, best: Evaluation) -> str | None:
    problem = result.problem
    if result.status == "infeasible":
        return "it found a feasible design"
    if result.status == "optimal" and own:
        return "it found a better design" if beats(instance_of(problem), best, own) else None
    if result.unreliability_bound is not None and best.odds:
        bound, value = result.unreliability_bound, float(best.odds.fails)
    elif result.bound is not None and (not isinstance(problem, Problem) or problem.system.minimised):
        bound, value = result.bound * instance_of(problem).objective_at(1.0), best.measure
    else:
        return None
    return "it found a design beyond the bound" if value < bound - TOLERANCE * abs(bound) else None


def _method(result: Result) -> str:
    return f"{result.solver} ({result.formulation})" if result.formulation else str(result.solver)
