"""The feasibility and bounding tests, all of one form: weights @ (cost, uses) must not pass a threshold.

Weights (0, one resource) test feasibility. Weights (1, multipliers) are a Lagrangian bound, and several
sets of multipliers around the LP's own trace out the LP bound of whatever modules remain.
"""

import numpy as np

from rapmip.arrays import Floats

_STEPS = np.array([1 / 27, 1 / 9, 1 / 3, 1, 3])


def weights_of_tests(multipliers: Floats, budget: float, swings: Floats) -> Floats:
    """A column for each test; the first is the LP's own bound. `swings`: how far a group's use typically varies."""
    size = len(multipliers)
    axes = np.eye(size)
    directions = np.vstack([axes, np.ones((int(size > 1), size))])
    shifts = np.multiply.outer(_STEPS, directions * (budget / np.maximum(swings, 1e-100))).reshape(-1, size)
    others = np.vstack([multipliers, np.maximum(multipliers - shifts, 0), multipliers + shifts, 0 * multipliers])
    weights = np.zeros((1 + size, len(others) + size))
    weights[0, : len(others)], weights[1:, : len(others)], weights[1:, len(others) :] = 1, others.T, axes
    return weights
