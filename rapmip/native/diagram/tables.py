"""Lower bounds on the value of a partial design, by dynamic programming over the budget left.

The *value* is the unreliability, or minus the reliability. For a node n of the decision diagram and
a budget b, with the items i of the node's subsystem, which work with r_i and fail with q_i,

    V(n, b) = min over i of  r_i V(high(n), b - size_i) + q_i V(low(n), b - size_i).

This relaxes the problem: each node chooses its own item, as if later subsystems could be designed
after seeing which earlier ones failed. So a state with probabilities p and budget b has no
completion below the sum of p[n] V(n, b). The resources are weighted into one surrogate budget on a
grid of cells, with the items' sizes rounded down, which relaxes it further.

An *anchor* is a mix of nodes that must choose one item together. The same recursion bounds it, and
its *gain* is how far that bound lies above the one by its nodes. `anchors` says how gains are used.
"""

from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.anchors import WIDEST, Anchors
from rapmip.native.diagram.scale import Value
from rapmip.native.diagram.space import FIRST_OPEN, Level, Space
from rapmip.run import Run

# In cells, added before rounding down. Both outweigh the rounding of floats, and a budget gains
# more than all the items of a design together, so whatever truly fits also fits the grid.
_ITEM_NUDGE = 1e-10
_BUDGET_NUDGE = 1e-4

_ROOT = FIRST_OPEN  # the only open node of the first layer
_OUTSIZE = 5  # an item that takes more even shares of the budget than this is not typical
_SPLITS = 4_000  # states that are split into anchors in one batch


class Table:
    """The bounds for one weighting: each resource's `spare` makes up its share of the budget."""

    def __init__(
        self,
        space: Space,
        spare: Floats,
        shares: Floats,
        cells: int,
        run: Run,
        anchors: Sequence[Anchors] = (),
    ) -> None:
        self.space = space
        self.run = run
        self.anchors = anchors  # of each layer, or none at all
        self.weights = _cells_per_unit(space, spare, shares, cells)

        # The grid counts only what an item takes beyond the smallest of its level.
        uses = [level.extra @ self.weights for level in space.levels]
        least_uses = [use.min() for use in uses]
        self.floor_from = np.append(np.cumsum(least_uses[::-1])[::-1], 0.0)  # by depth, to the end
        self.last_cell = max(0, int(spare @ self.weights - self.floor_from[0] + _BUDGET_NUDGE))
        self.efficient = [
            self._efficient_items(level, use) for level, use in zip(space.levels, uses, strict=True)
        ]

        # By depth, with a row for each cell: V of each node, and the gain of each anchor.
        # The recursion starts from the last layer, which has only the settled nodes.
        settled = np.tile(space.scale.settled, (self.last_cell + 1, 1))
        layers = len(space.levels) + 1
        self.values: list[Floats] = [settled] * layers
        self.gains: list[Floats] = [settled[:, :0]] * layers
        for depth in reversed(range(len(space.levels))):
            if self._involves_anchors(depth):
                self._fill_with_anchors(depth)
            else:
                self._fill(depth)

    def cells(self, depth: int, left: Floats) -> Ints:
        """The cell of each budget for the levels from `depth` on. It is -1 if they cannot fit."""
        budget = left @ self.weights + (_BUDGET_NUDGE - self.floor_from[depth])
        cells: Ints = np.floor(budget).clip(-1, self.last_cell).astype(np.int64)
        return cells

    def bound(self, depth: int, probabilities: Floats, left: Floats) -> Floats:
        """For each state, the sum of p[n] V(n, b); infinite if no completion fits what is left."""
        cells = self.cells(depth, left)
        bound: Floats = np.einsum("ij,ij->i", probabilities, self.values[depth].take(cells, axis=0))
        bound[cells < 0] = np.inf
        return bound

    def root(self, spare: Floats) -> Value:
        """The bound on every design within `spare`."""
        cell = self.cells(0, spare[None])[0]
        if cell < 0:
            return np.inf
        bound: Value = self.values[0][cell, _ROOT]
        return bound

    def least_spare(self, spare: Floats, cutoff: Value) -> float:
        """What a design within the cutoff needs of the first resource, given the others."""
        if self.weights[0] == 0:
            return 0.0
        suffices = self.values[0][:, _ROOT] <= cutoff
        first_cell = np.append(suffices, True).argmax()  # past the grid, if no cell suffices
        budget = first_cell - 2 * _BUDGET_NUDGE + self.floor_from[0]
        of_the_others = spare[1:] @ self.weights[1:]
        return float((budget - of_the_others) / self.weights[0])

    def typical_items(self) -> list[Ints]:
        """The efficient items of each level that are not outsize."""
        even_share = self.last_cell / len(self.space.levels)
        return [items[sizes <= _OUTSIZE * even_share] for items, sizes in self.efficient]

    def typical_values(self) -> list[Floats]:
        """The value of each node of each layer, if every level gets an even share of the budget."""
        even_share = self.last_cell / len(self.space.levels)
        backwards = [self.space.scale.settled]
        for depth in reversed(range(len(self.space.levels))):
            level = self.space.levels[depth]
            items, sizes = self.efficient[depth]
            item = items[np.searchsorted(sizes, even_share, side="right") - 1]
            high, low = backwards[-1][level.high], backwards[-1][level.low]
            backwards.append(level.works[item] * high + level.fails[item] * low)
        return backwards[::-1]

    def _efficient_items(self, level: Level, use: Floats) -> tuple[Ints, Ints]:
        """The items that fit and are more reliable than every smaller one, and their sizes.

        In a coherent system a more reliable subsystem never harms, so no other attains the minimum.
        """
        sizes = (use - use.min() + _ITEM_NUDGE).clip(max=self.last_cell + 1).astype(np.int64)
        log_losses = self.space.items.log_loss[level.rows]
        order = np.lexsort((log_losses, sizes))
        best_so_far = np.minimum.accumulate(log_losses[order])
        improves = np.append(True, log_losses[order[1:]] < best_so_far[:-1])
        items = order[improves & (sizes[order] <= self.last_cell)]
        return items, sizes[items]

    def _involves_anchors(self, depth: int) -> bool:
        """Whether this layer or the next has anchors, and this one is narrow enough to use them."""
        if not self.anchors or self.space.levels[depth].open_nodes > WIDEST:
            return False
        return len(self.anchors[depth]) > 0 or len(self.anchors[depth + 1]) > 0

    def _fill(self, depth: int) -> None:
        """One step of the recursion, for all nodes and cells at once."""
        level, below = self.space.levels[depth], self.values[depth + 1]
        high = below[:, level.high].copy()  # a copy lies row by row in memory, which is faster
        low = below[:, level.low].copy()
        least = np.full_like(high, np.inf)
        items, sizes = self.efficient[depth]
        for item, size in zip(items.tolist(), sizes.tolist(), strict=True):
            self.run.spend(least.size / 30)
            cells = len(least) - size  # in which the item fits
            value = level.works[item] * high[:cells] + level.fails[item] * low[:cells]
            np.minimum(least[size:], value, out=least[size:])
        self.values[depth] = least

    def _fill_with_anchors(self, depth: int) -> None:
        """One step of the recursion for nodes and anchors, with the gains of the layer below."""
        anchors = self.anchors[depth]
        states = anchors.tabulated_states()
        below = np.hstack([self.values[depth + 1], self.gains[depth + 1]])
        least = np.full((self.last_cell + 1, len(states)), np.inf, dtype=below.dtype)
        items, sizes = self.efficient[depth]
        batches = 1 + len(items) * len(states) // _SPLITS
        for batch in np.array_split(np.arange(len(items)), batches):
            successors = self._split_successors(depth, states, items[batch])
            for coefficients, size in zip(successors, sizes[batch], strict=True):
                self.run.spend(least.size * below.shape[1] / 1000)
                value = below[: len(least) - size] @ coefficients.T
                np.minimum(least[size:], value, out=least[size:])
        of_nodes, of_anchors = np.hsplit(least, [len(states) - len(anchors)])
        self.values[depth] = np.hstack([below[:, :FIRST_OPEN], of_nodes])
        self.gains[depth] = np.maximum(of_anchors - of_nodes @ anchors.probabilities.T, 0)

    def _split_successors(self, depth: int, states: Floats, items: Ints) -> Floats:
        """By item and state: the next layer's probabilities, then the amounts of its anchors.

        Any split gives a true bound in every cell. So each successor is split only once, as suits
        the cell that is left when the levels share the budget evenly.
        """
        level, anchors = self.space.levels[depth], self.anchors[depth + 1]
        pairs = np.arange(len(items) * len(states))
        successors = level.advance(states, pairs % len(states), items.repeat(len(states)))
        coefficients = np.pad(successors, ((0, 0), (0, len(anchors))))
        if len(anchors):
            typical_cell = int(self.last_cell * (1 - (depth + 1) / len(self.space.levels)))
            cells = np.full(len(pairs), typical_cell)
            chosen, amounts = anchors.split(successors, self.gains[depth + 1], cells, self.run)
            np.add.at(coefficients, (pairs[:, None], level.next_width + chosen), amounts)
        return coefficients.reshape(len(items), len(states), -1)


def _cells_per_unit(space: Space, spare: Floats, shares: Floats, cells: int) -> Floats:
    """The weight of each resource, such that the surrogate budget spans at most `cells`."""
    weights: Floats = np.divide(shares, spare, out=np.zeros(len(spare)), where=spare > 0)
    if np.count_nonzero(weights) == 1:
        # One resource in small whole numbers gets a cell for each unit, and no rounding.
        resource = weights.argmax()
        has_fractions = any((level.extra[:, resource] % 1).any() for level in space.levels)
        if spare[resource] <= cells and not has_fractions:
            return weights * float(1 / weights[resource])
    budget = spare @ weights - sum((level.extra @ weights).min() for level in space.levels)
    return weights * (cells / max(float(budget), 1e-2))  # a finer grid would magnify rounding
