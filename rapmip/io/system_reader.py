"""From the keys of an instance file to a `Problem`."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from rapmip import limits
from rapmip.errors import InputError, inside
from rapmip.io.located import listing, mapping
from rapmip.problem import values
from rapmip.problem.component import COMPONENT_KEYS, Component
from rapmip.problem.problem import Problem
from rapmip.problem.subsystem import SUBSYSTEM_KEYS, Subsystem

PROBLEM_KEYS = tuple(key.name for key in fields(Problem) if key.name not in ("system", "warnings"))
_TEXT_KEYS = ("name", "description", "objective", "structure")


def read_system(document: Mapping[str, Any], warnings: Sequence[str] = ()) -> Problem:
    keys = mapping(document, "the problem", (*PROBLEM_KEYS, "kind", "parts"), required=["subsystems"])
    subsystems = []
    for index, entry in enumerate(listing(keys.pop("subsystems"), "subsystems")):
        with inside(label("subsystem", entry, index), "subsystems", index):
            subsystems.append(_subsystem(entry))
    for key in ("name", "description"):
        if keys.get(key) not in (None, ""):
            keys[key] = values.name(keys[key], key)
    keys.pop("kind", None)
    keys.pop("parts", None)
    if isinstance(keys.get("limits"), Mapping):
        with inside("limits", "limits"):
            keys["limits"] = numbers(mapping(keys["limits"], "limits"))
    return Problem(subsystems, **_typed(keys), warnings=tuple(warnings))


def label(what: str, entry: object, index: int) -> str:
    """How a message names an entry of a list."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    is_usable = isinstance(name, str) and len(name) <= limits.NAME_CHARACTERS
    return f"{what} {name!r}" if is_usable else f"{what} {index + 1}"


def numbers(keys: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in keys.items():
        if value is None and str(key)[:1].isdigit():  # `cost: 2,75` in braces reads as a key named 75
            raise InputError(f"a comma before {key} splits a number; write 2.75 or 1000, not 2,75 or 1,000", key)
    return {key: values.from_text(value) for key, value in keys.items()}


def _subsystem(entry: object) -> Subsystem:
    keys = mapping(entry, "a subsystem", ("name", "components", *SUBSYSTEM_KEYS), required=["name", "components"])
    components = []
    for index, inner in enumerate(listing(keys.pop("components"), "components")):
        with inside(label("component", inner, index), "components", index):
            components.append(_component(inner))
    return Subsystem(values.name(keys.pop("name")), components, **_typed(keys))


def _component(entry: object) -> Component:
    keys = mapping(entry, "a component")
    usage = numbers({key: keys.pop(key) for key in list(keys) if key not in COMPONENT_KEYS})
    if "name" not in keys:
        raise InputError("it lacks 'name'; add it")
    if isinstance(keys.get("weibull"), Mapping):
        keys["weibull"] = numbers(keys["weibull"])
    return Component(values.name(keys.pop("name")), **_typed(keys), usage=usage)


def _typed(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that have a value, with numbers and flags in place of their text."""
    found = {key: value for key, value in keys.items() if value is not None}
    if "mixing" in found:
        found["mixing"] = values.flag(found["mixing"], "mixing")
    return {key: value if key in _TEXT_KEYS else values.from_text(value) for key, value in found.items()}
