"""One call of a back end on a posed model: presolved by reduced costs, scaled, and cut at the root."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.errors import SolverError
from rapmip.knapsack.mckp import Mckp
from rapmip.knapsack.presolve import price
from rapmip.mip.core import RESOLUTION, SCALE
from rapmip.mip.covers import Covers
from rapmip.mip.highs import Relaxation
from rapmip.mip.matrix import Backend, Matrix, Reply, Row
from rapmip.mip.models.posing import Posed
from rapmip.mip.models.rows import is_empty, on_columns
from rapmip.run import Run

_PRICED_ROWS = 12
_CUT_ROUNDS = 12


@dataclass
class Step:
    """Bounds are in the units of the posed model."""

    x: Floats | None = None
    finished: bool = True
    inside: float = math.inf  # a bound on the designs that the solver was shown
    outside: float = math.inf  # and on those that presolve held back
    floor: float = 0.0  # the objective that the scale starts from
    span: float = 0.0  # and how far above that it reaches
    reason: str | None = None
    nodes: int = 0
    stats: dict[str, Any] = field(default_factory=dict)


def take_step(posed: Posed, starts: Ints, backend: Backend, run: Run, best: float, width: float) -> Step:
    """Look for a design of value `best` or less, with at most `width` picks beyond one a group."""
    matrix, floor = _from_floor(posed, starts)
    _drop_dearer(matrix, best - floor + 1e-12 * (abs(best) + abs(floor)))
    picks = np.flatnonzero(matrix.upper[: starts[-1]] > 0)
    if is_empty(matrix) or (np.diff(picks.searchsorted(starts)) == 0).any():
        return Step()
    step, kept, knapsack = Step(floor=floor), np.ones(len(matrix.cost), dtype=np.bool_), None
    if len(picks):
        knapsack = _knapsack(matrix, picks, starts)
        inside = np.ones(len(picks), dtype=np.bool_)
        if run.presolve:
            hinted = np.zeros(len(picks)) if matrix.hint is None else matrix.hint[picks]
            if (core := _core(knapsack, hinted > 0, best - floor, width, run)) is None:
                return Step()
            inside, step.outside = core[0], floor + core[1]
        kept[: starts[-1]], knapsack = False, knapsack.take(np.flatnonzero(inside))
        kept[picks[inside]] = True
        step.stats = {"items": int(starts[-1]), "items_after_presolve": len(knapsack.cost)}
    matrix = on_columns(matrix, kept)
    if is_empty(matrix):
        return step

    step.span = min(best - floor, _dearest(matrix, knapsack))
    scale = 1.0 if step.span <= 0 or (posed.whole and step.span <= SCALE) else SCALE / max(step.span, 1e-290)
    matrix.cost = matrix.cost * scale
    step.stats |= {"variables": len(matrix.cost), "rows": len(matrix.rows)}
    if not run.cuts:
        matrix.separate = None
    elif knapsack:
        covers, size = Covers(knapsack), len(knapsack.cost)
        matrix.separate = lambda x: covers(x[:size])
    rows, bounds = len(matrix.rows), _cut_at_root(matrix, run)
    step.stats["cuts"] = len(matrix.rows) - rows
    for key, bound in zip(("root_bound", "root_bound_after_cuts"), bounds[:1] + bounds[-1:], strict=False):
        step.stats[key] = (floor + max(bound - 10 * RESOLUTION, 0.0) / scale) * posed.unit

    reply = Reply(None, finished=False) if run.stop_reason else _reply(backend, matrix, run)
    if bounds and not reply.finished:  # a solver that was cut off may have no bound of its own
        reply.bound = max(reply.bound, bounds[-1] - 1e-6 * SCALE)
    if reply.x is not None:
        step.x = np.zeros(len(kept))
        step.x[kept] = np.where(matrix.integral, np.rint(reply.x), reply.x)
    if not reply.finished or reply.x is not None:
        step.inside = floor + max(reply.bound - RESOLUTION, 0.0) / scale
    step.stats["cuts"] += reply.cuts
    step.stats |= {"tree_cuts": reply.cuts} if reply.cuts else {}
    return replace(step, finished=reply.finished, reason=reply.reason, nodes=reply.nodes or 0)


def _reply(backend: Backend, matrix: Matrix, run: Run) -> Reply:
    """HiGHS gives up if its presolve accepts a point that a large row rejects. Then shrink those rows."""
    try:
        return backend(matrix, run)
    except SolverError:
        return backend(replace(matrix, rows=[_shrunk(row) for row in matrix.rows]), run)


def _shrunk(row: Row) -> Row:
    factor = 2.0 ** -min(math.floor(math.log2(np.abs(row.values).max(initial=1))), 20)
    return Row(row.columns, row.values * factor, row.lower * factor, row.upper * factor)


def _from_floor(posed: Posed, starts: Ints) -> tuple[Matrix, float]:
    """The matrix with each group's cheapest pick at no cost, so that no cost is negative; and the offset."""
    matrix, cost, size = posed.matrix, posed.matrix.cost.copy(), starts[-1]
    if not size:
        return matrix, posed.offset
    possible = matrix.upper[:size] > 0
    least = np.minimum.reduceat(np.where(possible, cost[:size], math.inf), starts[:-1])
    least[least == math.inf] = 0
    cost[:size] = np.where(possible, cost[:size] - least.repeat(np.diff(starts)), 0)
    return replace(matrix, cost=cost), posed.offset + math.fsum(least)


def _drop_dearer(matrix: Matrix, budget: float) -> None:
    columns = np.flatnonzero(matrix.integral & (matrix.cost > 0))
    with np.errstate(over="ignore"):
        matrix.upper[columns] = np.minimum(matrix.upper[columns], np.floor(budget / matrix.cost[columns]))
    matrix.upper[columns] = np.maximum(matrix.upper[columns], 0)
    matrix.cost[matrix.upper == 0] = 0


def _dearest(matrix: Matrix, knapsack: Mckp | None) -> float:
    if knapsack:
        return -float(knapsack.least(-knapsack.cost).sum())
    priced = matrix.cost > 0
    return float(matrix.cost[priced] @ matrix.upper[priced])


def _knapsack(matrix: Matrix, picks: Ints, starts: Ints) -> Mckp:
    """The relaxation to the longest rows that hold picks alone, whether they are ours or added."""
    rows = [row for row in matrix.rows if row.lower == -math.inf and (row.columns < starts[-1]).all()]
    rows = sorted(rows, key=lambda row: -len(row.columns))[:_PRICED_ROWS]
    usage = np.zeros((len(rows), starts[-1]))
    for weights, row in zip(usage, rows, strict=True):
        weights[row.columns] = row.values
    limits = np.array([row.upper for row in rows], dtype=np.float64)
    knapsack = Mckp(picks.searchsorted(starts), matrix.cost[picks], usage[:, picks], limits)
    weights, lightest = knapsack.above_least(knapsack.usage)
    return replace(knapsack, usage=weights, limits=limits - lightest + 1e-13 * np.abs(limits))


def _core(knapsack: Mckp, hinted: Bools, budget: float, width: float, run: Run) -> tuple[Bools, float] | None:
    """The picks of least reduced cost, and a bound on designs with any other. None if none is feasible."""
    prices = price(knapsack, run)
    if prices.infeasible:
        return None
    reach = prices.smallest(int(min(knapsack.groups + width, len(knapsack.cost))))
    if prices.reach(budget) <= prices.smallest(int(min(knapsack.groups + 4 * width, len(knapsack.cost)))):
        reach = max(prices.reach(budget), 0)  # one solve that is sure to be the last is worth a larger core
    inside = (prices.reduced <= reach) | hinted
    return inside, prices.bound - prices.rounding + float(prices.reduced[~inside].min(initial=math.inf))


def _cut_at_root(matrix: Matrix, run: Run) -> list[float]:
    """Add rounds of cuts to the matrix. Gives the relaxation's bound before the first, and after each."""
    relaxation, bounds = Relaxation(matrix, run), []
    while solved := relaxation.solve():
        bounds.append(solved[1])
        if not matrix.separate or len(bounds) > _CUT_ROUNDS or not (cuts := matrix.separate(solved[0])):
            break
        relaxation.add(cuts)
        matrix.rows += cuts
    return bounds
