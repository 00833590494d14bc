"""Partial designs in bulk, and which of them are redundant."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.knapsack.dominance import undominated
from rapmip.native.diagram.space import Space

_SAME_BITS = 44  # chances that agree to 6e-14 are the same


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


def without_twins(states: States) -> States:
    """One of each set of equal states, which equal subsystems make in droves. They come sorted by bound."""
    fraction, exponent = np.frexp(states.reach)
    keys = np.hstack([np.ldexp(np.rint(np.ldexp(fraction, _SAME_BITS)), exponent - _SAME_BITS), states.used])
    digest = np.frexp(keys)[0] @ np.sqrt(np.arange(2, keys.shape[1] + 2))  # sorts equal rows side by side
    order = digest.argsort(kind="stable")
    twin = np.zeros(len(states), dtype=np.bool_)
    twin[order[1:]] = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    return states.take(~twin)


class Bottleneck:
    """The states that have passed a layer with one open node, where few numbers say which is better."""

    MOST_KEPT = 50_000

    def __init__(self) -> None:
        self.front: Floats | None = None

    def unbeaten(self, states: States) -> States:
        failed, working, undecided = states.reach.T
        with np.errstate(divide="ignore", over="ignore"):
            odds = np.log([failed / (undecided + working), (failed + undecided) / working])
        points = np.column_stack([*odds.astype(np.float64), states.used])
        points = points if self.front is None else np.vstack([self.front, points])
        varied = np.append(True, (points[:, 1:] != points[0, 1:]).any(axis=0))
        if varied.sum() > 3 and len(points) > self.MOST_KEPT // 10:  # the filter is quadratic by then
            return states
        keep = undominated(points[:, varied])
        self.front = points[keep][-self.MOST_KEPT :]
        return states.take(keep[-len(states) :])
