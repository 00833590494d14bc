"""The walk with bounds.

No move touches two subsystems, so any path can be reordered to finish one subsystem's leg before
it begins the next. The later subsystems are then still free, and `Bounds` says what they must cost.
"""

from collections.abc import Iterator
from decimal import Decimal
from operator import add
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.native.exact import against
from rapmip.native.walkback.bounds import Bounds
from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.legs import Leg
from rapmip.native.walkback.relaxation import Relaxation
from rapmip.problem.evaluation import TOLERANCE
from rapmip.problem.odds import PERFECT, Odds
from rapmip.problem.system import Point

_FIRST_POINTS, _MANY_POINTS = 8, 1_000  # of a leg
_REMEMBERED = 1_000_000
_NOT_DEAD = 1e6  # a risk above that of every design that can work


class _Node(NamedTuple):
    point: Point  # the subsystems that are finished
    odds: Odds
    uses: tuple[int, ...]
    shares: Floats
    slack: int
    open_stops: list[tuple[int, float, int]]


def pruned_walk(relaxation: Relaxation, best: Incumbent) -> Iterator[Point]:
    """Yields ever cheaper designs, and then ever more reliable ones of the least cost."""
    walk = _PrunedWalk(relaxation, best)
    while point := walk.find(best.ceiling - (best.point is not None), relaxation.system.target_odds.risk):
        yield point
    if best.point is None:
        return
    best.floor = int(best.ceiling)
    while best.odds.fails and (point := walk.find(best.ceiling, min(best.odds.risk, _NOT_DEAD) - TOLERANCE / 5)):
        yield point


class _PrunedWalk:
    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        self.relaxation, self.best = relaxation, best
        self.legs = [Leg(relaxation, block) for block in relaxation.blocks]
        self.cheapest = sum(leg.lightest[0] for leg in self.legs)
        for leg in self.legs:
            leg.extend(_FIRST_POINTS, best.ceiling - self.cheapest)

    def find(self, ceiling: float, risk: float) -> Point | None:
        """A feasible design within a cost and a risk, if there is one. The legs grow as the search needs."""
        while True:
            stops = [leg.stops for leg in self.legs]
            dearest = sum(max(stop.uses[0] for stop in own) for own in stops)
            found = self._search(Bounds(self.relaxation, stops, int(min(ceiling, dearest)), risk))
            if not isinstance(found, Leg):
                return found
            for leg in self.legs:  # while they are short, the others are likely to be wanted next
                if leg is found or leg.length < _MANY_POINTS:
                    leg.extend(leg.length, self.best.ceiling - self.cheapest)

    def _search(self, bounds: Bounds) -> Point | Leg | None:
        """Depth first, the best bound first. If it comes to the end of a leg, it returns that leg."""
        system, nothing = self.relaxation.system, np.zeros(len(bounds.rows))
        first = bounds.open_stops(0, bounds.slack, nothing)
        if first and self.best.floor < self.best.ceiling:
            self.best.floor = max(self.best.floor, self.cheapest + first[-1][0])
        path = [_Node((), PERFECT, (0,) * len(self.relaxation.limits), nothing, bounds.slack, first)]
        seen: dict[tuple[int, ...], Decimal] = {}  # the best odds that a level was reached with, by its uses
        while path:
            node, level = path[-1], len(path) - 1
            if not node.open_stops:
                path.pop()
                continue
            self.relaxation.run.spend()
            self.relaxation.points += 1
            index = node.open_stops.pop()[2]
            stop = bounds.stops[level][index]
            if not stop.counts:
                return self.legs[level]
            point = (*node.point, stop.counts)
            if len(point) == len(self.legs):
                if self.best.offer(point) and self.best.point == point:
                    return point
                continue
            odds, uses = Odds(*system.combine([node.odds, stop.odds])), tuple(map(add, node.uses, stop.uses))
            if (key := (level, *uses)) in seen and seen[key] <= against(odds):
                continue
            if len(seen) < _REMEMBERED:
                seen[key] = against(odds)
            shares = node.shares + bounds.shares[level][index]
            slack = node.slack - stop.uses[0] + bounds.cheapest[level]
            path.append(_Node(point, odds, uses, shares, slack, bounds.open_stops(level + 1, slack, shares)))
        return None
