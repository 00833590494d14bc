"""Tangents that make a `tangent` model's own optimum exact, for a solver that adds none itself.

A subsystem's estimated loss, the highest of its tangents, falls with its strength just as the true
loss does. So the model's optimum is also that of a multiple-choice knapsack over the non-dominated
configurations, with estimated losses. That knapsack's LP gives a bound and reduced costs, and a
design that seems as good as the best real one uses only items whose reduced cost is within the gap
between the two. Call those the *contenders*, and give each of them its own tangent. Tangents only
raise estimates, so any design that still seems as good is made of contenders, and is exact.

This takes milliseconds, where solving the model again after each new tangent can take minutes.
"""

import math
from itertools import pairwise

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.items import generate_items
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import price
from rapmip.mip.formulations.scope import Scope
from rapmip.mip.formulations.tangent import TangentLoss
from rapmip.problem.evaluation import Evaluation
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

_MARGIN = 1e-5  # relative; a design within a solver's tolerances of the best contends too
_MOST_CONTENDERS = 20_000
_LARGEST_EXPONENT = 700.0  # of a float


def touch_contenders(
    loss: TangentLoss, scope: Scope, ceiling: float, best: Evaluation | None, run: Run
) -> bool:
    """Add a tangent at each contender.

    Parameters
    ----------
    loss, scope, ceiling
        Of the model, which must have no side constraints.
    best
        A feasible design, if one is known. The better it is, the fewer the tangents.

    Returns
    -------
    bool
        False if the configurations or the contenders are too many, or time ran out.
    """
    if ceiling == -math.inf:  # only perfect subsystems will do, and those need no tangent
        return True
    if best is not None:
        loss.refine(best)
    try:
        knapsack, log_losses = _estimated_knapsack(loss, scope, ceiling, run)
        if (knapsack.sizes == 0).any():
            return True
        prices = price(knapsack, run)
    except Stopped:
        return False
    if prices.infeasible:
        return True

    cutoff = _value_of(best, scope, ceiling) * (1 + _MARGIN)
    contends = prices.reduced <= prices.max_reduced_cost(cutoff)
    if contends.sum() > _MOST_CONTENDERS:
        return False
    for touches, (start, end) in zip(loss.touches, pairwise(knapsack.starts), strict=True):
        touches.update(log_losses[start:end][contends[start:end]].tolist())
    return True


def _estimated_knapsack(
    loss: TangentLoss, scope: Scope, ceiling: float, run: Run
) -> tuple[Mckp, Floats]:
    """The knapsack with estimated losses, and the logarithm of each item's true loss."""
    arrays, system = scope.arrays, scope.arrays.system
    items = generate_items(arrays, scope.caps, run)
    usable = np.flatnonzero(items.log_loss <= ceiling + _MARGIN)
    starts = usable.searchsorted(items.starts)
    log_losses, usage = items.log_loss[usable], items.usage[usable]
    estimates = np.concatenate(
        [
            loss.estimates(s, log_losses[start:end], ceiling)
            for s, (start, end) in enumerate(pairwise(starts))
        ]
    )

    # A constraint's row has either sign, so each weight is measured from its group's least.
    is_limited = arrays.item_limits < math.inf
    rows, limits = usage.T[is_limited], arrays.item_limits[is_limited]
    if system.constraints and (np.diff(starts) > 0).all():
        rows, lightest = Mckp(starts, estimates, rows, limits).above_least(rows)
        limits = limits - lightest + SUM_ERROR * np.abs(lightest)
    if not system.objective.resource:
        return Mckp(starts, estimates, rows, limits), log_losses
    allowed = _in_ceilings(system.target_chances.log_loss, ceiling) * (1 + _MARGIN)
    cost = usage[:, 0]  # the minimised resource comes first
    return Mckp(starts, cost, np.vstack([rows, estimates]), np.append(limits, allowed)), log_losses


def _value_of(best: Evaluation | None, scope: Scope, ceiling: float) -> float:
    """A design's objective in the units of the knapsack."""
    if best is None or best.chances is None:
        return math.inf
    if scope.arrays.system.objective.resource:
        return best.minimand * scope.arrays.scales[0]
    return _in_ceilings(best.chances.log_loss, ceiling)


def _in_ceilings(log_loss: float, ceiling: float) -> float:
    """A loss as a multiple of the ceiling. Both are given as logarithms."""
    return math.exp(min(log_loss - ceiling, _LARGEST_EXPONENT))
