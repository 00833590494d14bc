"""The tables of bounds that a search is using, and how effort and memory are shared among them.

A table (`tables`) weights the resources into one budget, and bounds what each node of the diagram
can come to with each amount of it. *Anchors* are typical mixes of nodes, which sharpen that bound.
The *spare* of a resource is its limit less what every design must use.

Each table gives a true lower bound, so the highest of them is one too. Nothing that is tuned here
can make a bound wrong.
"""

import math
from collections.abc import Callable

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.anchors import Anchors, choose_anchors
from rapmip.native.diagram.scale import Value
from rapmip.native.diagram.space import Space
from rapmip.native.diagram.tables import Table
from rapmip.native.weightings import best_shares, tilted
from rapmip.run import Run

_TILT = 2  # the factor by which a further weighting favours one resource
_MOST_TILTS = 4
_PLAIN_ANCHORS = 48  # up to so many, one weighting of two resources is enough
_FINEST = 12  # times the cells asked for
_QUICK = 20  # the first table gets one part in so many of the memory, to be quick
_TRIAL_ANCHORS, _TRIAL_CELLS = 24, 16  # enough to compare weightings
_NODE_EFFORT = 4  # the single nodes of a layer count as so many anchors
_OVERSHOOT = 1e-6  # relative; a split goes a little beyond the cutoff, as it may yet be shrunk

Merit = Callable[[Table], Value]  # higher for a table that is more useful


class Bounds:
    """A table for each weighting of the resources, the best one first."""

    def __init__(self, space: Space, spare: Floats, cells: int, run: Run) -> None:
        """The quickest bounds: one table without anchors, of `cells` for each level."""
        self.space = space
        self.run = run
        self.anchors: list[Anchors] = []  # of each layer; all the tables share them
        self.shares = space.first_shares(spare)
        self.tuned_for: Floats = np.full(len(spare), np.inf)  # the spare that `shares` suit
        self.tables = [Table(space, spare, self.shares, self._grid(cells, _QUICK, []), run)]

    def improve(self, spare: Floats, cells: int, most_anchors: int, merit: Merit) -> None:
        """Tabulate anew, with anchors, around the weighting whose table has the most merit."""
        has_halved = (spare < 0.5 * self.tuned_for).any()
        if has_halved:
            self._tune_shares(spare, merit)
        anchors = self._choose_anchors(most_anchors)

        # Where the layers need few anchors, the effort goes into more weightings and a finer grid.
        mean_anchors = sum(map(len, anchors)) / len(anchors)
        saving = (most_anchors + _NODE_EFFORT) / (mean_anchors + _NODE_EFFORT)
        has_effort_left = saving > 2 and most_anchors > _PLAIN_ANCHORS
        weightings = [self.shares]
        if len(spare) > 2 or has_effort_left:
            weightings += tilted(self.shares, _TILT)[:_MOST_TILTS]
        grid = self._grid(int(cells * min(saving, _FINEST)), len(weightings), anchors)
        self.tables = [
            Table(self.space, spare, shares, grid, self.run, anchors) for shares in weightings
        ]
        self.anchors = anchors

    def root(self, spare: Floats) -> Value:
        """The bound on every design within `spare`."""
        highest: Value = np.max([table.root(spare) for table in self.tables])
        return highest

    def within(
        self, depth: int, probabilities: Floats, left: Floats, cutoff: Value
    ) -> tuple[Ints, Floats]:
        """The states that fit and pass the bounds by single nodes, and those bounds."""
        bound = self.tables[0].bound(depth, probabilities, left)
        rows = np.flatnonzero((bound <= cutoff) & (bound < math.inf))
        bound = bound[rows]
        for table in self.tables[1:]:
            bound = np.maximum(bound, table.bound(depth, probabilities[rows], left[rows]))
            keep = (bound <= cutoff) & (bound < math.inf)
            rows, bound = rows[keep], bound[keep]
        return rows, bound

    def has_anchors(self, depth: int) -> bool:
        """Whether `by_anchors` can bound the states of this depth."""
        return bool(self.anchors) and len(self.anchors[depth]) > 0

    def by_anchors(self, depth: int, probabilities: Floats, left: Floats, cutoff: Value) -> Floats:
        """The sharper bounds, on states that fit. The split for the first table serves them all."""
        cells = [table.cells(depth, left) for table in self.tables]
        by_nodes = [table.bound(depth, probabilities, left) for table in self.tables]
        enough_to_prune = (cutoff - by_nodes[0]) * (1 + _OVERSHOOT)
        chosen, amounts = self.anchors[depth].split(
            probabilities, self.tables[0].gains[depth], cells[0], self.run, enough_to_prune
        )
        bounds = []
        for table, own_cells, plain in zip(self.tables, cells, by_nodes, strict=True):
            gains = table.gains[depth][own_cells[:, None], chosen]
            bounds.append(plain + (amounts * gains).sum(axis=1))
        highest: Floats = np.max(bounds, axis=0)
        return highest

    def _tune_shares(self, spare: Floats, merit: Merit) -> None:
        """Look for the best weighting, on small trial tables."""
        self.tuned_for = spare
        anchors = self._choose_anchors(_TRIAL_ANCHORS)
        grid = self._grid(_TRIAL_CELLS, 4, anchors)

        def merit_of_shares(shares: Floats) -> Value:
            return merit(Table(self.space, spare, shares, grid, self.run, anchors))

        self.shares = best_shares(self.space.first_shares(spare), merit_of_shares)

    def _choose_anchors(self, most: int) -> list[Anchors]:
        """Anchors among the states that are typical according to the best table at hand."""
        table = self.tables[0]
        items, values = table.typical_items(), table.typical_values()
        return choose_anchors(self.space, items, values, most, self.run)

    def _grid(self, cells: int, tables: int, anchors: list[Anchors]) -> int:
        """The cells of a table: `cells` for each level, or as many as `tables` have memory for."""
        columns = sum(level.next_width for level in self.space.levels) + sum(map(len, anchors))
        doubles_per_cell = columns * (np.dtype(self.space.scale.dtype).itemsize // 8)
        affordable = 2 * limits.TABLE_CELLS // (tables * doubles_per_cell)
        return max(1, min(cells * len(self.space.levels), affordable))
