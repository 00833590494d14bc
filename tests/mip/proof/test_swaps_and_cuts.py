"""The first incumbent, a start, and the rule that ends the rounds of cuts."""

import numpy as np
import pytest

import rapmip
from rapmip.backends.matrix import Matrix, Row
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import price
from rapmip.mip.proof.cuts import add_root_cuts
from rapmip.mip.proof.swaps import improved
from rapmip.run import Run
from tests.support.cases import FYFFE
from tests.support.solvers import BACKENDS


@pytest.mark.parametrize("seed", range(10))
def test_no_swap_in_two_groups_beats_the_improved_choice(seed):
    rng = np.random.default_rng(seed)
    usage = rng.integers(0, 20, (2, 20)).astype(float)
    usage[:, ::4] = 0
    knapsack = Mckp(np.arange(0, 21, 4), 60 - usage.sum(axis=0), usage, np.array([35.0, 40.0]))
    choice = improved(knapsack, price(knapsack, Run()), knapsack.starts[:-1])
    assert knapsack.fits(choice)
    for first, second in np.ndindex(20, 20):
        other = choice.copy()
        other[[first // 4, second // 4]] = first, second
        assert not knapsack.fits(other) or knapsack.value(other) >= knapsack.value(choice)


@pytest.mark.parametrize(
    ("floors", "kept"),
    [([50, 80, 81, 99], [0, 50, 80, 81]), ([50, 50.001, 99], [0, 50]), ([50], [0, 50])],
)
def test_rounds_end_when_one_gains_little(floors, kept):
    cuts = iter([[Row(np.array([0]), np.ones(1), floor, np.inf)] for floor in floors])
    matrix = Matrix(np.ones(1), np.zeros(1), np.full(1, 100.0), np.ones(1, dtype=bool))
    matrix.separate = lambda x: next(cuts, [])
    assert add_root_cuts(matrix, Run(), highest=100) == kept
    assert [row.lower for row in matrix.rows] == kept[1:]


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("formulation", [None, "configurations"])
def test_a_start_is_beaten_and_the_optimum_survives_as_one(solver, formulation):
    problem = rapmip.load(FYFFE, max_components=4)
    best = rapmip.solve(problem, "modular", check="never")
    poor = {subsystem: {"c1": 1} for subsystem in best.design}
    for start in (poor, best):
        result = rapmip.solve(problem, solver, formulation=formulation, start=start, check="never")
        assert (result.status, result.design, result.warnings) == ("optimal", best.design, [])
