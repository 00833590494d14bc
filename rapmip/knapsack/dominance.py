"""Which rows of a table no other row beats in every column. Smaller is better."""

import moocore
import numpy as np

from rapmip.arrays import Bools, Floats

_LARGE = 1e300  # the filter's own sentinels are infinite


def undominated(points: Floats, depth: int = 1) -> Bools:
    """Keep one of equal rows. With a `depth` of N, keep every row that fewer than N others match or beat."""
    if len(points) <= depth:
        return np.ones(len(points), dtype=np.bool_)
    points = points.clip(-_LARGE, _LARGE)
    if points.shape[1] == 1:
        keep: Bools = np.zeros(len(points), dtype=np.bool_)
        keep[points[:, 0].argsort(kind="stable")[:depth]] = True
        return keep
    keep = moocore.is_nondominated(points)
    for _ in range(depth - 1):  # a row under N layers has a better row in each of them
        rest = np.flatnonzero(~keep)
        if not len(rest):
            break
        keep[rest[moocore.is_nondominated(points[rest])]] = True
    return keep
