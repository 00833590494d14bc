"""Each path of the cross-checks must find a claimed optimum again, and beat a planted design."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

import rapmip
from benchmarks import families
from benchmarks.common import CASES, DATA
from benchmarks.structures import grid_problem
from rapmip.native import brb
from rapmip.run import Run
from rapmip.solving.check import ALLOWANCE
from rapmip.solving.registry import checker, named
from tests.support import differential

LARGE = {
    "spares": partial(families.spares, 400),
    "cheapest spares": partial(families.spares, 400, "min"),
    "copies": partial(families.identical, 500),
    "cheapest copies": partial(families.identical, 500, "min"),
    "voting": partial(families.voting, 20, 3),
    "halves": partial(families.catalogue, 8, 4),
    "standby": partial(families.standby, 200, types=3, goal="min"),
    "tree": partial(families.nested, 60),
    "cheapest tree": partial(families.trains, 40, goal="min"),
    "tree with two resources": partial(families.nested, 12, resources=2),
    "network": partial(grid_problem, 2, 10, seed=0),
    "same types": lambda: CASES / "constraints" / "same-type.yaml",
    "shared stock": lambda: CASES / "constraints" / "shared-stock.yaml",
    "network with constraints": lambda: CASES / "constraints" / "bridge.yaml",
}


def optimum(system):
    """By a solver that shares nothing with the check."""
    solver = "diagram" if system.structure and not system.structure.tree else "modular"
    outcome = named(solver).solve(system, Run())
    assert outcome.proven
    return outcome.solution


def runner_up(system, best):
    """The optimum under rules that the best design just misses."""
    found = system.evaluate(best)
    if system.objective.resource:
        target = Fraction(found.chances.fails) * Fraction(999_999, 1_000_000)
        return optimum(replace(system, target=target))
    name = next(iter(system.limits))
    less = found.usage[name] - Fraction(1, 100)
    return optimum(replace(system, limits={**system.limits, name: less}))


def checked(instance, claimed):
    outcome = checker(instance, "modular").solve(instance, Run(start=claimed, work_left=ALLOWANCE))
    assert outcome.proven, outcome.reason
    found = instance.evaluate(outcome.solution)
    assert not found.violations
    return found


@pytest.mark.parametrize("name", LARGE)
def test_it_finds_the_optimum_again_and_beats_the_runner_up(name):
    source = LARGE[name]()
    system = (source if isinstance(source, rapmip.Problem) else rapmip.load(source)).system
    best = optimum(system)
    planted = runner_up(system, best)
    expected = system.evaluate(best)
    assert system.objective.beats(expected, system.evaluate(planted))
    for claimed in (best, planted):
        assert math.isclose(checked(system, claimed).minimand, expected.minimand, rel_tol=1e-9)


@pytest.mark.parametrize("family", [families.spares, families.identical])
def test_it_beats_a_design_that_is_far_off(family):
    system = rapmip.load(family(300)).system
    bare = tuple((1,) + (0,) * (len(one.components) - 1) for one in system.subsystems)
    expected = system.evaluate(optimum(system))
    assert math.isclose(checked(system, bare).minimand, expected.minimand, rel_tol=1e-9)


@pytest.mark.parametrize("seed", [7, 9, 11, 14])
def test_copies_whose_types_are_nearly_alike_need_little_work(seed):
    system = rapmip.load(families.identical(500, seed=seed)).system
    best = brb.solve(system, Run(work_left=ALLOWANCE))
    assert best.proven
    planted = ((1, 0, 0), *best.solution[1:])
    expected = system.evaluate(best.solution)
    assert system.objective.beats(expected, system.evaluate(planted))
    assert math.isclose(checked(system, planted).minimand, expected.minimand, rel_tol=1e-9)


def test_it_finds_the_largest_smooth_number_where_nothing_is_dominated():
    knapsack = rapmip.load(DATA / "prime-logs.yaml")
    nothing = (0,) * len(knapsack.group_names)
    assert checked(knapsack, nothing).objective == pytest.approx(math.log(999949860), rel=1e-11)


@pytest.mark.parametrize(
    "family",
    ["series", "copies", "structure", "constraints", "objectives", "bounded-by-constraints"],
)
def test_the_paths_of_large_problems_agree_with_brute_force(family, monkeypatch):
    for name, value in differential.AS_IF_LARGE.items():
        monkeypatch.setattr(name, value)
    hunts = (differential.hunt(n, ["check"], [family], one_solver=True) for n in range(1, 30))
    faults = [fault for outcomes in hunts for *_, fault in outcomes]
    assert len(faults) > 10
    assert not any(faults)
