"""The proof loop against solvers that are wrong in the ways that their tolerances allow."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from rapmip.backends import highs
from rapmip.backends.matrix import Matrix, Reply
from rapmip.mckp.knapsack import Mckp
from rapmip.mip.engine import rank_by_mip
from rapmip.mip.proof.exclusion import without_point
from rapmip.run import Run


def drawn(seed):
    """A knapsack, and the costs of its feasible choices in ascending order."""
    rng = np.random.default_rng(seed)
    usage = rng.integers(1, 30, (1, 16)).astype(float)
    knapsack = Mckp(
        np.arange(5) * 4, 40 - usage[0] + rng.uniform(0, 9, 16), usage, np.array([60.0])
    )
    choices = map(np.array, itertools.product(*np.arange(16).reshape(4, 4)))
    return knapsack, sorted(knapsack.value(choice) for choice in choices if knapsack.fits(choice))


def lenient(matrix, run):
    """A solver that lets each limit be passed by 3 units."""
    rows = [
        row._replace(upper=row.upper + 3) if row.values.max() > 4 else row for row in matrix.rows
    ]
    return highs.solve(replace(matrix, rows=rows), run)


@pytest.mark.parametrize("backend", [highs.solve, lenient])
@pytest.mark.parametrize("seed", range(5))
def test_the_best_choices_come_in_order_and_all_fit(seed, backend, monkeypatch):
    monkeypatch.setattr("rapmip.mip.proof.core._FIRST_ALTERNATIVES", 1)
    knapsack, costs = drawn(seed)
    ranking = rank_by_mip(backend, knapsack, Run(cuts=False), 3)
    assert ranking.proven
    assert [knapsack.value(choice) for choice in ranking.best] == pytest.approx(costs[:3])


def test_a_solver_that_denies_the_incumbent_proves_nothing():
    knapsack, costs = drawn(0)
    ranking = rank_by_mip(lambda matrix, run: Reply(None, finished=True), knapsack, Run(), 1)
    assert (ranking.proven, ranking.reason) == (
        False,
        "the solver calls a model infeasible that is not",
    )
    assert -math.inf < ranking.bound <= costs[0]


def test_a_bound_above_the_solvers_own_point_is_not_believed():
    def boastful(matrix, run):
        dearest = highs.solve(replace(matrix, cost=-matrix.cost, hint=None), run)
        return replace(dearest, finished=False, bound=1e20)

    knapsack, _ = drawn(0)
    ranking = rank_by_mip(boastful, knapsack, Run(presolve=False, cuts=False), 1)
    assert not ranking.proven


def test_a_solver_whose_bound_stays_away_proves_nothing():
    def blurred(matrix, run):
        return replace(highs.solve(matrix, run), bound=0.0)

    knapsack, costs = drawn(0)
    ranking = rank_by_mip(blurred, knapsack, Run(options={"random_seed": 1}, presolve=False), 1)
    assert not ranking.proven
    assert "too wide" in ranking.reason
    assert ranking.bound <= costs[0] == knapsack.value(ranking.best[0])


@pytest.mark.parametrize("point", list(itertools.product(range(3), range(2))))
def test_an_exclusion_removes_its_point_and_no_other(point):
    box = Matrix(np.zeros(2), np.zeros(2), np.array([2.0, 1]), np.ones(2, dtype=bool))
    matrix = without_point(box, np.arange(2), np.array(point, dtype=float))
    left = {
        x[:2]
        for x in itertools.product(*(range(int(most) + 1) for most in matrix.upper))
        if all(
            row.lower <= row.values @ np.array(x)[row.columns] <= row.upper for row in matrix.rows
        )
    }
    assert left == set(itertools.product(range(3), range(2))) - {point}
