"""A Lagrangian bound over all configurations, from a catalogue that lists only some.

With multipliers y >= 0 on the limits, every feasible design costs at least

    the sum of its items' prices - y . limits.

Once the catalogue holds all of a subsystem's configurations below a ceiling, none has a lower price
than the cheapest at hand, or than that ceiling. The sum of these *floors* gives the bound. A design
within a *gap* of the bound holds only items within that gap of their floors. This is true of any
multipliers: poor ones make the lists long, but not wrong.
"""

import math

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.goal import Goal
from rapmip.tolerances import SUM_ERROR


class Lagrangian:
    """One set of multipliers on a goal's rows. Every subsystem must have a usable item at hand.

    Without the cost, a bound above 0 shows that no design is feasible (Farkas's lemma).
    """

    def __init__(
        self, catalogue: Catalogue, goal: Goal, multipliers: Floats, with_cost: bool = True
    ) -> None:
        self.catalogue = catalogue
        self.goal = goal
        self.multipliers = multipliers
        self.weights = goal.weights(multipliers, with_cost)
        self.lowest, best = catalogue.cheapest(self.weights)  # the prices at hand
        self.ceilings = np.full(len(best), -math.inf)  # all that lies below them is at hand

        items = catalogue.items
        sizes = self.weights.prices(items.log_loss[best], np.abs(items.usage[best]))
        rounding = SUM_ERROR * (sizes.sum() + multipliers @ np.abs(goal.row_limits))
        self._priced_limits = float(multipliers @ goal.row_limits + rounding)
        self.mean_size = float(sizes.mean())
        self.mean_avoidable = float(catalogue.avoidable_prices(self.weights, best).mean())

    @property
    def estimate(self) -> float:
        """The bound, if no configuration is cheaper than those at hand."""
        return float(self.lowest.sum()) - self._priced_limits

    @property
    def bound(self) -> float:
        """No feasible design costs less."""
        return float(self._floors.sum()) - self._priced_limits

    @property
    def bound_on_the_rest(self) -> float:
        """No feasible design costs less, if it holds an item that is not at hand."""
        if self.bound == -math.inf:
            return -math.inf
        return self.bound + float((self.ceilings - self._floors).min())

    def add_cheapest(self, least_gain: float) -> float:
        """Add some configurations that are cheaper by so much. Gives the fall in the estimate."""
        before = self.estimate
        if self.catalogue.add_cheapest(self.weights, self.lowest - least_gain):
            self.lowest, _ = self.catalogue.cheapest(self.weights)
        return before - self.estimate

    def add_within(self, gap: float) -> bool:
        """Add all that a design within a gap of the estimate can hold. False if nothing is new."""
        if gap >= 0:
            margin = SUM_ERROR * (gap + np.abs(self.lowest) + abs(self.estimate))
            ceilings = np.nextafter(self.lowest + gap + margin, math.inf)
        else:
            # It is enough to show that no subsystem has anything much cheaper.
            ceilings = self.lowest + gap / (2 * len(self.lowest))
        has_grown = self.catalogue.add_below(self.weights, ceilings)
        self.ceilings = np.maximum(self.ceilings, ceilings)
        if has_grown:
            self.lowest, _ = self.catalogue.cheapest(self.weights)
        return has_grown

    def covers(self, cutoff: float) -> bool:
        """Whether the items at hand suffice for every design that costs `cutoff` or less."""
        rest = self.bound_on_the_rest
        return rest > cutoff or rest == math.inf

    @property
    def _floors(self) -> Floats:
        floors: Floats = np.minimum(self.lowest, self.ceilings)
        return floors
