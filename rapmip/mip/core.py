"""One solve of a knapsack by a MIP back end, scaled so that its answer can be trusted, and verified."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.mckp import PRECISION, Mckp
from rapmip.mip.covers import Covers
from rapmip.mip.highs import Relaxation
from rapmip.mip.matrix import Backend, Matrix, Row
from rapmip.run import Run

SCALE = 1e6  # the size at which solvers' absolute tolerances are small, and their numerics still sound
RESOLUTION = 1e-6  # at that size, a solver cannot tell values closer than this
_CUT_ROUNDS = 5
_NEAR_TIES = 8


@dataclass
class Answer:
    choice: Ints | None
    bound: float
    finished: bool
    reason: str | None = None
    nodes: int = 0
    tree_cuts: int = 0


def matrix_of(knapsack: Mckp, ceiling: float) -> tuple[Matrix, float, float]:
    """The model of the choices that cost at most `ceiling`, whose objective is (cost - offset) * scale.

    Returns the model, the offset and the scale.
    """
    cost, offset = knapsack.above_least(knapsack.cost)
    span = min(ceiling - offset, -knapsack.least(-cost).sum())
    scale = 1.0 if span <= 0 or (knapsack.whole and span <= SCALE) else SCALE / float(span)
    usable = cost <= span + 1e-12 * (abs(offset) + span)
    rows = [Row(np.arange(start, end), np.ones(end - start), 1, 1) for start, end in pairwise(knapsack.starts.tolist())]
    weights, lightest = knapsack.above_least(knapsack.usage)
    for weight, limit, capacity in zip(weights, knapsack.limits, knapsack.limits - lightest, strict=True):
        if not (whole := abs(limit) < 2**52 and bool((weight == np.floor(weight)).all())):
            capacity += 1e-13 * abs(limit)  # what the subtraction may have lost
        usable &= weight <= capacity
        columns = np.flatnonzero((weight > 0) & (weight <= capacity))
        if len(columns):
            factor = 1.0 if whole and capacity <= SCALE else 2.0 ** math.floor(math.log2(SCALE / capacity))
            rows.append(Row(columns, weight[columns] * factor, -math.inf, capacity * factor))
    matrix = Matrix.binary(np.where(usable, cost, 0.0) * scale, rows)
    matrix.upper = usable.astype(np.float64)
    return matrix, float(offset), scale


def cut_rounds(knapsack: Mckp, run: Run) -> tuple[list[Row], float | None, float | None]:
    """Cuts separated from LP solutions, and the LP's bound before and after them."""
    matrix, offset, scale = matrix_of(knapsack, math.inf)
    relaxation, separate = Relaxation(matrix, run), Covers(knapsack)
    cuts: list[Row] = []
    bounds: list[float] = []
    while solved := relaxation.solve():
        bounds.append(offset + solved[1] / scale)
        if not run.cuts or len(bounds) > _CUT_ROUNDS or not (found := separate(solved[0])):
            break
        relaxation.add(found)
        cuts += found
    return (cuts, bounds[0], bounds[-1]) if bounds else (cuts, None, None)


def solve_core(knapsack: Mckp, backend: Backend, run: Run, rows: Sequence[Row], start: Ints | None) -> Answer:
    """The best choice that also obeys `rows`. `start` is one that does, if any is known."""
    answer, barred = Answer(start, -math.inf, False), list(rows)
    while not (reason := run.stop_reason):
        best = math.inf if answer.choice is None else knapsack.value(answer.choice)
        matrix, offset, scale = matrix_of(knapsack, best)
        matrix.rows += barred
        matrix.separate = Covers(knapsack) if run.cuts else None
        if answer.choice is not None:
            matrix.hint = np.bincount(answer.choice, minlength=len(knapsack.cost)).astype(np.float64)
        reply = backend(matrix, run)
        answer.nodes, answer.tree_cuts = answer.nodes + (reply.nodes or 0), answer.tree_cuts + reply.cuts
        choice = None if reply.x is None else knapsack.argmin(-reply.x)
        if choice is not None and knapsack.fits(choice) and knapsack.value(choice) < best:
            answer.choice, best = choice, knapsack.value(choice)
        nothing_left = reply.finished and choice is None
        if nothing_left and _obeys(matrix.hint, barred):
            return replace(answer, reason="the solver calls a model infeasible that is not")
        bound = math.inf if nothing_left else offset + max(reply.bound - RESOLUTION, 0.0) / scale
        answer.bound = max(answer.bound, min(bound, best))
        if nothing_left or bound > knapsack.cutoff(best):
            return replace(answer, finished=True)
        if choice is None or not reply.finished:
            return replace(answer, reason=run.stop_reason or reply.reason or "the solver stopped early")

        # It finished, and yet there is no proof: its tolerances hid something.
        if not knapsack.fits(choice):
            barred.append(_lighter_than(knapsack, choice))
        elif matrix_of(knapsack, best)[2] < 2 * scale:  # otherwise a finer scale is the cure
            close = best - bound <= 5 * PRECISION * abs(best)
            # Whole costs can be told apart exactly, which is worth a few more solves.
            if close and not (knapsack.whole and len(barred) < len(rows) + _NEAR_TIES):
                return replace(answer, finished=True)
            if len(barred) > len(rows) + 50 or (run.options and not close):
                return replace(answer, reason="the solver's gap or tolerances are too wide for a proof")
            barred.append(other_than(choice))
    return replace(answer, reason=reason)


def other_than(choice: Ints) -> Row:
    return Row(choice, np.ones(len(choice)), -math.inf, len(choice) - 1)


def in_order(knapsack: Mckp) -> list[Row]:
    """Rows that keep just one of the choices that swapping twin groups makes."""
    rows = []
    for twins in knapsack.twins():
        for first, second in pairwise(twins):
            size = knapsack.sizes[first]
            columns = np.add.outer(knapsack.starts[[first, second]], np.arange(size))
            if (
                size == knapsack.sizes[second]
                and np.array_equal(*knapsack.cost[columns])
                and np.array_equal(*knapsack.usage.T[columns])
            ):
                positions = np.arange(size, dtype=np.float64)
                rows.append(Row(columns.ravel(), np.concatenate([positions, -positions]), -math.inf, 0))
    return rows


def _lighter_than(knapsack: Mckp, choice: Ints) -> Row:
    """Bars a choice that breaks a limit, and with it all that are as heavy in the groups that break it."""
    excess = knapsack.usage.take(choice, axis=1).sum(axis=1) - knapsack.limits
    resource = int(excess.argmax())
    weights = knapsack.above_least(knapsack.usage[resource])[0]
    lightest_first = weights[choice].argsort()
    spare = excess[resource] - 1e-13 * knapsack.limits[resource]
    cover = lightest_first[weights[choice[lightest_first]].cumsum() >= max(spare, 1e-300)]
    thresholds = np.full(knapsack.groups, math.inf)
    thresholds[cover] = knapsack.usage[resource, choice[cover]]
    columns = np.flatnonzero(knapsack.usage[resource] >= thresholds.repeat(knapsack.sizes))
    return Row(columns, np.ones(len(columns)), -math.inf, len(cover) - 1)


def _obeys(x: Floats | None, rows: Sequence[Row]) -> bool:
    return x is not None and all(row.lower <= row.values @ x[row.columns] <= row.upper for row in rows)
