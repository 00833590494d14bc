"""Rounds of cuts at the root: solve the LP, add the cuts that its point violates, and repeat.

HiGHS and CP-SAT take no cuts during their search, so the cuts go into the matrix beforehand. The
LP is always solved by HiGHS, so that every solver starts from the same rows.
"""

from rapmip.backends import highs
from rapmip.backends.matrix import Matrix
from rapmip.run import Run

_MOST_ROUNDS = 12


def add_root_cuts(matrix: Matrix, run: Run) -> list[float]:
    """Append the cuts of `matrix.separate` to the matrix's rows.

    Returns
    -------
    list of float
        The LP's bound before the first round and after each. It is empty if the LP is infeasible,
        or if there was no time to solve it.
    """
    lp = highs.Relaxation(matrix, run)
    bounds: list[float] = []
    while solved := lp.solve():
        x, bound = solved
        bounds.append(bound)
        if matrix.separate is None or len(bounds) > _MOST_ROUNDS:
            break
        cuts = matrix.separate(x)
        if not cuts:
            break
        lp.add(cuts)
        matrix.rows += cuts
    return bounds
