"""What the subsystems that the walk has not yet come to must cost, at the least."""

import math
from collections.abc import Sequence

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats
from rapmip.native.exact import Option
from rapmip.native.walkback.relaxation import Relaxation

_CELLS = 2**15
_ROUNDING = 1e-11  # more than floats can be off by in a sum of shares
_TOO_MUCH = 2.0  # a share above 1 is as bad as any larger one
_PRICES = (1, 3, 10, 30)  # of the further limits against the target, in the rows that blend them


class Bounds:
    """A stop takes a share of each row: of the loss allowed, of each further limit, and of blends of these.

    A design's shares add up to at most 1 in every row. The tables hold the least shares that the later
    subsystems need for each amount of extra cost, on a grid to which costs are rounded down.
    """

    def __init__(self, relaxation: Relaxation, stops: Sequence[Sequence[Option]], ceiling: int, risk: float) -> None:
        self.stops, self.further = stops, [limit or 0 for limit in relaxation.limits[1:]]
        self.cheapest = [min(stop.uses[0] for stop in own) for own in stops]
        self.slack = ceiling - sum(self.cheapest)
        blends = np.array([[1] + [price] * len(self.further) for price in _PRICES])[: 4 * bool(self.further)]
        self.rows = np.vstack([np.eye(1 + len(self.further)), blends / blends.sum(axis=1, keepdims=True)])
        cells = max(1, min(_CELLS, limits.TABLE_CELLS // (len(stops) * len(self.rows))))
        self.unit = max(self.slack, 0) // cells + 1
        self.shares: list[Floats] = []
        # Negated, so that each row rises with the cost and can be searched.
        self.tables = [np.zeros((len(self.rows), max(self.slack, 0) // self.unit + 1))]
        for own, cheapest in zip(reversed(stops), reversed(self.cheapest), strict=True):
            relaxation.run.spend()
            shares = np.array([self._shares(stop, risk) for stop in own]) @ self.rows.T
            later, table = self.tables[0], np.full_like(self.tables[0], -math.inf)
            for stop, share in zip(own, shares, strict=True):
                if (extra := (stop.uses[0] - cheapest) // self.unit) < table.shape[1]:
                    reached = later[:, : table.shape[1] - extra] - share[:, None]
                    np.maximum(table[:, extra:], reached, out=table[:, extra:])
            self.shares.insert(0, shares)
            self.tables.insert(0, table)

    def open_stops(self, level: int, slack: int, taken: Floats) -> list[tuple[int, float, int]]:
        """(least extra cost, least share of the loss, index) of the stops that may lead on, the best last."""
        table, totals = self.tables[level + 1], taken + self.shares[level]
        needed = np.max(
            [row.searchsorted(total - 1 - _ROUNDING) for row, total in zip(table, totals.T, strict=True)], axis=0
        )
        found = []
        for index, (stop, cells) in enumerate(zip(self.stops[level], needed.tolist(), strict=True)):
            extra = stop.uses[0] - self.cheapest[level]
            if cells <= (left := (slack - extra) // self.unit):
                found.append((extra + cells * self.unit, float(totals[index, 0] - table[0, left]), index))
        return sorted(found, reverse=True)

    def _shares(self, stop: Option, risk: float) -> list[float]:
        """`risk` is the logarithm of the loss allowed."""
        own = stop.odds.risk
        loss = 0.0 if risk == math.inf or own == -math.inf else math.exp(min(own - risk, math.log(_TOO_MUCH)))
        uses = zip(stop.uses[1:], self.further, strict=True)
        return [loss, *(_TOO_MUCH if use > limit else use / max(limit, 1) for use, limit in uses)]
