"""Tables of one subsystem's configurations, and their losses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run

_WORK_A_UNIT = 50  # of an evaluation at 70 digits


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


def log_losses(
    arrays: SystemArrays, index: int, counts: Ints, run: Run, enough: float | None = None
) -> Floats:
    """ln(-ln(reliability)) of each row. It may stop at the first that is as low as `enough`."""
    subsystem = arrays.system.subsystems[index]
    if not len(counts):
        return np.zeros(0)
    run.spend(len(counts))
    fast = subsystem.model.fast_log_losses(subsystem.components, counts)
    if fast is not None:
        return fast

    known = arrays.known_log_losses[index]
    found = []
    for row in map(tuple, counts.tolist()):
        if row not in known:
            run.spend(_WORK_A_UNIT * sum(row))
            known[row] = subsystem.chances(row).log_loss
        found.append(known[row])
        if enough is not None and found[-1] <= enough:
            break
    return np.array(found)


def is_defined(usage: Floats) -> Bools:
    """For each row, whether no formula in it is undefined."""
    defined: Bools = np.count_nonzero(np.isinf(usage), axis=1) == 0
    return defined


def varying(usage: Floats) -> Floats:
    """The columns that tell the rows apart. Most constraints leave most subsystems alone."""
    return usage[:, (usage != usage[:1]).any(axis=0)]
