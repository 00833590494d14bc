"""Equal subsystems, joined in one step. This is not in the paper.

A design must keep some inequalities (`inequalities.py`). What a row adds to the first, that of the
Lagrangian bound, is its *price*.

Among equal subsystems, it matters only how many take each row of their table. So those numbers are
listed, the dearest row's first, since few can afford it. A number must leave room for the copies
that are left, at the least that the later rows add. Each inequality is linear in that number, so
together they allow a range of it.

The cheapest rows cost almost nothing, and any mix of them looks affordable. But a weighted sum of
two inequalities is one too. If the last two rows weigh the same in it, it says exactly what the
copies that are left will add. This is a step of Fourier-Motzkin elimination.

Rows that are nearly alike may still mix in too many ways. But often two rows together are dominated
by two others, as a subsystem of 1 unit and one of 3 are by two of 2. Some optimum then lacks one of
the two: exchanging the pair lowers the price, which cannot go on for ever. So we list the ways
without the first, and those without the second.
"""

import math
from collections.abc import Iterator

import numpy as np

from rapmip.arrays import Bools, Floats, Ints, spread
from rapmip.native.brb.dominance import nondominated
from rapmip.native.brb.inequalities import Inequalities
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_MOST_CELLS = 16_000_000
_FEW_CELLS = 200_000  # that are quicker to list than to split
_MOST_INEQUALITIES = 40  # from one elimination
_MOST_LISTS = 2_000
_CHEAPEST_ROWS = 40  # among which dominated pairs are sought


class Copies:
    """So many equal subsystems. `room` is what they may add to each inequality together."""

    def __init__(
        self, rows: Floats, copies: int, inequalities: Inequalities, room: Floats, run: Run
    ) -> None:
        self.rows = rows
        self.copies = copies
        self.values = rows @ inequalities.weights
        self.of_limits = inequalities.of_limits
        self.room = room
        self.run = run

    def ways(self, deciding: Ints) -> Ints | None:
        """The ways to give each copy a row, as a number for each row. None if they are too many.

        Ways that are dominated in the `deciding` columns may be left out.
        """
        by_price = self.values[:, 0].argsort(kind="stable")
        clashes = self._dominated_pairs(by_price[:_CHEAPEST_ROWS], deciding)
        waiting = [frozenset[int]()]  # for each list still to make, the rows that it leaves out
        seen, found = set(), []
        while waiting:
            left_out = waiting.pop()
            if left_out in seen:
                continue
            seen.add(left_out)
            clash = next((pair for pair in clashes if left_out.isdisjoint(pair)), None)
            order = by_price[::-1][~np.isin(by_price[::-1], list(left_out))]
            ways = self._listed(order, _FEW_CELLS if clash else _MOST_CELLS)
            if ways is not None:
                found.append(ways)
            elif clash:
                waiting += [left_out | {row} for row in clash]
            is_stuck = ways is None and not clash
            is_too_much = len(seen) > _MOST_LISTS or sum(one.size for one in found) > _MOST_CELLS
            if is_stuck or is_too_much:
                return None
        return np.concatenate(found)

    def _dominated_pairs(self, rows: Ints, deciding: Ints) -> list[tuple[int, int]]:
        """The pairs of two of these rows that a clearly cheaper pair dominates, the cheap first."""
        one, other = (rows[positions] for positions in np.triu_indices(len(rows)))
        sums = (self.rows[one] + self.rows[other])[:, deciding]
        prices = self.values[one, 0] + self.values[other, 0]
        rivals = nondominated(sums, self.run)
        self.run.spend(len(sums) * rivals.sum() / 20)
        beats: Bools = prices[rivals] < (prices - SUM_ERROR * np.abs(prices))[:, None]
        for own, theirs in zip(sums.T, sums[rivals].T, strict=True):
            beats &= theirs <= own[:, None]
        dominated = np.flatnonzero(beats.any(axis=1) & (one != other))
        dominated = dominated[prices[dominated].argsort(kind="stable")]
        return list(zip(one[dominated].tolist(), other[dominated].tolist(), strict=True))

    def _listed(self, order: Ints, most_cells: int) -> Ints | None:
        """The ways that take only these rows, which are by falling price. None if too many."""
        terms = np.vstack([self.values[order], self.room])
        terms = np.hstack([terms, *_eliminations(terms[:, self.of_limits], self.copies)])
        values, spare = terms[:-1], terms[-1:]
        least_later = np.minimum.accumulate(values[::-1])[::-1][1:]

        left = np.array([self.copies])
        steps = []
        for own, later in zip(values, least_later, strict=False):
            self.run.spend(500 + spare.size / 4)
            fewest, most = _range(spare - left[:, None] * later, own - later, left)
            sizes = (most - fewest + 1).clip(min=0)
            if sizes.sum() * len(own) > most_cells:
                return None
            parent, offset = spread(sizes)
            number = fewest[parent] + offset
            left, spare = left[parent] - number, spare[parent] - number[:, None] * own
            steps.append((parent, number))

        if len(left) * len(self.rows) > most_cells:
            return None
        ways = np.zeros((len(left), len(self.rows)), dtype=np.int64)
        ways[:, order[-1]] = left
        ancestor = np.arange(len(left))
        for row, (parent, number) in zip(order[-2::-1], reversed(steps), strict=True):
            ways[:, row] = number[ancestor]
            ancestor = parent[ancestor]
        return ways


def _range(slack: Floats, slopes: Floats, left: Ints) -> tuple[Ints, Ints]:
    """For each row of `slack`, the least and the most n up to `left` with n * slopes <= slack."""
    rises, falls = slopes > 0, slopes < 0
    with np.errstate(over="ignore"):
        most = (slack[:, rises] / slopes[rises]).min(axis=1, initial=math.inf)
        fewest = (slack[:, falls] / slopes[falls]).max(axis=1, initial=0)
    most[(slack[:, slopes == 0] < 0).any(axis=1)] = -1
    most = np.floor(most.clip(-1, left))
    fewest = np.ceil(fewest.clip(0, left + 1))
    return fewest.astype(np.int64), most.astype(np.int64)


def _eliminations(terms: Floats, copies: int) -> Iterator[Floats]:
    """Sums of the inequalities in which the last two rows weigh the same, then three, and so on.

    Each inequality is a column: the terms of the rows, and last the room.
    """
    terms = terms.copy()
    terms[-1] += SUM_ERROR * (np.abs(terms[-1]) + copies * np.abs(terms[:-1]).max(axis=0))
    for row in reversed(range(len(terms) - 2)):
        slopes = terms[row] - terms[row + 1]
        rising, falling = np.outer(slopes > 0, slopes < 0).nonzero()
        if not 0 < len(rising) <= _MOST_INEQUALITIES:
            return
        span = slopes[rising] - slopes[falling]
        of_rising, of_falling = -slopes[falling] / span, slopes[rising] / span
        terms = terms[:, rising] * of_rising + terms[:, falling] * of_falling
        yield terms
