import itertools

import numpy as np
import pytest

import rapmip
from rapmip.mckp.covers import Covers
from rapmip.mckp.knapsack import Mckp
from tests.support.cases import FYFFE


def separated(seed):
    """The cuts of a small knapsack, each with its fractional point; and all feasible choices."""
    rng = np.random.default_rng(seed)
    groups, size = rng.integers(2, 6), 4
    usage = rng.integers(0, rng.choice([6, 40]), (1, groups * size)) * rng.choice([1, 0.1])
    table = usage.reshape(groups, size)
    limit = np.take_along_axis(table, rng.integers(0, size, (groups, 1)), axis=1).sum()
    knapsack = Mckp(np.arange(groups + 1) * size, np.zeros(groups * size), usage, np.array([limit]))
    points = [rng.dirichlet([0.15] * size, groups).ravel() for _ in range(30)]
    choices = np.array(list(itertools.product(*np.arange(groups * size).reshape(groups, size))))
    feasible = choices[usage[0, choices].sum(axis=1) <= limit]
    return [(cut, x) for x in points for cut in Covers(knapsack)(x)], feasible, groups * size


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 300, 50)])
def test_cuts_remove_their_point_and_no_feasible_one(seeds):
    lifted = 0
    for cuts, feasible, size in map(separated, seeds):
        for cut, x in cuts:
            coefficients = np.bincount(cut.columns, cut.values, size)
            assert coefficients @ x > cut.upper
            assert coefficients[feasible].sum(axis=1).max() <= cut.upper
            lifted += cut.upper > 1 and 1 < cut.values.max() <= cut.upper
    assert lifted > 0


def test_cuts_tighten_the_root_bound():
    result = rapmip.solve(rapmip.load(FYFFE), check="never")
    assert result.stats["cuts"] > 0
    assert (
        result.stats["root_bound"]
        > result.stats["root_bound_after_cuts"]
        >= result.objective - 1e-12
    )


def test_cuts_and_presolve_can_be_turned_off():
    stats = rapmip.solve(rapmip.load(FYFFE), check="never", cuts=False, presolve=False).stats
    assert (stats["cuts"], stats["items_after_presolve"]) == (0, stats["items"])
    assert stats["root_bound"] == stats["root_bound_after_cuts"]
