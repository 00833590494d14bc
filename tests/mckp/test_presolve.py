import itertools
import math

import numpy as np
import pytest

from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import price
from rapmip.mip.proof.cuts import add_root_cuts
from rapmip.mip.proof.restriction import restricted_to
from rapmip.mip.proof.task import Relaxation
from rapmip.run import Run


def drawn(seed, groups, size, resources):
    rng = np.random.default_rng(seed)
    usage = rng.integers(0, 30, (resources, groups * size)).astype(float)
    cost = rng.uniform(0, 20, groups * size) - usage.mean(axis=0)
    return Mckp(np.arange(groups + 1) * size, cost, usage, np.full(resources, 14.0 * groups))


@pytest.mark.parametrize("seed", range(10))
def test_no_feasible_choice_costs_less_than_the_bound_plus_its_reduced_costs(seed):
    knapsack = drawn(seed, 4, 5, 1 + seed % 3)
    prices = price(knapsack, Run())
    choices = map(np.array, itertools.product(*np.arange(20).reshape(4, 5)))
    margins = [
        prices.max_reduced_cost(knapsack.value(c)) - prices.reduced[c].sum()
        for c in choices
        if knapsack.fits(c)
    ]
    assert min(margins) >= 0


@pytest.mark.parametrize(
    ("groups", "size", "resources"), [(30, 10, 1), (300, 50, 1), (30, 10, 3), (40, 10, 10)]
)
def test_the_bound_is_that_of_the_lp(groups, size, resources):
    knapsack = drawn(1, groups, size, resources)
    whole = restricted_to(Relaxation.of_knapsack(knapsack), np.arange(groups * size))
    whole.matrix.separate = None
    lp_bound = whole.floor + add_root_cuts(whole.matrix, Run())[0]
    assert math.isclose(price(knapsack, Run()).bound, lp_bound, rel_tol=1e-7)
