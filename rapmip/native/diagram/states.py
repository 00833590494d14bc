"""Partial designs in bulk, and which of them are redundant."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.knapsack.dominance import undominated
from rapmip.native.diagram.space import Space

_SAME_BITS = 44  # chances that agree to 6e-14 are the same
_LONGEST_FRONT = 50_000


class Trail(NamedTuple):
    """For each state, the item that it took last, and its parent's place in the trail before."""

    items: Ints
    parents: Ints
    before: "Trail | None"


@dataclass
class States:
    """Choices for the first `depth` levels."""

    depth: int
    reach: Floats  # the chance of each node of the next layer
    used: Floats  # beyond the floors
    bound: Floats
    trail: Trail

    @classmethod
    def root(cls, space: Space) -> "States":
        reach, nothing = np.array([[0, 0, 1]], dtype=space.scale.dtype), np.zeros(1, dtype=np.int64)
        lowest = space.scale.settled[1:]
        return cls(0, reach, np.zeros((1, len(space.floor))), lowest, Trail(nothing, nothing, None))

    def __len__(self) -> int:
        return len(self.bound)

    def take(self, rows: Ints | Bools | slice) -> "States":
        trail = Trail(self.trail.items[rows], self.trail.parents[rows], self.trail.before)
        return States(self.depth, self.reach[rows], self.used[rows], self.bound[rows], trail)

    def picks(self, row: int) -> list[int]:
        found, trail = [], self.trail
        while trail.before is not None:
            found.append(int(trail.items[row]))
            row, trail = int(trail.parents[row]), trail.before
        return found[::-1]


class Memory:
    """The states that a search has been through, to tell which new ones are redundant."""

    def __init__(self) -> None:
        self.seen: set[bytes] = set()
        self.bytes_left = limits.MEMORY_BYTES // 8
        self.fronts: dict[int, Floats] = {}

    def new(self, states: States) -> States:
        return self._unbeaten(states) if states.reach.shape[1] == 3 else self._without_twins(states)

    def _without_twins(self, states: States) -> States:
        """Equal subsystems make equal states in droves."""
        fraction, exponent = np.frexp(states.reach)
        digits = np.rint(np.ldexp(fraction, _SAME_BITS)).astype(np.int64) << 16
        columns = [digits + exponent, states.used.view(np.int64), np.full((len(states), 1), states.depth)]
        keys = np.ascontiguousarray(np.hstack(columns))
        rows = dict(zip(keys.view(f"V{keys[0].nbytes}").ravel().tolist(), range(len(keys)), strict=True))
        fresh = sorted(row for key, row in rows.items() if key not in self.seen)
        if self.bytes_left > 0:
            self.seen.update(rows)
            self.bytes_left -= len(fresh) * (keys[0].nbytes + 100)
        return states.take(np.array(fresh, dtype=np.int64))

    def _unbeaten(self, states: States) -> States:
        """In a layer with one open node, two odds and the uses say which of two states is better."""
        failed, working, undecided = states.reach.T
        with np.errstate(divide="ignore", over="ignore"):
            odds = np.log([failed / (undecided + working), (failed + undecided) / working])
        points = np.column_stack([*odds.astype(np.float64), states.used])
        points = np.vstack([self.fronts.get(states.depth, points[:0]), points])
        varied = np.append(True, (points[:, 1:] != points[0, 1:]).any(axis=0))
        if varied.sum() > 4 and len(points) > _LONGEST_FRONT // 10:  # the filter is quadratic by then
            return states
        keep = undominated(points[:, varied])
        self.bytes_left += self.fronts.pop(states.depth, points[:0]).nbytes
        if self.bytes_left > 0:
            self.fronts[states.depth] = points[np.flatnonzero(keep)[-_LONGEST_FRONT:]]
            self.bytes_left -= self.fronts[states.depth].nbytes
        return states.take(keep[-len(states) :])
