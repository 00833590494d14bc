"""The dominance rule of Yeh's BRB paper, section 4.4.

One vector dominates another if it is no greater in any column. Whatever completes the second to a
feasible design completes the first to one that is as good, so the second can go.
"""

import moocore
import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.run import Run

_MOOCORE_COLUMNS = 255  # the most that it takes


def nondominated(vectors: Floats | Ints, run: Run) -> Bools:
    """Which rows no other dominates. Of equal rows, one is kept."""
    if vectors.shape[1] <= _MOOCORE_COLUMNS:
        kept: Bools = moocore.is_nondominated(vectors)
        return kept

    # In lexicographic order a row can be dominated only by an earlier one. So the first that
    # remains is kept, and takes with it all that it dominates.
    kept = np.zeros(len(vectors), dtype=np.bool_)
    remaining = np.lexsort(vectors.T)
    while len(remaining):
        run.spend(100 + len(remaining) * vectors.shape[1] / 100)
        first = remaining[0]
        kept[first] = True
        is_better_somewhere = (vectors[remaining] < vectors[first]).any(axis=1)
        remaining = remaining[is_better_somewhere]
    return kept
