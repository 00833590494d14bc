import pytest

from tests.support import differential


@pytest.mark.parametrize("seed", range(150))
def test_every_solver_agrees_with_brute_force(seed):
    outcomes = list(differential.hunt(seed))
    assert outcomes
    assert [(solver, fault) for _, solver, fault in outcomes if fault] == []
