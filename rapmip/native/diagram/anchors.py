"""A sharper bound, which takes back most of what a table gains by knowing the node that it is in.

The best value within a budget is a minimum of linear functions of the chances of the nodes. So if a state is
a sum of others, its value is at least the sum of theirs. A plain table splits a state into single nodes.
Here it is split into anchors: typical states, tabulated like the nodes. A small LP finds the best split.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.simplex import maximise
from rapmip.native.diagram.space import Space
from rapmip.run import Run

WIDEST = 64  # open nodes; in a wider layer the LP is slow, and anchors cover too little
_LP_CELLS = 100_000  # states times anchors in one batch; stays in the processor's cache
_MOST_CANDIDATES = 8_000
_FULL_DIMENSION = 7  # a layer whose states span fewer dimensions needs fewer anchors
_SPREAD = 0.3  # distances are between the nodes' shares of the value to this power, so that small shares count


class Anchors:
    """The anchors of one layer. `chances` has a row for each, and a column for each open node."""

    def __init__(self, chances: Floats) -> None:
        self.chances = chances
        self.units = chances.max(axis=0, initial=0)  # the LP's rows are scaled by these
        self.units[self.units == 0] = np.inf

    def __len__(self) -> int:
        return len(self.chances)

    @property
    def points(self) -> Floats:
        """The states that a table holds: each open node alone, and then the anchors."""
        return np.pad(np.vstack([np.eye(len(self.units)), self.chances]), ((0, 0), (2, 0)))

    def split(
        self, reach: Floats, gains: Floats, cells: Ints, run: Run, enough: Floats | float = np.inf
    ) -> tuple[Ints, Floats]:
        """For each state, some anchors and amounts of them that it contains: the most gain, or `enough`."""
        columns = (self.chances / self.units).astype(np.float64)
        room = reach[:, 2:] / self.units
        sizes = np.maximum(room.max(axis=1, keepdims=True), 1e-250)
        room, goals = ((room / sizes).astype(np.float64), (enough / sizes[:, 0]).clip(max=1e300).astype(np.float64))
        anchors, amounts = np.empty(room.shape, dtype=np.int64), np.empty(room.shape)
        step = max(1, _LP_CELLS // max(len(self), room.shape[1] ** 2))
        for rows in (slice(start, start + step) for start in range(0, len(room), step)):
            run.spend(len(room[rows]) * (20 + len(self) * room.shape[1] / 20))
            own_gains = gains[cells[rows]].astype(np.float64, copy=False)
            anchors[rows], amounts[rows] = maximise(columns, own_gains, room[rows], goals[rows])
        # Whatever rounding did to the LP, the amounts must fit.
        found = np.nan_to_num(amounts, posinf=0) * sizes
        taken = np.einsum("ij,ijk->ik", found, self.chances[anchors])
        fit = np.divide(reach[:, 2:], taken, out=np.ones_like(taken), where=taken > reach[:, 2:])
        return anchors, found * fit.min(axis=1, keepdims=True)


def choose_anchors(space: Space, usual: list[Ints], stakes: list[Floats], count: int, run: Run) -> list[Anchors]:
    """For each layer, up to `count` states that lie far apart among the successors of the layer before.

    `usual` holds the items to follow at each level, and `stakes` a typical value of each node of each layer.
    """
    layers = [Anchors(np.empty((0, 1)))]
    for level, items, stake in zip(space.levels, usual, stakes[1:], strict=True):
        if not 1 < level.width - 2 <= WIDEST or len(level.high) - 2 > WIDEST:
            layers.append(Anchors(np.empty((0, level.width - 2))))
            continue
        points = layers[-1].points
        pairs = np.arange(len(points) * len(items))
        if len(pairs) > _MOST_CANDIDATES:
            pairs = np.linspace(0, len(pairs) - 1, _MOST_CANDIDATES).astype(np.int64)
        wanted = min(count, math.ceil(count * (level.width - 3) / _FULL_DIMENSION))
        run.spend(len(pairs) * wanted / 10)
        reach = level.advanced(points, pairs // len(items), items[pairs % len(items)])[:, 2:]
        totals = reach @ abs(stake[2:])
        usable = ((reach > 0).sum(axis=1) > 1) & (totals > 1e-250)
        reach = reach[usable] / totals[usable, None]
        layers.append(Anchors(reach[_far_apart((reach * abs(stake[2:])).astype(np.float64) ** _SPREAD, wanted)]))
    return layers


def _far_apart(points: Floats, count: int) -> Ints:
    """The first point, and then each time the one that is farthest from those chosen."""
    chosen: list[int] = []
    away = np.full(len(points), np.inf)
    while len(chosen) < count and away.max(initial=0) > 1e-8:
        chosen.append(int(away.argmax()))
        offsets = points - points[chosen[-1]]
        away = np.minimum(away, np.einsum("ij,ij->i", offsets, offsets))
    return np.array(chosen, dtype=np.int64)
