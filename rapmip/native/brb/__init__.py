"""The bound-rule BAT (BRB) of Yeh, with a starting design and a Lagrangian bound of its own.

It is the default cross-check, so it shares no item generation, presolve or bounding code with `rapmip.knapsack`.
Options: `plain=true` gives the paper's method alone; `lower_bound=R` is the paper's R_LB.
"""

import math
import time
from fractions import Fraction
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from rapmip.arrays import Floats
from rapmip.errors import InputError
from rapmip.native.brb.bound import weights_for
from rapmip.native.brb.convolution import convolve
from rapmip.native.brb.knapsack_tables import KnapsackTables
from rapmip.native.brb.system_tables import SystemTables
from rapmip.native.greedy import greedy_design
from rapmip.problem import values
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped

_MARGIN = 1e-11  # relative; a design that equals the bound must be found again
_GREEDY_SECONDS = 0.5


def solve(instance: Any, run: Run) -> Outcome:
    settings = run.settings("brb", plain=False, lower_bound="")
    floor, start = None, run.start
    if settings["lower_bound"]:
        if not isinstance(instance, System) or instance.minimised:
            raise InputError("option lower_bound applies only where reliability is maximised")
        floor = 1 - values.probability(settings["lower_bound"], "lower_bound")
    if isinstance(instance, System) and start is None and not settings["plain"]:
        start = greedy_design(instance, min(run.deadline, time.monotonic() + _GREEDY_SECONDS))
    in_reach = start is not None and (floor is None or instance.order(start)[1] <= floor)
    search = _Search(instance, start if in_reach else None, floor, run, settings["plain"])
    try:
        point = search.best()
    except Stopped as stop:
        return Outcome(search.start or start, False, search.bound, str(stop))
    if point is None and floor is not None:
        return Outcome(start, False, reason="no design reaches the option lower_bound; lower it")
    return Outcome(point, True, stats={"items": sum(map(len, search.source.tables))})


class _Search:
    def __init__(self, instance: Any, start: Any, floor: Fraction | None, run: Run, plain: bool) -> None:
        self.instance, self.floor, self.run, self.plain = instance, floor, run, plain
        self.bound = -math.inf
        self._begin_at(start)

    def _begin_at(self, start: Any) -> None:
        self.start = start
        self.source: SystemTables | KnapsackTables = (
            SystemTables(self.instance, start, self.floor, self.run)
            if isinstance(self.instance, System)
            else KnapsackTables(self.instance, start)
        )

    def best(self) -> Any:
        point, settled = self._pass()
        while not settled and self.source.is_far_better(point) and self._holds(point):
            self._begin_at(point)  # its loss underflowed: again, in a unit of its size
            point, settled = self._pass()
        source = self.source
        if not settled:  # within rounding of a boundary: again, with dominance on fractions
            source.is_exact = True
            point, _ = self._pass()
        if point is None and source.live_only:  # a design that cannot work is still a design
            source.live_only = source.is_exact = False
            return self.best()
        return point

    def _pass(self) -> tuple[Any, bool]:
        """The best design, and whether floats sufficed to be sure of it."""
        source = self.source
        source.build(near_start=not self.plain and source.upper < math.inf)
        if not all(map(len, source.tables)):
            return None, True
        weights = np.eye(len(source.limits))[0]
        if not self.plain:
            weights = weights_for(source.tables, source.limits, source.upper, self.run)
        while source.extend(weights, 0.0):
            pass
        lower, rounding = self._lagrangian(weights)
        self.bound = max(self.bound, (lower - rounding) * source.unit)
        upper = source.upper if source.upper < math.inf else sum(table[:, 0].max() for table in source.tables)

        # Aim close to the bound first, where few vectors survive. A check knows where the answer should be.
        gap = math.inf if self.plain or self.run.start is not None else min(upper - lower, abs(lower) or 1) / 4096
        while True:
            aim = min(lower + gap, upper)
            allowed = aim + _MARGIN * abs(aim) + source.doubt
            budget = math.inf if self.plain else allowed - lower + rounding
            source.extend(weights, budget)
            limits = source.limits.copy()
            limits[0] = min(limits[0], allowed + rounding)
            exact = cache(source.exact) if source.is_exact else None
            rows, sums = convolve(source.tables, limits, weights, budget, self.run, exact)
            if len(rows) and not exact:
                best = source.best(sums)
                if sums[best, 0] <= aim or aim == upper:
                    point = source.point(rows[best])
                    return point, source.is_clear(sums[best], point) and self._holds(point)
            elif len(rows):
                self.run.spend(2_000 * len(rows))
                points = [source.point(row) for row in rows]
                feasible = np.array([self._holds(point) for point in points])
                if aim == upper or (sums[feasible, 0] <= aim).any():
                    return min(compress(points, feasible), key=source.order, default=None), True
            if aim == upper:
                return None, True
            self.bound, gap = aim * source.unit, 2 * gap or math.inf

    def _lagrangian(self, weights: Floats) -> tuple[float, float]:
        """The bound, and how far rounding may have moved it."""
        priced = weights > 0
        priced[0] = False
        cheapest = [float((table @ weights).min()) for table in self.source.tables]
        paid = float(weights[priced] @ self.source.limits[priced])
        return math.fsum(cheapest) - paid, 1e-13 * (sum(map(abs, cheapest)) + paid)

    def _holds(self, point: Any) -> bool:
        return not self.instance.evaluate(point).violations
