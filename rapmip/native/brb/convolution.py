"""Steps 5 to 11 of BRB: join one subsystem at a time, and drop what the dynamic bounds or dominance rule out."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import moocore
import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints, spread
from rapmip.native.brb.bat import TOO_LARGE
from rapmip.run import Run, Stopped

Exact = Callable[[int, int], list[Fraction]]  # (table, row) -> its sums, and last minus its reliability
_FILTER_WORK = [0, 1, 2, 3, 20, 60]  # of the dominance filter for each vector, by the number of columns
_EXACT_PAIRS = 30_000  # fractions are slow, and a step on them cannot be stopped
_PAIRS = 100_000  # formed at a time


def convolve(
    tables: list[Floats], limits: Floats, weights: Floats, budget: float, run: Run, exact: Exact | None = None
) -> tuple[Ints, Floats]:
    """The non-dominated ways to take a row of each table within the limits: the rows, and their column sums.

    Rows are priced by `weights`, and what they cost above the cheapest of their table must not add up
    to more than `budget`. With `exact`, dominance is decided on fractions rather than floats.
    """
    lightest = np.array([table.min(axis=0) for table in tables])
    still_needed = np.vstack([lightest[:0:-1].cumsum(axis=0)[::-1], 0 * lightest[0]])  # the paper's W_i and C_i
    sums, spent, fractions = np.zeros((1, len(limits))), np.zeros(1), None
    trail, stored = [], 0
    for index, table in enumerate(tables):
        run.report(f"brb: subsystem {index + 1} of {len(tables)}, {len(sums):,} vectors")
        extra = table @ weights
        order = extra.argsort(kind="stable")
        extra = extra[order] - extra[order[0]]
        partners = extra.searchsorted(budget - spent, side="right")
        vector = rank = np.zeros(0, dtype=np.int64)
        step = max(1, _PAIRS // max(1, int(partners.max())))
        for first in range(0, len(sums), step):
            run.spend(300 + 3 * int(partners[first : first + step].sum()) + len(vector))
            new_vector, new_rank = spread(partners[first : first + step])
            fits = (sums[first + new_vector] + table[order[new_rank]] + still_needed[index] <= limits).all(axis=1)
            vector, rank = np.append(vector, first + new_vector[fits]), np.append(rank, new_rank[fits])
            if len(vector) > (_EXACT_PAIRS if exact else 5 * _PAIRS):
                raise Stopped(TOO_LARGE)
            if exact is None:
                run.spend(len(vector) * _FILTER_WORK[min(len(limits), 5)])
                keep = moocore.is_nondominated(sums[vector] + table[order[rank]])
                vector, rank = vector[keep], rank[keep]
        if exact and len(vector):
            run.spend(300 * len(vector))
            fractions = _joined(fractions, vector, [exact(index, row) for row in order[rank].tolist()])
            keep = moocore.is_nondominated(np.column_stack([np.unique(c, return_inverse=True)[1] for c in fractions.T]))
            vector, rank, fractions = vector[keep], rank[keep], fractions[keep]
        if not len(vector):
            return np.zeros((0, len(tables)), dtype=np.int64), sums[:0]
        if (stored := stored + len(vector)) > 2 * stated.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        sums, spent = sums[vector] + table[order[rank]], spent[vector] + extra[rank]
        trail.append((vector, order[rank]))
    best = (
        np.flatnonzero(sums[:, 0] <= sums[:, 0].min() + 1e-9 * abs(sums[:, 0].min()))
        if exact is None
        else np.arange(len(sums))
    )
    return _rows(trail, best), sums[best]


def _joined(fractions: Any, vector: Ints, rows: list[list[Fraction]]) -> Any:
    joined = np.array(rows, dtype=object)
    if fractions is not None:
        joined[:, :-1] += fractions[vector, :-1]
        joined[:, -1] *= -fractions[vector, -1]
    return joined


def _rows(trail: list[tuple[Ints, Ints]], last: Ints) -> Ints:
    rows = []
    for vector, row in reversed(trail):
        rows.append(row[last])
        last = vector[last]
    return np.column_stack(rows[::-1])
