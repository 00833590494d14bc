"""What one search of a series system looks for, and the knapsack that it makes of the items."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from rapmip.tolerances import SUM_ERROR

from rapmip.arrays import Floats, Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.knapsack import Mckp
from rapmip.problem.system_arrays import SystemArrays


@dataclass(frozen=True)
class Goal:
    of_resource: bool  # minimise the arrays' first resource; otherwise the loss, -ln(reliability)
    limits: Floats
    target: float  # the highest log loss allowed
    one_design: bool  # if so, swapping identical subsystems makes nothing new
    shift: float = 0.0  # losses are in units of exp(shift)
    ceiling: float = math.inf  # no item of a higher log loss is needed
    tight: bool = False  # see `verified`
    dead_too: bool = False  # look for any design at all, since too few of them work
    real_only: bool = False  # leave out the stand-ins

    def unit(self, arrays: SystemArrays) -> float:
        """The measure of one unit of the knapsack's cost."""
        if self.of_resource:
            return 1 / arrays.scales[0]
        return 0.0 if self.dead_too else math.exp(self.shift)

    def knapsack(self, catalogue: Catalogue) -> tuple[Mckp | None, Ints]:
        """The knapsack, or None if a subsystem has no item, and which item each of its columns is."""
        log_loss, usage = catalogue.items.log_loss, catalogue.items.usage.T
        usable = log_loss <= min(self.target + SUM_ERROR, self.ceiling)
        if not self.of_resource and not self.dead_too:
            usable &= log_loss < math.inf
        if self.real_only:
            usable[list(catalogue.relaxed)] = False
        items = np.flatnonzero(usable)
        starts = items.searchsorted(catalogue.items.starts)
        if (starts[1:] == starts[:-1]).any():
            return None, items

        limited = np.flatnonzero(self.limits < math.inf)
        rows, limits = usage[limited].take(items, axis=1), self.limits[limited]
        if self.dead_too:
            cost = np.isin(items, list(catalogue.relaxed)).astype(np.float64)
        elif not self.of_resource:
            cost = np.exp(log_loss[items] - self.shift)
        else:
            cost = usage[0, items]
            if math.isfinite(self.target):
                rows, limits = (
                    np.vstack([rows, np.exp(log_loss[items] - self.target)]),
                    np.append(limits, 1 + SUM_ERROR),
                )
        whole = self.dead_too or (self.of_resource and catalogue.arrays.whole[0])
        knapsack = Mckp(
            starts,
            cost,
            rows,
            limits,
            whole,
            partial(_twins, catalogue) if self.one_design else tuple,
        )
        return knapsack.tightened() if self.tight else knapsack, items


def _twins(catalogue: Catalogue) -> list[list[int]]:
    """Sets of subsystems that differ in their names alone."""
    subsystems = catalogue.arrays.system.subsystems
    if len({subsystem.components[0].log_fails for subsystem in subsystems}) == len(subsystems):
        return []
    alike = defaultdict(list)
    for index, subsystem in enumerate(subsystems):
        components = tuple(
            (p.chances, p.exact_fails, p.uses, p.least, p.most, p.owned)
            for p in subsystem.components
        )
        alike[
            replace(subsystem, name="", components=()),
            components,
            catalogue.allowances[index].tobytes(),
        ].append(index)
    return [group for group in alike.values() if len(group) > 1]
