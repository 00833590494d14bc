"""The rows of one problem, held against the best design that any of them found."""

import math
from dataclasses import replace

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import instance_of
from rapmip.problem.result import Result, evaluation_of, gap, own_objective
from rapmip.studies.methods import described
from rapmip.tolerances import OPTIMALITY_GAP


def reconciled(results: list[Result]) -> list[Result]:
    """The rows, each with its `gap_to_best`, and without any claim that a rival refutes."""
    designs = [_evaluation(result) for result in results]
    best: tuple[Result, Evaluation] | None = None
    for result, design in zip(results, designs, strict=True):
        if design and (best is None or _beats(result, design, best[1])):
            best = result, design
    if best is None:
        return results

    rival, best_design = best
    rows = []
    for result, design in zip(results, designs, strict=True):
        row = result
        if design:
            distance = _gap_to_best(result, design, best_design)
            row = replace(row, stats=row.stats | {"gap_to_best": distance})
        if fault := _refutation(result, design, best_design):
            row = _withdrawn(row, rival, fault)
        rows.append(row)
    return rows


def _evaluation(result: Result) -> Evaluation | None:
    """The figures of a row's design. A built model may have an objective of its own."""
    evaluation = evaluation_of(result)
    if evaluation is None:
        return None
    if sign := _own_sign(result):
        assert result.objective is not None
        return replace(evaluation, minimand=sign * result.objective)
    return evaluation


def _own_sign(result: Result) -> int | None:
    """What turns the user's own objective into one to minimise; None for the problem's."""
    return {"min": 1, "max": -1}.get(own_objective(result) or "")


def _beats(result: Result, one: Evaluation, other: Evaluation) -> bool:
    """Whether one design is better than another, by the objective of this result."""
    if _own_sign(result):
        return _is_below(one.minimand, other.minimand)
    return instance_of(result.problem).objective.beats(one, other)


def _is_below(value: float, bound: float) -> bool:
    return value < bound and not math.isclose(value, bound, rel_tol=OPTIMALITY_GAP)


def _gap_to_best(result: Result, design: Evaluation, best: Evaluation) -> float | None:
    """Measured as `gap` is, with the best design in the place of the bound."""
    if not _beats(result, best, design):
        return 0.0
    return gap(design.minimand, best.minimand)


def _refutation(result: Result, own: Evaluation | None, best: Evaluation) -> str | None:
    """How the best design of any row contradicts this result, if it does."""
    if result.status == "infeasible":
        return "it found a feasible design"
    if result.status == "optimal" and own:
        if _beats(result, best, own):
            return "it found a better design"
    elif _is_beyond_the_bound(result, best):
        return "it found a design beyond the bound"
    return None


def _is_beyond_the_bound(result: Result, design: Evaluation) -> bool:
    if result.bound is None:
        return False
    if sign := _own_sign(result):
        return _is_below(design.minimand, sign * result.bound)
    objective = instance_of(result.problem).objective
    if not objective.is_reliability:
        return _is_below(design.minimand, result.bound * objective.value_at(1.0))
    # A bound on reliability has lost its digits near 1, and that on unreliability has kept them.
    if result.unreliability_bound is None or design.chances is None:
        return False
    return _is_below(float(design.chances.fails), result.unreliability_bound)


def _withdrawn(result: Result, rival: Result, fault: str) -> Result:
    """A result that keeps its design, but neither proof nor bound."""
    return replace(
        result,
        status="unknown" if result.design is None else "feasible",
        reason="two methods disagree",
        check={
            "by": described(rival.solver, rival.formulation),
            "status": "disagrees",
            "design": rival.design,
            "objective": rival.objective,
            "reason": fault,
        },
        bound=None,
        unreliability_bound=None,
        gap=None,
    )
