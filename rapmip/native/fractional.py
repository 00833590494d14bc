"""A quick Lagrangian bound for a series system whose search was stopped early.

Let the counts be fractions. A subsystem in which all units must fail has the loss
h(f) = -ln(1 - exp(-f)), where its strength f is the sum of -ln(q) over its units. Voting and common
cause only add to that loss.

With prices y >= 0 on the resources, each subsystem buys strength from the component that gives it
cheapest, at p, and h(f) + p f is least at f = ln(1 + 1 / p). Let L(y) be the sum of these minima.
Every design has loss + y . use >= L(y). So for any prices, a feasible design has

    loss >= L(y) - y . limits
    cost >= (L(y) - allowed loss - y . further limits) / y_cost

The prices are improved by steps on their logarithms, along the signs of a subgradient.
"""

import math
import time

import numpy as np

from rapmip.arrays import Floats
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.logarithms import log_loss_of

_STEPS = 300
_FIRST_STEP_SIZE = 8.0  # on the logarithm of a price
_STEP_DECAY = 0.97
_LARGEST_LOG_PRICE = 600  # so that exp stays finite
_TINY = 1e-100  # in place of a divisor of 0
_ROUNDING = 1e-9  # relative; each term of the bound is moved this far to the safe side
_COST = 0  # the arrays' column of a minimised resource


def fractional_bound(system: System, until: float = math.inf) -> float:
    """A lower bound on the minimand of every feasible design. `until` is on `time.monotonic`."""
    arrays = SystemArrays(system)
    relaxation = _ContinuousRelaxation(arrays)
    allowed_loss = system.target_chances.loss
    limits = arrays.limits.copy()
    if system.objective.resource:
        limits[_COST] = 0  # its use is what is bounded

    best = 0.0
    log_prices = -np.log(np.maximum(arrays.uses.max(axis=0), _TINY))
    with np.errstate(all="ignore"):  # extreme prices give no finite bound, and are passed over
        for step in range(_STEPS):
            if time.monotonic() > until:
                break
            prices = np.exp(log_prices.clip(-_LARGEST_LOG_PRICE, _LARGEST_LOG_PRICE))
            loss, uses = relaxation.optimum_at(prices)
            bound = (loss + prices @ uses) * (1 - _ROUNDING) - prices @ limits * (1 + _ROUNDING)
            # A price rises while its resource is overused, that of cost while the target is met.
            overuse = np.log(uses / limits)
            if system.objective.resource:
                bound -= allowed_loss * (1 + _ROUNDING)
                bound = bound / prices[_COST] / arrays.scales[_COST]
                overuse[_COST] = np.log(np.divide(allowed_loss, loss))
            if math.isfinite(bound):
                best = max(best, float(bound))
            log_prices += _FIRST_STEP_SIZE * _STEP_DECAY**step * np.nan_to_num(np.sign(overuse))
    return best


class _ContinuousRelaxation:
    """The subsystems with fractional counts, and no bound but on their total of units."""

    def __init__(self, arrays: SystemArrays) -> None:
        subsystems = arrays.system.subsystems
        self.first_components = arrays.starts[:-1]
        self.subsystem_of = arrays.subsystem_of

        # Spares on standby outlast active ones, so h is no bound for them. Such a subsystem counts
        # as perfect and free, as does one with a component that never fails.
        is_perfect = np.array([not subsystem.model.is_at_most_parallel for subsystem in subsystems])
        is_perfect |= np.logical_or.reduceat(arrays.log_fails == -math.inf, self.first_components)
        self.can_fail = ~is_perfect

        unit_strength = np.where(
            is_perfect[self.subsystem_of], 1.0, np.maximum(-arrays.log_fails, _TINY)
        )
        self.use_per_strength = arrays.uses / unit_strength[:, None]
        self.owned_strength = np.add.reduceat(unit_strength * arrays.owned, self.first_components)
        most_units = np.array(
            [math.inf if subsystem.most is None else subsystem.most for subsystem in subsystems]
        )
        strongest_unit = np.maximum.reduceat(unit_strength, self.first_components)
        self.most_strength = np.maximum(most_units * strongest_unit, self.owned_strength)

    def optimum_at(self, prices: Floats) -> tuple[float, Floats]:
        """The loss and the use of each resource where loss + prices . use is least."""
        price_of_strength = self.use_per_strength @ prices
        cheapest = np.lexsort((price_of_strength, self.subsystem_of))[self.first_components]
        strength = np.log1p(1 / price_of_strength[cheapest])
        strength = strength.clip(self.owned_strength, self.most_strength)  # h(f) + p f is convex
        losses = np.exp(log_loss_of(-strength))
        is_bought = self.can_fail & (strength < math.inf)  # an infinite strength was free
        bought = np.where(is_bought, strength - self.owned_strength, 0.0)
        return float(losses[self.can_fail].sum()), bought @ self.use_per_strength[cheapest]
