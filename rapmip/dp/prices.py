"""Prices of configurations, and lower bounds on them that spare the DP most of its work.

The multipliers of the knapsack's LP give each configuration a *price*: a weighted sum of its loss
and its usage. A good design holds only configurations whose price is near the lowest of their
subsystem. So the DP lists those below a *ceiling*, and drops a label as soon as no completion of it
can be.

In a 1-out-of-n subsystem, let a unit's *strength* be -ln(unreliability). Strengths add, and the
loss at a total strength s is at least exp(-s). If further strength costs p at best, and the loss
weighs a, the rest of the price is at least the minimum of p f + a exp(-s - f) over the further
strength f, which lies at f = ln(a / p) - s. Any other model offers only a floor under its loss.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.logarithms import LOG_OF_ZERO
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
            if any(term.factor * row_weights[term.row] < 0 for term in terms):
                self.least_prices[component] = -math.inf

        # For each subsystem.
        self.if_any_discounts: Floats = np.minimum(arrays.rows.if_any @ row_weights, 0)
        self.floor_prices = weights.loss_prices(log_floors)
        self.caps = self._lowered(caps)

    def _lowered(self, caps: Ints) -> Ints:
        """The caps are -1 in a subsystem that has nothing below its ceiling."""
        arrays, firsts = self.arrays, self.arrays.starts[:-1]
        discounts = np.add.reduceat(self.discounts, firsts)
        for index in np.flatnonzero(discounts < 0).tolist():
            most, span = arrays.system.subsystems[index].most, arrays.span(index)
            if most is not None:
                further_units = most - arrays.least[span].sum()
                best = further_units * self.unit_prices[span].min()
                discounts[index] = max(discounts[index], best)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            lowest = np.add.reduceat(self.least_prices, firsts) + discounts
            left = self.ceilings - lowest - self.if_any_discounts - self.floor_prices
            left = left[arrays.subsystem_of]
            further = np.where(self.unit_prices > 0, left / self.unit_prices, math.inf)
            lowered = np.minimum(caps, arrays.least + np.floor(further * (1 + SUM_ERROR)))
        return np.where(left > 0, lowered, -1).astype(np.int64)


class PriceBound:
    """Tells which labels of one subsystem may still be completed below its ceiling."""

    def __init__(self, ceilings: Ceilings, index: int) -> None:
        arrays, span = ceilings.arrays, ceilings.arrays.span(index)
        self.subsystem = arrays.system.subsystems[index]
        self.weights = ceilings.weights
        self.ceiling = float(ceilings.ceilings[index])
        self.cheapest = ceilings.cheapest
        self.if_any_discount = ceilings.if_any_discounts[index]
        self.floor_price = ceilings.floor_prices[index]
        self.least_prices = ceilings.least_prices[span]
        self.discounts = ceilings.discounts[span]
        self.unit_discounts = np.minimum(ceilings.unit_prices[span], 0)
        self.unit_prices = np.maximum(ceilings.unit_prices[span], 0)
        self.least = arrays.least[span]
        self.further_units = ceilings.caps[span] - self.least
        self.strengths = np.clip(-arrays.log_fails[span], 1e-300, -LOG_OF_ZERO)

    def cheapest_first(self) -> list[int]:
        """The types by the price of their strength. In this order, a label's prospects worsen."""
        with np.errstate(over="ignore"):
            return list((self.unit_prices / self.strengths).argsort(kind="stable").tolist())

    def of_labels(
        self,
        prices: Floats,
        totals: Ints,
        log_fails: Floats | None,
        later: Sequence[int],
        unfinished: Sequence[int],
    ) -> Floats:
        """A bound for labels that have so many units, at these prices of their usage.

        They have nothing yet of the `later` types, and may get more of the `unfinished` ones.
        `log_fails` is given for a 1-out-of-n subsystem.
        """
        later = list(later)
        totals = totals + self.least[later].sum()
        open_types = [one for one in (*later, *unfinished) if self.further_units[one] > 0]

        rest = self.least_prices[later].sum() + self.if_any_discount
        discount = self.discounts[open_types].sum()
        if discount < 0 and self.subsystem.most is not None:
            best = (self.subsystem.most - totals) * self.unit_discounts[open_types].min()
            discount = np.maximum(discount, best)

        to_come = self.floor_price
        if open_types:
            missing = np.maximum(self.subsystem.least - totals, 0)
            to_come = to_come + missing * self.unit_prices[open_types].min()
        if log_fails is not None and self.weights.log_of_loss > -math.inf:
            strength = self.least[later] @ self.strengths[later] - log_fails
            to_come = np.maximum(to_come, self._parallel_bound(strength, totals, open_types))
        bounds: Floats = prices + (rest + discount) + to_come
        return bounds

    def _parallel_bound(self, strength: Floats, totals: Ints, open_types: list[int]) -> Floats:
        """The least price of further strength and of the loss, as at the top of this file."""
        log_weight = self.weights.log_of_loss
        further, price = np.zeros(1), 0.0
        if open_types:
            strengths = self.strengths[open_types]
            most = self.further_units[open_types] @ strengths
            if self.subsystem.most is not None:
                most = np.clip((self.subsystem.most - totals) * strengths.max(), 0, most)
            with np.errstate(divide="ignore", over="ignore"):
                price = min((self.unit_prices[open_types] / strengths).min(), 1e300)
                further = np.clip(log_weight - np.log(price) - strength, 0, most)
        log_loss_price = np.minimum(log_weight - strength - further, LOG_OF_HUGE)
        bounds: Floats = price * further + np.exp(log_loss_price)
        return bounds
