"""A user's start as a point of a model. It gives the design, and a solver finds the rest."""

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Backend
from rapmip.mip.models.model import Model
from rapmip.mip.models.objectives import copied
from rapmip.run import Run, Solution


def point_of(start: Solution, model: Model, backend: Backend, run: Run) -> Floats | None:
    """A point with this design, or with one that dominates it. None if the model has neither."""
    values = model.formulation.design_values(start)
    if values is None:
        return None
    matrix, size = copied(model.matrix), len(values)
    matrix.lower[:size] = np.maximum(matrix.lower[:size], values)
    matrix.upper[:size] = np.minimum(matrix.upper[:size], values)
    if matrix.is_plainly_infeasible:
        return None
    if size == len(matrix.cost):
        return values
    x = backend(matrix, run).x
    if x is None:
        return None
    return np.where(matrix.integral, np.rint(x), x)
