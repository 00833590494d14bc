"""`compare`: solvers and formulations side by side."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import Label, Results
from rapmip.solving.registry import SOLVERS, named
from rapmip.solving.request import FORMULATIONS
from rapmip.solving.solve import solve
from rapmip.studies.batch import Batch, Rows, unsolved
from rapmip.studies.many import Named, Sources, check_keywords, named_problems
from rapmip.tolerances import OPTIMALITY_GAP

_USUAL = ("highs", "cpsat", "brb", "modular")
_OTHERWISE = ("diagram", "residues", "implicit")
_ENOUGH_SOLVERS = 3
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
    problems: Sources,
    solvers: Sequence[str] | None = None,
    formulations: Sequence[str] | None = None,
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **keywords: Any,
) -> Results:
    """Solve each problem with each solver and formulation, and set the answers side by side.

    Parameters
    ----------
    problems
        A list of problems or paths, or a mapping from names to them.
    solvers
        Names from `solvers()`. By default, the usual ones that can take each problem.
    formulations
        For the MIP solvers among them. A solver that takes no formulation runs once.
    executor
        Any `concurrent.futures` executor, or a Dask client. By default the solves run here, in turn.
    progress
        Whether to show a bar on standard error.
    **keywords
        Those of `solve`. Here `check` is `never` unless you set it.

    Returns
    -------
    Results
        A row for each problem and method. One that another contradicts has a `check` that
        disagrees. A solver that fails, or cannot take a problem, gets an `unknown` row with the
        reason.

    Raises
    ------
    InputError
        If a file cannot be read, or a name or a keyword is wrong.
    """
    return compare_all(
        named_problems(problems), solvers, formulations, keywords, Batch(executor, progress)
    )


def compare_all(
    problems: Named,
    solvers: Sequence[str] | None,
    formulations: Sequence[str] | None,
    keywords: Mapping[str, Any],
    batch: Batch,
) -> Results:
    """`compare` on a batch that the caller has set up."""
    for key in keywords.keys() & {"solver", "formulation"}:
        raise InputError(f"compare takes a list: {key}s=[...]")
    keywords = {"check": "never", **batch.sharing_cores(keywords)}
    check_keywords(keywords)
    formulations = [
        values.one_of(name, "formulation", FORMULATIONS) for name in _listed(formulations)
    ]
    solvers = _listed(solvers)
    if formulations and not solvers:
        solvers = ["auto"]

    labels: list[Label] = []
    positions: list[int] = []  # of each row's problem
    for position, (name, problem) in enumerate(problems):
        for formulation, solver in _methods(problem, solvers, formulations):
            labels.append({"instance": name, "formulation": formulation, "solver": solver})
            positions.append(position)
    works = [
        partial(_solve_row, solver=one["solver"], formulation=one["formulation"], **keywords)
        for one in labels
    ]
    results = batch.run(
        Rows(labels, lambda row: problems[positions[row]][1], lambda row, _: works[row])
    )

    by_problem: dict[int, list[Result]] = {}
    for position, label, result in zip(positions, labels, results, strict=True):
        named_result = result
        if not result.solver:  # it never ran
            named_result = replace(result, solver=label["solver"], formulation=label["formulation"])
        by_problem.setdefault(position, []).append(named_result)
    results = [result for rivals in by_problem.values() for result in _reconciled(rivals)]
    disputes = [
        f"{label['instance']}: {_method(result)} DISAGREES with {result.check['by']}: "
        + result.check["reason"]
        for label, result in zip(labels, results, strict=True)
        if result.check["status"] == "disagrees"
    ]
    return Comparison(results, labels, [*batch.warnings, *disputes])


class Comparison(Results):
    """Results whose table is about the methods, not the designs."""

    _not_shown = ("root_gap", "root_gap_after_cuts", "root_bound_after_cuts")

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        row = {
            "instance": label["instance"],
            "formulation": result.formulation,
            "solver": result.solver,
        }
        row |= {key: result.stats.get(key) for key in _STATS}
        row |= {
            key: getattr(result, key)
            for key in ("seconds", "status", "objective", "unreliability", "gap")
        }
        return row | {"disagrees": result.check["status"] == "disagrees", "reason": result.reason}


def _listed(names: Sequence[str] | None) -> list[str]:
    """The names without repeats. One name needs no list around it."""
    if names is None:
        return []
    if isinstance(names, str):
        return [names]
    return list(dict.fromkeys(names))


def _default_solvers(problem: AnyProblem) -> list[str]:
    """The usual solvers that can take a problem, and others where those are few."""
    instance = instance_of(problem)
    solvers = [name for name in _USUAL if SOLVERS[name].refusal(instance) is None]
    if len(solvers) < _ENOUGH_SOLVERS:
        solvers += [name for name in _OTHERWISE if SOLVERS[name].refusal(instance) is None]
    return solvers


def _methods(
    problem: AnyProblem, solvers: list[str], formulations: list[str]
) -> list[tuple[str | None, str]]:
    """Such as `highs (mckp)`."""
    """The pairs of a formulation and a solver. A solver that has no formulations runs once."""
    solvers = solvers or _default_solvers(problem)
    with_models = [
        name for name in solvers if name == "auto" or (SOLVERS.get(name) or named(name)).is_mip
    ]
    if not formulations:
        return [(None, name) for name in solvers]
    pairs: list[tuple[str | None, str]] = [
        (form, name) for form in formulations for name in with_models
    ]
    return pairs + [(None, name) for name in solvers if name not in with_models]


def _solve_row(
    problem: AnyProblem, solver: str, formulation: str | None, **keywords: Any
) -> Result:
    """Solve, and turn a refusal into a row: the other methods may take the problem."""
    try:
        # Imports come before the clock starts, or the first row would pay for them.
        chosen = named("highs" if solver == "auto" else solver)
        import_module(chosen.module)
        if chosen.is_mip:
            import_module("rapmip.mip.solver")
        if formulation not in (None, "mckp"):
            import_module("rapmip.solving.models")
        return solve(problem, solver, formulation=formulation, **keywords)
    except InputError as error:
        return unsolved(problem, str(error), stats={"refused": True})


def _reconciled(results: list[Result]) -> list[Result]:
    """The rows of one problem, without each proof or bound that another row's design refutes."""
    instance = instance_of(results[0].problem)
    found = [
        None if one.design is None else instance.evaluate(instance.solution(one.design))
        for one in results
    ]
    best = None
    for result, evaluation in zip(results, found, strict=True):
        if evaluation and (best is None or instance.objective.beats(evaluation, best[1])):
            best = result, evaluation
    if best is None:
        return results
    rival, design = best
    reconciled = []
    for result, own in zip(results, found, strict=True):
        if fault := _refutation(result, own, design):
            reconciled.append(_withdrawn(result, rival, fault))
        else:
            reconciled.append(result)
    return reconciled


def _withdrawn(result: Result, rival: Result, fault: str) -> Result:
    """A result that keeps its design, but neither proof nor bound."""
    return replace(
        result,
        status="unknown" if result.design is None else "feasible",
        reason="two methods disagree",
        check={
            "by": _method(rival),
            "status": "disagrees",
            "design": rival.design,
            "objective": rival.objective,
            "reason": fault,
        },
        bound=None,
        unreliability_bound=None,
        gap=None,
    )


def _refutation(result: Result, own: Evaluation | None, best: Evaluation) -> str | None:
    """How the best design of any row contradicts this result, if it does."""
    problem = result.problem
    if result.status == "infeasible":
        return "it found a feasible design"
    if result.status == "optimal" and own:
        return (
            "it found a better design" if instance_of(problem).objective.beats(best, own) else None
        )
    if result.unreliability_bound is not None and best.chances:
        bound, value = result.unreliability_bound, float(best.chances.fails)
    elif result.bound is not None and (
        not isinstance(problem, Problem) or problem.system.objective.resource
    ):
        bound, value = result.bound * instance_of(problem).objective.value_at(1.0), best.minimand
    else:
        return None
    return (
        "it found a design beyond the bound"
        if value < bound - OPTIMALITY_GAP * abs(bound)
        else None
    )


def _method(result: Result) -> str:
    return f"{result.solver} ({result.formulation})" if result.formulation else str(result.solver)
