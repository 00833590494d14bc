"""Floors under the losses of a group of subsystems, by Bellman's recursion on a grid.

There is a table for each *row*: a limit, or one side of a constraint. Its cells divide the *slack*:
what the row's bound leaves once every subsystem has the least that it needs. A configuration takes
the whole cells that it uses above that least, so rounding only flatters a design.

A table has a column for each level of demand, the highest first, and one for a *chord*. With L_l
the loss at level l, the unreliability is the sum of w_l (1 - exp(-L_l)). A higher level never loses
less, so in a design that fails at most with chance q, 1 - exp(-L_l) <= q / W_l, where W_l is the
share of level l and all above it. Up to there the concave 1 - exp(-L) lies above its chord. That
bounds the unreliability by a weighted sum of the losses, which is a sum over the subsystems.
"""

import math
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.run import Run

_CELLS = 2_000
_NUDGE = 1e-6  # of a cell: more than the error of a division
_STEEPEST = 0.9  # past this chance to fail, a level's chord is too flat to help


def chord_weights(shares: Floats, fails: float) -> Floats:
    """The factor of each level's loss. A level without a chord counts as the next lower one."""
    weights = np.zeros(len(shares))
    above = carried = 0.0
    for level, share in enumerate(shares.tolist()):
        above += share
        carried += share
        most = fails / above
        if most < _STEEPEST:
            slope = most / -math.log1p(-most) if most else 1.0
            weights[level], carried = carried * slope, 0.0
    return weights


class Tables(NamedTuple):
    """By row, by the cells that the group may use, and by column."""

    floors: Floats
    cell: Floats  # the width of a cell in each row

    @classmethod
    def of_nothing(cls, slack: Floats, columns: int) -> "Tables":
        """Those of a group without subsystems."""
        cell = np.where(slack > 0, slack / _CELLS, 1.0)
        return cls(np.zeros((len(slack), _CELLS + 1, columns)), cell)

    def with_subsystem(self, above_floor: Floats, losses: Floats, run: Run) -> "Tables":
        """The tables with one more subsystem, from what its configurations use and lose."""
        floors = np.full_like(self.floors, np.inf)
        taken = np.floor(above_floor / self.cell - _NUDGE).clip(0, _CELLS).astype(np.int64)
        for old, new, cells in zip(self.floors, floors, taken.T, strict=True):
            best = np.full_like(old, np.inf)
            np.minimum.at(best, cells, losses)
            so_far = np.minimum.accumulate(best)
            improves = np.append(True, (so_far[1:] < so_far[:-1]).any(axis=1))
            for shift in np.flatnonzero(improves).tolist():
                run.spend(old.size / 50)
                np.minimum(new[shift:], old[: len(old) - shift] + best[shift], out=new[shift:])
        return Tables(floors, self.cell)

    def within(self, slack: Floats) -> Floats:
        """For each line of slacks, which are 0 or more, the highest floor of any row."""
        cells = np.floor(slack / self.cell + _NUDGE).clip(0, _CELLS).astype(np.int64)
        found = np.zeros((len(slack), self.floors.shape[2]))
        for table, column in zip(self.floors, cells.T, strict=True):
            np.maximum(found, table[column], out=found)
        return found
