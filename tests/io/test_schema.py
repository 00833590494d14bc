"""The JSON Schema agrees with the reader."""

import copy
import json
from importlib.resources import files

import pytest
import yaml
from jsonschema import Draft202012Validator

import rapmip
from rapmip.io import schema
from rapmip.problem import keys
from rapmip.problem.keys import COMPONENT_KEYS, SUBSYSTEM_KEYS
from tests.support.cases import CASES, ROOT

SCHEMA = json.loads(files("rapmip").joinpath("instance.schema.json").read_text())
is_valid = Draft202012Validator(SCHEMA).is_valid
GOOD = sorted(
    path
    for path in [*CASES.glob("*/*.yaml"), *ROOT.glob("instances/*.yaml")]
    if path.parent.name != "bad"
)
PARTS = [{"name": "A", "reliability": 0.9, "cost": 1}]
BASE = {
    "limits": {"cost": 9},
    "mission_time": 1,
    "subsystems": [{"name": "s", "components": PARTS}],
}


def test_it_is_a_schema():
    Draft202012Validator.check_schema(SCHEMA)


def test_the_file_is_what_the_table_of_keys_gives():
    """If this fails, run `python -m rapmip.io.schema`."""
    assert schema.schema() == SCHEMA


@pytest.mark.parametrize(
    ("definition", "table"),
    [*keys.TOP_LEVEL.items(), ("subsystem", keys.SUBSYSTEM), ("component", keys.COMPONENT)],
)
def test_it_has_the_readers_keys(definition, table):
    assert set(SCHEMA["$defs"][definition]["properties"]) == {*table, "notes"}


@pytest.mark.parametrize("path", GOOD, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_good_file_is_valid(path):
    assert is_valid(yaml.load(path.read_text().replace("```", "#"), yaml.CSafeLoader))


def changed(level, key, value):
    document = copy.deepcopy(BASE)
    subsystem = document["subsystems"][0]
    target = {"top": document, "subsystem": subsystem, "component": subsystem["components"][0]}[
        level
    ]
    if key in ("unreliability", "failure_rate", "fit", "mtbf", "weibull"):
        del target["reliability"]
    target[key] = value
    return document


@pytest.mark.parametrize(
    ("level", "key"),
    [
        *(
            ("top", key)
            for key in [
                *keys.TARGET_KEYS[:2],
                "mission_time",
                "measure",
                "limits",
                "subsystems",
                "kind",
                "colour",
            ]
        ),
        *(
            ("subsystem", key)
            for key in [*SUBSYSTEM_KEYS, "components", "colour"]
            if key not in ("mixing", "max_components")
        ),
        *(
            ("component", key)
            for key in [*COMPONENT_KEYS, "cost"]
            if key not in ("name", "mtbf", "cost")
        ),
    ],
)
def test_both_accept_and_refuse_the_same_values(level, key):
    # Only the reader knows which resources there are.
    mappings = (
        [{"cost": "5 kg"}, {"cost": "lots"}] if key == "limits" else [{"shape": 2, "scale": "5 y"}]
    )
    for value in [
        -1,
        0.5,
        1,
        2,
        "1e-5",
        "2 y",
        "5%",
        "3 per year",
        "standby",
        "lots",
        [1],
        *mappings,
    ]:
        document = changed(level, key, value)
        try:
            rapmip.load(document)
        except rapmip.InputError:
            assert not is_valid(document), value
        else:
            assert is_valid(document), value


def test_a_file_may_name_its_schema():
    document = {"$schema": "instance.schema.json", **BASE}
    assert is_valid(document)
    assert rapmip.load(document) == rapmip.load(BASE)
