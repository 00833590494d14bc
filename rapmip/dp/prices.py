"""Prices of configurations, and the ceilings on them that spare the DP most of its work.

The multipliers of the knapsack's LP give each configuration a *price*:

    price = a * loss + the sum over r of y[r] * usage[r],        with a, y >= 0.

A good design holds only configurations whose price is near the lowest of their subsystem (see
`mckp.lagrangian`). So the DP lists just those below a *ceiling*. That also caps each count, since
every unit adds its own price.
"""

import math
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.problem.system_arrays import SystemArrays
from rapmip.tolerances import SUM_ERROR

LOG_OF_HUGE = 650.0  # many prices of this size still have a finite sum


@dataclass(frozen=True)
class Weights:
    """What the loss, and each column of the usage, adds to a price."""

    log_of_loss: float  # the logarithm of the loss's weight, since losses may underflow
    usage: Floats  # none is negative
    highest_log_loss: float  # above it, the price is infinite

    def loss_prices(self, log_loss: Floats) -> Floats:
        """The loss's share of each price."""
        prices = np.zeros(log_loss.shape)
        if self.log_of_loss > -math.inf:
            prices = np.exp(np.minimum(log_loss + self.log_of_loss, LOG_OF_HUGE))
        prices[log_loss > self.highest_log_loss] = math.inf
        return prices

    def prices(self, log_loss: Floats, usage: Floats) -> Floats:
        """The price of each configuration."""
        prices: Floats = self.loss_prices(log_loss) + usage @ self.usage
        return prices


class Ceilings:
    """Asks for the configurations whose price is below their subsystem's ceiling.

    `caps` are lowered to what that leaves. `log_floors` lie under each subsystem's log loss. With
    `cheapest`, only so many of each subsystem are wanted, and they need not be the very cheapest.
    """

    def __init__(
        self,
        arrays: SystemArrays,
        weights: Weights,
        ceilings: Floats,
        caps: Ints,
        log_floors: Floats,
        cheapest: int | None = None,
    ) -> None:
        self.arrays = arrays
        self.weights = weights
        self.ceilings = ceilings
        self.cheapest = cheapest
        resource_weights, row_weights = np.split(weights.usage, [len(arrays.resources)])

        # For each type: the price of a further unit, the least price of its required units, and
        # the most that further units can take off that. A constraint can make a price negative.
        self.unit_prices: Floats = arrays.unit_usage @ weights.usage
        self.least_prices: Floats = (
            arrays.least * self.unit_prices
            - arrays.owned * (arrays.uses @ resource_weights)
            + np.minimum(arrays.rows.if_used @ row_weights, 0)
        )
        self.discounts: Floats = np.minimum(self.unit_prices, 0) * (caps - arrays.least)
        for component, terms in arrays.rows.formulas.items():
            is_paid_by_a_formula = any(term.factor * row_weights[term.row] < 0 for term in terms)
            if is_paid_by_a_formula:  # which may grow at any rate, so there is no floor
                self.least_prices[component] = -math.inf

        # For each subsystem: the most that having any unit takes off, and the least price of loss.
        self.if_any_discounts: Floats = np.minimum(arrays.rows.if_any @ row_weights, 0)
        self.floor_prices = weights.loss_prices(log_floors)
        self.caps = self._lowered(caps)

    def _lowered(self, caps: Ints) -> Ints:
        """Each cap, cut to the units that fit between its subsystem's least price and its ceiling.

        The caps are -1 in a subsystem that has nothing below its ceiling.
        """
        arrays, firsts = self.arrays, self.arrays.starts[:-1]
        discounts = self._subsystem_discounts()
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            lowest = np.add.reduceat(self.least_prices, firsts) + discounts
            left = self.ceilings - lowest - self.if_any_discounts - self.floor_prices
            left = left[arrays.subsystem_of]
            further = np.where(self.unit_prices > 0, left / self.unit_prices, math.inf)
            lowered = np.minimum(caps, arrays.least + np.floor(further * (1 + SUM_ERROR)))
        return np.where(left > 0, lowered, -1).astype(np.int64)

    def _subsystem_discounts(self) -> Floats:
        """The most that further units can take off each subsystem's price, as 0 or less."""
        arrays = self.arrays
        discounts = np.add.reduceat(self.discounts, arrays.starts[:-1])
        for index in np.flatnonzero(discounts < 0).tolist():
            most, span = arrays.system.subsystems[index].most, arrays.span(index)
            if most is not None:  # the types cannot all be at their caps
                further_units = most - arrays.least[span].sum()
                best = further_units * self.unit_prices[span].min()
                discounts[index] = max(discounts[index], best)
        return discounts
