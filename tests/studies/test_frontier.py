import itertools
import json
import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import pytest

import rapmip
from benchmarks import families
from rapmip.cli import main
from rapmip.native.frontier import merge as series
from rapmip.problem.design_tables import design_text
from tests.support import brute, draw

CASES = Path(__file__).parent.parent / "cases"


def non_dominated(points):
    """Of tuples in which smaller is better."""
    kept = []
    for point in sorted(set(points)):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return kept


def assert_exact(document, against):
    figures = {
        counts: (-reliability, *(usage[name] for name in against))
        for counts, reliability, usage in brute.designs(document)
    }
    results = rapmip.frontier(rapmip.load(document), against)
    if not figures:
        assert [result.status for result in results] == ["infeasible"]
        return
    found = [figures[result.problem.system.solution(result.design)] for result in results]
    assert sorted(found) == non_dominated(figures.values())
    assert [point[1:] for point in found] == sorted(point[1:] for point in found)


@pytest.mark.parametrize("seed", range(100))
def test_it_is_the_frontier_of_brute_force(seed, monkeypatch):
    if seed % 2:  # as on a large system: several batches, or the table over all uses
        monkeypatch.setattr(series, "_BATCH", 8)
    document, rng = draw.series(seed), random.Random(seed)
    names = brute.resources(document)
    del document["subsystems"][3:]
    for name in list(document["limits"]):
        if rng.random() < 0.5:
            del document["limits"][name]
    assert_exact(document, rng.sample(names, rng.randint(1, len(names))))


def test_differences_far_beyond_fifty_digits_count():
    subsystems = [
        {"name": "poor", "components": [{"name": "a", "unreliability": "0.1", "cost": 100}]},
        {"name": "fine", "components": [{"name": "a", "unreliability": "1e-40", "cost": 1}]},
    ]
    assert_exact({"max_components": 4, "subsystems": subsystems}, ["cost"])


@pytest.mark.parametrize(("mixing", "points"), [(True, 6112), (False, 577)])
def test_three_objectives(mixing, points):
    assert (
        len(
            rapmip.frontier(rapmip.load("three-objectives.yaml", mixing=mixing), ["cost", "weight"])
        )
        == points
    )


def test_a_limit_that_is_no_objective_on_a_larger_system():
    problem = rapmip.load("fyffe.yaml")
    best = [
        one
        for one in rapmip.sweep(problem, "cost", range(34, 131), "auto", check="never")
        if one.design
    ]
    steps = {(one.usage["cost"], round(one.unreliability, 12)) for one in best}
    assert [
        (one.usage["cost"], round(one.unreliability, 12))
        for one in rapmip.frontier(problem, "cost")
    ] == sorted(steps)


def test_irrational_twins_tie():
    components = [{"name": "a", "mtbf": 9000, "cost": 2}, {"name": "b", "mtbf": 4500, "cost": 1}]
    subsystems = [{"name": name, "components": components, "max_components": 3} for name in "xyz"]
    problem = rapmip.load({"mission_time": "1 y", "subsystems": subsystems})
    options = [counts for counts in itertools.product(range(4), repeat=2) if 1 <= sum(counts) <= 3]
    evaluations = [problem.system.evaluate(point) for point in itertools.product(options, repeat=3)]
    expected = non_dominated(
        (round(Fraction(e.chances.fails), 45), e.usage["cost"]) for e in evaluations
    )
    assert [r.usage["cost"] for r in rapmip.frontier(problem, "cost")] == sorted(
        c for _, c in expected
    )


@pytest.mark.parametrize(
    "case", ["subsystems/best-strategy", "subsystems/common-cause", "structures/bridge"]
)
def test_each_point_is_the_optimum_for_its_budget(case):
    path = CASES / f"{case}.yaml"
    results = rapmip.frontier(rapmip.load(path), ["cost"])
    assert len(results) > 3
    for cheaper, result in list(itertools.pairwise(results))[:: len(results) // 3]:
        cost = result.usage["cost"]
        same = rapmip.evaluate(result.problem, result, optimum=False)
        assert (same.unreliability, same.usage, same.standby) == (
            result.unreliability,
            result.usage,
            result.standby,
        )
        for budget, expected in ((cost, result), (cost - 1e-6, cheaper)):
            best = rapmip.solve(rapmip.load(path, limits={"cost": budget}), check="never")
            assert math.isclose(best.unreliability, expected.unreliability, rel_tol=1e-9)


def test_a_spares_kit_starts_at_its_lightest_design():
    kit = rapmip.load("spares-kit.yaml")
    best = rapmip.solve(kit, check="never")
    results = rapmip.frontier(
        rapmip.load("spares-kit.yaml", limits={"mass": best.objective + 5}), "mass"
    )
    assert (results[0].usage["mass"], results[0].unreliability) == (
        best.objective,
        best.unreliability,
    )


def test_check_always_confirms_every_point():
    results = rapmip.frontier(
        rapmip.load("three-objectives.yaml", max_components=2), "cost", check="always"
    )
    assert {(result.check["by"], result.check["status"]) for result in results} == {
        ("brb", "confirmed")
    }


def test_a_stopped_frontier_claims_nothing(monkeypatch):
    problem = rapmip.load("three-objectives.yaml")
    [late] = rapmip.frontier(problem, ["cost"], time_limit=0)
    monkeypatch.setattr(series, "_MOST_STATES", 50)
    [large] = rapmip.frontier(problem, ["cost", "weight"])
    assert (late.status, large.status) == ("unknown", "unknown")
    assert "time limit" in late.reason
    assert "memory" in large.reason


@pytest.mark.parametrize(
    ("source", "against", "message"),
    [
        ("fyffe.yaml", ["cots"], "did you mean 'cost'"),
        ("rrap-overspeed.yaml", ["cost"], "a reliability to choose"),
        ("fyffe.yaml", [], "one resource or more"),
        (CASES / "knapsack/four-resources.yaml", ["r1"], "use sweep"),
        (
            {
                "objective": "min cost",
                "min_reliability": 0.99,
                "subsystems": [
                    {"name": "s", "components": [{"name": "a", "reliability": 0.9, "cost": 1}]}
                ],
            },
            ["cost"],
            "no end",
        ),
    ],
)
def test_refusals(source, against, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.frontier(rapmip.load(source), against)


def test_a_spares_list_with_light_parts_has_a_point_wherever_the_optimum_changes():
    """A light part has thousands of counts, whose losses are far too small for floats."""
    document = families.spares(8)
    results = rapmip.frontier(rapmip.load(document), "mass")
    assert len(results) > 500
    for cheaper, result in list(itertools.pairwise(results))[:: len(results) // 5]:
        mass = result.usage["mass"]
        for budget, expected in ((mass, result), (round(mass - 0.01, 2), cheaper)):
            within = rapmip.load(document | {"limits": {"mass": budget}})
            best = rapmip.solve(within, "modular", check="never")
            assert math.isclose(best.unreliability, expected.unreliability, rel_tol=1e-9)


def test_a_points_design_is_its_own_to_change():
    results = rapmip.frontier(rapmip.load("three-objectives.yaml", max_components=2), "cost")
    saved, rows = results.to_dicts(), results.to_rows()
    assert [row["design"] for row in rows] == [design_text(one["design"]) for one in saved]
    for counts in results[0].design.values():
        counts.clear()
    assert [one.design for one in results[1:]] == [one["design"] for one in saved[1:]]
    assert pickle.loads(pickle.dumps(results[1])).to_dict() == saved[1]


@pytest.mark.parametrize("flag", ["--json", "--jsonl"])
def test_a_long_list_is_the_same_json_as_a_short_one(flag, monkeypatch, capsys):
    def printed():
        line = f"frontier three-objectives.yaml --against cost --set max_components=2 {flag}"
        assert main(line.split()) == 0
        text = capsys.readouterr().out
        rows = json.loads(text) if flag == "--json" else map(json.loads, text.splitlines())
        return [row | {"seconds": 0} for row in rows]

    short = printed()
    monkeypatch.setattr("rapmip.cli.output._LONG_LIST", 4)
    assert len(short) > 8
    assert printed() == short
