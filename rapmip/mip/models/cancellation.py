"""What floats lose of a linear objective whose terms have opposite signs.

The rounding error of a sum is relative to its terms, not to its value. In usage[a] - usage[b], with
both near 1e20, a float cannot see a difference of 1,000. Only the part that cancels does harm, and
that is at most the smaller of what the positive and the negative terms can come to.
"""

import math

import numpy as np

from rapmip.mip.formulations.algebra import LOSS
from rapmip.mip.models.conditioning import sum_of_largest
from rapmip.mip.models.model import Model
from rapmip.problem.knapsack import Knapsack
from rapmip.tolerances import PRODUCT_ERROR, SUM_ERROR

_SMALL_WHOLE = 1e11  # whole terms up to this size still differ clearly once they are scaled


def cancellation_error(model: Model) -> float:
    """How far floats may be off in the model's total, beyond a rounding of the total itself."""
    objective, instance = model.side.objective, model.formulation.instance
    if objective is None:  # a system's own objective has no negative terms
        return instance.error_bound if isinstance(instance, Knapsack) else 0.0
    negative = _highest_sum(model, sign=-1)
    if objective.loss_weight:  # the loss may be of any size, and is a sum of rounded logarithms
        return SUM_ERROR * negative

    cancelling = min(_highest_sum(model, sign=1), negative)
    is_whole = _denominator(model) == 1 and objective.constant.denominator == 1
    if is_whole and cancelling < _SMALL_WHOLE:
        return 0.0
    return PRODUCT_ERROR * cancelling


def blurs_totals(error: float, model: Model) -> bool:
    """Whether so large an error may hide the difference between two totals.

    If so, costs that look like whole numbers as floats need not be whole.
    """
    if not error:
        return False
    denominator = _denominator(model)
    return denominator is None or denominator >= 1 / (4 * error)


def _denominator(model: Model) -> int | None:
    """What makes each of the objective's terms whole, with continuous variables at their steps."""
    assert model.objective
    denominator = 1
    for variable, coefficient in model.objective.terms.items():
        own = model.formulation.denominator_of(variable)
        if own is None:
            return None
        factor = coefficient * model.steps.get(variable, 1)
        denominator = math.lcm(denominator, factor.denominator * own)
    return denominator


def _highest_sum(model: Model, sign: int) -> float:
    """The most that the objective's terms of one sign can come to, in size. It may be infinite."""
    objective, matrix = model.objective, model.matrix
    assert objective
    total = max(sign * float(objective.constant), 0.0)
    for variable, coefficient in objective.terms.items():
        if variable == LOSS:
            continue
        columns, values, constant = model.linear(variable)
        factor = sign * float(coefficient)
        ends = np.array([matrix.lower[columns], matrix.upper[columns]])
        largest = (factor * values * ends).max(axis=0).clip(min=0)
        total += sum_of_largest(columns, largest, model.formulation.groups)
        total += max(factor * constant, 0.0)
    return total
