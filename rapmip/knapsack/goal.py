"""What one search of a series system looks for, and the knapsack that it makes of the items."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.catalogue import Catalogue
from rapmip.knapsack.mckp import Mckp
from rapmip.problem.ledger import SLACK, Ledger


@dataclass(frozen=True)
class Goal:
    of_resource: bool  # minimise the ledger's first resource; otherwise the loss, -ln(reliability)
    limits: Floats
    target: float  # the highest risk allowed
    one_design: bool  # if so, swapping identical subsystems makes nothing new
    shift: float = 0.0  # losses are in units of exp(shift)
    ceiling: float = math.inf  # no item of a higher risk is needed
    tight: bool = False  # see `verified`
    dead_too: bool = False  # look for any design at all, since too few of them work
    real_only: bool = False  # leave out the stand-ins

    def unit(self, ledger: Ledger) -> float:
        """The measure of one unit of the knapsack's cost."""
        if self.of_resource:
            return 1 / ledger.scales[0]
        return 0.0 if self.dead_too else math.exp(self.shift)

    def knapsack(self, catalogue: Catalogue) -> tuple[Mckp | None, Ints]:
        """The knapsack, or None if a subsystem has no item, and which item each of its columns is."""
        risk, usage = catalogue.items.risk, catalogue.items.usage.T
        usable = risk <= min(self.target + SLACK, self.ceiling)
        if not self.of_resource and not self.dead_too:
            usable &= risk < math.inf
        if self.real_only:
            usable[list(catalogue.stand_ins)] = False
        items = np.flatnonzero(usable)
        starts = items.searchsorted(catalogue.items.starts)
        if (starts[1:] == starts[:-1]).any():
            return None, items

        limited = np.flatnonzero(self.limits < math.inf)
        rows, limits = usage[limited].take(items, axis=1), self.limits[limited]
        if self.dead_too:
            cost = np.isin(items, list(catalogue.stand_ins)).astype(np.float64)
        elif not self.of_resource:
            cost = np.exp(risk[items] - self.shift)
        else:
            cost = usage[0, items]
            if math.isfinite(self.target):
                rows, limits = np.vstack([rows, np.exp(risk[items] - self.target)]), np.append(limits, 1 + SLACK)
        whole = self.dead_too or (self.of_resource and catalogue.ledger.whole[0])
        knapsack = Mckp(starts, cost, rows, limits, whole, partial(_twins, catalogue) if self.one_design else tuple)
        return knapsack.tightened() if self.tight else knapsack, items


def _twins(catalogue: Catalogue) -> list[list[int]]:
    """Sets of stages that differ in their names alone."""
    stages = catalogue.ledger.system.stages
    if len({stage.parts[0].log_fails for stage in stages}) == len(stages):
        return []
    alike = defaultdict(list)
    for index, stage in enumerate(stages):
        parts = tuple((p.odds, p.exact_fails, p.uses, p.least, p.most, p.owned) for p in stage.parts)
        alike[replace(stage, name="", parts=()), parts, catalogue.allowances[index].tobytes()].append(index)
    return [group for group in alike.values() if len(group) > 1]
