"""The bounds of a search at one level of effort."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.anchors import Anchors, choose_anchors
from rapmip.native.diagram.space import Space
from rapmip.native.diagram.tables import Table, best_shares, even_shares, tilted
from rapmip.run import Run

_TILT, _MOST_TILTS = 2, 4
_PLAIN_ANCHORS = 48  # up to so many, one weighting of two resources is enough
_FINEST = 12  # times the cells asked for
_QUICK = 20  # the first table gets one part in so many of the memory, to be quick
_FEW_ANCHORS, _COARSE = 24, 16  # enough to compare weightings


class Bounds:
    """A table for each weighting of the resources, the best one first."""

    def __init__(self, space: Space, spare: Floats, cells: int, run: Run) -> None:
        """The quickest bounds: one table, of `cells` for each level."""
        self.space, self.run = space, run
        self.anchors: list[Anchors] = []
        self.shares, self.tuned_for = even_shares(space, spare), np.full(len(spare), np.inf)
        self.tables = [Table(space, spare, self.shares, self._grid(cells, _QUICK, []), run)]

    def improve(self, spare: Floats, cells: int, count: int, merit: Callable[[Table], Any]) -> None:
        """Tabulate anew, with `count` anchors a layer, around the weighting whose table has most merit."""
        space, run, typical = self.space, self.run, self.tables[0].typical()
        if (spare < 0.5 * self.tuned_for).any():
            self.tuned_for = spare
            few = choose_anchors(space, *typical, _FEW_ANCHORS, run)
            coarse = self._grid(_COARSE, 4, few)
            self.shares = best_shares(
                even_shares(space, spare), lambda shares: merit(Table(space, spare, shares, coarse, run, few))
            )
        anchors = choose_anchors(space, *typical, count, run)
        # Where the layers need few anchors, the effort goes into more weightings and a finer grid.
        ease = (count + 4) / (sum(map(len, anchors)) / len(anchors) + 4)
        tilting = len(spare) > 2 or (ease > 2 and count > _PLAIN_ANCHORS)
        weightings = [self.shares, *tilted(self.shares, _TILT)[: _MOST_TILTS * tilting]]
        cells = self._grid(int(cells * min(ease, _FINEST)), len(weightings), anchors)
        self.tables = [Table(space, spare, shares, cells, run, anchors) for shares in weightings]
        self.anchors = anchors

    def root(self, spare: Floats) -> Any:
        """The bound on every design within `spare`."""
        return max(table.root(spare) for table in self.tables)

    def below(self, depth: int, reach: Floats, left: Floats, ceiling: Any) -> tuple[Ints, Floats]:
        """The states that fit and whose bounds by single nodes are within the ceiling, and those bounds."""
        bound = self.tables[0].bound(depth, reach, left)
        rows = np.flatnonzero((bound <= ceiling) & (bound < math.inf))
        bound = bound[rows]
        for table in self.tables[1:]:
            bound = np.maximum(bound, table.bound(depth, reach[rows], left[rows]))
            keep = (bound <= ceiling) & (bound < math.inf)
            rows, bound = rows[keep], bound[keep]
        return rows, bound

    def is_anchored(self, depth: int) -> bool:
        return bool(self.anchors) and len(self.anchors[depth]) > 0

    def sharpened(self, depth: int, reach: Floats, left: Floats, ceiling: Any) -> Floats:
        """The bounds by anchors, on states that fit. One split serves every table."""
        cells = [table.cells(depth, left) for table in self.tables]
        plain = [table.bound(depth, reach, left) for table in self.tables]
        enough = (ceiling - plain[0]) * (1 + 1e-6)  # to drop the state
        chosen, amounts = self.anchors[depth].split(reach, self.tables[0].gains[depth], cells[0], self.run, enough)
        gains = [table.gains[depth][own[:, None], chosen] for table, own in zip(self.tables, cells, strict=True)]
        highest: Floats = np.max(plain + (amounts * gains).sum(axis=2), axis=0)
        return highest

    def _grid(self, cells: int, tables: int, anchors: list[Anchors]) -> int:
        """So many cells for each level, or as many as the limit on memory allows."""
        columns = sum(level.width for level in self.space.levels) + sum(map(len, anchors))
        columns *= np.dtype(self.space.scale.dtype).itemsize // 8
        return max(1, min(cells * len(self.space.levels), 2 * limits.TABLE_CELLS // (tables * columns)))
