"""Which rows of a table no other row dominates. Smaller is better in every column.

To find the N best designs, a row may be dropped only if N others match or beat it. There are two
ways to be sure of that: the row lies under N layers of non-dominated rows, or N are counted.
"""

import moocore
import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.run import Run

_LARGE = 1e300  # moocore's own sentinels are infinite
_MOST_COLUMNS = 255  # that moocore takes
_FEW_LAYERS = 8  # peeling more takes longer than counting
_FEW_ROWS = 500  # so few are counted pair by pair sooner than on a grid
_MOST_ROWS = 6_000  # that are counted pair by pair, if the grid leaves no more
_CELLS_A_ROW = 8  # of the grid
_BLOCK = 256  # rows that are compared with all before them at once


def undominated(table: Floats, depth: int = 1, run: Run | None = None) -> Bools:
    """The rows that no other matches or beats. Of equal rows, one is kept.

    At a `depth` of N, each row that fewer than N others match or beat, and perhaps some more.
    """
    if len(table) <= depth:
        return np.ones(len(table), dtype=np.bool_)
    table = table.clip(-_LARGE, _LARGE)
    keep: Bools = np.zeros(len(table), dtype=np.bool_)
    if table.shape[1] == 1:
        keep[table[:, 0].argsort(kind="stable")[:depth]] = True
        return keep
    if depth <= _FEW_LAYERS:
        return _first_layers(table, depth, run)

    # In lexicographic order, no row is dominated by a later one, and equal rows count one way only.
    rows = np.lexsort(table.T[::-1])
    if len(rows) > _FEW_ROWS:
        rows = rows[_dominators_on_a_grid(table[rows]) < depth]
    if len(rows) <= _MOST_ROWS:
        rows = rows[_dominators(table[rows], run) < depth]
    elif depth <= _FEW_LAYERS * table.shape[1]:  # a grid of many columns is coarse
        rows = rows[_first_layers(table[rows], depth, run)]
    keep[rows] = True
    return keep


def _dominators(table: Floats, run: Run | None) -> Ints:
    """For each row of a sorted table, how many earlier rows match or beat it."""
    counts = []
    for start in range(0, len(table), _BLOCK):
        if run:
            run.spend()
        block = table[start : start + _BLOCK]
        end = start + len(block)
        dominates = np.tri(len(block), end, start - 1, dtype=np.bool_)
        for own, others in zip(block.T[1:], table[:end].T[1:], strict=True):
            dominates &= others <= own[:, None]
        counts.append(np.count_nonzero(dominates, axis=1))
    return np.concatenate(counts)


def _dominators_on_a_grid(table: Floats) -> Ints:
    """No more than `_dominators`: the rows in the cells that lie wholly below each row."""
    count, columns = table.shape
    bins = int((_CELLS_A_ROW * count) ** (1 / columns))
    if bins < 3:
        return np.zeros(count, dtype=np.int64)
    # A row counts in the cell of the first edge at or above it, and looks up the last at or below.
    # In the first column, its place in the order stands for its value.
    first_bins = np.arange(count) * bins // count
    above, below = [first_bins + 1], [first_bins]
    for column in table.T[1:]:
        edges = np.unique(column)
        edges = edges[np.linspace(0, len(edges) - 1, min(bins, len(edges))).astype(np.int64)]
        above.append(edges.searchsorted(column))
        below.append(edges.searchsorted(column, side="right") - 1)

    # After a running sum along every axis, each cell counts the rows in it or below it.
    shape = [int(cells.max()) + 1 for cells in above]
    grid = np.bincount(np.ravel_multi_index(above, shape), minlength=np.prod(shape)).reshape(shape)
    for axis in range(columns):
        grid.cumsum(axis=axis, out=grid)
    dominators: Ints = grid[tuple(below)]
    return dominators


def _first_layers(table: Floats, depth: int, run: Run | None) -> Bools:
    """The first `depth` layers. A row under N layers has a better row in each of them."""
    keep = _first_layer(table)
    for _ in range(depth - 1):
        rest = np.flatnonzero(~keep)
        if not len(rest):
            break
        if run:
            run.spend()
        keep[rest[_first_layer(table[rest])]] = True
    return keep


def _first_layer(table: Floats) -> Bools:
    """The rows that no other dominates, and one of each set of equal rows."""
    if table.shape[1] <= _MOST_COLUMNS:
        keep: Bools = moocore.is_nondominated(table)
        return keep
    # In lexicographic order, no row is dominated by a later one.
    keep = np.zeros(len(table), dtype=np.bool_)
    undecided = np.lexsort(table.T[::-1])
    while len(undecided):
        keep[undecided[0]] = True
        undecided = undecided[(table[undecided] < table[undecided[0]]).any(axis=1)]
    return keep
