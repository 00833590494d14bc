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
from rapmip.problem.column import Column
from rapmip.problem.knapsack import NO_ITEM, Knapsack
from rapmip.problem.objective_text import sense_and_key, weights_of
from rapmip.problem.resources import known_resource, limits_of, require_few_resources


def read_knapsack(
    document: Mapping[str, Any], labels: Labels, warnings: Sequence[str] = ()
) -> Knapsack:
    """The knapsack in a document."""
    given = mapping(document, "a knapsack", keys.KNAPSACK, required=keys.required(keys.KNAPSACK))
    sense, key = sense_and_key(given.get("objective") or "max profit", "'max profit' or 'min cost'")
    groups = _entries(given["groups"], "group", keys.GROUP)
    members, optional = [], set()
    for index, group in enumerate(groups):
        with inside(label("group", group, index), "groups", index):
            members.append(_entries(group.get("items"), "item", None))
            if _is_optional(group, members[-1]):
                optional.add(group["name"])

    names = _item_keys(members)
    require_few_resources(len(names) - 1)  # one is the objective
    weights = weights_of(key, names)
    with inside("objective"):
        for name in weights:
            known_resource(name, names, "objective")
    stated_limits = given.get("limits") or {}
    limited = stated_limits if isinstance(stated_limits, Mapping) else {}
    signed = [name for name in weights if name not in limited]

    numbers: dict[str, list[Fraction]] = {name: [] for name in names}
    for i, (group, items) in enumerate(zip(groups, members, strict=True)):
        for j, item in enumerate(items):
            where = f"{label('group', group, i)}: {label('item', item, j)}"
            with inside(where, "groups", i, "items", j):
                _add_item(item, numbers, labels, signed)
        if group["name"] in optional:
            items.append({"name": NO_ITEM})
            for column in numbers.values():
                column.append(Fraction(0))
    limits = limits_of(read_limits(stated_limits, labels), names)

    derived = None
    if list(weights.values()) == [1]:
        (key,) = weights
    else:
        derived = key
        numbers[key] = _weighted_sum(numbers, weights)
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
        optional=frozenset(optional),
        derived=derived,
        constrained=frozenset(weights),
    )
    return knapsack.with_constraints(given.get("constraints") or ())


def _is_optional(group: Mapping[str, Any], items: Sequence[Mapping[str, Any]]) -> bool:
    if group.get("optional") is None or not keys.GROUP["optional"].read(group["optional"]):
        return False
    if any(item["name"] == NO_ITEM for item in items):
        raise InputError(f"{NO_ITEM} stands for no item here; give that item another name")
    return True


def _item_keys(members: Sequence[Sequence[Mapping[str, Any]]]) -> list[str]:
    """The keys of most items are the keys of all, so that the odd one out gets the blame."""
    every_item = [item for items in members for item in items]
    ((commonest, _),) = Counter(map(frozenset, every_item)).most_common(1)
    typical = next(item for item in every_item if set(item) == commonest)
    return [name for name in typical if name != "name"]


def _weighted_sum(
    numbers: Mapping[str, Sequence[Fraction]], weights: Mapping[str, Fraction]
) -> list[Fraction]:
    """The objective's value for each item."""
    terms = [[factor * number for number in numbers[name]] for name, factor in weights.items()]
    return [sum(of_item, Fraction(0)) for of_item in zip(*terms, strict=True)]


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
    item: Mapping[str, Any],
    numbers: dict[str, list[Fraction]],
    labels: Labels,
    signed: Collection[str],
) -> None:
    """Append an item's figures to their columns. Only the keys in `signed` may be negative."""
    for key in item:
        if key not in numbers and key != "name":
            raise InputError(
                f"unknown key {key!r}, which most items lack; {suggestion(key, numbers)}", key
            )
    for key, column in numbers.items():
        if key not in item:
            raise InputError(f"it lacks {key}; every item gives every key, 0 if unused")
        number = labels.use(item[key], key)
        column.append(values.exact(number, key) if key in signed else values.amount(number, key))
