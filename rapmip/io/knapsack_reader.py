"""From the keys of a `kind: knapsack` file to a `Knapsack`."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rapmip.arrays import starts_of
from rapmip.errors import InputError, inside, suggestion
from rapmip.io.located import listing, mapping
from rapmip.io.system_reader import label
from rapmip.problem import values
from rapmip.problem.knapsack import Column, Knapsack
from rapmip.problem.problem import sense_and_key
from rapmip.problem.resources import known_resource, limits_of, require_few_resources

KNAPSACK_KEYS = ("kind", "name", "description", "objective", "limits", "groups")


def read_knapsack(document: Mapping[str, Any]) -> Knapsack:
    keys = mapping(document, "a knapsack", KNAPSACK_KEYS, required=["groups"])
    sense, key = sense_and_key(keys.get("objective") or "max profit", "'max profit' or 'min cost'")
    groups = _entries(keys["groups"], "group", ("name", "items"))
    members = []
    for index, group in enumerate(groups):
        with inside(label("group", group, index), "groups", index):
            members.append(_entries(group.get("items"), "item", None))

    # The keys of most items are the keys of all, so that the odd one out gets the blame.
    commonest = Counter(frozenset(item) for items in members for item in items).most_common(1)[0][0]
    names = [name for name in next(i for items in members for i in items if set(i) == commonest) if name != "name"]
    require_few_resources(len(names) - 1)  # one is the objective
    with inside("objective"):
        known_resource(key, names, "objective")
    given = keys.get("limits") or {}
    limits = limits_of(mapping(given, "limits") if isinstance(given, Mapping) else given, names)
    numbers: dict[str, list[Fraction]] = {name: [] for name in names}
    for i, items in enumerate(members):
        for j, item in enumerate(items):
            with inside(f"{label('group', groups[i], i)}: {label('item', item, j)}", "groups", i, "items", j):
                _add_item(item, numbers, None if key in limits else key)
    return Knapsack(
        starts=starts_of([len(items) for items in members]),
        columns={name: Column.of_fractions(column) for name, column in numbers.items()},
        key=key,
        maximised=sense == "max",
        limits=limits,
        group_names=[group["name"] for group in groups],
        item_names=[[item["name"] for item in items] for items in members],
        name=values.name(keys["name"]) if keys.get("name") else None,
    )


def _entries(given: object, what: str, keys: tuple[str, ...] | None) -> list[dict[str, Any]]:
    """A list of mappings with distinct names."""
    found = []
    for index, entry in enumerate(listing(given, f"{what}s")):
        with inside(label(what, entry, index), f"{what}s", index):
            found.append(mapping(entry, f"each {what}", keys, required=["name"]))
            found[-1]["name"] = values.name(found[-1]["name"])
    if not found:
        raise InputError(f"{what}s is empty; list at least one", f"{what}s")
    values.distinct((entry["name"] for entry in found), f"{what}s", f"{what}s")
    return found


def _add_item(item: Mapping[str, Any], numbers: dict[str, list[Fraction]], signed: str | None) -> None:
    for key in item:
        if key not in numbers and key != "name":
            raise InputError(f"unknown key {key!r}, which most items lack; {suggestion(key, numbers)}", key)
    for key, column in numbers.items():
        if key not in item:
            raise InputError(f"it lacks {key}; every item gives every key, 0 if unused")
        column.append(values.exact(item[key], key) if key == signed else values.amount(item[key], key))
