"""The metrics of `evaluate`, against closed forms and brute force."""

import itertools
import math
import random
from pathlib import Path

import pytest

import rapmip
from rapmip.cli import main

CASES = Path(__file__).parents[1] / "cases"
BRIDGE = {
    "from": "s",
    "to": "t",
    "links": {"a": ["s", "x"], "b": ["s", "y"], "c": ["x", "y"], "d": ["x", "t"], "e": ["y", "t"]},
}


def stats(counts, unit, **keys):
    """Those of a design with so many units of one type in each subsystem."""
    subsystems = [{"name": name, "components": [{"name": "A", **unit}]} for name in counts]
    problem = rapmip.load({"subsystems": subsystems, "max_components": 500, **keys})
    design = {name: {"A": count} for name, count in counts.items()}
    return rapmip.evaluate(problem, design, optimum=False).stats


@pytest.mark.parametrize(
    ("counts", "keys", "lives"),
    [
        ({"s": 1}, {}, 1),
        ({"s": 3}, {}, 1 + 1 / 2 + 1 / 3),
        ({"s": 300}, {}, sum(1 / n for n in range(1, 301))),
        ({"s": 3}, {"k": 2}, 5 / 6),
        ({"s": 1, "t": 2}, {}, 2 / 3),
        ({"s": 4}, {"redundancy": "standby"}, 4),
        ({"s": 200}, {"redundancy": "standby"}, 200),
        ({"s": 4}, {"redundancy": "best", "k": 2}, 3 / 2),
        ({"s": 3}, {"redundancy": "standby", "switch_reliability": 0.9}, 1 + 0.9 + 0.81),
        ({"s": 2}, {"redundancy": "standby", "dormant_factor": 0.25}, 1 + 1 / 1.25),
        ({"s": 2}, {"beta": 0.1}, 2 - 1 / 1.9),
        (dict.fromkeys("abcde", 1), {"structure": BRIDGE}, 49 / 60),
        ({"s": 3}, {"redundancy": "mixed_standby"}, 3),
        ({"s": 3}, {"redundancy": "standby", "start_reliability": 0.5}, 2),
        ({"s": 1}, {"k": 2}, 0),
    ],
)
@pytest.mark.parametrize("mtbf", [0.002, 5e9])
def test_mttf_of_exponential_units(counts, keys, lives, mtbf):
    found = stats(counts, {"mtbf": mtbf}, mission_time=1e-3, **keys)
    assert found["mttf"] == pytest.approx(lives * mtbf, rel=1e-9)
    assert not {"downtime", "outages"} & found.keys()


@pytest.mark.parametrize("shape", [0.2, 1, 3.5, 60])
def test_mttf_of_a_weibull_pair(shape):
    found = stats({"s": 2}, {"weibull": {"shape": shape, "scale": 700}}, mission_time=10)
    expected = 700 * math.gamma(1 + 1 / shape) * (2 - 2 ** (-1 / shape))
    assert found["mttf"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("unit", "keys", "expected"),
    [
        ({"gamma": {"shape": 2.5, "scale": 40}}, {"redundancy": "standby"}, 3 * 2.5 * 40),
        (
            {"weibull": {"shape": 1.5, "scale": 9}},
            {"redundancy": "standby"},
            27 * math.gamma(5 / 3),
        ),
        ({"mtbf": 60, "capacity": 5}, {"demand": 8}, 50),
        # Standby is the better for this long mission. For a short one, it would not be.
        ({"mtbf": 1}, {"redundancy": "best", "switch_reliability": 0.7}, 1 + 0.7 + 0.49),
    ],
)
def test_mttf_of_three_units_under_other_models(unit, keys, expected):
    found = stats({"s": 3}, unit, mission_time=10, **keys)
    assert found["mttf"] == pytest.approx(expected, rel=1e-8)


def test_mttf_of_lives_that_lie_far_apart():
    units = [{"name": "A", "mtbf": 1}, {"name": "B", "mtbf": 1e8}, {"name": "C", "reliability": 1}]
    document = {"subsystems": [{"name": "s", "components": units}], "max_components": 3}
    problem = rapmip.load(document, mission_time=1)
    found = rapmip.evaluate(problem, {"s": {"A": 1, "B": 1}}, optimum=False).stats
    assert found["mttf"] == pytest.approx(1 + 1e8 - 1 / (1 + 1e-8), rel=1e-9)


@pytest.mark.parametrize("unit", [{"reliability": 0.9}, {"failure_rate": 0}])
def test_there_is_no_mttf_without_a_finite_lifetime(unit):
    assert "mttf" not in stats({"s": 2}, unit, mission_time=10)


def test_downtime_and_outages_of_repaired_units():
    rate, repair = 1 / 1000, 1 / 10
    down = rate / (rate + repair)
    up = 1 - down
    unit, keys = {"mtbf": 1000, "mttr": 10}, {"measure": "availability"}
    forms = [
        ({"s": 1}, {}, down, up * rate),
        ({"s": 2}, {}, down**2, 2 * repair * down**2),
        ({"s": 3}, {"k": 2}, down**3 + 3 * up * down**2, 3 * up**2 * down * 2 * rate),
        ({"s": 1, "t": 1}, {}, 1 - up**2, 2 * rate * up**2),
        ({"s": 1, "t": 1}, {"structure": {"parallel": ["s", "t"]}}, down**2, 2 * repair * down**2),
        ({"s": 2}, {"crews": 1}, 2e-4 / 1.0202, repair * 2e-4 / 1.0202),
        ({"s": 2}, {"redundancy": "standby"}, 5e-5 / 1.01005, 2 * repair * 5e-5 / 1.01005),
    ]
    for counts, more, unavailability, hourly in forms:
        found = stats(counts, unit, **keys, **more)
        assert found["downtime"] == pytest.approx(8760 * unavailability, rel=1e-12)
        assert found["outages"] == pytest.approx(8760 * hourly, rel=1e-12)
        assert "mttf" not in found
    assert "outages" not in stats({"s": 2}, unit, beta=0.1, **keys)
    bare = stats({"s": 2}, {"reliability": 0.99}, **keys)
    assert ("outages" in bare, bare["downtime"]) == (False, pytest.approx(0.876))


@pytest.mark.parametrize("seed", range(12))
def test_cut_sets_are_the_likeliest_minimal_ones(seed):
    draw = random.Random(seed)
    names = list("abcdefgh")
    paths = [draw.sample(names, draw.randint(2, 4)) for _ in range(5)] + [names]
    fails = {name: draw.choice([0.3, 0.1, draw.random() / 10]) for name in names}
    subsystems = [
        {"name": name, "components": [{"name": "A", "unreliability": chance}]}
        for name, chance in fails.items()
    ]
    problem = rapmip.load(
        {"subsystems": subsystems, "structure": {"paths": paths}, "max_components": 1}
    )
    cuts = [
        set(cut)
        for size in range(1, 9)
        for cut in itertools.combinations(names, size)
        if all(set(cut) & set(path) for path in paths)
    ]
    minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
    chances = sorted((math.prod(map(fails.get, cut)) for cut in minimal), reverse=True)

    found = rapmip.evaluate(problem, {name: {"A": 1} for name in names}, optimum=False)
    listed = found.stats["cut_sets"]
    assert [cut["chance"] for cut in listed] == pytest.approx(chances[:10])
    assert len({tuple(cut["subsystems"]) for cut in listed}) == len(listed)
    for cut in listed:
        assert set(cut["subsystems"]) in minimal
        assert cut["chance"] == pytest.approx(math.prod(map(fails.get, cut["subsystems"])))


def test_cut_sets_among_countless_that_tie():
    names = [f"s{i}" for i in range(60)]
    found = stats(dict.fromkeys(names, 1), {"reliability": 0.9}, structure={"k": 30, "of": names})
    assert [len(cut["subsystems"]) for cut in found["cut_sets"]] == [31] * 10


def test_next_steps_go_by_gain_for_the_price():
    pumps = [
        {"name": "A", "reliability": 0.9, "cost": 10},
        {"name": "B", "reliability": 0.6, "cost": 1},
        {"name": "none left", "reliability": 0.99, "cost": 1, "max": 0},
    ]
    valves = [{"name": "V", "reliability": 0.8, "cost": 4}]
    subsystems = [{"name": "pump", "components": pumps}, {"name": "valve", "components": valves}]
    problem = rapmip.load({"subsystems": subsystems, "limits": {"cost": 20}})
    result = rapmip.evaluate(problem, {"pump": {"A": 1}, "valve": {"V": 1}}, optimum=False)
    steps = result.stats["next_steps"]
    assert [(step["component"], step["usage"], step["feasible"]) for step in steps] == [
        ("B", {"cost": 1}, True),
        ("V", {"cost": 4}, True),
        ("A", {"cost": 10}, False),
    ]
    gains = [0.1 * 0.6 * 0.8, 0.9 * 0.2 * 0.8, 0.1 * 0.9 * 0.8]
    assert [step["gain"] for step in steps] == pytest.approx(gains)
    assert [step["unreliability"] for step in steps] == pytest.approx([0.28 - g for g in gains])
    assert "B in pump" in str(result)


def test_without_a_design_the_optimum_is_taken(capsys):
    problem = rapmip.load("pump-skid")
    best, result = rapmip.solve(problem), rapmip.evaluate(problem)
    assert (result.status, result.design, result.gap) == ("optimal", best.design, 0)
    assert result.stats["mttf"] == rapmip.evaluate(problem, best, optimum=False).stats["mttf"]
    assert main(["evaluate", "data-centre-power"]) == 0
    printed = capsys.readouterr().out
    for words in ("min a year", "Likeliest cut sets", "this one is optimal"):
        assert words in printed
    assert main(["evaluate", "pump-skid", "--limit", "cost=1"]) == 3
    assert "infeasible" in capsys.readouterr().out
    with pytest.raises(rapmip.InputError, match="nothing to evaluate"):
        rapmip.evaluate(problem, optimum=False)
