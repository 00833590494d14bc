"""Names for the array types, and the index arithmetic of flat arrays that are cut into groups."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def starts_of(sizes: ArrayLike) -> Ints:
    """Where each group begins, and last of all where they end."""
    counts = np.asarray(sizes, dtype=np.int64)
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    counts.cumsum(out=starts[1:])
    return starts


def spread(sizes: Ints) -> tuple[Ints, Ints]:
    """For each member of groups of these sizes: its group, and its position in the group."""
    group = np.arange(len(sizes)).repeat(sizes)
    return group, np.arange(len(group)) - (sizes.cumsum() - sizes)[group]
