import pytest

import rapmip
from rapmip.native.fractional import fractional_bound
from rapmip.problem.profile_system import ProfileSystem
from tests.support import differential, draw
from tests.support.cases import FYFFE


def measure(problem):
    solver = "profile" if isinstance(problem.system, ProfileSystem) else "modular"
    result, system = rapmip.solve(problem, solver, check="never"), problem.system
    return system.evaluate(system.solution(result.design)).minimand if result.design else None


@pytest.mark.parametrize(
    "family", [draw.series, draw.uncapped, lambda seed: differential.drawn(seed)[1].document]
)
def test_no_design_beats_it(family):
    problems = [rapmip.load(family(seed)) for seed in range(150)]
    chains = [
        problem
        for problem in problems
        if isinstance(problem, rapmip.Problem) and not problem.system.structure
    ]
    pairs = [
        (fractional_bound(problem.system), best)
        for problem in chains
        if (best := measure(problem)) is not None
    ]
    assert all(bound <= best for bound, best in pairs)
    assert sum(bound > best / 2 for bound, best in pairs) > 20


@pytest.mark.parametrize("keys", [{}, {"objective": "min cost", "min_reliability": 0.98}])
def test_it_is_near_the_optimum(keys):
    problem = rapmip.load(FYFFE, **keys)
    assert 0.7 < fractional_bound(problem.system) / measure(problem) < 1


def test_a_solve_without_time_gets_it():
    result = rapmip.solve(rapmip.load(FYFFE), time_limit=0)
    assert result.stats["bound_by"] == "fractional"
    assert 0 < result.unreliability_bound < 0.013188984127
