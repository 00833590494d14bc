"""What a search looks for. Floats propose a design; exact arithmetic decides on it here."""

import math
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.space import ROUNDING, Scale
from rapmip.native.first_designs import has_inexact_costs, rank
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import Odds
from rapmip.problem.stage import Counts
from rapmip.problem.system import Point

_MOST_TIES = 2_000


class MostReliable:
    """The most reliable design within `limits`, which are in the ledger's columns and scales."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.system = ledger, ledger.system
        self.limits = ledger.limits.copy()
        self.point: Point | None = None
        self.best: Evaluation | None = None
        self.doubts: list[set[Counts]] = [set() for _ in self.system.stages]

    @property
    def to_beat(self) -> Odds | None:
        return self.best.odds if self.best else self.required

    @property
    def required(self) -> Odds | None:
        return None if self.system.target in (None, 1) else self.system.target_odds

    @property
    def depth_needed(self) -> int:
        """A design that floats misjudged may have dominated a good one; enough runners-up rule that out."""
        return max(map(len, self.doubts)) + 1

    def ceiling(self, scale: Scale) -> Any:
        """No design of a higher value is of interest."""
        return beyond(scale, self.to_beat, -ROUNDING if self.best else ROUNDING)

    def suits(self, scale: Scale) -> bool:
        odds = self.to_beat
        return odds is None or not odds.works or Scale.around(odds) == scale

    def order(self, values: Floats, used: Floats) -> Ints:
        return values.argsort(kind="stable")

    def offer(self, point: Point) -> None:
        evaluation = self.system.evaluate(point)
        if evaluation.violations:
            self.doubt(point)
        elif self.best is None or rank(self.system, evaluation) < rank(self.system, self.best):
            self.point, self.best = point, evaluation

    def doubt(self, point: Point) -> None:
        for seen, counts in zip(self.doubts, point, strict=True):
            seen.add(counts)


class WithinTarget(MostReliable):
    """A goal for which all designs that meet the target are reliable enough."""

    @property
    def to_beat(self) -> Odds | None:
        return self.required

    def ceiling(self, scale: Scale) -> Any:
        return beyond(scale, self.required, ROUNDING)


class AnyDesign(WithinTarget):
    @property
    def depth_needed(self) -> int:
        return 1 if self.best else super().depth_needed

    def offer(self, point: Point) -> None:
        super().offer(point)
        if self.best:
            self.limits[:] = -1  # which ends the search


class Cheapest(WithinTarget):
    """A design that meets the target with the least of the first resource."""

    ties = 0

    def order(self, values: Floats, used: Floats) -> Ints:
        return np.lexsort((values, used[:, 0]))

    def offer(self, point: Point) -> None:
        super().offer(point)
        if self.best and self.system.minimised:
            cost, self.ties = self.best.usage[self.system.minimised], self.ties + 1
            limit = self.ledger.scaled_limit(0, cost)
            # Costs that floats cannot hold, and that tie in floats, are compared exactly, up to a point.
            if not (cost and has_inexact_costs(self.ledger)):
                limit -= 1
            elif self.ties > _MOST_TIES:
                limit *= 1 - ROUNDING
            self.limits[0] = min(self.limits[0], limit)


def beyond(scale: Scale, odds: Odds | None, margin: float) -> Any:
    """The value of these odds, moved by a relative margin. It moves even if it is 0."""
    if odds is None:
        return math.inf
    value = scale.value(odds)
    return np.nextafter(value + abs(value) * margin, scale.dtype(math.copysign(math.inf, margin)))
