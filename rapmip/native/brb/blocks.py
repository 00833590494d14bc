"""What BRB's convolution joins: the tables, with only their rows that are still in play.

A *block* is one table, or all the copies of one (`copies.py`). Tables that have a single row left
are settled, and make one block together. The blocks with the dearest alternatives come first, since
few designs can afford those, and so the vectors stay few for as long as can be.
"""

from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.brb.copies import Copies
from rapmip.native.brb.dominance import nondominated, thinned
from rapmip.native.brb.inequalities import Inequalities
from rapmip.native.brb.tables import Tables
from rapmip.run import Run

_MANY_COPIES = 4


@dataclass(frozen=True)
class Block:
    """Ways to build some subsystems. Without `times`, way i is the row `rows[i]` alone."""

    sums: Floats  # a row for each way
    rows: Ints
    times: Ints | None = None  # for each way, how often it takes each of `rows`

    def rows_of(self, way: int) -> Ints:
        """The rows that a way takes, one for each subsystem."""
        if self.times is None:
            return self.rows[way : way + 1]
        return self.rows.repeat(self.times[way])


def single_blocks(tables: Tables, positions: Ints) -> list[Block]:
    """A block for each subsystem, as in the paper. `positions` are those of the tables' rows."""
    blocks = []
    for table, copies in enumerate(tables.copies.tolist()):
        own = slice(tables.starts[table], tables.starts[table + 1])
        blocks += [Block(tables.rows[own], positions[own])] * copies
    return blocks


def condensed_blocks(
    tables: Tables, positions: Ints, inequalities: Inequalities, deciding: Ints, run: Run
) -> list[Block]:
    """Few blocks, without rows that are dominated in the `deciding` columns, in a good order."""
    values = tables.rows @ inequalities.weights
    least = tables.least(values)
    spare = inequalities.ceilings - tables.copies @ least

    # A row may have been listed twice, so tables that seem to offer a choice need not.
    is_settled = (tables.least(tables.rows) == -tables.least(-tables.rows)).all(axis=1)
    only_rows, times = tables.starts[:-1][is_settled], tables.copies[is_settled][None, :]
    settled = Block(times @ tables.rows[only_rows], positions[only_rows], times)

    blocks_by_cost = []
    for table in np.flatnonzero(~is_settled).tolist():
        own = np.arange(tables.starts[table], tables.starts[table + 1])
        own = own[nondominated(tables.rows[own][:, deciding], run)]
        copies = int(tables.copies[table])
        blocks = [Block(tables.rows[own], positions[own])] * copies
        if copies >= _MANY_COPIES:
            room = spare + copies * least[table]
            ways = Copies(tables.rows[own], copies, inequalities, room, run).ways(deciding)
            if ways is not None:
                sums = ways @ tables.rows[own]
                kept = thinned(sums[:, deciding], run)
                blocks = [Block(sums[kept], positions[own], ways[kept])]
        mean_reduced_cost = float(values[own, 0].sum()) / len(own) - least[table, 0]
        blocks_by_cost.append((-mean_reduced_cost, table, blocks))

    in_order = [settled]
    for _, _, blocks in sorted(blocks_by_cost):
        in_order += blocks
    return in_order
