"""The pairs of two large sets of vectors whose sums keep some ceilings. This is not in the paper.

Where dominance drops little, the vectors multiply with every table. Two halves of the tables then
give two sets that are each far smaller than the whole (Horowitz and Sahni, "Computing partitions
with applications to the knapsack problem", 1974). Few of their pairs fit.

To find those, each set is put in a k-d tree (Bentley, 1975), whose nodes know the least of each
value below them. The two trees are walked together, and two nodes are left as soon as their least
values add up to more than a ceiling.
"""

import math
from collections.abc import Iterator

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.run import Run

_BATCH_CELLS = 200_000


class KdTree:
    """Vectors in an order that keeps near ones together. `values` has a row for each."""

    def __init__(self, coordinates: Floats, values: Floats, run: Run) -> None:
        depth = (len(values) - 1).bit_length()
        run.spend(len(values) * (depth + values.shape[1]) / 3)
        self.order = _kd_order(coordinates, depth)

        # Node i of a level holds the nodes 2i and 2i + 1 of the level before. Level 0 is the rows.
        self.levels = [values[self.order]]
        for _ in range(depth):
            below = self.levels[-1]
            if len(below) % 2:
                below = np.vstack([below, np.full(values.shape[1], math.inf)])
                self.levels[-1] = below
            self.levels.append(np.minimum(below[0::2], below[1::2]))


def _kd_order(coordinates: Floats, depth: int) -> Ints:
    """Split the rows at their median in one coordinate, the halves in the next, and so on."""
    size, dimensions = coordinates.shape
    padded = np.full((dimensions, 2**depth), math.inf)  # the padding always goes to the end
    padded[:, :size] = coordinates.T
    order: Ints = np.arange(2**depth)
    for level in range(depth - 1):
        width = 2 ** (depth - level)
        nodes = order[: math.ceil(size / width) * width].reshape(-1, width)
        halves = padded[level % dimensions].take(nodes).argpartition(width // 2, axis=1)
        nodes[:] = np.take_along_axis(nodes, halves, axis=1)
    return order.compress(order < size)


def pairs_within(
    left: KdTree, right: KdTree, ceilings: Floats, run: Run
) -> Iterator[tuple[Ints, Ints]]:
    """In batches, the positions of the pairs whose values add up to no more than `ceilings`."""
    batch = max(1, _BATCH_CELLS // len(ceilings))
    root = np.zeros(1, dtype=np.int64)
    stack = [(len(left.levels) - 1, len(right.levels) - 1, root, root)]
    while stack:
        left_level, right_level, lefts, rights = stack.pop()
        if len(lefts) > batch:
            stack.append((left_level, right_level, lefts[batch:], rights[batch:]))
            lefts, rights = lefts[:batch], rights[:batch]

        run.spend(200 + len(lefts) * (0.5 + len(ceilings) / 20))
        least = left.levels[left_level].take(lefts, axis=0)
        least += right.levels[right_level].take(rights, axis=0)
        may_fit = (least <= ceilings).all(axis=1)
        lefts, rights = lefts[may_fit], rights[may_fit]
        if not len(lefts):
            continue
        if left_level > right_level:
            stack.append((left_level - 1, right_level, _children(lefts), rights.repeat(2)))
        elif right_level > 0:
            stack.append((left_level, right_level - 1, lefts.repeat(2), _children(rights)))
        else:
            yield left.order[lefts], right.order[rights]


def _children(nodes: Ints) -> Ints:
    """The two children of each node."""
    children = (2 * nodes).repeat(2)
    children[1::2] += 1
    return children
