"""A lower bound on the price of whatever a partial configuration may grow into.

A configuration's price is a weighted sum of its loss and its usage (see `prices`). The DP wants
only those below a ceiling, so it drops a partial one, a *label*, once this bound reaches that.

In a 1-out-of-n subsystem, let a unit's *strength* be -ln(unreliability). Strengths add, and the
loss at a total strength s is at least exp(-s). Say that the loss weighs a, and that further
strength costs p at best. Then the rest of the price is at least the minimum of

    p f + a exp(-s - f)

over the further strength f. That is convex, so it is least at f = ln(a / p) - s, or else at the
nearer end of the range of f. Any other model offers only a floor under its loss.
"""

import math
from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.prices import LOG_OF_HUGE, Ceilings
from rapmip.reliability.logarithms import LOG_OF_ZERO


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

        # The units that the later types require, and all that constraints may yet take off.
        required = self.least_prices[later].sum() + self.if_any_discount
        discount = self.discounts[open_types].sum()
        if discount < 0 and self.subsystem.most is not None:
            best = (self.subsystem.most - totals) * self.unit_discounts[open_types].min()
            discount = np.maximum(discount, best)

        # Two bounds on the price of the loss and of further units. The higher one counts.
        to_come = self.floor_price
        if open_types:
            missing = np.maximum(self.subsystem.least - totals, 0)
            to_come = to_come + missing * self.unit_prices[open_types].min()
        if log_fails is not None and self.weights.log_of_loss > -math.inf:
            strength = self.least[later] @ self.strengths[later] - log_fails
            to_come = np.maximum(to_come, self._parallel_bound(strength, totals, open_types))
        bounds: Floats = prices + (required + discount) + to_come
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
