"""One solve of a user's formulation, with the solver's gaps closed and the scale left alone."""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Backend, Matrix, Reply, Row
from rapmip.backends.nonlinear import CurvedMatrix
from rapmip.errors import InputError, suggestion
from rapmip.mip.foreign.translation import Translation
from rapmip.mip.proof.cuts import add_root_cuts
from rapmip.problem.knapsack import NO_ITEM, Knapsack
from rapmip.problem.result import gap
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Solution, Stats

_UNPROVEN = "only the cross-check can prove the answer of a user's formulation"
_WHOLE = 1e-4  # a count may be this far from a whole number

Counts = dict[tuple[str, str], int]


def solve_once(
    model: Translation, instance: System | Knapsack, backend: Backend, run: Run
) -> Outcome:
    """The model's best design, evaluated exactly, with the solver's own claims as its `stats`.

    Raises
    ------
    InputError
        If `count` has an index that the problem does not.
    """
    _require_known_names(model, instance)
    matrix = model.matrix
    if run.incumbent is not None:
        matrix = replace(matrix, hint=_point_of(run.incumbent, model, instance, backend, run))
    root_bound = _root_bound(matrix, run)
    run.spend()
    reply = _call(backend, matrix, run)

    outcome = Outcome(stats=_stats(model, reply, root_bound), as_asked=True)
    if reply.x is None and not reply.finished:
        outcome.reason = run.stop_reason or reply.reason or "the solver stopped early"
        return outcome
    if reply.x is not None:
        try:
            outcome.solution = _feasible_design(model, reply.x, instance)
        except InputError as fault:
            outcome.reason = f"the formulation gave no feasible design: {fault}"
            return outcome
    outcome.caveat = _UNPROVEN
    if reply.x is None:
        outcome.caveat = f"the solver calls the model infeasible, but {_UNPROVEN}"
    return outcome


def _call(backend: Backend, matrix: Matrix, run: Run) -> Reply:
    """The solver's reply, or a plain one where the matrix leaves nothing to solve."""
    if matrix.is_plainly_infeasible:
        return Reply(None, finished=True)
    if not len(matrix.cost):  # every variable is fixed
        return Reply(np.zeros(0), finished=True, bound=0.0)
    return backend(matrix, run)


def _require_known_names(model: Translation, instance: System | Knapsack) -> None:
    """Refuse an index of `count` that is no subsystem and component, or no group and item."""
    if isinstance(instance, System):
        known = {one.name: [c.name for c in one.components] for one in instance.subsystems}
    else:
        known = dict(zip(instance.group_names, map(list, instance.item_names), strict=True))
    for outer, inner in model.counts:
        if outer not in known:
            fix = suggestion(outer, known)
        elif inner not in known[outer]:
            fix = suggestion(inner, known[outer])
        else:
            continue
        raise InputError(f"count[{outer}, {inner}] names nothing in the problem; {fix}")


def _point_of(
    start: Solution, model: Translation, instance: System | Knapsack, backend: Backend, run: Run
) -> Floats | None:
    """A start gives only the counts, so the solver finds the other variables that go with them."""
    design = instance.evaluate(start).design
    rows = list(model.matrix.rows)
    for (outer, inner), body in model.counts.items():
        if isinstance(instance, System):
            count = design[outer].get(inner, 0)
        else:
            count = int((design[outer] or NO_ITEM) == inner)
        rows.append(Row(body.columns, body.values, count - body.constant, count - body.constant))
    return _call(backend, replace(model.matrix, rows=rows), run).x


def _root_bound(matrix: Matrix, run: Run) -> float | None:
    """The value of the LP relaxation, where there is one."""
    if isinstance(matrix, CurvedMatrix):
        return None
    bounds = add_root_cuts(matrix, run)  # it has no separation, so it gains none
    return bounds[0] if bounds else None


def _stats(model: Translation, reply: Reply, root_bound: float | None) -> Stats:
    """The bounds are in the terms of the model's own objective."""
    status = "stopped"
    if reply.finished:
        status = "infeasible" if reply.x is None else "optimal"
    stats: Stats = {
        "variables": len(model.matrix.cost),
        "rows": len(model.matrix.rows),
        "nodes": reply.nodes,
        "finished": reply.finished,
        "solver_status": status,
    }
    stats |= dict.fromkeys(["solver_objective", "solver_bound", "root_bound", "root_gap"])
    if math.isfinite(reply.bound):
        stats["solver_bound"] = model.objective(reply.bound)
    if root_bound is not None:
        stats["root_bound"] = model.objective(root_bound)
    if reply.x is not None:
        cost = float(model.matrix.cost @ reply.x)
        stats["solver_objective"] = model.objective(cost)
        if root_bound is not None:
            stats["root_gap"] = gap(cost + model.offset, root_bound + model.offset)
    return stats


def _feasible_design(model: Translation, x: Floats, instance: System | Knapsack) -> Solution:
    """The design at a point. Raises `InputError` with the first rule that it breaks."""
    counts: Counts = {}
    for (outer, inner), body in model.counts.items():
        count = body.at(x)
        if abs(count - round(count)) > _WHOLE:
            raise InputError(f"count[{outer}, {inner}] is {count:.6g}, which is not a whole number")
        counts[outer, inner] = round(count)

    if isinstance(instance, System):
        solution: Solution = instance.solution(_units_by_subsystem(counts))
    else:
        solution = instance.solution(_item_by_group(counts, instance))
    if violations := instance.evaluate(solution).violations:
        raise InputError(violations[0])
    return solution


def _units_by_subsystem(counts: Counts) -> dict[str, dict[str, int]]:
    design: dict[str, dict[str, int]] = {}
    for (subsystem, component), count in counts.items():
        design.setdefault(subsystem, {})[component] = count
    return design


def _item_by_group(counts: Counts, knapsack: Knapsack) -> dict[str, str | None]:
    design: dict[str, str | None] = dict.fromkeys(knapsack.group_names)
    for (group, item), count in counts.items():
        if not count:
            continue
        if count != 1 or design[group] is not None:
            raise InputError(f"it takes more than one item of group {group}")
        design[group] = item
    return design
