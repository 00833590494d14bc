"""The solver and the cross-check under a load profile, against brute force over the states."""

import json
import math
import random
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest

import rapmip
from rapmip.native import profile, profile_check
from rapmip.native.profile import menus
from rapmip.reliability.capacity import Capacity
from rapmip.run import Outcome, Run
from tests.support import brute, draw, profiles

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases" / "capacity"
EXPECTED = {case["file"]: case for case in json.loads((CASES / "expected.json").read_text())}


def drawn(seed):
    """A small problem, and its feasible designs with the best first."""
    document = draw.series(seed, most_designs=200)
    profiles.add_profile(document, random.Random(seed))
    return document, profiles.designs(document)


@pytest.fixture
def short_menus(monkeypatch):
    """Small problems then need placeholders too."""
    monkeypatch.setattr(menus, "_FIRST_LENGTH", 1)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith(("lev", "pro"))])
def test_the_reference_cases_are_proven_and_confirmed(name):
    result = rapmip.solve(rapmip.load(CASES / name))
    assert (result.status, result.check["status"]) == ("optimal", "confirmed")
    assert result.objective == pytest.approx(EXPECTED[name]["objective"], rel=1e-12)
    assert result.unreliability == pytest.approx(EXPECTED[name]["unreliability"], rel=1e-12)


@pytest.mark.parametrize("name", ["levitin-4", "levitin-5"])
def test_levitins_systems_need_no_cap_on_their_counts(name):
    result = rapmip.solve(rapmip.load(ROOT / "instances" / f"{name}.yaml"))
    assert (result.status, result.check["status"]) == ("optimal", "confirmed")
    assert result.objective == EXPECTED[f"{name}-0.99-mixed.yaml"]["objective"]


@pytest.mark.parametrize("seed", range(12))
def test_uncapped_counts(seed, short_menus):
    document = draw.uncapped(seed) | {"limits": {"cost": 38}}
    profiles.add_profile(document, random.Random(seed))
    designs = profiles.designs(document)
    if designs and "objective" in document:
        del document["limits"]  # whatever lies beyond it is dearer
    result = rapmip.solve(rapmip.load(document))
    assert result.status == ("optimal" if designs else "infeasible")
    assert result.check["status"] == "confirmed"
    if designs:
        brute.assert_same(result, designs[0], document)


@pytest.mark.parametrize("seed", range(15))
def test_top_lists_the_best_in_order(seed, short_menus):
    document, designs = drawn(seed)
    results = rapmip.top(rapmip.load(document), 5, check="never")
    assert {result.status for result in results} == {"optimal" if designs else "infeasible"}
    assert len(results) == max(1, len(designs[:5]))
    resource = brute.minimised(document)
    for result, design in zip(results, designs, strict=False):
        if resource and brute.costs_are_inexact(document):  # those that tie come in any order
            assert math.isclose(result.objective, design[2][resource], rel_tol=1e-9)
        else:
            brute.assert_same(result, design, document)


@pytest.mark.parametrize("seed", range(15))
def test_the_frontier_is_that_of_brute_force(seed, short_menus):
    document, designs = drawn(seed)
    resource = brute.resources(profiles.without_profile(document))[0]
    points = []
    for use, fails in sorted((usage[resource], 1 - works) for _, works, usage in designs):
        if not points or fails < points[-1][1]:
            points.append((use, fails))
    results = [one for one in rapmip.frontier(rapmip.load(document), resource) if one.design]
    found = [(result.usage[resource], result.unreliability) for result in results]
    for use, fails in points:
        assert any(u <= float(use) * (1 + 1e-9) and q <= fails * (1 + 1e-9) for u, q in found)
    assert len(found) <= len(points)


@pytest.mark.parametrize("seed", range(15))
def test_the_check_finds_the_optimum_without_a_start(seed):
    document, designs = drawn(seed)
    system = rapmip.load(document).system
    outcome = profile_check.solve(system, Run())
    assert outcome.proven
    assert (outcome.solution is None) == (not designs)
    if designs:
        best, found = system.evaluate(designs[0][0]), system.evaluate(outcome.solution)
        assert not system.objective.beats(best, found)


@pytest.mark.parametrize("name", ["levitin-4-0.9-mixed.yaml", "profile-within-budget.yaml"])
@pytest.mark.parametrize("claim", ["the runner-up", "infeasible"])
def test_the_check_notices_a_planted_answer(name, claim):
    problem = rapmip.load(CASES / name)
    planted = Outcome(proven=True)
    if claim == "the runner-up":
        planted.solution = profile.ranked(problem.system, Run(), 2).best[1]
    with mock.patch.object(profile, "solve", return_value=planted):
        result = rapmip.solve(problem)
    assert result.status != "optimal"
    assert result.check["status"] == "disagrees"
    assert result.check["objective"] == pytest.approx(EXPECTED[name]["objective"], rel=1e-12)


@pytest.mark.parametrize("name", ["levitin-4-0.96-mixed.yaml", "profile-within-budget.yaml"])
def test_a_stopped_search_has_a_true_bound(name):
    system = rapmip.load(CASES / name).system
    best = system.evaluate(profile.solve(system, Run()).solution).minimand
    whole = Run(work_left=1e12)
    profile.solve(system, whole)
    work = 1e12 - whole.work_left
    outcomes = [profile.solve(system, Run(work_left=work * share)) for share in (0, 0.5, 0.999)]
    assert not any(outcome.proven for outcome in outcomes)
    assert max(outcome.bound for outcome in outcomes) <= best
    assert outcomes[-1].bound > best / 2
    assert not system.evaluate(outcomes[-1].solution).violations


def test_a_stop_at_once_still_has_a_true_bound():
    name = "levitin-5-0.99-mixed.yaml"
    result = rapmip.solve(rapmip.load(CASES / name), time_limit=1e-9)
    assert result.status in ("feasible", "unknown")
    assert 0 <= result.bound <= EXPECTED[name]["objective"]


def test_an_unreliability_too_small_for_floats_gets_no_proof():
    problem = rapmip.load(CASES / "profile-within-budget.yaml", set={"*.*.unreliability": "1e-200"})
    result = rapmip.solve(replace(problem, limits={"cost": 720}))
    assert result.status == "feasible"
    assert "below 1e-280" in result.reason


def test_the_budgets_of_a_cost_of_failure_share_their_menus(monkeypatch):
    tables, evaluate = [], Capacity.fast_log_losses

    def recording(model, components, counts):
        tables.append((model, components, counts.tobytes()))
        return evaluate(model, components, counts)

    monkeypatch.setattr(Capacity, "fast_log_losses", recording)
    unit = {"name": "A", "reliability": 0.9, "capacity": 50, "cost": 1}
    document = {
        "objective": "min cost + 100*unreliability",
        "demand": [{"level": 100, "share": 1}, {"level": 50, "share": 1}],
        "max_components": 5,
        "subsystems": [{"name": "s", "components": [unit]}],
    }
    result = rapmip.solve(rapmip.load(document), check="never", time_limit=30)
    assert result.objective == pytest.approx(4 + 100 * (0.0037 + 0.0001) / 2)
    assert len(tables) == len(set(tables))
