"""The JSON Schema of instance files, built from the table of keys.

`python -m rapmip.io.schema` writes it to `rapmip/instance.schema.json`.
"""

import json
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from rapmip import limits, values
from rapmip.problem import keys
from rapmip.problem.keys import Key

Schema = dict[str, object]

SCHEMA_FILE = Path(__file__).parents[1] / "instance.schema.json"

_DIGITS = r"\+?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
# The patterns for units are looser than the reader, which knows each spelling.
_TIME_UNIT = r"(?!.*per) *[a-zA-Z0-9^ ]*([sShHdDyYa]|sec|min|minute|hr|hour|wk|week|yr|year|annum)"
_RATE_UNIT = r".*(/|per|-1|\u207b|10\^?-|[fF][iI][tT]|[fF][pP][mM][hH]).*"
_NOTES: Schema = {"notes": {"description": "Anything; it is ignored."}}


def schema_text() -> str:
    """The contents of the schema's file."""
    return json.dumps(schema(), indent=2) + "\n"


def schema() -> Schema:
    """The schema of all three kinds of problem."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "rapmip instance",
        "type": "object",
        "if": _is_kind("knapsack"),
        "then": _ref("knapsack"),
        "else": {"if": _is_kind("integer"), "then": _ref("integer"), "else": _ref("redundancy")},
        "$defs": _levels() | _collections() | _scalars(),
    }


def _levels() -> dict[str, Schema]:
    """The mappings whose keys the table lists."""
    levels = {}
    for kind, table in keys.TOP_LEVEL.items():
        levels[kind] = _keyed(table) | {"patternProperties": {r"^\$schema$": {"type": "string"}}}
    resource: Schema = {
        "description": "Its use of this resource, or the total use of n units as a formula.",
        "anyOf": [_ref("amount"), {"type": "string", "pattern": r"\b[nr]\b"}],
    }
    component = _keyed(keys.COMPONENT, resource) | {"additionalProperties": resource}
    return levels | {
        "subsystem": _keyed(keys.SUBSYSTEM),
        "component": component,
        "weibull": _keyed(keys.WEIBULL),
        "gamma": _keyed(keys.GAMMA),
        "group": _keyed(keys.GROUP),
    }


def _collections() -> dict[str, Schema]:
    """The lists, and the mappings whose keys the user names."""
    blocks = _list_of(_ref("block"))
    forms: list[Schema] = [
        {"series": blocks},
        {"parallel": blocks},
        {"k": _ref("positive_count"), "of": blocks},
        {"paths": _list_of(blocks)},
    ]
    name_or_names = {"anyOf": [_ref("name"), {"type": "array", "items": _ref("name")}]}
    network: Schema = {
        "from": _ref("name"),
        "to": {"anyOf": [_ref("name"), _list_of(_ref("name"))]},
        "links": _mapping_of(_pair_of(_ref("name"))),
        "one_way": name_or_names,
        "junctions": _mapping_of(_ref("name")),
    }
    any_block = [*(_closed(form, list(form)) for form in forms), _closed(network, ["from", "to"])]
    figure = {"type": ["number", "string"], "pattern": rf"^-?[^0-9]{{0,4}}{_DIGITS}"}
    bound: Schema = {"type": ["integer", "string"], "pattern": f"^-?{_DIGITS}$"}
    return {
        "subsystems": _list_of(_ref("subsystem")),
        "components": _list_of(_ref("component")),
        "groups": _list_of(_ref("group")),
        "items": _list_of(
            _closed({"name": _ref("name")}, ["name"]) | {"additionalProperties": figure}
        ),
        "block": {"anyOf": [_ref("name"), *any_block]},
        "limits": _mapping_of(_ref("amount")),
        "columns": _mapping_of(_ref("name")),
        "variables": _mapping_of(_pair_of(bound)) | {"minProperties": 1},
        "definitions": _mapping_of(_ref("expression")),
        "constraints": {"type": ["array", "string"], "items": {"type": "string"}},
        "names": {"type": ["array", "string"], "items": _ref("name")},
        "comparisons": {
            "type": ["array", "string"],
            "items": {"type": "string", "pattern": "[<>=]="},
        },
    }


def _scalars() -> dict[str, Schema]:
    """Single values. A number may be text, as YAML 1.1 makes it of 1e-5."""
    number: Schema = {"type": ["number", "string"], "minimum": 0}
    count: Schema = {
        "type": ["integer", "string"],
        "minimum": 0,
        "maximum": limits.COUNT,
        "pattern": "^[0-9]+$",
    }
    return {
        "name": {"type": ["string", "number", "boolean"], "pattern": r"\S"},
        "text": {"type": ["string", "number"]},
        "path": {"type": "string"},
        "expression": {"type": ["string", "number"]},
        "flag": {"enum": [True, False, "yes", "no"]},
        "objective": {
            "type": "string",
            "examples": ["max reliability", "min cost"],
            "pattern": r"^(max(imi[sz]e)? +(reliability|availability)$|min(imi[sz]e)? +\S)",
        },
        "knapsack_objective": {"type": "string", "pattern": r"^(max|min)(imi[sz]e)? +\S"},
        "number": number | {"pattern": f"^{_DIGITS}$"},
        "amount": number
        | {"pattern": rf"^([^0-9 .+-]{{1,4}} ?)?{_DIGITS}( *[^0-9 .,*+-][^*+]*)?$"},
        "probability": number | {"maximum": 1, "pattern": f"^{_DIGITS}( *(%|percent|ppm))?$"},
        "reliability": {
            "anyOf": [
                _ref("probability"),
                _closed({"from": _ref("probability"), "to": _ref("probability")}, ["from", "to"]),
            ]
        },
        "time": number
        | {"pattern": f"^{_DIGITS}({_TIME_UNIT})?$", "examples": ["5000 h", "90 d", "2 y"]},
        "rate": number
        | {"pattern": f"^{_DIGITS}({_RATE_UNIT})?$", "examples": ["0.4 per year", "28 FIT"]},
        "demand": {"anyOf": [_ref("amount"), _ref("load_profile")]},
        "load_profile": {
            "type": "array",
            "minItems": 1,
            "items": _closed(
                {"level": _ref("amount"), "share": _ref("amount")}, ["level", "share"]
            ),
        },
        "count": count,
        "positive_count": count | {"minimum": 1},
        "cap": {"anyOf": [_ref("count"), {"type": "null"}]},
    }


def _keyed(table: Mapping[str, Key], resource: Schema | None = None) -> Schema:
    """A mapping with the keys of a table, and the rules on those that exclude each other.

    `resource` is what else may stand under a key whose name a resource may have.
    """
    properties: Schema = {}
    for name, key in table.items():
        properties[name] = _property(key)
        if resource and key.may_be_resource:
            properties[name] = {"anyOf": [_property(key), resource]}
    found = _closed(properties, keys.required(table))
    rules = []
    for word in dict.fromkeys(key.one_of for key in table.values() if key.one_of):
        given = [_is_given(table[name]) for name in keys.alternatives(table, word)]
        if word == "target":  # there may be none
            given = [*given, {"not": {"anyOf": given}}]
        rules.append({"oneOf": given})
    if rules:
        found["allOf"] = rules
    return found


def _is_given(key: Key) -> Schema:
    """A `gamma` is failure data only as a mapping."""
    if key.may_be_resource:
        return {"required": [key.name], "properties": {key.name: {"type": "object"}}}
    return {"required": [key.name]}


def _property(key: Key) -> Schema:
    found: Schema = {"description": key.description}
    if key.default is not None:
        found["default"] = (
            values.plain(key.default) if isinstance(key.default, Fraction) else key.default
        )
    if key.type.choices:
        return found | {"enum": list(key.type.choices)}
    return found | _ref(key.type.name)


def _closed(properties: Schema, required: list[str]) -> Schema:
    return {
        "type": "object",
        "properties": properties | _NOTES,
        "required": required,
        "additionalProperties": False,
    }


def _mapping_of(entry: Schema) -> Schema:
    return {"type": "object", "properties": _NOTES, "additionalProperties": entry}


def _list_of(entry: Schema) -> Schema:
    return {"type": "array", "minItems": 1, "items": entry}


def _pair_of(entry: Schema) -> Schema:
    return _list_of(entry) | {"minItems": 2, "maxItems": 2}


def _is_kind(kind: str) -> Schema:
    return {"properties": {"kind": {"const": kind}}, "required": ["kind"]}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


if __name__ == "__main__":
    SCHEMA_FILE.write_text(schema_text(), encoding="utf-8", newline="\n")
