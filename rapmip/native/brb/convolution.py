"""Steps 5 to 11 of Yeh's BRB: join one subsystem's table at a time.

A vector is a design of the subsystems joined so far, and is known by its column sums. Each vector
is paired with each row of the next table (step 6). A pair is dropped if it leaves too little for
the tables to come (step 7, and `inequalities.py`), or if another pair dominates it (step 10).

Beyond the paper, several tables may be joined at once, as a *block* whose rows are called *ways*.
And once the vectors are many, the other tables start a second set. The smaller set takes the next
table, and in the end the two are paired (`halves.py`).
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints, spread
from rapmip.native.brb.blocks import Block, condensed_blocks, single_blocks
from rapmip.native.brb.dominance import nondominated, thinned
from rapmip.native.brb.halves import KdTree, pairs_within
from rapmip.native.brb.inequalities import Inequalities, rows_in_play
from rapmip.native.brb.tables import Tables
from rapmip.run import Run, Stopped
from rapmip.tolerances import OPTIMALITY_GAP

# From the position of a row to its figures that add up, and last its reliability.
ExactRow = Callable[[int], list[Fraction]]
Fractions = NDArray[np.object_]

TOO_LARGE = "BRB would need more than the limit on memory"
_BATCH_CELLS = 500_000  # numbers in the pairs that are formed at a time
_FILTER_EVERY = 200_000  # pairs
_MOST_EXACT_PAIRS = 30_000  # fractions are slow, and a step on them cannot be stopped
_MANY_VECTORS = 2_000


class Designs(NamedTuple):
    """Complete designs: their column sums, and a function from a position to the rows taken."""

    sums: Floats
    rows_of: Callable[[int], Ints]
    vectors: int = 0  # that were kept on the way


class _Pairs(NamedTuple):
    """Pair p extends the vector `vector[p]` by the way `way[p]` of the next block."""

    vector: Ints
    way: Ints


def convolve(
    tables: Tables,
    limits: Floats,
    weights: Floats | None,
    ranked_columns: list[int],
    run: Run,
    exact_row: ExactRow | None = None,
) -> Designs:
    """The best ways to take a row of each table within the limits.

    `weights` are those of the Lagrangian bound; without them, this is the paper's method alone. In
    floats, the designs that tie for the best in column 0 are returned. With `exact_row`, dominance
    is decided on fractions and all that remain are returned, as the best may yet prove infeasible.
    """
    nothing = Designs(tables.rows[:0], lambda _: tables.starts[:0])
    run.spend(1_000 + tables.rows.size / 5)
    inequalities = Inequalities.of(tables, limits, weights)
    in_play = rows_in_play(tables, inequalities)
    if in_play is None:
        return nothing
    tables, positions = in_play

    # A limit that no design can exceed gives no reason to prefer one vector to another.
    can_bind = tables.highest_sums() > limits
    can_bind[ranked_columns] = True
    deciding = np.flatnonzero(can_bind)
    is_plain = weights is None or exact_row is not None
    if is_plain:
        blocks = single_blocks(tables, positions)
    else:
        blocks = condensed_blocks(tables, positions, inequalities, deciding, run)
    if not all(len(block.sums) for block in blocks):
        return nothing

    floors = np.array([(block.sums @ inequalities.weights).min(axis=0) for block in blocks])
    spare = inequalities.ceilings - floors.sum(axis=0)
    first, second = (_Vectors(inequalities, spare, deciding, exact_row, run) for _ in range(2))
    for number, (block, floor) in enumerate(zip(blocks, floors, strict=True), start=1):
        run.report(f"brb: table {number} of {len(blocks)}, {len(first) + len(second):,} vectors")
        is_crowded = not is_plain and len(first) > max(_MANY_VECTORS, len(second))
        vectors = second if is_crowded else first
        vectors.join(block, floor)
        if not len(first) or not len(second):
            return nothing._replace(vectors=first.stored + second.stored)

    if second.history:
        return _paired(first, second, ranked_columns)
    wanted = np.arange(len(first)) if exact_row else _near_best(first.sums)
    return Designs(first.sums[wanted], lambda at: np.sort(first.rows_of(wanted[at])), first.stored)


class _Vectors:
    """The paper's S: the designs of some subsystems that are still worth extending.

    A block's *floor* in an inequality is the least that any of its ways adds. A vector's *excess*
    is how far its blocks lie above their floors. That of a whole design is at most `spare`. Only
    the `deciding` columns count for dominance: the others cannot break their limits.
    """

    def __init__(
        self,
        inequalities: Inequalities,
        spare: Floats,
        deciding: Ints,
        exact_row: ExactRow | None,
        run: Run,
    ) -> None:
        self.weights = inequalities.weights
        self.spare = spare
        self.deciding = deciding
        self.exact_row = exact_row
        self.run = run

        # At first there is one vector, the empty design.
        self.sums: Floats = np.zeros((1, len(self.weights)))
        self.floor: Floats = np.zeros(len(spare))  # of the blocks joined so far
        self.exact_figures: Fractions | None = None
        self.history: list[tuple[Block, _Pairs]] = []  # the pairs kept at each join
        self.stored = 0

    def __len__(self) -> int:
        return len(self.sums)

    def excess(self) -> Floats:
        """Each vector's excess in each inequality."""
        excess: Floats = self.sums @ self.weights - self.floor
        return excess

    def join(self, block: Block, floor: Floats) -> None:
        """Steps 6 to 10: extend the vectors by one more block."""
        most_pairs = 2 * stated.TABLE_CELLS // len(self.spare)
        if self.exact_row is not None:
            most_pairs = _MOST_EXACT_PAIRS
        batches, size, filter_at = [], 0, _FILTER_EVERY
        for batch in self._fitting_pairs(block, floor):
            batches.append(batch)
            size += len(batch.way)
            if size > filter_at and self.exact_row is None:
                batches = [self._filtered(block, _end_to_end(batches))]
                size = len(batches[0].way)
                filter_at = max(filter_at, 2 * size)
            if size > most_pairs:
                raise Stopped(TOO_LARGE)

        pairs = self._filtered(block, _end_to_end(batches))
        self.stored += len(pairs.way)
        if self.stored > stated.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        self.sums = self._sums_of(block, pairs)
        self.floor = self.floor + floor
        self.history.append((block, pairs))

    def rows_of(self, vector: int) -> Ints:
        """The rows that a vector took."""
        rows = []
        for block, pairs in reversed(self.history):
            rows.append(block.rows_of(pairs.way[vector]))
            vector = pairs.vector[vector]
        return np.concatenate(rows)

    def _sums_of(self, block: Block, pairs: _Pairs) -> Floats:
        """The column sums of these pairs."""
        sums: Floats = self.sums.take(pairs.vector, axis=0) + block.sums.take(pairs.way, axis=0)
        return sums

    def _fitting_pairs(self, block: Block, floor: Floats) -> Iterator[_Pairs]:
        """In batches, the pairs that keep every inequality."""
        # With the ways sorted by the first inequality, a vector can afford the first so many.
        ceilings = self.spare + self.floor + floor
        prices = block.sums @ self.weights[:, 0]
        by_price = prices.argsort(kind="stable")
        left = ceilings[0] - self.sums @ self.weights[:, 0]
        affordable = prices[by_price].searchsorted(left, side="right")

        ends, first = affordable.cumsum(), 0
        while first < len(self):
            batch_end = ends[first] + _BATCH_CELLS // len(ceilings)
            end = int(ends.searchsorted(batch_end, side="right"))
            offset, rank = spread(affordable[first:end])
            self.run.spend(500 + len(rank) * (1 + len(ceilings) / 20))
            pairs = _Pairs(first + offset, by_price[rank])
            values = self.weights.T @ self._sums_of(block, pairs).T
            fits = (values <= ceilings[:, None]).all(axis=0)
            yield _Pairs(pairs.vector[fits], pairs.way[fits])
            first = end

    def _filtered(self, block: Block, pairs: _Pairs) -> _Pairs:
        """Step 10: the pairs without those that are dominated."""
        if not len(pairs.way):
            return pairs
        if self.exact_row is None:
            kept = thinned(self._sums_of(block, pairs)[:, self.deciding], self.run)
        else:
            kept = self._nondominated_exactly(block, pairs, self.exact_row)
        return _Pairs(pairs.vector[kept], pairs.way[kept])

    def _nondominated_exactly(self, block: Block, pairs: _Pairs, exact_row: ExactRow) -> Ints:
        """The pairs that are non-dominated on fractions. Their figures are kept for the next."""
        self.run.spend(300 * len(pairs.way))
        figures = np.array([exact_row(row) for row in block.rows[pairs.way].tolist()], dtype=object)
        if self.exact_figures is not None:
            earlier = self.exact_figures[pairs.vector]
            figures[:, :-1] += earlier[:, :-1]  # uses add up
            figures[:, -1] *= earlier[:, -1]  # reliabilities multiply

        # Ranks compare as the fractions do, and fit in an array of numbers.
        ranks = np.column_stack([_ranks(column) for column in figures.T.tolist()])
        ranks[:, -1] *= -1  # of reliability, more is better
        kept = np.flatnonzero(nondominated(ranks, self.run))
        self.exact_figures = figures[kept]
        return kept


def _ranks(numbers: list[Fraction]) -> Ints:
    """For each number, how many distinct ones are smaller. Whole numbers sort far quicker."""
    scale = math.lcm(*{number.denominator for number in numbers})
    whole = [number.numerator * (scale // number.denominator) for number in numbers]
    return np.unique(np.array(whole, dtype=object), return_inverse=True)[1]


def _paired(first: _Vectors, second: _Vectors, ranked_columns: list[int]) -> Designs:
    """The best designs that take a vector of each set."""
    run = first.run
    coordinates = first.deciding[1:] if len(first.deciding) > 1 else first.deciding
    trees = [KdTree(one.sums[:, coordinates], one.excess(), run) for one in (first, second)]

    lefts = rights = np.zeros(0, dtype=np.int64)
    sums = first.sums[:0]
    for new_lefts, new_rights in pairs_within(trees[0], trees[1], first.spare, run):
        lefts, rights = np.append(lefts, new_lefts), np.append(rights, new_rights)
        sums = first.sums[lefts] + second.sums[rights]
        best = _near_best(sums)
        best = best[nondominated(sums[best][:, ranked_columns], run)]
        lefts, rights, sums = lefts[best], rights[best], sums[best]

    def rows_of(at: int) -> Ints:
        return np.sort(np.append(first.rows_of(lefts[at]), second.rows_of(rights[at])))

    return Designs(sums, rows_of, first.stored + second.stored)


def _end_to_end(batches: list[_Pairs]) -> _Pairs:
    """Several batches of pairs as one."""
    if len(batches) == 1:
        return batches[0]
    return _Pairs(*map(np.concatenate, zip(*batches, strict=True)))


def _near_best(sums: Floats) -> Ints:
    """The positions of the designs that tie for the least in column 0."""
    least = sums[:, 0].min()
    return np.flatnonzero(sums[:, 0] <= least + OPTIMALITY_GAP * abs(least))
