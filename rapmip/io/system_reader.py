"""From the keys of an instance file to a `Problem`."""

from collections.abc import Mapping, Sequence
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError, inside
from rapmip.io.capacities import CapacityRole, bare, capacity_role, require_one_unit
from rapmip.io.labels import Labels
from rapmip.io.located import listing, mapping
from rapmip.problem import keys, value_types
from rapmip.problem.component import Component
from rapmip.problem.problem import Problem
from rapmip.problem.subsystem import Subsystem


def read_system(
    document: Mapping[str, Any], labels: Labels, warnings: Sequence[str] = ()
) -> Problem:
    """The problem in a document whose parts list, if it had one, has become its `subsystems`."""
    given = mapping(document, "the problem", keys.PROBLEM, required=["subsystems"])
    subsystems = []
    entries = listing(given.pop("subsystems"), "subsystems")
    role = capacity_role(given, entries)
    for index, entry in enumerate(entries):
        with inside(label("subsystem", entry, index), "subsystems", index):
            subsystems.append(_subsystem(entry, labels, role, given.get("demand")))
    for key in ("name", "description"):
        if given.get(key) not in (None, ""):
            given[key] = values.name(given[key], key)
    given.pop("kind", None)
    given["limits"] = read_limits(given.get("limits"), labels)
    return Problem(
        subsystems, **_typed(given, keys.PROBLEM), warnings=(*warnings, *labels.warnings)
    )


def label(what: str, entry: object, index: int) -> str:
    """How a message names an entry of a list."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    is_usable = isinstance(name, str) and len(name) <= limits.NAME_CHARACTERS
    return f"{what} {name!r}" if is_usable else f"{what} {index + 1}"


def read_limits(given: object, labels: Labels) -> object:
    """The limits as bare numbers. What is no mapping is left for the validation to refuse."""
    if not isinstance(given, Mapping):
        return given
    with inside("limits", "limits"):
        return _numbers(
            {name: labels.limit(limit, name) for name, limit in mapping(given, "limits").items()}
        )


def _numbers(given: Mapping[str, Any]) -> dict[str, Any]:
    """A mapping with numbers in place of their text."""
    for key, value in given.items():
        # `cost: 2,75` in braces reads as a key named 75.
        if value is None and str(key)[:1].isdigit():
            raise InputError(
                f"a comma before {key} splits a number; write 2.75 or 1000, not 2,75 or 1,000", key
            )
    return {key: values.from_text(value) for key, value in given.items()}


def _subsystem(entry: object, labels: Labels, role: CapacityRole, demand: object) -> Subsystem:
    """`demand` is the problem's, which holds unless the subsystem has its own."""
    given = mapping(entry, "a subsystem", keys.SUBSYSTEM, required=keys.required(keys.SUBSYSTEM))
    components = []
    entries = listing(given.pop("components"), "components")
    if role.is_key:
        require_one_unit(given.get("demand") or demand, entries, labels.known.get("capacity", ""))
    for index, inner in enumerate(entries):
        with inside(label("component", inner, index), "components", index):
            components.append(_component(inner, labels, role))
    return Subsystem(values.name(given.pop("name")), components, **_typed(given, keys.SUBSYSTEM))


def _component(entry: object, labels: Labels, role: CapacityRole) -> Component:
    given = mapping(entry, "a component")
    capacity = given.get("capacity")
    resources = [key for key in given if _is_resource(key, given[key], role)]
    usage = _numbers(
        {resource: labels.use(given.pop(resource), resource) for resource in resources}
    )
    if "name" not in given:
        raise InputError("it lacks 'name'; add it")
    if role.is_key:
        given["capacity"] = capacity
    for name in ("weibull", "gamma", "reliability"):
        if name in given and isinstance(given[name], Mapping):
            given[name] = _numbers(given[name])
    return Component(values.name(given.pop("name")), **_typed(given, keys.COMPONENT), usage=usage)


def _is_resource(key: str, value: object, role: CapacityRole) -> bool:
    """Any key of a component is one, unless the table has it and it is called on."""
    if key == "capacity":
        return role.is_resource
    if key == "gamma":
        return not isinstance(value, Mapping)
    return key not in keys.COMPONENT


def _typed(given: Mapping[str, Any], table: Mapping[str, keys.Key]) -> dict[str, Any]:
    """The keys that have a value, with numbers and flags in place of their text."""
    typed = {}
    for name, value in given.items():
        if value is None:
            continue
        key = table[name]
        if key.type is value_types.FLAG:
            typed[name] = key.read(value)
        elif key.type in (value_types.CAPACITY, value_types.DEMAND):
            typed[name] = bare(value, name)
        elif key.type.quantity:
            typed[name] = values.from_text(value)
        else:
            typed[name] = value
    return typed
