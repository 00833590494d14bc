"""The chances that at least k units work, in floats and for a whole table of configurations.

With one type, each count follows from the last. With several, the types' binomial distributions are
convolved. Only the numbers below a threshold need telling apart, so we count whichever has the
lower one: survivors, of which k suffice, or failures, of which n - k + 1 are fatal.
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import PRECISE, Chances
from rapmip.reliability.logarithms import LOG_OF_ZERO, LogChances, log_sum, running_sum
from rapmip.reliability.spares_needed import SparesNeeded

_CELLS = 2_000_000  # of one working table


def log_at_least(k: int, types: Sequence[Chances], counts: Ints) -> LogChances:
    """For each row of counts, the chances that k or more units work."""
    chances = LogChances.dead(len(counts))
    totals = counts.sum(axis=1)
    is_mixed = np.count_nonzero(counts, axis=1) > 1
    for unit, units in zip(types, counts.T, strict=True):
        rows = ~is_mixed & (units >= k)
        if rows.any():
            chances.put(rows, log_of_one_type(k, unit, units[rows]))

    mixed = np.flatnonzero(is_mixed & (totals >= k))
    if not len(mixed):
        return chances
    fatal = totals - k + 1
    width = min(k, int(fatal.max()))
    for rows in np.array_split(mixed, 1 + len(mixed) * width // _CELLS):
        if width == k:
            works, fails = _of_several_types(np.full(len(rows), k), types, counts[rows])
        else:
            failing = [unit.swapped for unit in types]
            fails, works = _of_several_types(fatal[rows], failing, counts[rows])
        chances.works[rows], chances.fails[rows] = works, fails
    return chances


def log_binomial(unit: Chances, counts: Ints, width: int) -> Floats:
    """For each count, ln P(exactly j of so many units work), for each j below `width`."""
    working = np.arange(width)
    failed = np.maximum(counts[:, None] - working, 0)
    steps = np.zeros((len(counts), width))
    with np.errstate(divide="ignore"):
        steps[:, 1:] = np.log(failed[:, :-1] / working[1:])
    log_works, log_fails = max(-unit.loss, LOG_OF_ZERO), max(unit.log_fails, LOG_OF_ZERO)
    exactly: Floats = running_sum(steps) + working * log_works + failed * log_fails
    return exactly


def log_of_one_type(k: int, unit: Chances, counts: Ints) -> LogChances:
    """The chances that at least k of so many like units work."""
    chances = LogChances.dead(len(counts))
    rows = counts >= k
    if unit.works and rows.any():
        with localcontext(PRECISE):
            needed = SparesNeeded(Decimal(k), Decimal(1), Decimal(unit.loss), unit.fails)
            chances.put(rows, needed.log_at_most(counts[rows] - k))
    return chances


def _of_several_types(thresholds: Ints, types: Sequence[Chances], counts: Ints) -> LogChances:
    """The chances that at least a row's threshold of its units work."""
    width = int(thresholds.max())
    *first, last = np.flatnonzero(counts.any(axis=0)).tolist()

    # Rows that agree in the types so far share a distribution: `shared` says which.
    exactly, shared = distributions(types[first[0]], counts[:, first[0]], width)
    for column in first[1:]:
        more, which = distributions(types[column], counts[:, column], width)
        pairs, shared = np.unique(shared * len(more) + which, return_inverse=True)
        exactly = _convolved(exactly[pairs // len(more)], more[pairs % len(more)])

    # The last type need only make up what is missing.
    more, which = distributions(types[last], counts[:, last], width)
    missing = np.maximum(thresholds[:, None] - np.arange(width + 1), 0)
    cells = which[:, None] * (width + 1) + missing
    exactly = exactly[shared]
    return LogChances(
        log_sum(exactly + _at_least(more).take(cells)),
        log_sum(exactly + _fewer_than(more).take(cells)),
    )


def distributions(unit: Chances, counts: Ints, width: int) -> tuple[Floats, Ints]:
    """The distribution of the working units for each distinct count, and each row's place there.

    A distribution holds ln P(exactly j) for each j below `width`, and then ln P(`width` or more).
    """
    distinct, which = np.unique(counts, return_inverse=True)
    rest = log_of_one_type(width, unit, distinct).works
    return np.column_stack([log_binomial(unit, distinct, width), rest]), which


def _convolved(left: Floats, right: Floats) -> Floats:
    """Row by row, the distribution of the sum."""
    total = np.empty_like(left)
    for j in range(left.shape[1] - 1):
        total[:, j] = log_sum(left[:, : j + 1] + right[:, j::-1])
    total[:, -1] = log_sum(left + _at_least(right)[:, ::-1])
    return total


def _at_least(exactly: Floats) -> Floats:
    """ln P(j or more), for each j."""
    return np.logaddexp.accumulate(exactly[:, ::-1], axis=1)[:, ::-1]


def _fewer_than(exactly: Floats) -> Floats:
    """ln P(fewer than j), for each j."""
    never = np.full(len(exactly), -np.inf)
    return np.column_stack([never, np.logaddexp.accumulate(exactly[:, :-1], axis=1)])
