"""What one search of a series system looks for, and the knapsack that it makes of the items.

Along a chain, reliabilities multiply, so losses, -ln(reliability), add. To maximise reliability is
thus to minimise the sum of the items' losses, and a target is one more limit, on that sum.
"""

import math
import sys
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.dp.prices import LOG_OF_HUGE, Weights
from rapmip.mckp.knapsack import Mckp, cutoff_below, without_negatives
from rapmip.problem.system_arrays import SystemArrays
from rapmip.tolerances import SUM_ERROR


class Cost(Enum):
    """What an item costs in the knapsack."""

    RESOURCE = auto()  # its use of the first resource of the system's arrays
    LOSS = auto()  # its loss; an item that cannot work is left out
    NOTHING = auto()  # any design will do, even one that cannot work


@dataclass(frozen=True)
class Goal:
    """An objective and its limits, in the terms of the items."""

    cost: Cost
    limits: Floats  # for each column of the items' usage; infinite where there is none
    target: float  # the highest log loss of a design; infinite where there is none
    one_design: bool  # if so, swapping identical subsystems makes nothing new
    log_unit: float = 0.0  # losses are measured in exp(log_unit), lest they underflow
    highest_log_loss: float = math.inf  # no item above it is needed
    tight: bool = False  # take only what fits by more than rounding

    @property
    def has_target_row(self) -> bool:
        """Whether the knapsack's last row holds each item's share of the loss allowed."""
        return self.cost is Cost.RESOURCE and math.isfinite(self.target)

    @property
    def usable_log_loss(self) -> float:
        """The highest log loss of an item of the knapsack."""
        highest = min(self.target + SUM_ERROR, self.highest_log_loss)
        if self.cost is Cost.LOSS:  # an item that cannot work has an infinite loss
            return min(highest, sys.float_info.max)
        return highest

    @property
    def row_limits(self) -> Floats:
        """The limits of the knapsack's rows, before the signed ones are shifted."""
        limits: Floats = self.limits[self.limits < math.inf]
        if self.has_target_row:
            return np.append(limits, 1 + SUM_ERROR)
        return limits

    def unit(self, arrays: SystemArrays) -> float:
        """What one unit of the knapsack's cost is in the problem's own terms."""
        if self.cost is Cost.RESOURCE:
            return 1 / arrays.scales[0]
        if self.cost is Cost.LOSS:
            return math.exp(self.log_unit)
        return 0.0

    def knapsack(self, catalogue: Catalogue) -> tuple[Mckp | None, Ints]:
        """The knapsack, and the catalogue's item for each of its columns.

        Its rows are the limited resources, the constraints, and then any target. It is None if a
        subsystem has no usable item.
        """
        items = np.flatnonzero(catalogue.items.log_loss <= self.usable_log_loss)
        starts = items.searchsorted(catalogue.items.starts)
        if (starts[1:] == starts[:-1]).any():
            return None, items

        rows = catalogue.items.usage.T[self.limits < math.inf].take(items, axis=1)
        limits = self.row_limits
        if catalogue.arrays.system.constraints:
            whole = catalogue.arrays.rows.whole
            signed = slice(len(rows) - len(whole), len(rows))
            shifted = without_negatives(starts, rows[signed], limits[signed], whole)
            rows[signed], limits[signed] = shifted
        if self.has_target_row:
            shares_of_target = np.exp(catalogue.items.log_loss[items] - self.target)
            rows = np.vstack([rows, shares_of_target])

        twins = partial(_twins, catalogue) if self.one_design else tuple
        cost = self._costs(catalogue, items)
        knapsack = Mckp(starts, cost, rows, limits, self._is_whole(catalogue), twins)
        return (knapsack.tightened() if self.tight else knapsack), items

    def cutoff(self, catalogue: Catalogue, choice: Ints) -> float:
        """Only a choice of items that costs this or less counts as better than this one."""
        log_loss = catalogue.items.log_loss[choice]
        would_overflow = self.cost is Cost.LOSS and log_loss.max() - self.log_unit >= LOG_OF_HUGE
        if would_overflow:
            return math.inf
        return cutoff_below(float(self._costs(catalogue, choice).sum()), self._is_whole(catalogue))

    def weights(self, multipliers: Floats, with_cost: bool = True) -> Weights:
        """The prices that multipliers on the knapsack's rows give to any configuration."""
        limited = np.flatnonzero(self.limits < math.inf)
        usage = np.zeros(len(self.limits))
        usage[limited] = multipliers[: len(limited)]
        log_of_loss = -math.inf
        if self.has_target_row and multipliers[-1] > 0:
            log_of_loss = math.log(multipliers[-1]) - self.target
        if with_cost and self.cost is Cost.RESOURCE:
            usage[0] += 1
        if with_cost and self.cost is Cost.LOSS:
            log_of_loss = -self.log_unit
        return Weights(log_of_loss, usage, self.usable_log_loss)

    def _costs(self, catalogue: Catalogue, items: Ints) -> Floats:
        """What each of these items costs in the knapsack."""
        if self.cost is Cost.RESOURCE:
            return catalogue.items.usage[:, 0].take(items)
        if self.cost is Cost.LOSS:
            losses: Floats = np.exp(catalogue.items.log_loss[items] - self.log_unit)
            return losses
        return np.zeros(len(items))

    def _is_whole(self, catalogue: Catalogue) -> bool:
        """Whether all the costs are whole numbers."""
        if self.cost is Cost.RESOURCE:
            return catalogue.arrays.whole[0]
        return self.cost is Cost.NOTHING


def _twins(catalogue: Catalogue) -> list[list[int]]:
    """Sets of subsystems that have the same items."""
    alike = defaultdict(list)
    for index, first in enumerate(catalogue.first_twins):
        alike[first].append(index)
    return [group for group in alike.values() if len(group) > 1]
