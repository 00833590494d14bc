"""Lower bounds on the value of a partial design, tabulated over the budget that is left.

V(node, budget) is the least, over the items of the node's stage, of r V(high) + q V(low). That lets later
choices depend on earlier failures, so no design does better. The resources are weighted into one budget on
a grid, with uses rounded down, which only helps further.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.anchors import WIDEST, Anchors
from rapmip.native.diagram.space import Level, Space
from rapmip.run import Run

# Both outweigh rounding, and a budget is favoured by more than all the items together.
_ITEM_NUDGE, _BUDGET_NUDGE = 1e-10, 1e-4
_OUTSIZE = 5  # even shares of the budget
_SPLITS = 4_000  # in one batch


class Table:
    """The bounds for one weighting of the resources. `shares` sum to 1, each of a resource's `spare`."""

    def __init__(
        self, space: Space, spare: Floats, shares: Floats, cells: int, run: Run, anchors: Sequence[Anchors] = ()
    ) -> None:
        self.space, self.run, self.anchors = space, run, anchors
        self.weights = np.divide(shares, spare, out=np.zeros(len(spare)), where=spare > 0)
        self.weights *= _stretch(space, self.weights, spare, cells)
        uses = [level.extra @ self.weights for level in space.levels]
        self.floors = np.append(np.cumsum([use.min() for use in reversed(uses)])[::-1], 0.0)
        self.last = max(0, int(spare @ self.weights - self.floors[0] + _BUDGET_NUDGE))
        self.useful = [self._staircase(level, use) for level, use in zip(space.levels, uses, strict=True)]

        # For each layer and cell: the bound of each node, and how far each anchor's lies above its nodes'.
        self.values: list[Floats] = [np.tile(space.scale.settled, (self.last + 1, 1))] * (len(uses) + 1)
        self.gains: list[Floats] = [self.values[0][:, :0]] * (len(uses) + 1)
        for depth in reversed(range(len(uses))):
            narrow = len(space.levels[depth].high) - 2 <= WIDEST
            if anchors and narrow and (len(anchors[depth]) or len(anchors[depth + 1])):
                self._fill_anchored(depth)
            else:
                self._fill(depth)

    def cells(self, depth: int, left: Floats) -> Ints:
        """The cell of each budget for the levels from `depth` on. It is negative if they cannot fit."""
        budget = left @ self.weights + (_BUDGET_NUDGE - self.floors[depth])
        cells: Ints = np.floor(budget).clip(-1, self.last).astype(np.int64)
        return cells

    def bound(self, depth: int, reach: Floats, left: Floats) -> Floats:
        cells = self.cells(depth, left)
        found: Floats = np.einsum("ij,ij->i", reach, self.values[depth].take(cells, axis=0))
        found[cells < 0] = np.inf
        return found

    def root(self, spare: Floats) -> Any:
        """The bound on every design within `spare`."""
        cell = self.cells(0, spare[None])[0]
        return self.values[0][cell, 2] if cell >= 0 else np.inf

    def least_spare(self, spare: Floats, ceiling: Any) -> float:
        """No design gets below the ceiling with less of the first resource, given `spare` of the others."""
        if not self.weights[0]:
            return 0.0
        cell = np.append(self.values[0][:, 2] <= ceiling, True).argmax()
        needed = cell - 2 * _BUDGET_NUDGE + self.floors[0] - spare[1:] @ self.weights[1:]
        return float(needed / self.weights[0])

    def typical(self) -> tuple[list[Ints], list[Floats]]:
        """The items of each level that are not outsize, and each node's value if the levels share evenly."""
        share, stakes = self.last / len(self.useful), [self.space.scale.settled]
        for level, (items, sizes) in zip(reversed(self.space.levels), reversed(self.useful), strict=True):
            item = items[np.searchsorted(sizes, share, side="right") - 1]
            stakes.append(level.works[item] * stakes[-1][level.high] + level.fails[item] * stakes[-1][level.low])
        return [items[sizes <= _OUTSIZE * share] for items, sizes in self.useful], stakes[::-1]

    def _staircase(self, level: Level, use: Floats) -> tuple[Ints, Ints]:
        """The items that fit the grid and are more reliable than every smaller one, and their sizes."""
        sizes = (use - use.min() + _ITEM_NUDGE).clip(max=self.last + 1).astype(np.int64)
        risks = self.space.items.risk[level.rows]
        order = np.lexsort((risks, sizes))
        improves = np.append(True, risks[order[1:]] < np.minimum.accumulate(risks[order])[:-1])
        items = order[improves & (sizes[order] <= self.last)]
        return items, sizes[items]

    def _fill(self, depth: int) -> None:
        level, below = self.space.levels[depth], self.values[depth + 1]
        high, low = below[:, level.high].copy(), below[:, level.low].copy()
        least, (items, sizes) = np.full_like(high, np.inf), self.useful[depth]
        for item, size in zip(items.tolist(), sizes.tolist(), strict=True):
            self.run.spend(least.size / 30)
            value = level.works[item] * high[: len(high) - size] + level.fails[item] * low[: len(low) - size]
            np.minimum(least[size:], value, out=least[size:])
        self.values[depth] = least

    def _fill_anchored(self, depth: int) -> None:
        """Each successor is split once, as suits an even share of the budget. That serves every cell."""
        level, here, below = self.space.levels[depth], self.anchors[depth], self.anchors[depth + 1]
        points, following = here.points, np.hstack([self.values[depth + 1], self.gains[depth + 1]])
        cell = int(self.last * (1 - (depth + 1) / len(self.useful)))
        least = np.full((self.last + 1, len(points)), np.inf, dtype=following.dtype)
        items, sizes = self.useful[depth]
        for some in np.array_split(np.arange(len(items)), 1 + len(items) * len(points) // _SPLITS):
            rows = np.arange(len(some) * len(points))
            children = level.advanced(points, rows % len(points), items[some].repeat(len(points)))
            terms = np.pad(children, ((0, 0), (0, len(below))))
            if len(below):
                chosen, amounts = below.split(children, self.gains[depth + 1], np.full(len(rows), cell), self.run)
                np.add.at(terms, (rows[:, None], level.width + chosen), amounts)
            for term, size in zip(terms.reshape(len(some), len(points), -1), sizes[some], strict=True):
                self.run.spend(least.size * following.shape[1] / 1000)
                np.minimum(least[size:], following[: len(least) - size] @ term.T, out=least[size:])
        nodes, anchors = np.hsplit(least, [len(points) - len(here)])
        self.values[depth] = np.hstack([following[:, :2], nodes])
        self.gains[depth] = np.maximum(anchors - nodes @ here.chances.T, 0)


def even_shares(space: Space, spare: Floats) -> Floats:
    """Equal shares for the resources that can run out."""
    scarce = spare < space.most
    scarce[:1] |= space.minimising
    shares: Floats = scarce / max(1, scarce.sum())
    return shares


def tilted(shares: Floats, factor: float) -> list[Floats]:
    """The weightings that favour one scarce resource by this factor."""
    scarce = np.flatnonzero(shares)
    found = [shares * np.where(np.arange(len(shares)) == column, factor, 1) for column in scarce]
    return [tilt / tilt.sum() for tilt in found] if len(scarce) > 1 else []


def best_shares(shares: Floats, merit: Callable[[Floats], Any]) -> Floats:
    """Climb from these shares towards those of the highest merit."""
    if not tilted(shares, 1):
        return shares
    best = merit(shares)
    for factor in (3, 1.5):
        for _ in range(2 * len(shares)):
            higher, candidate = max(((merit(tilt), tilt) for tilt in tilted(shares, factor)), key=lambda pair: pair[0])
            if not higher > best:
                break
            best, shares = higher, candidate
    return shares


def _stretch(space: Space, weights: Floats, spare: Floats, cells: int) -> float:
    """What fits the weighted budget to the grid. One resource in small whole numbers needs no rounding."""
    if np.count_nonzero(weights) == 1:
        column = weights.argmax()
        if spare[column] <= cells and not any((level.extra[:, column] % 1).any() for level in space.levels):
            return float(1 / weights[column])
    room = spare @ weights - sum((level.extra @ weights).min() for level in space.levels)
    return cells / max(float(room), 1e-2)
