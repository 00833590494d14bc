"""The frontier's quick filters. They work in floats, and drop only what is clearly dominated.

Where uses are small whole numbers, a table with a cell for each use is quicker than comparing rows:
write the least loss into each cell, and carry it on to the cells that use more. A row is a
*contender* if it comes within rounding of its cell.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.dominance import undominated
from rapmip.native.frontier.options import Whole
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_CELLS_A_ROW = 20  # up to this size, a table is quicker than comparing the rows
_MOST_CELLS = 8_000_000
_MOST_AXES = 8
_HUGE = 1e300  # in place of an infinite log loss
_WIDEST_LOG_LOSS = 600.0  # floats hold the losses of log losses up to this size


class Rows(NamedTuple):
    """Designs or configurations, as the filters see them."""

    log_loss: Floats
    usage: Whole


class FloatFilter:
    """The filters for a system of so many subsystems."""

    def __init__(self, subsystems: int, run: Run) -> None:
        self.subsystems = subsystems
        self.run = run

    def margin(self, log_loss: Floats | float) -> Floats:
        """More than the rounding of all the merges can have moved a log loss."""
        margin: Floats = SUM_ERROR * (self.subsystems + np.minimum(np.abs(log_loss), _HUGE))
        return margin

    def contenders(self, rows: Rows) -> Ints:
        """The rows that no other clearly dominates, and perhaps a few more."""
        if not len(rows.log_loss):
            return np.zeros(0, dtype=np.int64)
        log_loss = rows.log_loss.clip(-_HUGE, _HUGE)
        if shape := _table_shape(len(log_loss), rows.usage):
            table, cells = np.full(shape, math.inf), _cells(rows.usage, shape)
            np.minimum.at(table.ravel(), cells, log_loss)
            _carry_on(table)
            to_match = table.ravel()[cells]
        else:
            # What dominates a row is no less reliable than the next non-dominated row below it.
            front = np.sort(log_loss[undominated(criteria(log_loss, rows.usage))])
            to_match = front[front.searchsorted(log_loss, side="right") - 1]
        return np.flatnonzero(log_loss - to_match <= self.margin(log_loss))

    def pairs(
        self, left: Rows, right: Rows, spare: Whole, batch: int
    ) -> Iterator[tuple[Ints, Ints]]:
        """In batches, pairs of a left and a right row, with every contender that fits `spare`.

        No two left rows may have the same uses.
        """
        width = len(right.log_loss)
        total = len(left.log_loss) * width
        shape = _table_shape(total, left.usage, right.usage)
        if shape and total > batch:
            yield from self._pairs_by_table(left, right, spare, shape, batch)
            return
        for start in range(0, total, batch):
            self.run.spend(batch)
            yield np.divmod(np.arange(start, min(start + batch, total)), width)

    def _pairs_by_table(
        self, left: Rows, right: Rows, spare: Whole, shape: list[int], batch: int
    ) -> Iterator[tuple[Ints, Ints]]:
        """Tabulate the best score within each use, and then look for the pairs that come close.

        A pair's score is its loss. Where both losses may underflow, it is the larger log loss,
        which is within ln 2 of the pair's.
        """
        by_loss = _floats_hold(left.log_loss) or _floats_hold(right.log_loss)
        join: np.ufunc = np.maximum
        left_scores, right_scores = left.log_loss, right.log_loss
        if by_loss:
            join, left_scores, right_scores = np.add, np.exp(left_scores), np.exp(right_scores)

        # A right row shifts the cells of all the left rows by its own.
        table, cells = np.full(shape, math.inf), _cells(left.usage, shape)
        flat = table.ravel()
        moves = list(zip(_cells(right.usage, shape).tolist(), right_scores.tolist(), strict=True))
        for shift, score in moves:
            self.run.spend(len(cells))
            shifted = flat[shift:]
            shifted[cells] = np.minimum(shifted.take(cells), join(left_scores, score))
        _carry_on(table)

        if by_loss:
            table *= 1 + 2 * self.margin(_WIDEST_LOG_LOSS)
        else:
            table += math.log(2) + 2 * self.margin(table)
        last_cells = spare - left.usage.min(axis=0) - right.usage.min(axis=0)
        for axis, last in enumerate(last_cells.tolist()):
            np.moveaxis(table, axis, 0)[max(last + 1, 0) :] = np.nan  # no score compares with it

        lefts, rights, count = [], [], 0
        for row, (shift, score) in enumerate(moves):
            self.run.spend(len(cells))
            close = np.flatnonzero(join(left_scores, score) <= flat[shift:].take(cells))
            lefts.append(close)
            rights.append(np.full(len(close), row))
            count += len(close)
            if count > batch or row == len(moves) - 1:
                yield np.concatenate(lefts), np.concatenate(rights)
                lefts, rights, count = [], [], 0


def criteria(first: Floats, usage: Whole) -> Floats:
    """A table for the dominance test: `first`, and floats in the order of each use that varies."""
    columns = [first]
    for uses in usage.T:
        if (uses == uses[:1]).all():
            continue
        if uses.dtype == object:
            _, uses = np.unique(uses, return_inverse=True)
        columns.append(uses.astype(np.float64))
    return np.column_stack(columns)


def _floats_hold(log_loss: Floats) -> bool:
    """Whether each of these losses is so far from underflow that one which does is negligible."""
    return bool(log_loss.min() > -_WIDEST_LOG_LOSS)


def _table_shape(rows: int, *usages: Whole) -> list[int] | None:
    """The shape of a table with a cell for every sum of one use from each, if that is small."""
    if usages[0].dtype == object or usages[0].shape[1] > _MOST_AXES:
        return None
    shape: list[int] = (1 + np.sum([np.ptp(usage, axis=0) for usage in usages], axis=0)).tolist()
    if math.prod(shape) > min(_CELLS_A_ROW * rows, _MOST_CELLS):
        return None
    return shape


def _cells(usage: Whole, shape: list[int]) -> Ints:
    """The place of each use in the flattened table, which starts at the least."""
    cells: Ints = np.ravel_multi_index([column - column.min() for column in usage.T], shape)
    return cells


def _carry_on(table: Floats) -> None:
    """Give each cell the least of those that use no more."""
    for axis in range(table.ndim):
        np.minimum.accumulate(table, axis=axis, out=table)
