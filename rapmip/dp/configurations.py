"""Tables of one subsystem's configurations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints


class Configurations(NamedTuple):
    """Complete configurations of one subsystem, a row each."""

    counts: Ints  # a column for each component type
    log_loss: Floats  # ln(-ln(reliability))
    usage: Floats  # a column for each resource, and then for each row of the constraints

    @classmethod
    def joined(cls, tables: Sequence["Configurations"]) -> "Configurations":
        """The rows of several tables, one table after another."""
        counts, log_loss, usage = zip(*tables, strict=True)
        return cls(np.concatenate(counts), np.concatenate(log_loss), np.concatenate(usage))

    def take(self, rows: Bools | Ints | slice) -> "Configurations":
        """Some of the rows."""
        return Configurations(self.counts[rows], self.log_loss[rows], self.usage[rows])


def is_defined(usage: Floats) -> Bools:
    """For each row, whether no formula in it is undefined."""
    defined: Bools = np.count_nonzero(np.isinf(usage), axis=1) == 0
    return defined


def varying(usage: Floats) -> Floats:
    """The columns that tell the rows apart. Most constraints leave most subsystems alone."""
    return usage[:, (usage != usage[:1]).any(axis=0)]
