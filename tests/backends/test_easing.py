import itertools
import math
import random

import numpy as np
import pytest

import rapmip
from rapmip.backends.easing import eased
from rapmip.backends.matrix import Matrix, Row
from tests.support.solvers import BACKENDS

# With the rows as they come, HiGHS gets the first four wrong and SCIP the rest.
# CBC fails on one seed in fifteen.
TRAPS = [1752, 8035, 9693, 11272, 394, 1323, 2351, 3687]


def by_a_hair(seed):
    """A knapsack whose first limit is a hair from what the best choice uses, and its optimum."""
    rng = random.Random(seed)
    groups, size, resources = rng.randint(3, 6), rng.randint(2, 4), rng.randint(1, 2)
    profit = np.array([rng.randint(1, 9999) for _ in range(groups * size)])
    usage = np.array(
        [[rng.randint(1, 10**14) for _ in range(resources)] for _ in range(groups * size)]
    )
    choices = np.array(list(itertools.product(range(size), repeat=groups))) + size * np.arange(
        groups
    )
    profits, uses = profit[choices].sum(axis=1), usage[choices].sum(axis=1)
    limits = np.quantile(uses, rng.uniform(0.3, 1), axis=0, method="lower")
    used = uses[(profits * (uses <= limits).all(axis=1)).argmax(), 0]
    limits[0] = used - int(used * 10.0 ** -rng.randint(5, 14) * rng.uniform(1, 9)) * rng.choice(
        [1, 1, 1, 0, -1]
    )
    optimum = max(profits[(uses <= limits).all(axis=1)], default=None)
    return rapmip.Knapsack.from_arrays(profit, usage, [size] * groups, limits.tolist()), optimum


@pytest.mark.parametrize("solver", BACKENDS)
def test_a_limit_a_hair_from_the_best_choice(solver):
    for seed in [*TRAPS, *range(60)]:
        knapsack, optimum = by_a_hair(seed)
        result = rapmip.solve(
            knapsack, solver, check="never", presolve=seed % 2 == 0, cuts=seed % 4 < 2
        )
        assert (result.status, result.objective) == (
            "optimal" if optimum else "infeasible",
            optimum,
        ), seed


@pytest.mark.parametrize("largest", [1, math.inf])
def test_no_point_is_lost(largest):
    rng = np.random.default_rng(0)
    points = np.array(list(itertools.product([-1, 0, 1, 2], repeat=4)))
    for point in points:
        values = rng.normal(size=4) * 10.0 ** rng.integers(-12, 7, size=4)
        side = float(values @ point)
        rows = [
            Row(np.arange(4), values, -math.inf, side),
            Row(np.arange(4), values, side, math.inf),
        ]
        matrix = Matrix(
            np.zeros(4), np.full(4, -1.0), np.full(4, 2.0), np.ones(4, dtype=bool), rows
        )
        for row in eased(matrix, largest).rows:
            assert row.lower <= row.values @ point[row.columns] <= row.upper
            assert np.abs(row.values).max() <= min(largest, 1e9 * np.abs(row.values).min())
