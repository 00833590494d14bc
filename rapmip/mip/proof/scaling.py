"""One call of a solver, with the objective scaled so that its bound can be trusted.

Solvers' tolerances are absolute, about 1e-6. Unscaled, they call any design optimal once the
unreliability is below that. Only values between the *floor*, which no solution can beat, and the
incumbent are of interest. So columns that alone cost more than that *span* are fixed at 0, and the
span is scaled to 1e6. The solver then tells apart values that differ by 1e-12 of the span.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Backend, Matrix, Reply, Row
from rapmip.errors import SolverError
from rapmip.mip.proof import cuts
from rapmip.mip.proof.restriction import SCALE, Restriction, restricted_to
from rapmip.mip.proof.task import Incumbent, Relaxation
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

_RESOLUTION = 1e-6  # on the scale, a solver cannot tell values closer than this
_LP_ERROR = 1e-6 * SCALE  # what an LP's value is allowed, where it has to serve as a bound
_MANY_ITEMS = 100
_SMALLEST_SPAN = 1e-290  # the scale must remain a float

Stats = dict[str, int | float | None]


@dataclass(frozen=True)
class Answer:
    """A solver's reply in the relaxation's columns and units. The defaults say "infeasible"."""

    x: Floats | None = None
    bound: float = math.inf  # on the solutions within the core that are as good as the incumbent
    finished: bool = True
    reason: str | None = None  # why it did not finish
    floor: float = 0.0
    span: float = 0.0
    nodes: int = 0
    stats: Stats = field(default_factory=dict)


def solve_scaled(
    relaxation: Relaxation, items: Ints, incumbent: Incumbent, backend: Backend, run: Run
) -> Answer:
    """Have the solver look, among these items, for a point as good as the incumbent or better.

    Raises
    ------
    Stopped
        If the solver finds no point, although the incumbent is one.
    """
    restriction = restricted_to(relaxation, items)
    matrix, floor = restriction.matrix, restriction.floor
    if matrix.is_plainly_infeasible:
        return Answer()

    budget = incumbent.value - floor
    _fix_dearer_columns(matrix, budget + SUM_ERROR * (abs(incumbent.value) + abs(floor)))
    span = min(budget, _dearest(restriction))
    scale = _scale_for(span, relaxation.is_whole)
    matrix.cost *= scale
    if incumbent.x is not None:
        matrix.hint = incumbent.x[restriction.columns]
    if not run.cuts:
        matrix.separate = None

    row_count = len(matrix.rows)
    if _holds_only_the_hint(restriction):
        lp_bounds, reply = [0.0], Reply(matrix.hint, finished=True, bound=0.0)
    else:
        lp_bounds = cuts.add_root_cuts(matrix, run, budget * scale, _fair_share(restriction))
        reply = _call(backend, matrix, run)
    is_infeasible = reply.finished and reply.x is None
    if is_infeasible and _admits_hint(restriction):
        raise Stopped("the solver calls a model infeasible that is not")

    stats = _sizes(matrix, row_count, reply)
    if lp_bounds:
        noise = 10 * _RESOLUTION / SCALE * span
        for key, lp in (("root_bound", lp_bounds[0]), ("root_bound_after_cuts", lp_bounds[-1])):
            stats[key] = (floor + max(lp / scale - noise, 0.0)) * relaxation.unit

    scaled_bound = _trusted_bound(reply, matrix, lp_bounds, span)
    bound = floor + scaled_bound / scale - relaxation.bound_error

    x = None
    if reply.x is not None:
        x = np.zeros(len(relaxation.matrix.cost))
        x[restriction.columns] = _rounded(reply.x, restriction)
    return Answer(x, bound, reply.finished, reply.reason, floor, span, reply.nodes or 0, stats)


def _trusted_bound(reply: Reply, matrix: Matrix, lp_bounds: list[float], span: float) -> float:
    """What a reply shows of the scaled cost, once the solver's resolution is taken off."""
    if reply.finished and reply.x is None:
        return math.inf
    if span == math.inf:  # with no scale, the solver only finds the incumbent that gives one
        return 0.0
    bound = reply.bound
    if lp_bounds and not reply.finished:  # a solver that was cut off may have no bound yet
        bound = max(bound, lp_bounds[-1] - _LP_ERROR)
    # On a very wide variable, SCIP can give a bound far above its own point. That shows nothing.
    if reply.x is not None and bound > float(matrix.cost @ reply.x) + _LP_ERROR:
        return 0.0
    return max(bound - _RESOLUTION, 0.0)


def _sizes(matrix: Matrix, row_count: int, reply: Reply) -> Stats:
    """The size of the model as solved. Its rows beyond `row_count` are the cuts of the root."""
    stats: Stats = {"variables": len(matrix.cost), "rows": row_count}
    stats["cuts"] = len(matrix.rows) - row_count + reply.cuts
    if reply.cuts:
        stats["tree_cuts"] = reply.cuts
    return stats


def _fix_dearer_columns(matrix: Matrix, budget: float) -> None:
    """No integer column may cost more than the budget by itself. This keeps huge costs out."""
    columns = np.flatnonzero(matrix.integral & (matrix.cost > 0))
    with np.errstate(over="ignore"):
        affordable = np.floor(budget / matrix.cost[columns])
    matrix.upper[columns] = np.minimum(matrix.upper[columns], affordable).clip(0)
    matrix.cost[matrix.upper == 0] = 0


def _dearest(restriction: Restriction) -> float:
    """No point costs more than this above the floor."""
    matrix, knapsack = restriction.matrix, restriction.knapsack
    total, is_priced = 0.0, matrix.cost > 0
    if knapsack is not None:
        size = len(knapsack.cost)
        dearest_of_each_group = np.maximum.reduceat(matrix.cost[:size], knapsack.starts[:-1])
        total = float(dearest_of_each_group.sum())
        is_priced[:size] = False
    return total + float(matrix.cost[is_priced] @ matrix.upper[is_priced])


def _scale_for(span: float, is_whole: bool) -> float:
    """Small whole costs stay as they are, since a solver prunes far more with them."""
    has_a_span = 0 < span < math.inf
    is_small_and_whole = is_whole and span <= SCALE
    if not has_a_span or is_small_and_whole:
        return 1.0
    return SCALE / max(span, _SMALLEST_SPAN)


def _call(backend: Backend, matrix: Matrix, run: Run) -> Reply:
    """The solver's reply, after a second try on smaller rows if it fails."""
    if run.stop_reason:
        return Reply(None, finished=False)
    try:
        return backend(matrix, run)
    except SolverError:
        # HiGHS gives up if its presolve accepts a point that a row of large numbers then rejects.
        return backend(replace(matrix, rows=[_shrunk(row) for row in matrix.rows]), run)


def _shrunk(row: Row) -> Row:
    """The same row with its largest coefficient near 1, or else 2^20 times smaller."""
    exponent = math.floor(math.log2(np.abs(row.values).max(initial=1)))
    factor = 2.0 ** -min(exponent, 20)
    return Row(row.columns, row.values * factor, row.lower * factor, row.upper * factor)


def _fair_share(restriction: Restriction) -> float:
    """The share of the gap that a round of cuts must close for another to follow.

    A cover sees one limit at a time. With no other, and a long search ahead, any gain pays.
    """
    knapsack = restriction.knapsack
    if knapsack is not None and len(knapsack.limits) == 1 and len(knapsack.cost) >= _MANY_ITEMS:
        return cuts.SLIGHT_SHARE
    return cuts.FAIR_SHARE


def _holds_only_the_hint(restriction: Restriction) -> bool:
    """Whether the presolve has left one item a group, and so nothing for a solver to decide."""
    knapsack, matrix = restriction.knapsack, restriction.matrix
    return knapsack is not None and matrix.hint is not None and len(matrix.cost) == knapsack.groups


def _admits_hint(restriction: Restriction) -> bool:
    """The incumbent is a point of the matrix, unless its twin groups are out of order."""
    hint = restriction.matrix.hint
    if hint is None:
        return False
    return all(row.values @ hint[row.columns] <= row.upper for row in restriction.symmetry_rows)


def _rounded(x: Floats, restriction: Restriction) -> Floats:
    """The point with whole numbers in its integer columns, and one pick of each group."""
    rounded = np.where(restriction.matrix.integral, np.rint(x), x)
    if restriction.knapsack is not None:
        size = len(restriction.knapsack.cost)
        rounded[:size] = 0
        rounded[restriction.knapsack.argmin(-x[:size])] = 1
    return rounded
