import pytest

import rapmip
from tests.support import differential
from tests.support.solvers import BACKENDS

# Seeds on which a solver's tolerances or faults are known to bite.
TRAPS = [
    ("uncapped", 250),
    ("models", 3050),
    ("structure", 10340),
    *(("series", seed) for seed in (1040, 2790, 4630, 5920, 6164, 8805, 10206)),
]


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


@pytest.mark.parametrize(("family", "seed"), TRAPS)
@pytest.mark.parametrize("solver", [*BACKENDS, "modular"])
@pytest.mark.parametrize("presolve", [True, False])
def test_the_traps(family, seed, solver, presolve):
    _, case = differential.drawn(seed, [family])
    problem = rapmip.load(case.document)
    case.assert_optimal(rapmip.solve(problem, solver, presolve=presolve, check="never"))
