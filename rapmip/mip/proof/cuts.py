"""Rounds of cuts at the root: solve the LP, add the cuts that its point violates, and repeat.

HiGHS and CP-SAT take no cuts during their search, so the cuts go into the matrix beforehand. The
LP is always solved by HiGHS, so that every solver starts from the same rows.

A cut costs time in every LP that follows. So the rounds end as soon as one fails to close a fair
share of the gap that is left, and if it gains next to nothing, its cuts are dropped.
"""

import math
from collections.abc import Sequence

from rapmip.arrays import Floats
from rapmip.backends import highs
from rapmip.backends.matrix import Matrix, Row
from rapmip.run import Run

_MOST_ROUNDS = 12
FAIR_SHARE = 0.1  # of the gap; as a rule, a round that closes less is the last
SLIGHT_SHARE = 0.001  # the cuts of a round that closes less are dropped


def add_root_cuts(
    matrix: Matrix, run: Run, highest: float = math.inf, share: float = FAIR_SHARE
) -> list[float]:
    """Append the cuts of `matrix.separate` that pay to the matrix's rows.

    `highest` is the cost of the best known point, and so the far end of the gap. A round must
    close this `share` of it for another to follow.

    Returns
    -------
    list of float
        The LP's bound before the first round and after each that was kept. It is empty if the LP
        is infeasible, or if there was no time to solve it.
    """
    rounds = _Rounds(matrix, highest, share)
    is_infeasible = highs.solve_relaxation(matrix, run, rounds.next_cuts)
    if is_infeasible:  # the last cuts closed the whole gap
        matrix.rows += rounds.on_trial
    return rounds.bounds


class _Rounds:
    """The LP calls `next_cuts` after each solve, until that gives none."""

    def __init__(self, matrix: Matrix, highest: float, share: float) -> None:
        self.matrix, self.highest, self.share = matrix, highest, share
        self.bounds: list[float] = []
        self.on_trial: Sequence[Row] = ()  # the cuts that the LP has, and the matrix not yet

    def next_cuts(self, x: Floats, bound: float) -> Sequence[Row]:
        """Judge the last round by the LP's new bound, and find the cuts of the next."""
        closed = self._share_closed(bound)
        if closed < SLIGHT_SHARE:
            return ()
        self.matrix.rows += self.on_trial
        self.bounds.append(bound)
        if closed < self.share or self.matrix.separate is None or len(self.bounds) > _MOST_ROUNDS:
            return ()
        self.on_trial = self.matrix.separate(x)
        return self.on_trial

    def _share_closed(self, bound: float) -> float:
        """Of the gap, by the last round. Where no gap is known, any gain counts in full."""
        if not self.bounds:
            return 1.0
        gain, gap = bound - self.bounds[-1], self.highest - self.bounds[-1]
        if not 0 < gap < math.inf:
            return float(gain > 0)
        return gain / gap
