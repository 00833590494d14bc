"""How reliable a partial design can still become: a bound from the structure's decision diagram.

The diagram asks about one subsystem after another whether it works. A partial design fixes the
first subsystems, and so the chance of reaching each node of the next layer. From there on, pretend
that each subsystem could be designed after seeing which node was reached. That can only help. With
a budget b left, the least chance to fail from a node is then

    F(node, b) = min over configurations c of  r_c F(if it works, b - u_c) + q_c F(if not, b - u_c).

The budget is a weighted sum of the columns, in whole cells. Uses are rounded down to cells, which
helps too. Each of a few such sums gives a bound, and the highest counts.

Where the system seldom works, its unreliability has lost the digits. So the same recursion also
runs on minus the reliability. Either figure is called the *value*: less is better.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.enumeration.configurations import ChanceArrays, Configurations
from rapmip.reliability.layers import Layer
from rapmip.run import Run

_CELLS = 256  # of a budget
_MOST_ENTRIES = 4_000_000  # of all tables
_MOST_SINGLE_COLUMNS = 4
_ROUNDING = 1e-9  # of a cell


class DiagramBound:
    """The tables of F for every layer. `spare` is what each column has beyond its floors.

    `subsystems` are in the order of the layers. With `of_working`, the value is minus the
    reliability, and otherwise the unreliability.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        subsystems: Sequence[Configurations],
        spare: Floats,
        of_working: bool,
        run: Run,
    ) -> None:
        self.run = run
        self.dtype = subsystems[0].chances.dtype
        extras = [one.usage - one.usage.min(axis=0) for one in subsystems]
        most_extra = np.sum([extra.max(axis=0) for extra in extras], axis=0)
        budgets = _budgets(spare, most_extra)

        nodes = sum(len(layer.nodes) for layer in layers)
        self.cells = max(1, min(_CELLS, _MOST_ENTRIES // (nodes * len(budgets))))
        if self.dtype == object:
            self.cells = min(self.cells, 8)

        at_the_end = np.array([0, -1] if of_working else [1, 0], dtype=self.dtype)
        self.budgets = []
        for weights in budgets * self.cells:
            tables = [np.tile(at_the_end[:, None], self.cells + 1)]
            for level in reversed(range(1, len(layers))):  # no design stands before level 0
                sizes = extras[level] @ weights - _ROUNDING
                cells = sizes.clip(0, self.cells + 1).astype(np.int64)
                chances = subsystems[level].chances
                tables.append(self._earlier(tables[-1], layers[level], chances, cells))
            by_cell = [np.ascontiguousarray(table.T) for table in reversed(tables)]
            self.budgets.append(_Budget(weights, by_cell))

    def within(self, level: int, reach: ChanceArrays, spare: Floats, most: float) -> Ints:
        """Which partial designs may get down to a value of `most`.

        They have fixed the subsystem of this level, and reach the next layer's nodes with the
        chances in `reach`.
        """
        alive = np.arange(len(reach))
        for budget in self.budgets:
            stays = np.flatnonzero(self._values(budget, level, reach, spare) <= most)
            alive, reach, spare = alive[stays], reach.take(stays, axis=0), spare.take(stays, axis=0)
        return alive

    def values(self, level: int, reach: ChanceArrays, spare: Floats) -> ChanceArrays:
        """For each partial design, a bound under the value of its completions."""
        return self._values(self.budgets[0], level, reach, spare)

    def _values(
        self, budget: "_Budget", level: int, reach: ChanceArrays, spare: Floats
    ) -> ChanceArrays:
        """The bound that one budget gives."""
        self.run.spend(200 + reach.size * (5 if self.dtype == object else 0.03))
        cells = (spare @ budget.weights + _ROUNDING).clip(0, self.cells).astype(np.int64)
        values: ChanceArrays = np.einsum(
            "ij,ij->i", reach, budget.tables[level].take(cells, axis=0)
        )
        return values

    def _earlier(
        self, later: ChanceArrays, layer: Layer, chances: ChanceArrays, cells: Ints
    ) -> ChanceArrays:
        """F on a layer, from F on the next. Each has a row for a node and a column for a cell."""
        highs, lows = np.array(layer.nodes).T
        if_works, if_fails = later[highs], later[lows]
        table = np.full(if_works.shape, 1, dtype=self.dtype)  # no value is higher

        # Only a configuration that is more reliable than all cheaper ones can be the best.
        best = None
        for position in cells.argsort(kind="stable").tolist():
            works, fails = chances[:, position]
            used = int(cells[position])
            if used > self.cells or (best is not None and (fails, -works) >= best):
                continue
            best = fails, -works
            self.run.spend(100 + table.size * (10 if self.dtype == object else 0.03))
            left = slice(self.cells + 1 - used)
            values = works * if_works[:, left] + fails * if_fails[:, left]
            np.minimum(table[:, used:], values, out=table[:, used:])
        return table


class _Budget(NamedTuple):
    """A weighted sum of the columns, in cells. `tables[level]` is F on the layer after a level."""

    weights: Floats
    tables: list[ChanceArrays]


def _budgets(spare: Floats, most_extra: Floats) -> Floats:
    """A row of weights for each budget, which make it 1 at first: all columns, and each alone."""
    can_bind = np.flatnonzero((spare > 0) & (spare < most_extra))
    tightest_first = can_bind[(spare[can_bind] / most_extra[can_bind]).argsort()]
    alone: Floats = np.eye(len(spare))[tightest_first] / spare[tightest_first, None]
    if len(alone) < 2:
        only: Floats = alone.sum(axis=0, keepdims=True)
        return only
    return np.vstack([alone.mean(axis=0), alone[:_MOST_SINGLE_COLUMNS]])
