"""A problem with some of its keys set anew, as `--set` would have set them in its file."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from rapmip import values
from rapmip.io.loading import read
from rapmip.problem import keys
from rapmip.problem.component import Component
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.subsystem import Subsystem
from rapmip.values import Number

Document = dict[str, object]


def with_settings(
    problem: Problem | Knapsack, settings: Mapping[str, object]
) -> Problem | Knapsack:
    """The problem with a new value at each path. Raises `InputError` as `load` does."""
    if isinstance(problem, Knapsack):
        knapsack = read(_knapsack(problem), None, {"set": settings}).problem
        assert isinstance(knapsack, Knapsack)
        return replace(knapsack, warnings=problem.warnings)

    variant = read(_problem(problem), None, {"set": settings}).problem
    assert isinstance(variant, Problem)
    vars(variant).update(warnings=problem.warnings, origin=problem.origin)
    return variant


def with_limit(problem: Problem | Knapsack, resource: str, limit: Fraction) -> Problem | Knapsack:
    """The problem with a limit on one of its resources.

    No limit makes a valid problem invalid, and validating takes about as long as solving.
    """
    if isinstance(problem, Knapsack):
        return replace(problem, limits={**problem.limits, resource: limit})
    system = replace(problem.system, limits={**problem.system.limits, resource: limit})
    variant = copy.copy(problem)
    vars(variant).update(limits={**problem.limits, resource: _plainly(limit)}, system=system)
    return variant


def stated_items(knapsack: Knapsack) -> dict[str, dict[str, dict[str, Fraction]]]:
    """The figures that the user gave, by group, item and key."""
    columns = {key: knapsack.columns[key].exact() for key in knapsack.stated_keys}
    groups = {}
    for g, group in enumerate(knapsack.group_names):
        end = knapsack.starts[g + 1] - (group in knapsack.optional)  # its last item stands for none
        groups[group] = {
            name: {key: column[item] for key, column in columns.items()}
            for item, name in zip(
                range(knapsack.starts[g], end), knapsack.item_names[g], strict=False
            )
        }
    return groups


def _plainly(number: Fraction) -> Number:
    """An int or a float where that is exact, as a user would have typed it."""
    plain = values.plain(number)
    return plain if values.amount(plain, "limit") == number else number


def _problem(problem: Problem) -> Document:
    subsystems = [_subsystem(subsystem) for subsystem in problem.subsystems]
    return _stated(problem, keys.PROBLEM) | {"subsystems": subsystems}


def _subsystem(subsystem: Subsystem) -> Document:
    components = [_component(component) for component in subsystem.components]
    return _stated(subsystem, keys.SUBSYSTEM) | {"components": components}


def _component(component: Component) -> Document:
    return _stated(component, keys.COMPONENT) | dict(component.usage)


def _stated(holder: object, table: Mapping[str, keys.Key]) -> Document:
    """The keys of a table to which a problem, a subsystem or a component gives a value."""
    found = {name: getattr(holder, name, None) for name in table}
    return {name: value for name, value in found.items() if value is not None}


def _knapsack(knapsack: Knapsack) -> Document:
    groups = [
        {
            "name": group,
            "optional": group in knapsack.optional,
            "items": [{"name": name, **figures} for name, figures in items.items()],
        }
        for group, items in stated_items(knapsack).items()
    ]
    return {
        "kind": "knapsack",
        "name": knapsack.name,
        "objective": f"{'max' if knapsack.maximised else 'min'} {knapsack.key}",
        "limits": dict(knapsack.limits),
        "constraints": [constraint.text for constraint in knapsack.constraints],
        "groups": groups,
    }
