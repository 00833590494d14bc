"""A constraint that a design meets exactly, beside a component whose use dwarfs the design's.

A search that measures each use from its subsystem's least loses the small digits to the huge one.
"""

import itertools
import os
import random
from decimal import Decimal

import pytest

import rapmip
from tests.support.solvers import each

TIMES = int(os.environ.get("RAPMIP_TEST_SEEDS", "1"))  # raise it for a longer hunt
SEEDS = range(115, 115 + 8 * TIMES)
CHOICES = [{"small": 1}, {"small": 2}, {"other": 1}, {"other": 2}, {"huge": 1}, {"huge": 2}]


def drawn(seed, **keys):
    """A problem whose constraint is tight at a design without huge units."""
    rng, subsystems, total = random.Random(seed), [], Decimal(0)
    for name in "abc":
        costs = {one: Decimal(rng.randint(1, 10**10)) / 10**9 for one in ("small", "other")}
        costs["huge"] = rng.randint(1, 9) * 10 ** rng.choice([8, 12, 15, 20])
        components = [
            {"name": one, "reliability": rng.randint(80, 99) / 100, "cost": str(cost), "mass": 1}
            for one, cost in costs.items()
        ]
        components[-1]["mass"] = rng.choice([1, 3])
        if "demand" in keys:
            components = [one | {"capacity": rng.randint(2, 3)} for one in components]
        subsystems.append({"name": name, "components": components})
        total += rng.randint(1, 2) * costs[rng.choice(["small", "other"])]
    rules = rng.choice([[f"cost >= {total}"], [f"cost == {total}"]])
    if rng.random() < 0.5:
        rules.append("count(*, huge) <= 0")
    if rng.random() < 0.5:
        keys |= {"objective": "min cost", "min_reliability": 0.5}
    keys |= {"limits": {"mass": 6}, "max_components": 2, "mixing": False, "constraints": rules}
    return rapmip.load({"subsystems": subsystems, **keys})


def least_minimand(problem):
    system = problem.system
    designs = (dict(zip("abc", one, strict=True)) for one in itertools.product(CHOICES, repeat=3))
    found = (system.evaluate(system.solution(design)) for design in designs)
    return min(one.minimand for one in found if not one.violations)


def assert_solved(problem, solver, check):
    result, system = rapmip.solve(problem, solver, check=check), problem.system
    assert result.status == "optimal", result.reason
    assert check == "never" or result.check["status"] == "confirmed"
    found = system.evaluate(system.solution(result.design)).minimand
    assert found == pytest.approx(least_minimand(problem), rel=1e-9)


@pytest.mark.parametrize("solver", ["modular", "diagram", "brb"])
def test_in_series(solver):
    for seed in SEEDS:
        assert_solved(drawn(seed), solver, "never")


@pytest.mark.parametrize("solver", each("highs", "cpsat", "scip"))
def test_on_a_mip_solver(solver):
    for seed in SEEDS[: 2 * TIMES]:  # it must exclude the near misses one by one
        assert_solved(drawn(seed), solver, "always")


@pytest.mark.parametrize("solver", ["diagram", "modular"])
def test_in_nested_blocks(solver):
    for seed in SEEDS:
        problem = drawn(seed, structure={"series": ["a", {"parallel": ["b", "c"]}]})
        assert_solved(problem, solver, "always")


def test_under_a_load_profile():
    for seed in SEEDS:
        levels = [{"level": 2, "share": 0.9}, {"level": 3, "share": 0.1}]
        assert_solved(drawn(seed, demand=levels), "profile", "always")
