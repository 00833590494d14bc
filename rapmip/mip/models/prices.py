"""The LP's price of each limit and constraint, for a model whose columns are all picks.

The rows of the model as solved are rescaled, and dropped where they cannot bind. So the prices come
from the rows as they were stated, by the same LP as the presolve's.
"""

import numpy as np

from rapmip.backends.matrix import Matrix
from rapmip.mckp.knapsack import Mckp, without_negatives
from rapmip.mckp.presolve import price
from rapmip.mip.formulations.algebra import Constraint
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.models.model import Model
from rapmip.mip.models.objectives import best_total, least_loss
from rapmip.run import Run

_MOST_ROWS = 100  # the LP's rows are dense


def prices_of(model: Model, loss: Loss, run: Run) -> dict[str, float] | None:
    """What the minimand would fall by, for each unit that a right side rises.

    None if the model has other columns than picks, or too many rows, or its LP is infeasible.
    """
    formulation, constraints = model.formulation, _named_constraints(model)
    size = int(formulation.groups[-1])
    if size != len(model.matrix.cost) or len(constraints) > _MOST_ROWS:
        return None

    names: list[str] = []
    signs, rows = [], []
    for name, constraint in constraints:
        if constraint.upper < np.inf:
            signs.append(1)
        if constraint.lower > -np.inf:
            signs.append(-1)
        rows += model.rows_of(constraint)
        names += [name] * (len(rows) - len(names))

    # On a matrix without rows, the objective brings only the costs and the target.
    bare = Matrix.binary(np.zeros(size), [])
    bare.upper = formulation.upper.copy()
    scaled = best_total(model, bare, loss) if model.objective else least_loss(model, bare, loss)
    rows += scaled.matrix.rows  # the target, if there is one

    picks = np.flatnonzero(scaled.matrix.upper)
    starts = picks.searchsorted(formulation.groups)
    if (np.diff(starts) == 0).any():
        return None
    dense = np.zeros((len(rows), size))
    for weights, row in zip(dense, rows, strict=True):
        weights[row.columns] = row.values
    limits = np.array([row.upper for row in rows], dtype=np.float64)
    usage, limits = without_negatives(starts, dense[:, picks], limits, [False] * len(rows))
    lp = price(Mckp(starts, scaled.matrix.cost[picks], usage, limits), run)
    if lp.infeasible:
        return None

    # The target's multiplier comes last, and has no name.
    prices = dict.fromkeys(names, 0.0)
    for name, sign, multiplier in zip(names, signs, lp.multipliers.tolist(), strict=False):
        prices[name] += sign * multiplier * scaled.unit
    return prices


def _named_constraints(model: Model) -> list[tuple[str, Constraint]]:
    """A limit goes by its resource, the problem's constraint by its text, and a user's by name."""
    formulation, instance = model.formulation, model.formulation.instance
    named = [(name, formulation.limit(name, most)) for name, most in instance.limits.items()]
    texts = [constraint.text for constraint in instance.constraints]
    named += zip(texts, formulation.constraints, strict=True)
    return named + [(constraint.name, constraint) for constraint in model.side.constraints]
