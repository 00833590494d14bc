"""A Lagrangian bound over all configurations, from a catalogue that lists only some.

Take multipliers y >= 0 on the limits, and let an item's *price* be its cost plus y . its usage. A
feasible design uses no more than the limits, so it costs at least

    the sum of its items' prices - y . limits.

Once the catalogue holds all of a subsystem's configurations below a ceiling, none has a lower price
than the cheapest at hand, or than that ceiling. The lower of the two is the subsystem's *floor*,
and the floors in place of the prices give the bound. A design within a *gap* of the bound holds
only items within that gap of their floors. This is true of any multipliers: poor ones make the
lists long, but not wrong.
"""

import math

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.catalogue import Catalogue
from rapmip.dp.prices import LOG_OF_HUGE
from rapmip.mckp.goal import Cost, Goal
from rapmip.tolerances import SUM_ERROR

_PRECISION = SUM_ERROR / 10  # of a design's loss; units that gain less are not listed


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
        self.lowest, best = catalogue.cheapest(self.weights)  # each subsystem's, of those at hand

        # Every configuration below its subsystem's ceiling is at hand, if it can be part of a
        # design that costs no more than `highest_cost`.
        self.ceilings = np.full(len(best), -math.inf)
        self.highest_cost = math.inf
        self.error = 0.0  # what the units that were left out for gaining so little could gain

        items = catalogue.items
        sizes = self.weights.prices(items.log_loss[best], np.abs(items.usage[best]))
        rounding = SUM_ERROR * (sizes.sum() + multipliers @ np.abs(goal.row_limits))
        self._priced_limits = float(multipliers @ goal.row_limits + rounding)

        # Scales for a first gap: a subsystem's whole price, and the part that more units can save.
        self.mean_size = float(sizes.mean())
        self.mean_avoidable = float(catalogue.avoidable_prices(self.weights, best).mean())

    @property
    def estimate(self) -> float:
        """The bound, if no configuration is cheaper than those at hand."""
        return float(self.lowest.sum()) - self._priced_limits

    @property
    def bound(self) -> float:
        """No feasible design costs less."""
        return min(float(self._floors.sum()) - self._priced_limits, self.highest_cost)

    @property
    def bound_on_the_rest(self) -> float:
        """No feasible design costs less, if it holds an item that is not at hand."""
        if self.bound == -math.inf:
            return -math.inf
        least_surcharge = float((self.ceilings - self._floors).min())  # of such an item
        return min(self.bound + least_surcharge, self.highest_cost)

    def add_cheapest(self, least_gain: float) -> float:
        """Add some configurations that are cheaper by so much. Gives the fall in the estimate."""
        before = self.estimate
        if self.catalogue.add_cheapest(self.weights, self.lowest - least_gain):
            self.lowest, _ = self.catalogue.cheapest(self.weights)
        return before - self.estimate

    def add_up_to(self, cost: float) -> bool:
        """Add all that a design of at most this cost can hold. False if nothing is new."""
        limits, highest_cost = self.goal.limits.copy(), math.inf
        if self.goal.cost is Cost.RESOURCE:  # this may be all that bounds a count
            highest_cost = math.nextafter(cost + SUM_ERROR * abs(cost), math.inf)
            limits[0] = min(limits[0], highest_cost + SUM_ERROR * abs(cost))
        has_grown = self.add_within(cost - self.estimate, limits, self._log_precision(cost))
        self.highest_cost = highest_cost
        if self.goal.cost is Cost.LOSS and cost < math.inf:
            self.error = _PRECISION * cost
        return has_grown

    def add_within(
        self, gap: float, limits: Floats | None = None, log_precision: float = -math.inf
    ) -> bool:
        """Add every item within a gap of its floor, if it suits these limits or else the goal's."""
        if limits is None:
            limits = self.goal.limits
        if gap >= 0:
            margin = SUM_ERROR * (gap + np.abs(self.lowest) + abs(self.estimate))
            ceilings = np.nextafter(self.lowest + gap + margin, math.inf)
        else:
            # It is enough to show that no subsystem has anything much cheaper.
            ceilings = self.lowest + gap / (2 * len(self.lowest))
        has_grown = self.catalogue.add_below(self.weights, ceilings, limits, log_precision)
        self.ceilings = ceilings
        if has_grown:
            self.lowest, _ = self.catalogue.cheapest(self.weights)
        return has_grown

    def covers(self, cutoff: float) -> bool:
        """Whether the items at hand suffice for every design that costs `cutoff` or less."""
        rest = self.bound_on_the_rest
        is_precise = self.error <= SUM_ERROR * cutoff
        return is_precise and (rest > cutoff or rest == math.inf)

    def _log_precision(self, cost: float) -> float:
        """The logarithm of an unreliability that floats could not see in a design of this cost."""
        if self.goal.has_target_row:
            log_loss = self.goal.target
        elif self.goal.cost is Cost.LOSS and 0 < cost < math.inf:
            log_loss = math.log(cost) + self.goal.log_unit
        else:
            return -math.inf
        # A small change in the loss moves the unreliability by the reliability times as much.
        log_reliability = -math.exp(min(log_loss, LOG_OF_HUGE))
        return math.log(_PRECISION) + log_loss + log_reliability

    @property
    def _floors(self) -> Floats:
        """For each subsystem, a price that none of its configurations is below."""
        floors: Floats = np.minimum(self.lowest, self.ceilings)
        return floors
