"""Partial designs in bulk: a block of states at one depth, and the way back to their items.

A *state* is all that matters of a partial design: the resources that it uses, and the probability
of arriving at each node of the next layer of the decision diagram.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.diagram.space import Space
from rapmip.reliability.layers import WORKING


class Trail(NamedTuple):
    """Back pointers: each state's last item, and its parent's place in the trail before."""

    items: Ints
    parents: Ints
    before: "Trail | None"


@dataclass
class States:
    """Choices of items for the first `depth` levels. Each array has a row for each state."""

    depth: int
    probabilities: Floats  # of arriving at each node of layer `depth`
    used: Floats  # of each resource, above the floors
    bound: Floats  # no design that completes the state has a lower value
    trail: Trail

    @classmethod
    def root(cls, space: Space) -> "States":
        """The one state in which nothing is chosen: all probability is on the diagram's root."""
        no_choice = np.zeros(1, dtype=np.int64)
        return cls(
            depth=0,
            probabilities=np.array([[0, 0, 1]], dtype=space.scale.dtype),
            used=np.zeros((1, len(space.floor))),
            bound=space.scale.settled[[WORKING]],
            trail=Trail(no_choice, no_choice, before=None),
        )

    def __len__(self) -> int:
        return len(self.bound)

    def take(self, rows: Ints | Bools | slice) -> "States":
        """Some of the states."""
        trail = Trail(self.trail.items[rows], self.trail.parents[rows], self.trail.before)
        return States(
            self.depth, self.probabilities[rows], self.used[rows], self.bound[rows], trail
        )

    def first(self, count: int) -> "States":
        """The first `count` states, or all if there are fewer."""
        return self.take(slice(count))

    def picks(self, row: int) -> list[int]:
        """The item that one state took at each level."""
        backwards = []
        trail = self.trail
        while trail.before is not None:
            backwards.append(int(trail.items[row]))
            row = int(trail.parents[row])
            trail = trail.before
        return backwards[::-1]
