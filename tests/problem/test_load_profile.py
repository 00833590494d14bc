"""A load profile as users state it, its exact evaluation, and the studies that take it."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import rapmip
from rapmip import Component, InputError, Problem, Subsystem, limits
from rapmip.cli import main
from rapmip.problem.features import Feature
from rapmip.solving.registry import SOLVERS, able_to_take
from tests.support import models

CASE = Path(__file__).parents[1] / "cases" / "capacity" / "profile-within-budget.yaml"
PROFILE = [{"level": 100, "share": 1}, {"level": 50, "share": 3}]
TWO_EACH = {"a": {"X": 2}, "b": {"X": 2}}


def plant(unit=None, **keys):
    """Two subsystems of half-size units."""
    unit = {"name": "X", "capacity": 50, "cost": 1} | (unit or {"reliability": 0.9})
    subsystems = [{"name": name, "components": [unit]} for name in "ab"]
    return {"subsystems": subsystems, "demand": PROFILE, "limits": {"cost": 6}} | keys


def evaluated(document, design=TWO_EACH):
    return rapmip.evaluate(rapmip.load(document), design)


def test_the_mean_is_over_the_levels_of_the_whole_system():
    result = evaluated(plant())
    assert result.reliability == pytest.approx(0.81**2 / 4 + 0.99**2 * 3 / 4, rel=1e-15)
    assert result.reliability > (0.81 / 4 + 0.99 * 3 / 4) ** 2 + 0.006  # not the chain of means


def test_ordinary_subsystems_and_own_demands_hold_at_every_level():
    document = plant()
    unit = document["subsystems"][0]["components"][0]
    document["subsystems"] += [
        {"name": "own", "demand": 50, "components": [unit]},
        {"name": "vote", "k": 2, "components": [{"name": "X", "reliability": 0.8, "cost": 0.1}]},
    ]
    result = evaluated(document, TWO_EACH | {"own": {"X": 1}, "vote": {"X": 2}})
    assert result.reliability == pytest.approx(0.8991 * 0.9 * 0.64, rel=1e-15)


@pytest.mark.parametrize(
    ("unit", "keys"),
    [
        ({"reliability": 0.9}, {"beta": "0.1"}),
        ({"unreliability": "1e-15"}, {"beta": "1e-15"}),
        ({"mtbf": "900 h", "mttr": "20 h"}, {"measure": "availability"}),
    ],
)
def test_a_second_derivation_of_each_level_agrees(unit, keys):
    document = plant(unit, **keys)
    subsystem = document["subsystems"][0]
    works = sum(
        Fraction(load["share"], 4)
        * Fraction(models.reliability(document | {"demand": load["level"]}, subsystem, (3,))) ** 2
        for load in PROFILE
    )
    result = evaluated(document, {"a": {"X": 3}, "b": {"X": 3}})
    assert math.isclose(result.unreliability, 1 - works, rel_tol=1e-14)


def test_full_precision_at_an_unreliability_of_1e_30():
    result = rapmip.solve(rapmip.load(plant({"unreliability": "1e-15"})))
    assert (result.design, result.check["status"]) == ({"a": {"X": 3}, "b": {"X": 3}}, "confirmed")
    assert math.isclose(result.unreliability, 2 * 3e-30 / 4, rel_tol=1e-14)


@pytest.mark.parametrize(("target", "cost"), [("0.8721", 4), ("0.8721" + "0" * 40 + "1", 5)])
def test_a_target_met_exactly_is_met(target, cost):
    thirds = [{"level": 100, "share": 1}, {"level": 50, "share": 2}]
    document = plant(demand=thirds, objective="min cost", min_reliability=target)
    result = rapmip.solve(rapmip.load(document))
    assert (result.status, result.objective) == ("optimal", cost)
    assert result.check["status"] == "confirmed"


def test_one_level_is_an_ordinary_demand():
    twice = [{"level": 100, "share": 1}, {"level": 100, "share": 5}]
    assert rapmip.load(plant(demand=twice)).system == rapmip.load(plant(demand=100)).system


def test_classes_flags_and_parts_lists_say_the_same(tmp_path, capsys):
    unit = Component("X", reliability=0.9, capacity=50, usage={"cost": 1})
    problem = Problem([Subsystem(n, [unit]) for n in "ab"], demand=PROFILE, limits={"cost": 6})
    assert problem.system == rapmip.load(plant()).system == replace(problem).system

    parts = tmp_path / "parts.csv"
    parts.write_text("subsystem,name,reliability,cost,capacity [kW]\na,X,0.9,1,50\nb,X,0.9,1,50\n")
    hours = "[{level: 50 kW, share: 6570 h}, {level: 100 kW, share: 2190 h}]"
    (beside := tmp_path / "plant.yaml").write_text(
        f"parts: parts.csv\nlimits: {{cost: 6}}\ndemand: {hours}\n"
    )
    assert rapmip.load(beside).system == problem.system

    saved = tmp_path / "saved.yaml"
    main(["show", str(parts), "--limit", "cost=6", "--set", f"demand={hours}", "-o", str(saved)])
    assert rapmip.load(saved).system == problem.system
    capsys.readouterr()
    main(["show", str(saved)])
    assert "Load profile: 100 for 25%, 50 for 75% of the time" in capsys.readouterr().out


MANY = [{"level": level + 1, "share": 1} for level in range(limits.LOAD_LEVELS + 1)]
CHOSEN = {"reliability": {"from": 0.5, "to": 0.9}}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (plant(demand=[]), "demand is empty"),
        (plant(demand=[100, 50]), "level 1: expected a mapping"),
        (plant(demand=[{"level": 100}]), "lacks 'share'"),
        (plant(demand=[{"level": 100, "shares": 1}]), "did you mean 'share'"),
        (plant(demand=[*PROFILE, {"level": 0, "share": 1}]), "level 3: level must be above 0"),
        (plant(demand=[*PROFILE, {"level": 9, "share": 0}]), "level 3: share must be above 0"),
        (plant(demand=[*PROFILE, {"level": 9, "share": "5%"}]), "one unit throughout"),
        (plant({"reliability": 0.9, "capacity": "5 kW"}, demand=[{"level": "1 MW"}]), "one unit"),
        (plant(demand=MANY), "limit of 50"),
        (plant({"reliability": 0.9, "capacity": None}), "lacks capacity"),
        (plant(structure={"parallel": ["a", "b"]}), "load profile takes subsystems in series"),
        (plant(CHOSEN), "a reliability to choose"),
        (plant(subsystems=[plant()["subsystems"][0] | {"demand": PROFILE}]), "at the top level"),
    ],
)
def test_bad_profiles_are_refused(document, message):
    with pytest.raises(InputError, match=message):
        rapmip.load(document)


def test_whatever_adds_up_losses_refuses_by_name(tmp_path):
    problem = rapmip.load(plant())
    assert [solver.name for solver in able_to_take(problem.system)] == ["profile"]
    assert [one.name for one in SOLVERS.values() if one.can_check(problem.system)] == [
        "profile-check"
    ]
    for call in (
        lambda: rapmip.solve(problem, "highs"),
        lambda: rapmip.solve(problem, formulation="configurations"),
        lambda: rapmip.build(problem),
        lambda: rapmip.export(problem, tmp_path / "model.lp"),
        lambda: rapmip.items(problem),
    ):
        with pytest.raises(InputError, match=Feature.LOAD_PROFILE.value):
            call()


def test_a_sweep_gives_the_optima_of_its_points():
    budgets = list(range(120, 200, 10))
    swept = rapmip.sweep(rapmip.load(CASE), "cost", budgets)
    for budget, result in zip(budgets, swept, strict=True):
        alone = rapmip.solve(rapmip.load(CASE, limits={"cost": budget}), check="never")
        assert (result.status, result.reliability) == (alone.status, alone.reliability)


def test_the_metrics_go_level_by_level():
    document = plant({"mtbf": "1000 h"}, mission_time="100 h")
    result = evaluated(document)
    assert result.stats["mttf"] == pytest.approx(1000 * (1 / 4 / 4 + 3 / 4 * 11 / 12), rel=1e-8)
    step = result.stats["next_steps"][0]
    assert step["gain"] == pytest.approx(result.unreliability - step["unreliability"], rel=1e-12)

    repaired = evaluated(plant({"mtbf": "1000 h", "mttr": "5 h"}, measure="availability"))
    assert repaired.stats["downtime"] == pytest.approx(8760 * repaired.unreliability)
    assert "outages" not in repaired.stats


def test_a_target_out_of_reach_names_the_best_under_the_profile():
    best = rapmip.solve(rapmip.load(CASE))
    result = rapmip.solve(rapmip.load(CASE, min_reliability=0.95))
    assert (result.status, result.check["status"]) == ("infeasible", "confirmed")
    assert f"the best within reach is {best.reliability}"[:33] in result.reason


def test_the_report_and_the_sensitivity_study_take_it(tmp_path, capsys):
    (path := tmp_path / "plant.json").write_text(json.dumps(plant()))
    page = tmp_path / "page.html"
    assert not main(["solve", str(path), "--report", str(page)])
    assert "demand 50 to 100" in capsys.readouterr().out
    assert "mean over the load profile" in page.read_text()
    assert not main(["sensitivity", str(path)])
    assert "a.X.hazard" in capsys.readouterr().out


def test_a_comparison_runs_the_solver_that_takes_it():
    results = rapmip.compare(rapmip.load(plant()))
    assert [(result.solver, result.status) for result in results] == [("profile", "optimal")]
