import pytest

import rapmip
from tests.support import differential
from tests.support.solvers import BACKENDS

# Seeds on which a solver's tolerances or faults are known to bite.
TRAPS = [250, 1040, 2790, 3050, 4630, 5920, 6164, 8805, 10206, 10340]


@pytest.mark.parametrize("seed", range(150))
def test_every_solver_agrees_with_brute_force(seed):
    outcomes = list(differential.hunt(seed))
    assert outcomes
    assert [(solver, fault) for _, solver, fault in outcomes if fault] == []


@pytest.mark.parametrize("seed", range(60))
def test_every_solver_agrees_with_brute_force_on_a_target_at_the_optimum(seed):
    outcomes = list(differential.hunt(seed, tightened=True))
    assert outcomes
    assert [(solver, fault) for _, solver, fault in outcomes if fault] == []


@pytest.mark.parametrize("seed", TRAPS)
@pytest.mark.parametrize("solver", [*BACKENDS, "modular"])
@pytest.mark.parametrize("presolve", [True, False])
def test_the_traps(seed, solver, presolve):
    _, document, assert_optimal = differential.drawn(seed)
    assert_optimal(rapmip.solve(rapmip.load(document), solver, presolve=presolve, check="never"))
