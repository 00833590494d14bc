"""Steps 5 to 11 of Yeh's BRB: join one subsystem's table at a time.

A vector is a design of the subsystems joined so far, and is known by its column sums. Each vector
is paired with each row of the next table (step 6). A pair is dropped if

- it leaves too little of some limit for the lightest rows of the tables to come. These are the
  paper's dynamic bounds W_i and C_i, and on column 0 its R_LB (step 7);
- another pair dominates it (step 10); or
- its rows' reduced costs add up to more than a budget. This is not in the paper. The caller sets
  the budget so that no design that it cares for exceeds it, by a Lagrangian bound.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints, spread
from rapmip.native.brb.bat import TOO_LARGE
from rapmip.native.brb.dominance import nondominated
from rapmip.run import Run, Stopped

# From the numbers of a table and a row to its figures that add up, and last its reliability.
ExactRow = Callable[[int, int], list[Fraction]]
Fractions = NDArray[np.object_]

_BATCH = 100_000  # pairs formed at a time
_MOST_PAIRS = 500_000
_MOST_EXACT_PAIRS = 30_000  # fractions are slow, and a step on them cannot be stopped
_FILTER_WORK = [0, 1, 2, 3, 20, 60]  # of the dominance rule for a vector, by its columns
_NEAR_BEST = 1e-9  # relative


class _Pairs(NamedTuple):
    """Pair p extends the vector `vector[p]` by the row `row[p]` of the next table."""

    vector: Ints
    row: Ints


def convolve(
    tables: list[Floats],
    limits: Floats,
    weights: Floats,
    budget: float,
    run: Run,
    exact_row: ExactRow | None = None,
) -> tuple[Ints, Floats]:
    """The best ways to take a row of each table within the limits: their rows, and their sums.

    A row's reduced cost is `row @ weights`, less the least of these in its table. In floats, the
    designs that tie for the best in column 0 are returned. With `exact_row`, dominance is decided
    on fractions and all that remain are returned, since the best may yet prove infeasible.
    """
    still_needed = _dynamic_bounds(tables)
    vectors = _Vectors(limits, budget, exact_row, run)
    for index, table in enumerate(tables):
        run.report(f"brb: subsystem {index + 1} of {len(tables)}, {len(vectors.sums):,} vectors")
        prices = table @ weights
        vectors.join(table, prices - prices.min(), still_needed[index])
        if not len(vectors.sums):
            return np.zeros((0, len(tables)), dtype=np.int64), vectors.sums

    objectives = vectors.sums[:, 0]
    if exact_row is None:
        least = objectives.min()
        wanted = np.flatnonzero(objectives <= least + _NEAR_BEST * abs(least))
    else:
        wanted = np.arange(len(objectives))
    return vectors.rows_of(wanted), vectors.sums[wanted]


def _dynamic_bounds(tables: list[Floats]) -> Floats:
    """Row i holds the least that the tables after the i-th add to each column."""
    lightest = np.array([table.min(axis=0) for table in tables])
    from_here_on = lightest[::-1].cumsum(axis=0)[::-1]
    return np.vstack([from_here_on[1:], np.zeros(lightest.shape[1])])


class _Vectors:
    """The paper's S: the designs of the subsystems joined so far that are still worth extending."""

    def __init__(self, limits: Floats, budget: float, exact_row: ExactRow | None, run: Run) -> None:
        self.limits = limits
        self.budget = budget
        self.exact_row = exact_row
        self.run = run

        # At first there is one vector, the empty design.
        self.sums: Floats = np.zeros((1, len(limits)))
        self.reduced_costs: Floats = np.zeros(1)
        self.exact_figures: Fractions | None = None
        self.history: list[_Pairs] = []  # the pairs kept at each join
        self.stored = 0

    def join(self, table: Floats, reduced_costs: Floats, still_needed: Floats) -> None:
        """Steps 6 to 10: extend the vectors by the rows of one more table."""
        pairs = self._pairs(table, reduced_costs, still_needed)
        if self.exact_row is not None and len(pairs.row):
            pairs = self._filter_exactly(pairs, self.exact_row)
        self.stored += len(pairs.row)
        if self.stored > 2 * stated.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        self.sums = self.sums[pairs.vector] + table[pairs.row]
        self.reduced_costs = self.reduced_costs[pairs.vector] + reduced_costs[pairs.row]
        self.history.append(pairs)

    def rows_of(self, vectors: Ints) -> Ints:
        """For each of these vectors, the row that it took of each table."""
        rows = []
        for pairs in reversed(self.history):
            rows.append(pairs.row[vectors])
            vectors = pairs.vector[vectors]
        return np.column_stack(rows[::-1])

    def _pairs(self, table: Floats, reduced_costs: Floats, still_needed: Floats) -> _Pairs:
        """The pairs within the budget and the limits; in floats, only the non-dominated ones."""
        columns = len(self.limits)
        most_pairs = _MOST_PAIRS if self.exact_row is None else _MOST_EXACT_PAIRS
        most_pairs = min(most_pairs, stated.TABLE_CELLS // columns)
        pairs_per_batch = min(_BATCH, stated.TABLE_CELLS // (4 * columns))

        # With the rows sorted by reduced cost, a vector can afford the first so many.
        by_cost = reduced_costs.argsort(kind="stable")
        budget_left = self.budget - self.reduced_costs
        affordable = reduced_costs[by_cost].searchsorted(budget_left, side="right")
        vectors_per_batch = max(1, pairs_per_batch // max(1, int(affordable.max())))

        vector = row = np.zeros(0, dtype=np.int64)
        for first in range(0, len(self.sums), vectors_per_batch):
            batch = affordable[first : first + vectors_per_batch]
            self.run.spend(300 + 3 * int(batch.sum()) + len(vector))
            offset, rank = spread(batch)
            new_vector, new_row = first + offset, by_cost[rank]

            least_sums = self.sums[new_vector] + table[new_row] + still_needed
            fits = (least_sums <= self.limits).all(axis=1)
            vector, row = np.append(vector, new_vector[fits]), np.append(row, new_row[fits])
            if len(vector) > most_pairs:
                raise Stopped(TOO_LARGE)

            if self.exact_row is None:
                self.run.spend(len(vector) * _FILTER_WORK[min(columns, len(_FILTER_WORK) - 1)])
                kept = nondominated(self.sums[vector] + table[row], self.run)
                vector, row = vector[kept], row[kept]
        return _Pairs(vector, row)

    def _filter_exactly(self, pairs: _Pairs, exact_row: ExactRow) -> _Pairs:
        """The pairs that are non-dominated on fractions. Their figures are kept for the next."""
        self.run.spend(300 * len(pairs.row))
        index = len(self.history)
        figures = np.array([exact_row(index, row) for row in pairs.row.tolist()], dtype=object)
        if self.exact_figures is not None:
            earlier = self.exact_figures[pairs.vector]
            figures[:, :-1] += earlier[:, :-1]  # uses add up
            figures[:, -1] *= earlier[:, -1]  # reliabilities multiply

        # Ranks compare as the fractions do, and fit in an array of numbers.
        ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in figures.T])
        ranks[:, -1] *= -1  # of reliability, more is better
        kept = nondominated(ranks, self.run)
        self.exact_figures = figures[kept]
        return _Pairs(pairs.vector[kept], pairs.row[kept])
