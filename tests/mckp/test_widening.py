"""A catalogue that lists only what the prices leave in play gives the optimum of the whole one."""

import math
from unittest.mock import ANY

import pytest

import rapmip
from benchmarks import families
from rapmip.dp import catalogue, labels, losses
from rapmip.mckp import multiplicity, tallies
from rapmip.native import modular
from rapmip.run import Outcome, Run
from tests.support.cases import FYFFE


def solved(document, **keywords):
    result = rapmip.solve(rapmip.load(document, **keywords), "modular", check="never")
    assert result.status in ("optimal", "infeasible")
    return result


def listed_whole(document, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(catalogue.Catalogue, "_is_small", lambda _: True)
        patch.setattr(multiplicity, "_MANY_TWINS", math.inf)
        return solved(document)


def assert_same(result, expected):
    assert (result.status, result.objective) == (expected.status, pytest.approx(expected.objective))
    assert result.unreliability == pytest.approx(expected.unreliability, rel=1e-9, abs=0)


PRICED = {
    "spares": lambda goal: families.spares(12, goal),
    "catalogue": lambda goal: families.catalogue(7, 2, n=4, goal=goal, q=1e-3),
    "voting": lambda goal: families.voting(12, 3, goal, n=2, margin=1.4) | {"max_components": 22},
    "standby": lambda goal: families.standby(40, n=3, types=2, goal=goal, switch=0.99999),
    "common cause": lambda goal: families.catalogue(4, 2, n=3, goal=goal, q=0.01) | {"beta": 0.05},
}


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("family", PRICED)
def test_pricing_finds_the_optimum_of_all_items(family, goal, monkeypatch):
    document = PRICED[family](goal)
    expected = listed_whole(document, monkeypatch)
    monkeypatch.setattr(labels, "SMALL_LIST", 100)
    monkeypatch.setattr(losses, "_FEW_ROWS", 10)
    monkeypatch.setattr(catalogue, "_FEW_CONFIGURATIONS", 0)
    assert_same(solved(document), expected)


def test_thirty_million_configurations_a_subsystem_leave_a_few_hundred_items():
    result = solved(families.catalogue(20, 2, 10, n=3))
    assert result.status == "optimal"
    assert result.stats["items"] < 3 * 1_000


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("seed", range(3))
def test_a_multiplicity_finds_the_optimum_of_separate_groups(goal, seed, monkeypatch):
    document = families.identical(14, goal, seed=seed) | {"max_components": 6}
    other = families.identical(1, seed=seed + 9)["subsystems"][0] | {"name": "other"}
    document["subsystems"].append(other)
    monkeypatch.setattr(tallies, "_FEW_NUMBERS", 3)
    assert_same(solved(document), listed_whole(document, monkeypatch))


def test_a_constraint_tells_equal_subsystems_apart():
    document = families.identical(30) | {"constraints": ["count(s7) == 1", "count(s8, t0) >= 9"]}
    design = solved(document).design
    assert (sum(design["s7"].values()), design["s8"]["t0"] >= 9) == (1, True)


def two_subsystems(fails, **keys):
    components = [{"name": f"c{j}", "unreliability": fails, "cost": 3 + j} for j in range(2)]
    return {"subsystems": [{"name": name, "components": components} for name in "ab"], **keys}


@pytest.mark.parametrize(
    ("constraints", "cost"),
    [
        (["count(a, c1) >= 200"], 4 * 200 + 3),
        (["count(a) == count(b) + 150"], 3 * 152),
        (["2*count(a) == 3*count(b)", "used(a, c1) >= 1"], 3 * 5 + 1),
        (["cost >= 1000"], 1000),
    ],
)
def test_constraints_force_far_more_units_than_reliability_needs(constraints, cost):
    keys = {"objective": "min cost", "max_unreliability": 0.5, "constraints": constraints}
    assert solved(two_subsystems("1e-30", **keys)).objective == cost


def test_an_infeasible_lp_is_proven_without_listing():
    document = families.catalogue(20, 2, 10, n=3) | {"constraints": ["count(*) >= 31"]}
    assert solved(document).status == "infeasible"


def test_a_generous_budget_is_spent_though_the_losses_underflow():
    """Equal subsystems share the units equally, for an unreliability of 1e-5000."""
    result = solved(two_subsystems("0.1", limits={"cost": 30_000}))
    assert result.design == {"a": {"c0": 5000}, "b": {"c0": 5000}}


def test_a_generous_budget_is_not_searched_where_common_cause_leaves_nothing_to_gain():
    result = solved(two_subsystems("0.1", limits={"cost": 10**9}, beta=0.1))
    assert result.reliability == pytest.approx(0.9**0.2, rel=1e-10)
    assert result.stats["items"] < 200


@pytest.mark.parametrize("solver", ["highs", "modular"])
def test_prices_are_the_slopes_of_the_lp_bound(solver):
    def solve(weight, stock):
        constraints = [f"count(*, c1) >= {stock}"]
        problem = rapmip.load(FYFFE, limits={"weight": weight}, constraints=constraints)
        return rapmip.solve(problem, solver, check="never").stats

    def bound(stats):
        return -math.log(stats["root_bound"])

    stats = solve(170, 30)
    # The LP's value is convex in its limits, so a slope lies between the two differences.
    for price, lower, higher in [
        (stats["prices"]["weight"], solve(169, 30), solve(171, 30)),
        (stats["prices"]["count(*, c1) >= 30"], solve(170, 29), solve(170, 31)),
    ]:
        assert price != 0
        assert bound(stats) - bound(higher) - 1e-8 <= price <= bound(lower) - bound(stats) + 1e-8


@pytest.mark.parametrize(
    "constraints",
    [
        ["2*count(*, unit) == 75"],
        ["count(s1) + count(s2) == 5", "count(s1) == count(s2)"],
    ],
)
def test_constraints_that_only_whole_numbers_cannot_keep_are_soon_found_infeasible(constraints):
    problem = rapmip.load(families.spares(30) | {"constraints": constraints})
    assert modular.solve(problem.system, Run(work_left=1e6)) == Outcome(None, True, ANY, None, ANY)


def test_a_generous_budget_of_its_own_buys_a_subsystem_only_what_floats_can_see():
    tight = {"name": "p", "unreliability": 0.1, "cost": 2, "mass": 0}
    free = [{"name": f"c{j}", "unreliability": j / 10, "cost": 0, "mass": 5 - j} for j in (1, 2, 3)]
    subsystems = [{"name": "a", "components": [tight]}, {"name": "b", "components": free}]
    result = solved({"subsystems": subsystems, "limits": {"cost": 7, "mass": 10**7}})
    assert (result.status, result.unreliability) == ("optimal", pytest.approx(1e-3, rel=1e-10))
