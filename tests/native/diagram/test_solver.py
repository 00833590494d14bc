import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import rapmip
from benchmarks.common import CASES, ROOT
from benchmarks.structures import grid_problem
from rapmip.native import diagram, enumeration
from rapmip.native.diagram import search
from rapmip.run import Run
from tests.support import brute, draw, structures


def pair(kind, first, second, **keys):
    """Two subsystems, each with these (unreliability, cost) types."""
    subsystems = [
        {
            "name": name,
            "components": [
                {"name": f"c{j}", "unreliability": q, "cost": c} for j, (q, c) in enumerate(types)
            ],
        }
        for name, types in (("a", first), ("b", second))
    ]
    return rapmip.load({"structure": {kind: ["a", "b"]}, "subsystems": subsystems, **keys})


@pytest.mark.parametrize("seed", range(80))
def test_random_structures_match_brute_force(seed):
    document = structures.system(seed, most_designs=400)
    structures.assert_optimal(rapmip.solve(rapmip.load(document), "diagram"), document)


@pytest.mark.parametrize("seed", range(100, 140))
def test_anchors_and_merging_match_brute_force(seed, monkeypatch):
    monkeypatch.setattr(
        search, "_EFFORTS", [search.Effort(4, 0, 1, 0), search.Effort(8, 6, 1, math.inf)]
    )
    monkeypatch.setattr(search, "_FEW", 0)
    document = structures.system(seed, most_designs=400)
    structures.assert_optimal(
        rapmip.solve(rapmip.load(document), "diagram", check="never"), document
    )


@pytest.mark.parametrize("seed", range(20))
def test_chains_match_brute_force(seed):
    document = draw.series(seed)
    brute.assert_optimal(rapmip.solve(rapmip.load(document), "diagram", check="never"), document)


@pytest.mark.parametrize("seed", range(3))
def test_anchored_bounds_are_tight_and_true(seed, monkeypatch):
    system = grid_problem(2, 8, seed).system
    optimum = system.evaluate(enumeration.solve(system, Run()).solution).minimand
    bounds = []
    for efforts in (
        [search.Effort(64, 0, 1, 0)],
        [search.Effort(64, 0, 1, 0), search.Effort(64, 40, 1, 0)],
    ):
        monkeypatch.setattr(search, "_EFFORTS", efforts)
        solver = diagram.solver.Solver(system, Run())
        solver.optimum()
        bounds.append(solver.search.bounds.root(solver.search.spare))
    assert bounds[0] < bounds[1] <= -math.expm1(-optimum) < 1.25 * bounds[1]


@pytest.mark.parametrize(
    "keys", [{}, {"objective": "min cost", "min_reliability": 0.95, "limits": {}}]
)
def test_a_stop_at_any_moment_leaves_a_true_bound(keys):
    system = replace(grid_problem(2, 11, 0), max_components=3, **keys).system
    whole = Run(work_left=1e12)
    optimum = system.evaluate(diagram.solve(system, whole).solution).minimand
    for share in (0.05, 0.2, 0.4, 0.6, 0.8, 0.99):
        outcome = diagram.solve(system, Run(work_left=(1e12 - whole.work_left) * share))
        assert not outcome.proven
        assert 0 <= outcome.bound <= optimum
    assert outcome.bound > 0
    assert not system.evaluate(outcome.solution).violations


def test_a_design_that_misses_the_target_by_a_hair_does_not_hide_its_twin():
    types = [("0.100000000000000000001", 1), ("0.1", 2)]
    problem = pair(
        "parallel", types, types, objective="min cost", max_unreliability="0.01", max_components=1
    )
    result = rapmip.solve(problem)
    assert (result.status, result.objective, result.check["status"]) == ("optimal", 4, "confirmed")


@pytest.mark.parametrize("solver", ["diagram", "modular"])
def test_the_cheapest_wins_by_less_than_floats_can_see(solver):
    document = structures.system(1302, tree=True)  # costs of 4e12 beside 9e-9
    structures.assert_optimal(rapmip.solve(rapmip.load(document), solver), document)


def test_reliability_near_zero_keeps_its_digits():
    types = [("0." + "9" * 20, 1), ("0." + "9" * 19 + "7", 2)]
    result = rapmip.solve(pair("parallel", types, types, limits={"cost": 5}))
    assert (result.status, result.reliability) == ("optimal", pytest.approx(7e-20, rel=1e-9, abs=0))


@pytest.mark.skipif(np.finfo(np.longdouble).minexp > -2000, reason="needs extended precision")
def test_unreliability_beyond_a_double_is_still_optimised():
    problem = pair(
        "parallel",
        [("1e-200", 1), ("1e-290", 2)],
        [("1e-100", 1), ("1e-250", 2)],
        limits={"cost": 6},
    )
    outcome = diagram.solve(problem.system, Run())
    assert outcome.proven
    assert problem.system.evaluate(outcome.solution).chances.fails == Decimal("1e-1100")


def test_unreliability_beyond_every_float_is_not_called_optimal():
    problem = pair("parallel", [("1e-300", 1)], [("1e-299", 1)], limits={"cost": 40})
    result = rapmip.solve(problem, solver="diagram")
    assert result.status == "feasible"
    assert "too small" in result.reason

    # The default for nested blocks works in logarithms, and does find the optimum.
    result = rapmip.solve(problem)
    assert result.status == "optimal"
    assert result.design == {"a": {"c0": 39}, "b": {"c0": 1}}


def test_uncapped_counts_are_bounded_by_a_first_design():
    types = [("0.5", 1), ("0.3", 2), ("0.1", 3), ("0.05", 5)]
    result = rapmip.solve(
        pair("parallel", types, types, objective="min cost", max_unreliability="1e-30"),
        check="never",
    )
    assert (result.status, result.objective) == ("optimal", 90)
    assert (
        rapmip.solve(pair("parallel", types, types, objective="min cost", min_reliability=1)).status
        == "infeasible"
    )


def test_a_limit_that_is_too_low_is_explained():
    result = rapmip.solve(rapmip.load(ROOT / "instances" / "bridge.yaml", limits={"cost": 10}))
    assert result.status == "infeasible"
    assert "the least that would do is 20.5" in result.reason


@pytest.mark.parametrize("solver", ["highs", "modular"])
def test_other_solvers_refuse_a_bridge_and_name_this_one(solver):
    with pytest.raises(rapmip.InputError, match="Solvers that can: diagram"):
        rapmip.solve(rapmip.load(CASES / "structures" / "bridge.yaml"), solver)
