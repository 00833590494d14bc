"""From the keys of a `kind: integer` file to an `IntegerProgram`."""

import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rapmip import values
from rapmip.errors import InputError, inside, shown
from rapmip.io.located import listing, mapping
from rapmip.problem.expression.parser import is_name, parse, parse_comparisons, tokens
from rapmip.problem.expression.tape import Tape
from rapmip.problem.integer import Constraint, Function, IntegerProgram, whole
from rapmip.problem.keys import INTEGER, alternatives, required
from rapmip.problem.monotone_pair import MonotonePair

GOALS = alternatives(INTEGER, "goal")
_SIDES = {"at_most": "<=", "at_least": ">=", "equals": "=="}
_PARTS = ("plus", "minus")


def read_integer(document: Mapping[str, Any], warnings: Sequence[str] = ()) -> IntegerProgram:
    """The integer program in a document."""
    given = mapping(document, "the problem")
    if given.get("limits") in (None, {}):
        given.pop("limits", None)
    for key in ("objective", "limits"):
        if key in given:
            raise InputError(
                f"an integer program has no {key}; use maximize or minimize, and constraints", key
            )
    keys = mapping(given, "the problem", INTEGER, required=required(INTEGER))
    with inside("variables", "variables"):
        variables = _variables(keys["variables"])
        tape, names = Tape(len(variables)), {name: index for index, name in enumerate(variables)}
    with inside("let", "let"):
        _define(keys.get("let"), tape, names)

    goals = [key for key in GOALS if keys.get(key) is not None]
    if len(goals) != 1:
        raise InputError("the problem needs either maximize or minimize, and only one", *goals[1:2])
    with inside(goals[0], goals[0]):
        objective, text = _objective(keys[goals[0]], tape, names)

    constraints, entries = [], keys.get("constraints")
    entries = [] if entries is None else [entries] if isinstance(entries, str) else entries
    for index, entry in enumerate(listing(entries, "constraints")):
        with inside(label := f"constraint {index + 1}", "constraints", index):
            constraints += _constraints(entry, label, tape, names)
    labels = {key: values.name(keys[key], key) for key in ("name", "description") if keys.get(key)}
    maximises = goals[0].startswith("max")
    return IntegerProgram(
        variables,
        tape,
        maximises,
        objective,
        text,
        tuple(constraints),
        **labels,
        warnings=tuple(warnings),
    )


def _variables(given: object) -> dict[str, tuple[int, int]]:
    variables = {}
    for name, bounds in mapping(given, "it").items():
        _require_name(name)
        if not isinstance(bounds, list | tuple) or len(bounds) != 2:
            raise InputError(
                f"{name} needs its lowest and its highest value, as in {name}: [0, 9]", name
            )
        least, most = (whole(bound, name) for bound in bounds)
        if least > most:
            raise InputError(
                f"{name} has the lowest value {least}, above its highest of {most}", name
            )
        variables[name] = least, most
    if not variables:
        raise InputError("it is empty; list at least one, as in {x: [0, 9]}")
    return variables


def _define(given: object, tape: Tape, names: dict[str, int]) -> None:
    """Add the named parts to `names`. They may use each other in any order."""
    parts, uses = {} if given is None else mapping(given, "it"), {}
    for name, text in parts.items():
        _require_name(name)
        if name in names:
            raise InputError(f"{name} is a variable already; give the part another name", name)
        with inside(name, name):
            words = tokens(_text(text))
            uses[name] = [
                a for a, b in zip(words, [*words[1:], ""], strict=False) if a in parts and b != "("
            ]
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as cycle:
        name = cycle.args[1][0]
        raise InputError(f"{name} is defined in terms of itself", name) from None
    for name in order:
        with inside(name, name):
            names[name] = parse(_text(parts[name]), tape, names)


def _objective(given: object, tape: Tape, names: Mapping[str, int]) -> tuple[Function, str]:
    if isinstance(given, Mapping):
        keys = mapping(given, "it", _PARTS)
        return MonotonePair("the objective", *_parts(keys)), "a function given in Python"
    return parse(_text(given), tape, names), _text(given)


def _constraints(
    entry: object, label: str, tape: Tape, names: Mapping[str, int]
) -> list[Constraint]:
    if not isinstance(entry, Mapping) or not any(map(callable, entry.values())):
        text = _text(entry)
        return [
            Constraint(text, *comparison) for comparison in parse_comparisons(text, tape, names)
        ]
    keys = mapping(entry, "it", (*_PARTS, *_SIDES))
    found = [
        Constraint(label, MonotonePair(label, *_parts(keys), values.exact(keys[key], key)), sign)
        for key, sign in _SIDES.items()
        if keys.get(key) is not None
    ]
    if not found:
        raise InputError("it needs at_most, at_least or equals")
    return found


def _parts(keys: Mapping[str, Any]) -> tuple[Any, Any]:
    given = [keys[key] for key in _PARTS if keys.get(key) is not None]
    if not given or not all(map(callable, given)):
        raise InputError("plus and minus must be Python functions; in a file, write an expression")
    return keys.get("plus"), keys.get("minus")


def _text(value: object) -> str:
    if callable(value):
        raise InputError("give a function as its parts that never fall: {'plus': f1, 'minus': f2}")
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        fix = "; if it follows a comma within [ ] or { }, put the whole expression in quotes" * (
            value is None
        )
        raise InputError(f"expected an expression, not {shown(value)}{fix}")
    return str(values.exact(value, "the number"))


def _require_name(name: str) -> None:
    if not is_name(name):
        raise InputError(
            f"{shown(name)} is not a name: use letters, digits and _, with a letter first. "
            "An expression with a comma needs quotes within { }",
            name,
        )
