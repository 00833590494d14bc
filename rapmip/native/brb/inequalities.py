"""The inequalities by which BRB drops a partial design.

A design within the cutoff keeps the limit of every column, and so of every sum of columns with
weights of 0 or more. For each such sum, a partial design must leave room for the least that the
open tables add. We use three kinds of weights:

- Each column alone. These are the paper's dynamic bounds W_i and C_i, and on column 0 its R_LB.
- The weights of the Lagrangian bound. They allow only so much reduced cost.
- The same with one multiplier moved up or down. A partial design that has used much of a resource
  meets a higher price for it in the tables to come, and one that has used little a lower.
"""

from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.native.brb.bound import term_sizes
from rapmip.native.brb.tables import Tables
from rapmip.tolerances import SUM_ERROR

_MOVES = 8  # up and down, shared among the multipliers
_SMALLER_MOVE = 4.0  # from one move to the next


@dataclass(frozen=True)
class Inequalities:
    """A design's sums must keep `sums @ weights <= ceilings`. The first tells the most."""

    weights: Floats  # a column for each inequality
    ceilings: Floats
    of_limits: Ints  # the positions of those that are of one column alone

    @classmethod
    def of(cls, tables: Tables, limits: Floats, lagrangian: Floats | None) -> "Inequalities":
        """Those for a cutoff, which is `limits[0]`. Without `lagrangian`, only the paper's."""
        is_limited = np.isfinite(limits)
        alone = np.eye(len(limits))[is_limited]
        if lagrangian is None:
            return cls(alone.T, limits[is_limited], np.arange(len(alone)))

        weights = np.vstack([lagrangian, *_moved(lagrangian)])
        loosened = np.where(is_limited, limits + SUM_ERROR * term_sizes(tables, limits), 0.0)
        ceilings = np.concatenate([weights @ loosened, limits[is_limited]])
        return cls(np.vstack([weights, alone]).T, ceilings, len(weights) + np.arange(len(alone)))


def _moved(lagrangian: Floats) -> list[Floats]:
    """The weights with each multiplier in turn raised or lowered, by all of it and by less."""
    priced = 1 + np.flatnonzero(lagrangian[1:])
    moved = []
    for column in priced:
        for step in range(max(1, _MOVES // len(priced) ** 2)):
            for sign in (1, -1):
                weights = lagrangian.copy()
                weights[column] *= 1 + sign / _SMALLER_MOVE**step
                moved.append(weights)
    return moved


def rows_in_play(tables: Tables, inequalities: Inequalities) -> tuple[Tables, Ints] | None:
    """The rows that keep the inequalities while the other tables are at their least.

    Returns them as tables, and their positions among the old rows. None if a table has none.
    """
    positions = np.arange(len(tables.rows))
    # The first inequality alone is quick and drops most. Then all are tried twice, since a row that
    # goes may raise the least of its table.
    for which in (slice(1), slice(None), slice(None)):
        values = tables.rows @ inequalities.weights[:, which]
        least = tables.least(values)
        spare = inequalities.ceilings[which] - tables.copies @ least
        stays = (values - least.repeat(tables.sizes, axis=0) <= spare).all(axis=1)
        sizes = np.add.reduceat(stays, tables.starts[:-1])
        if not sizes.all():
            return None
        tables = Tables(tables.rows[stays], starts_of(sizes), tables.copies)
        positions = positions[stays]
    return tables, positions
