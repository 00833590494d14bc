"""What one search of a series system looks for, and the knapsack that it makes of the items.

Along a chain, reliabilities multiply, so losses, -ln(reliability), add. To maximise reliability is
thus to minimise the sum of the items' losses, and a target is one more limit, on that sum.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.knapsack import Mckp, without_negatives
from rapmip.problem.system_arrays import SystemArrays
from rapmip.tolerances import SUM_ERROR


class Cost(Enum):
    """What an item costs in the knapsack."""

    RESOURCE = auto()  # its use of the first resource of the system's arrays
    LOSS = auto()  # its loss; an item that cannot work is left out
    NOTHING = auto()  # any design will do, even one that cannot work; a relaxed item costs 1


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
    real_only: bool = False  # leave out the catalogue's relaxed items

    def unit(self, arrays: SystemArrays) -> float:
        """What one unit of the knapsack's cost is in the problem's own terms."""
        if self.cost is Cost.RESOURCE:
            return 1 / arrays.scales[0]
        if self.cost is Cost.LOSS:
            return math.exp(self.log_unit)
        return 0.0

    def knapsack(self, catalogue: Catalogue) -> tuple[Mckp | None, Ints]:
        """The knapsack, or None if a subsystem has no item; and the item of each of its columns."""
        items = self._usable_items(catalogue)
        starts = items.searchsorted(catalogue.items.starts)
        if (starts[1:] == starts[:-1]).any():
            return None, items

        log_loss, usage = catalogue.items.log_loss, catalogue.items.usage.T
        limited = np.flatnonzero(self.limits < math.inf)
        rows, limits = usage[limited].take(items, axis=1), self.limits[limited]
        if signed := len(catalogue.arrays.rows):
            rows[-signed:], limits[-signed:] = without_negatives(
                starts, rows[-signed:], limits[-signed:], catalogue.arrays.rows.whole
            )
        if self.cost is Cost.NOTHING:
            cost, whole = np.isin(items, list(catalogue.relaxed)).astype(np.float64), True
        elif self.cost is Cost.LOSS:
            cost, whole = np.exp(log_loss[items] - self.log_unit), False
        else:
            cost, whole = usage[0, items], catalogue.arrays.whole[0]
            if math.isfinite(self.target):
                shares_of_target = np.exp(log_loss[items] - self.target)
                rows = np.vstack([rows, shares_of_target])
                limits = np.append(limits, 1 + SUM_ERROR)

        twins = partial(_twins, catalogue) if self.one_design else tuple
        knapsack = Mckp(starts, cost, rows, limits, whole, twins)
        return (knapsack.tightened() if self.tight else knapsack), items

    def _usable_items(self, catalogue: Catalogue) -> Ints:
        log_loss = catalogue.items.log_loss
        is_usable = log_loss <= min(self.target + SUM_ERROR, self.highest_log_loss)
        if self.cost is Cost.LOSS:
            is_usable &= log_loss < math.inf
        if self.real_only:
            is_usable[list(catalogue.relaxed)] = False
        return np.flatnonzero(is_usable)


def _twins(catalogue: Catalogue) -> list[list[int]]:
    """Sets of subsystems that differ in their names alone."""
    subsystems = catalogue.arrays.system.subsystems
    if catalogue.arrays.system.constraints or len(
        {subsystem.components[0].log_fails for subsystem in subsystems}
    ) == len(subsystems):
        return []
    alike: defaultdict[Hashable, list[int]] = defaultdict(list)
    for index, subsystem in enumerate(subsystems):
        components = tuple(replace(component, name="") for component in subsystem.components)
        nameless = replace(subsystem, name="", components=components)
        alike[nameless, catalogue.budgets[index].tobytes()].append(index)
    return [group for group in alike.values() if len(group) > 1]
