"""The last two modules of a round, matched by a k-d tree instead of forming all their pairs.

The larger module goes into the tree. Each alternative of the smaller one is a *query*: it asks for
the points that fit what it leaves of the caps. A node is passed over if its box fails this
identity, for the LP's multipliers y:

    cost of a choice = LP bound + its reduced costs + y . (what it leaves of the limits).

So within the cutoff, the last two terms together are at most the cap on reduced costs.

Many queries go down the tree together. `depth_first` asks the same one query at a time, in compiled
code: that is quicker for a long search, but takes longer to load than most rounds take here.
"""

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.modular import kd_tree
from rapmip.native.modular.kd_tree import COST, FIRST_USE, REDUCED
from rapmip.native.modular.module import Module
from rapmip.native.modular.subproblem import Subproblem
from rapmip.run import Run

_BATCH = 8_000  # visits of a node by a query; they stay in the processor's cache


def offer_matches(subproblem: Subproblem, one: Module, other: Module, run: Run) -> None:
    """Offer the record the cheapest pairs of the two modules' alternatives within the caps."""
    smaller, larger = sorted([one, other], key=len)
    multipliers = subproblem.prices.multipliers
    tree = kd_tree.build(larger, multipliers, run)
    leaves = len(tree.low) // 2  # which is also the number of the first leaf
    leaf_size = len(tree.points) // leaves
    # NumPy is quicker with a row for each column of the points.
    taken, points, low, high = (
        np.ascontiguousarray(table.T)
        for table in (kd_tree.points_of(smaller), tree.points, tree.low, tree.high)
    )

    stack = [(np.arange(len(smaller)), np.ones(len(smaller), dtype=np.int64))]
    while stack and not subproblem.record.is_proven:
        queries, nodes = stack.pop()  # all these nodes are on one level
        if len(queries) > _BATCH:
            stack.append((queries[_BATCH:], nodes[_BATCH:]))
            queries, nodes = queries[:_BATCH], nodes[:_BATCH]
        run.spend(100 + len(queries))
        left = subproblem.caps()[:, None] - taken.take(queries, axis=1)
        visits = _may_fit(left, low.take(nodes, axis=1), high.take(nodes, axis=1), multipliers)
        queries, nodes = queries[visits], nodes[visits]
        if len(queries) == 0:
            continue
        if nodes[0] < leaves:
            children = np.column_stack([2 * nodes, 2 * nodes + 1]).ravel()
            stack.append((queries.repeat(2), children))
            continue

        in_leaves = np.add.outer((nodes - leaves) * leaf_size, np.arange(leaf_size))
        fits = (points[COST:, in_leaves] <= left[COST:, visits, None]).all(axis=0)
        visit, place = np.nonzero(fits)
        partners = tree.alternatives[in_leaves[visit, place]]
        _offer(subproblem, smaller, queries[visit], larger, partners)


def _may_fit(left: Floats, low: Floats, high: Floats, multipliers: Floats) -> Bools:
    """Whether each box may hold a point within what its query leaves."""
    # What even the box's heaviest point leaves of a limit counts at its price.
    unused = np.maximum(left[FIRST_USE:] - high[FIRST_USE:], 0)
    is_within_cutoff = low[REDUCED] + multipliers @ unused <= left[REDUCED]
    may_fit: Bools = is_within_cutoff & (low[COST:] <= left[COST:]).all(axis=0)
    return may_fit


def _offer(subproblem: Subproblem, one: Module, rows: Ints, other: Module, partners: Ints) -> None:
    """Offer the cheapest of these pairs. An alternative may be in the tree twice."""
    if len(rows) == 0:
        return
    _, distinct = np.unique(rows * len(other) + partners, return_index=True)
    costs = one.costs[rows[distinct]] + other.costs[partners[distinct]]
    best = distinct[costs.argsort()[: subproblem.record.wanted]]
    subproblem.offer([one, other], [rows[best], partners[best]])
