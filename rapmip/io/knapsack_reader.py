"""From the keys of a `kind: knapsack` file to a `Knapsack`."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

from rapmip import values
from rapmip.arrays import starts_of
from rapmip.errors import InputError, inside, suggestion
from rapmip.io.labels import Labels
from rapmip.io.located import listing, mapping
from rapmip.io.system_reader import label, read_limits
from rapmip.problem import keys
from rapmip.problem.knapsack import Column, Knapsack
from rapmip.problem.problem import sense_and_key
from rapmip.problem.resources import known_resource, limits_of, require_few_resources


def read_knapsack(
    document: Mapping[str, Any], labels: Labels, warnings: Sequence[str] = ()
) -> Knapsack:
    """The knapsack in a document."""
    given = mapping(document, "a knapsack", keys.KNAPSACK, required=keys.required(keys.KNAPSACK))
    sense, key = sense_and_key(given.get("objective") or "max profit", "'max profit' or 'min cost'")
    groups = _entries(given["groups"], "group", keys.GROUP)
    members = []
    for index, group in enumerate(groups):
        with inside(label("group", group, index), "groups", index):
            members.append(_entries(group.get("items"), "item", None))

    # The keys of most items are the keys of all, so that the odd one out gets the blame.
    commonest = Counter(frozenset(item) for items in members for item in items).most_common(1)[0][0]
    names = [
        name
        for name in next(i for items in members for i in items if set(i) == commonest)
        if name != "name"
    ]
    require_few_resources(len(names) - 1)  # one is the objective
    with inside("objective"):
        known_resource(key, names, "objective")
    stated_limits = given.get("limits") or {}
    is_limited = isinstance(stated_limits, Mapping) and key in stated_limits
    numbers: dict[str, list[Fraction]] = {name: [] for name in names}
    for i, items in enumerate(members):
        for j, item in enumerate(items):
            with inside(
                f"{label('group', groups[i], i)}: {label('item', item, j)}", "groups", i, "items", j
            ):
                _add_item(item, numbers, labels, None if is_limited else key)
    limits = limits_of(read_limits(stated_limits, labels), names)
    knapsack = Knapsack(
        starts=starts_of([len(items) for items in members]),
        columns={name: Column.of_fractions(column) for name, column in numbers.items()},
        key=key,
        maximised=sense == "max",
        limits=limits,
        group_names=[group["name"] for group in groups],
        item_names=[[item["name"] for item in items] for items in members],
        name=values.name(given["name"]) if given.get("name") else None,
        warnings=(*warnings, *labels.warnings),
    )
    return knapsack.with_constraints(given.get("constraints") or ())


def _entries(given: object, what: str, known: Collection[str] | None) -> list[dict[str, Any]]:
    """A list of mappings with distinct names."""
    found = []
    for index, entry in enumerate(listing(given, f"{what}s")):
        with inside(label(what, entry, index), f"{what}s", index):
            found.append(mapping(entry, f"each {what}", known, required=["name"]))
            found[-1]["name"] = values.name(found[-1]["name"])
    if not found:
        raise InputError(f"{what}s is empty; list at least one", f"{what}s")
    values.distinct((entry["name"] for entry in found), f"{what}s", f"{what}s")
    return found


def _add_item(
    item: Mapping[str, Any], numbers: dict[str, list[Fraction]], labels: Labels, signed: str | None
) -> None:
    """Append an item's figures to their columns. Only the key `signed` may be negative."""
    for key in item:
        if key not in numbers and key != "name":
            raise InputError(
                f"unknown key {key!r}, which most items lack; {suggestion(key, numbers)}", key
            )
    for key, column in numbers.items():
        if key not in item:
            raise InputError(f"it lacks {key}; every item gives every key, 0 if unused")
        number = labels.use(item[key], key)
        column.append(values.exact(number, key) if key == signed else values.amount(number, key))
