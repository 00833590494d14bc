"""The feasibility and bounding tests of Nakagawa's section 5, all in one form.

Take weights w0 >= 0 and y >= 0, and let the *score* of an alternative be w0 * cost + y . uses. A
choice that costs at most c, and keeps within the limits b, has

    the sum of its modules' scores  <=  w0 * c + y . b,  the test's *threshold*.

So an alternative is fathomed if its score, with the least score of each other module, is above it.

With w0 = 0 and y on one resource, this is the feasibility test. With w0 = 1 it is the bounding test
(equation 22) by a Lagrangian bound. The paper uses the bound of Sinha and Zoltners. Here a fixed
set of multipliers around the LP's own comes close to the LP bound, for one matrix product.
"""

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.modular.module import Module
from rapmip.tolerances import PRODUCT_ERROR

_STEPS = np.array([1 / 27, 1 / 9, 1 / 3, 1, 3])  # from the LP's multipliers, in natural units
_PIECE = 4096  # alternatives that are scored at once; they stay in the processor's cache


class FathomingTests:
    """The tests of one round. Arrays have an entry for each; the first is the LP's own bound."""

    def __init__(self, weights: Floats, limits: Floats, magnitudes: Floats) -> None:
        """`magnitudes` are the sizes of a whole choice's cost and uses, which rounding goes by."""
        self.weights = weights  # a row for cost and for each resource, a column for each test
        self.priced_limits = limits @ weights[1:]
        score_magnitudes = weights[0] * magnitudes[0] + magnitudes[1:] @ weights[1:]
        self.error_bounds: Floats = PRODUCT_ERROR * score_magnitudes
        self.minima: Floats = np.zeros(weights.shape[1])  # summed over the current modules

    def thresholds(self, cost_cap: float) -> Floats:
        """What all the modules may score together, if they may cost `cost_cap`."""
        thresholds: Floats = self.weights[0] * cost_cap + self.priced_limits + self.error_bounds
        return thresholds

    def thresholds_of_pair(self, cost_cap: float, one: Module, other: Module) -> Floats:
        """What two modules may score together, if all the others score their least."""
        return self.thresholds(cost_cap) - (self.minima - one.minima - other.minima)

    def survivors(self, table: Floats, thresholds: Floats) -> tuple[Ints, Floats]:
        """The rows of the table that pass every test, and their least score in each."""
        rows = [np.empty(0, dtype=np.int64)]
        minima = np.full(len(thresholds), np.inf)
        for start in range(0, len(table), _PIECE):
            scores = self.weights.T @ table[start : start + _PIECE].T
            passing = np.flatnonzero((scores <= thresholds[:, None]).all(axis=0))
            minima = np.minimum(minima, scores.take(passing, axis=1).min(axis=1, initial=np.inf))
            rows.append(start + passing)
        return np.concatenate(rows), minima

    def note_integration(self, one: Module, other: Module, integrated: Module) -> None:
        """Tighten the tests: the new module's least scores may exceed the sum of the two's."""
        self.minima += integrated.minima - one.minima - other.minima


def weights_of_tests(multipliers: Floats, gap: float, ranges: Floats) -> Floats:
    """The weights (w0, y), a column for each test.

    `gap` is how far the cutoff lies above the LP bound, and `ranges` how far a group's use of each
    resource typically varies. Their ratio is the change in a multiplier that begins to matter.
    """
    resources = len(multipliers)
    axes = np.eye(resources)
    directions = axes
    if resources > 1:
        directions = np.vstack([axes, np.ones(resources)])
    units = gap / np.maximum(ranges, 1e-100)
    shifts = np.multiply.outer(_STEPS, directions * units).reshape(-1, resources)
    lowered = np.maximum(multipliers - shifts, 0)
    raised = multipliers + shifts
    bounding = np.vstack([multipliers, lowered, raised, np.zeros(resources)])

    weights = np.zeros((1 + resources, len(bounding) + resources))
    weights[0, : len(bounding)] = 1
    weights[1:, : len(bounding)] = bounding.T
    weights[1:, len(bounding) :] = axes  # the feasibility tests
    return weights
