"""The frontier's quick filters. In floats, they drop only what is dominated by more than rounding."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rapmip.arrays import Floats, Ints
from rapmip.dp.dominance import undominated
from rapmip.run import Run

Exact = NDArray[Any]  # of Python's own numbers, or of int64 where that is enough
Rows = tuple[Floats, Exact]  # log losses, and uses in whole numbers

_MARGIN = 1e-12  # on log losses, and relative to their size: more than a merge's rounding adds
_CELLS_A_ROW = 20  # a table over all uses beats a filter up to this size
_MOST_CELLS = 8_000_000
_WIDEST_RISK = 600.0  # floats hold the losses of log losses up to here


@dataclass
class Sieve:
    subsystems: int
    run: Run

    def margin(self, log_loss: Any) -> Any:
        return _MARGIN * (self.subsystems + np.minimum(np.abs(log_loss), 1e290))

    def contenders(self, log_loss: Floats, usage: Exact) -> Ints:
        """The rows that no other clearly dominates, and perhaps a few more."""
        if not len(log_loss):
            return np.zeros(0, dtype=np.int64)
        log_loss = log_loss.clip(-1e300, 1e300)
        if shape := _shape(len(log_loss), usage):
            table, cells = np.full(shape, math.inf), _cells(usage, shape)
            np.minimum.at(table.ravel(), cells, log_loss)
            below = _least_within(table)[cells]
        else:
            best = np.sort(log_loss[undominated(np.column_stack([log_loss, comparable(usage)]))])
            below = best[
                best.searchsorted(log_loss, side="right") - 1
            ]  # the least log loss is always among them
        return np.flatnonzero(log_loss - below <= self.margin(log_loss))

    def pairs(
        self, left: Rows, right: Rows, spare: Exact, batch: int
    ) -> Iterator[tuple[Ints, Ints]]:
        """In batches, pairs of rows that include every contender. No two left rows may use the same."""
        width, log_losses = len(right[0]), np.concatenate([left[0], right[0]])
        total = len(left[0]) * width
        shape = _shape(total, left[1], right[1])
        if (
            shape
            and total > batch
            and (np.isinf(log_losses) | (np.abs(log_losses) < _WIDEST_RISK)).all()
        ):
            yield from self._by_table(left, right, spare, shape, batch)
            return
        for start in range(0, total, batch):
            self.run.spend(batch)
            yield np.divmod(np.arange(start, min(start + batch, total)), width)

    def _by_table(
        self, left: Rows, right: Rows, spare: Exact, shape: list[int], batch: int
    ) -> Iterator[tuple[Ints, Ints]]:
        """Tabulate the least loss within each use, and then look for the pairs that come close to it."""
        table, cells, loss = np.full(shape, math.inf), _cells(left[1], shape), np.exp(left[0])
        moves, flat = (
            list(zip(_cells(right[1], shape), np.exp(right[0]), strict=True)),
            table.ravel(),
        )
        for shift, more in moves:
            self.run.spend(len(cells))
            flat[shift:][cells] = np.minimum(flat[shift:][cells], loss + more)
        flat = _least_within(table)
        flat *= 1 + 2 * self.margin(_WIDEST_RISK)
        for axis, last in enumerate(spare - left[1].min(axis=0) - right[1].min(axis=0)):
            np.moveaxis(table, axis, 0)[max(last + 1, 0) :] = -1.0
        found: list[Ints] = []
        for row, (shift, more) in enumerate(moves):
            self.run.spend(len(cells))
            found.append(np.flatnonzero(loss + more <= flat[shift:][cells]))
            if sum(map(len, found)) > batch or row == len(moves) - 1:
                yield (
                    np.concatenate(found),
                    np.arange(row + 1 - len(found), row + 1).repeat([*map(len, found)]),
                )
                found = []


def _shape(rows: int, *usages: Exact) -> list[int] | None:
    """Of a table with a cell for every sum of one use from each, if that is small."""
    if usages[0].dtype == object or usages[0].shape[1] > 8:
        return None
    shape = [
        1 + sum(int(np.ptp(usage[:, axis])) for usage in usages)
        for axis in range(usages[0].shape[1])
    ]
    return shape if math.prod(shape) <= min(_CELLS_A_ROW * rows, _MOST_CELLS) else None


def _cells(usage: Exact, shape: list[int]) -> Ints:
    cells: Ints = np.ravel_multi_index([column - column.min() for column in usage.T], shape)
    return cells


def _least_within(table: Floats) -> Floats:
    """Give each cell the least of those that use no more, in place. Returns a flat view."""
    for axis in range(table.ndim):
        np.minimum.accumulate(table, axis=axis, out=table)
    return table.ravel()


def comparable(usage: Exact) -> Floats:
    """Floats in the same order as the uses, in each column."""
    if usage.dtype != object or not len(usage):
        return usage.astype(np.float64)
    return np.column_stack([ranks(column, column.astype(np.float64)) for column in usage.T])


def ranks(keys: Exact, roughly: Floats) -> Floats:
    """Equal keys get equal ranks. A rough order saves most of the slow comparisons."""
    order = roughly.argsort()
    order = order[keys[order].argsort(kind="stable")]
    ranks = np.zeros(len(keys))
    ranks[order[1:]] = (keys[order[1:]] != keys[order[:-1]]).cumsum()
    return ranks
