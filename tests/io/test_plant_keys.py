"""The keys of capacity, wear and repair, and resources that have their names."""

import pytest
import yaml

import rapmip
from rapmip.cli import main
from rapmip.problem.advice import warnings_of

NAMES = ["capacity", "demand", "gamma", "crews", "start_reliability", "switch_model"]
WEARS = {"weibull": {"shape": 2, "scale": 9}}
REPAIRED = {"mtbf": 90, "mttr": 1}


def document(component, **keys):
    subsystem = {"name": "s", "components": [{"name": "c", **component}]}
    return {"subsystems": [subsystem], "max_components": 3, **keys}


def subsystems(source, **keys):
    return rapmip.load(source, **keys).system.subsystems


def parts(tmp_path, text):
    (path := tmp_path / "parts.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("name", NAMES)
def test_a_resource_keeps_its_name(name, tmp_path):
    listed = parts(tmp_path, f"subsystem,component,reliability,{name}\ns,c,0.9,2\n")
    for source in (document({"reliability": 0.9, name: 2}), listed):
        limited = rapmip.solve(rapmip.load(source, set={f"limits.{name}": 4}))
        assert (limited.reliability, limited.usage) == (0.99, {name: 4})
        assert limited.warnings == []
        idle = rapmip.solve(rapmip.load(source, max_components=3))
        assert (idle.reliability, idle.usage) == (0.999, {name: 6})
        assert any(f"if the key {name} is meant" in warning for warning in idle.warnings)


@pytest.mark.parametrize("name", ["crew", "demands", "capacty", "gama"])
def test_a_resource_may_be_one_slip_from_a_new_key(name):
    assert rapmip.load(document({"reliability": 0.9, name: 2})).system.resources == (name,)


def test_a_limited_capacity_is_both():
    stated = document({"reliability": 0.9, "capacity": 50}, demand=100, limits={"capacity": 120})
    result = rapmip.solve(rapmip.load(stated))
    assert (result.reliability, result.usage) == (0.81, {"capacity": 100})


def test_setting_failure_data_leaves_a_resource_named_gamma():
    problem = rapmip.load(
        document({"mtbf": 5, "gamma": 2}), set={"s.c.reliability": 0.5, "s.c.gamma": 3}
    )
    (component,) = problem.subsystems[0].components
    assert (component.reliability, component.mtbf, component.usage) == (0.5, None, {"gamma": 3})


def test_setting_a_rate_replaces_the_scale():
    stated = document({"gamma": {"shape": 2, "scale": 9}}, mission_time=1)
    expected = document({"gamma": {"shape": 2, "scale": 4}}, mission_time=1)
    assert subsystems(stated, set={"s.c.gamma.rate": 0.25}) == subsystems(expected)


def test_the_classes_say_the_same():
    component = rapmip.Component("c", gamma={"shape": 2, "rate": 0.1}, capacity=60)
    problem = rapmip.Problem(
        [rapmip.Subsystem("s", [component], demand=100)], max_components=3, mission_time=1
    )
    stated = {"gamma": {"shape": 2, "scale": "10 h"}, "capacity": "60 kW"}
    assert problem.system.subsystems == subsystems(
        document(stated, demand="100 kW", mission_time=1)
    )


@pytest.mark.parametrize(
    ("header", "row", "settings", "component", "keys"),
    [
        (
            "Reliability,Capacity [kW]",
            "0.9,60",
            {"demand": "100 kW"},
            {"capacity": 60},
            {"demand": 100},
        ),
        (
            "Reliability,Capacity",
            "0.9,60",
            {"set": {"s.demand": 100}},
            {"capacity": 60},
            {"demand": 100},
        ),
        (
            "Reliability,Output,Demand",
            "0.9,60 t/h,100 t/h",
            {"columns": {"capacity": "Output"}},
            {"capacity": 60},
            {"demand": 100},
        ),
        (
            "Reliability,Crews",
            "0.9,2",
            {"columns": {"crews": "Crews"}, "measure": "availability"},
            {},
            {"crews": 2, "measure": "availability"},
        ),
        (
            "Reliability,Redundancy,Starts [%],Switch model",
            "0.9,mixed_standby,95,Once",
            {"columns": {"start_reliability": "Starts"}},
            {},
            {"redundancy": "mixed_standby", "start_reliability": 0.95, "switch_model": "once"},
        ),
        (
            "Gamma shape,Gamma rate [1/y]",
            "2,0.5",
            {"mission_time": 1},
            {"reliability": None, "gamma": {"shape": 2, "scale": "2 y"}},
            {"mission_time": 1},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_parts_list_says_the_same(header, row, settings, component, keys, tmp_path):
    listed = parts(tmp_path, f"Subsystem,Component,{header}\ns,c,{row}\n")
    expected = subsystems(document({"reliability": 0.9, **component}, **keys))
    assert subsystems(listed, max_components=3, **settings) == expected


def test_a_list_with_the_new_keys_is_saved_whole(tmp_path, capsys):
    listed = parts(
        tmp_path,
        "part,gamma shape,gamma rate [1/y],mtbf,capacity [kW],demand [kW]\n"
        "chiller,2,0.1,,60,100\nvalve,,,9000,,\n",
    )
    saved = tmp_path / "saved.yaml"
    flags = ["--column", "demand=demand", "--set", "max_components=3", "--mission-time", "1 y"]
    assert main(["show", str(listed), *flags, "-o", str(saved)]) == 0
    assert "demand 100" in capsys.readouterr().out
    assert yaml.safe_load(saved.read_text())["subsystems"][0]["demand"] == "100 kW"
    keys = {"columns": {"demand": "demand"}, "max_components": 3, "mission_time": "1 y"}
    assert subsystems(saved) == subsystems(listed, **keys)


def test_a_column_with_blanks_says_how_to_call_on_it(tmp_path):
    listed = parts(tmp_path, "subsystem,component,reliability,Crews\ns,c,0.9,1\ns,d,0.8,\n")
    assert "--column crews=Crews" in " ".join(rapmip.load(listed, max_components=2).warnings)


@pytest.mark.parametrize(
    ("component", "keys", "message"),
    [
        ({"mtbf": 9}, {"demand": 5}, "lacks capacity"),
        ({"mtbf": 9, "capacity": 0}, {"demand": 5}, "capacity must be above 0"),
        ({"mtbf": 9, "capacity": 5}, {"demand": 0}, "demand must be above 0"),
        ({"mtbf": 9, "capacity": 5}, {"demand": 5, "k": 2}, "both a demand and k"),
        ({"mtbf": 9, "capacity": 5}, {"demand": 5, "redundancy": "best"}, "redundancy: best"),
        ({"mtbf": 9, "capacity": "5 kW"}, {"demand": "1 MW"}, "give both in one unit"),
        ({"mtbf": 9, "capacity": 0.5}, {"demand": "100%"}, "give both in one unit"),
        ({"mtbf": 9, "capacity": 1}, {"demand": 10**9}, "limit of 100,000"),
        (REPAIRED | {"capacity": 5}, {"demand": 5, "crews": 1, "measure": "availability"}, "crews"),
        (WEARS, {"redundancy": "standby", "beta": 0.1}, "beta on standby needs exponential"),
        (WEARS, {"redundancy": "standby", "dormant_factor": 0.1}, "dormant_factor on standby"),
        (WEARS, {"redundancy": "standby", "mission_time": 200}, "limit of 300"),
        (WEARS, {"redundancy": "standby", "mission_time": 900}, "limit of 50"),
        (WEARS, {"redundancy": "mixed_standby"}, "mixed_standby needs exponential"),
        ({"mtbf": 9}, {"redundancy": "mixed_standby", "k": 2}, "k is 2"),
        ({"mtbf": 9}, {"redundancy": "mixed_standby", "dormant_factor": 0.1}, "are cold"),
        ({"reliability": 0}, {"redundancy": "mixed_standby"}, "limit of 1,000"),
        (REPAIRED, {"redundancy": "mixed_standby", "measure": "availability"}, "no repairs"),
        (
            REPAIRED,
            {"crews": 1, "switch_reliability": 0.9, "measure": "availability"},
            "no meaning",
        ),
        (REPAIRED, {"crews": 0}, "crews must be"),
        ({"gamma": {"shape": 2}}, {}, "either scale or rate"),
        ({"gamma": {"shape": 2, "scale": 1, "rate": 1}}, {}, "either scale or rate"),
        ({"gamma": {"shape": 0.001, "scale": 1}}, {}, "limit of 0.01"),
        ({"gamma": {"shape": 2, "rate": 0}}, {}, "rate must be above 0"),
        ({"gamma": {"shape": 2, "rate": 1}, "mttr": 1}, {"measure": "availability"}, "use gamma"),
    ],
    ids=str,
)
def test_what_has_no_meaning_is_refused_by_name(component, keys, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.load(document(component, **{"mission_time": 1} | keys))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"crews": 1}, "crews has no effect: repairs count only under measure: availability"),
        ({"start_reliability": 0.9}, "start_reliability has no effect: it needs redundancy"),
        ({"switch_model": "once", "redundancy": "standby"}, "the switch never fails"),
        ({"crews": 1, "mixing": True, "measure": "availability"}, "mixing has no effect"),
    ],
    ids=str,
)
def test_an_idle_key_is_named(keys, warning):
    (found,) = warnings_of(rapmip.load(document({"reliability": 0.9}, **keys)))
    assert warning in found
