"""Which rows of a table no other row dominates. Smaller is better in every column."""

import moocore
import numpy as np

from rapmip.arrays import Bools, Floats
from rapmip.run import Run

_LARGE = 1e300  # moocore's own sentinels are infinite
_MOST_COLUMNS = 255  # that moocore takes


def undominated(table: Floats, depth: int = 1, run: Run | None = None) -> Bools:
    """Keep one of equal rows. At a `depth` of N, keep each that fewer than N others match or beat."""
    if len(table) <= depth:
        return np.ones(len(table), dtype=np.bool_)
    table = table.clip(-_LARGE, _LARGE)
    if table.shape[1] == 1:
        keep: Bools = np.zeros(len(table), dtype=np.bool_)
        keep[table[:, 0].argsort(kind="stable")[:depth]] = True
        return keep
    keep = _first_layer(table)
    for _ in range(depth - 1):  # a row under N layers has a better row in each of them
        rest = np.flatnonzero(~keep)
        if not len(rest):
            break
        if run:
            run.spend()
        keep[rest[_first_layer(table[rest])]] = True
    return keep


def _first_layer(table: Floats) -> Bools:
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
