"""A balanced k-d tree over a module's alternatives, in flat arrays that compiled code can walk.

Each alternative is a point: its reduced cost, its cost, and its use of each resource. Node 1 is the
root, and the children of node n are 2n and 2n + 1. Each node has the box that bounds its points, so
a query can pass over all of them at once. Where the nodes are split affects only the speed.
"""

import math
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.modular.module import Module
from rapmip.run import Run

REDUCED, COST, FIRST_USE = 0, 1, 2  # the columns of a point
_LEAF = 8  # the most points in a leaf
_SAMPLE = 8  # about so many of a node's points choose the column to split it by


class KdTree(NamedTuple):
    """All leaves have as many points. To fill them, some alternatives are in the tree twice."""

    alternatives: Ints  # of each point
    points: Floats  # leaf by leaf
    low: Floats  # for each node, the least of its points in each column
    high: Floats  # and the most


def points_of(module: Module) -> Floats:
    """A point for each alternative."""
    return np.column_stack([module.reduced, module.table])


def build(module: Module, multipliers: Floats, run: Run) -> KdTree:
    """Halve the nodes, a level at a time, each at the median of its widest column."""
    points = points_of(module)
    depth = max(0, math.ceil(math.log2(len(points) / _LEAF)))
    leaf_size = math.ceil(len(points) / 2**depth)
    order = np.arange(leaf_size * 2**depth) % len(points)
    columns = _comparable_columns(points, multipliers)
    for level in range(depth):
        run.spend(len(order) / 4)
        nodes = order.reshape(2**level, -1)  # a row of alternatives for each node
        node_size = nodes.shape[1]
        sample = nodes[:, :: max(1, node_size // _SAMPLE)]
        widest = np.ptp(columns[:, sample.T], axis=1).argmax(axis=0)
        lower_half_first = columns[widest[:, None], nodes].argpartition(node_size // 2, axis=1)
        order = np.take_along_axis(nodes, lower_half_first, axis=1).ravel()
    points = points[order]
    low, high = _corners(points, depth, np.minimum), _corners(points, depth, np.maximum)
    return KdTree(order, points, low, high)


def _comparable_columns(points: Floats, multipliers: Floats) -> Floats:
    """The points' columns as rows, each scaled by how much it matters to a query."""
    spans = np.ptp(points, axis=0)
    priced = multipliers * spans[FIRST_USE:]
    importance = np.zeros(len(spans))  # none for cost, which follows from the other columns
    importance[REDUCED] = 2 * spans[REDUCED]
    importance[FIRST_USE:] = np.maximum(priced, priced.max() / 8)  # an unpriced one still limits
    from_0_to_1 = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
    return np.ascontiguousarray((from_0_to_1 * importance).T)


def _corners(points: Floats, depth: int, extreme: np.ufunc) -> Floats:
    """The low or the high corner of each node's box, from the leaves up."""
    leaves = 2**depth
    leaf_size = len(points) // leaves
    corners = np.empty((2 * leaves, points.shape[1]))
    corners[leaves:] = extreme.reduce([points[place::leaf_size] for place in range(leaf_size)])
    for level in reversed(range(depth)):
        first = 2**level  # the level's first node
        children = corners[2 * first : 4 * first]
        corners[first : 2 * first] = extreme(children[::2], children[1::2])
    return corners
