"""Legal problems that may not mean what they say."""

import json

import pytest

import rapmip
from rapmip.cli import main
from rapmip.problem.advice import warnings_of
from tests.support.cases import ROOT, recorded


def advice(settings, **keys):
    components = [{"name": "A", "mtbf": "5 y", "cost": 1}, {"name": "B", "mtbf": "9 y", "cost": 2}]
    subsystems = [{"name": name, "components": components} for name in ("pump", "valve")]
    document = {"limits": {"cost": 9}, "mission_time": "1 y", "subsystems": subsystems}
    return warnings_of(rapmip.load(document, set=settings, **keys))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"*.*.mttr": 8}, ["mttr has no effect:", "measure: availability"]),
        ({"pump.B.mttr": 8}, ["mttr has no effect in pump:"]),
        ({"switch_reliability": 0.9}, ["switch_reliability", "redundancy: standby"]),
        (
            {"valve.dormant_factor": 0.1, "pump.redundancy": "best"},
            ["dormant_factor has no effect in valve"],
        ),
        ({"redundancy": "standby", "mixing": True}, ["mixing", "active"]),
        (
            {"pump.redundancy": "standby", "pump.max_components": 1},
            ["redundancy has no effect in pump", "room"],
        ),
        ({"beta": 0.1, "max_components": 1}, ["beta", "max_components"]),
        ({"pump.beta": 0.1, "pump.mixing": False, "pump.*.max": 1}, ["beta has no effect in pump"]),
        ({"*.*.reliability": 0.9}, ["mission_time", "mtbf"]),
        ({"*.*.mttr": 8, "measure": "availability"}, ["mission_time", "measure: reliability"]),
        ({"max_components": 3, "*.max_components": 4}, ["max_components", "its own"]),
        ({"objective": "max availability"}, ["measure: availability"]),
        ({"pump.A.failure_rate": 28.08}, ["A in pump (28.08)", "FIT", "per 10^6 h"]),
        (
            {
                "pump.A.failure_rate": 3,
                "*.*.mttr": 8,
                "measure": "availability",
                "mission_time": None,
            },
            ["FIT"],
        ),
        ({"rows": "required"}, ["rows has no effect", "parts list"]),
        ({"encoding": "cp1251"}, ["encoding has no effect"]),
    ],
)
def test_one_warning_names_the_key_and_the_remedy(settings, words):
    [warning] = advice(settings)
    assert [word for word in words if word not in warning] == []


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"switch_reliability": 0.9, "pump.redundancy": "standby"},
        {"switch_reliability": 1, "dormant_factor": 0},
        {"redundancy": "standby", "mixing": False},
        {"redundancy": "best", "mixing": True, "dormant_factor": 0.1},
        {"beta": 0.1, "*.*.max": 1},
        {"pump.*.reliability": 0.9},
        {"pump.A.failure_rate": "28.08 FIT"},
        {"pump.A.failure_rate": "28.08 per year"},
        {"pump.A.failure_rate": 0.002, "mission_time": "10 h"},
    ],
)
def test_what_means_what_it_says_gets_none(settings):
    assert advice(settings) == []


def test_a_dead_end_is_named_with_its_like():
    links = {"pump": ["in", "out"], "valve": ["in", "Out"]}
    [warning] = advice({}, structure={"series": [{"from": "in", "to": "out", "links": links}]})
    assert "junction 'Out' (is it 'out'?)" in warning


def test_many_subsystems_share_a_line():
    component = {"name": "A", "failure_rate": 28, "mttr": 8, "cost": 1}
    subsystems = [
        {"name": f"s{i}", "switch_reliability": 0.9, "components": [component]} for i in range(300)
    ]
    warnings = warnings_of(
        rapmip.load({"limits": {"cost": 900}, "mission_time": 9, "subsystems": subsystems})
    )
    assert len(warnings) == 3
    assert "and 295 more" in warnings[0]
    assert max(map(len, warnings)) < 400


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("instances/*.yaml")))
def test_a_bundled_example_says_that_it_stands_in(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, *others = warnings_of(rapmip.load(name))
    assert first == f"there is no file {name}, so the bundled example was read"
    assert [warning for warning in others if "no effect" in warning] == []


@pytest.mark.parametrize(("path", "case"), recorded("advice"))
def test_the_reference_cases(capsys, path, case):
    main(["solve", str(path), "--json", *case.get("args", [])])
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == case["status"]
    if "warns" in case:
        assert case["warns"] in " ".join(result["warnings"]).lower()
    else:
        assert case["says"] in result["reason"]


def test_the_remedy_for_a_switch_model_under_availability_is_not_one_that_is_refused():
    settings = {"*.*.mttr": 8, "redundancy": "standby", "switch_model": "once"}
    [warning] = advice(settings | {"mission_time": None}, measure="availability")
    assert "give start_reliability" in warning


@pytest.mark.parametrize(
    ("key", "message"),
    [("capacity", "capacity needs a demand"), ("crews", "crews belongs to the subsystem")],
)
def test_a_key_that_one_component_alone_gives_is_not_called_unknown(key, message):
    with pytest.raises(rapmip.InputError, match=message):
        advice({f"pump.A.{key}": 1})
