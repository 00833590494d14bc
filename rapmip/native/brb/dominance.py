"""The dominance rule of Yeh's BRB paper, section 4.4.

One vector dominates another if it is no greater in any column. Whatever completes the second to a
feasible design completes the first to one that is as good, so the second can go.
"""

import moocore
import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.run import Run

_MOOCORE_COLUMNS = 255  # the most that it takes
_SAMPLE = 2_000  # vectors
_WORTHWHILE = 0.85  # the share of a sample that stays, below which the rule pays
_WORK = [0, 1, 1, 3, 10, 30]  # for a vector, by its columns


def nondominated(vectors: Floats | Ints, run: Run) -> Bools:
    """Which rows no other dominates. Of equal rows, one is kept."""
    if vectors.shape[1] <= _MOOCORE_COLUMNS:
        run.spend(150 + len(vectors) * _WORK[min(vectors.shape[1], len(_WORK) - 1)])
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


def thinned(vectors: Floats, run: Run) -> Ints:
    """The positions of the non-dominated rows, or of all where the rule would drop but few.

    In many columns the rule is slow, and a vector is seldom dominated. A sample tells: the vectors
    that are next to each other in column 1, since a dominating vector is never far away.
    """
    if vectors.shape[1] > 3 and len(vectors) > 2 * _SAMPLE:
        middle = len(vectors) // 2
        sample = vectors[:, 1].argpartition([middle, middle + _SAMPLE - 1])[middle:][:_SAMPLE]
        if nondominated(vectors[sample], run).mean() > _WORTHWHILE:
            return np.arange(len(vectors))
    return np.flatnonzero(nondominated(vectors, run))
