"""The configurations beside a known design's: the first rows of tables too large to list."""

import numpy as np

from rapmip.arrays import Bools, Ints
from rapmip.native.brb.count_bounds import CountBounds
from rapmip.problem.system import Allocation

_DOUBLINGS = 16


def counts_of(bounds: CountBounds, design: Allocation) -> Ints:
    """A design as an array, with a row of counts for each subsystem."""
    columns = bounds.columns
    own = np.zeros_like(bounds.least)
    own[columns.component_at != columns.padding] = [count for counts in design for count in counts]
    return own


def neighbours(bounds: CountBounds, own: Ints, is_wanted: Bools) -> tuple[Ints, Ints]:
    """Some subsystems' own configurations, and those with a unit more, fewer or exchanged.

    Returns the subsystem of each, and its counts.
    """
    # First take a unit of some type away, or none. Then add a unit of some type, or none.
    width = own.shape[1]
    moves = np.eye(width + 1, width, dtype=np.int64)
    can_give = np.column_stack([own > 0, np.ones(len(own), dtype=np.bool_)])
    subsystems, taken = (can_give & is_wanted[:, None]).nonzero()
    fewer = own[subsystems] - moves[taken]
    is_a_change = np.arange(width + 1) != taken[:, None]
    is_a_change[:, -1] = True
    source, added = is_a_change.nonzero()
    subsystems, counts = subsystems[source], fewer[source] + moves[added]

    allowed = bounds.allows(subsystems, counts)
    return subsystems[allowed], counts[allowed]


def enlargements(bounds: CountBounds, own: Ints, is_wanted: Bools) -> tuple[Ints, Ints]:
    """The same with 2, 4, 8, ... more units of each subsystem's commonest type."""
    subsystems = np.flatnonzero(is_wanted).repeat(_DOUBLINGS)
    counts = own[subsystems]
    rows = np.arange(len(counts))
    counts[rows, counts.argmax(axis=1)] += 2 ** (1 + rows % _DOUBLINGS)
    allowed = bounds.allows(subsystems, counts)
    return subsystems[allowed], counts[allowed]
