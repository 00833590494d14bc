"""The families of random instances: a function for each, which draws the keys of an instance file.

`generate` reads a family's sizes from its signature: they are the parameters with a whole default.
"""

import itertools
import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.resources import require_few_resources

Document = dict[str, Any]

_MOST_ENTRIES = 500_000  # components or items; their file stays within the limit on file size
_CASTRO_TABLES = {1: (0.99, 0.998, False), 2: (0.99, 0.998, True), 3: (0.98, 0.99, True)}


class Dice:
    """Draws through `random()` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self._next = random.Random(seed).random

    def whole(self, low: int, high: int) -> int:
        return low + int(self._next() * (high - low + 1))

    def wholes(self, count: int, low: int, high: int) -> list[int]:
        return [self.whole(low, high) for _ in range(count)]

    def decimal(self, low: float, high: float, places: int) -> float:
        unit: int = 10**places
        return self.whole(round(low * unit), round(high * unit)) / unit


def _caserta_voss(
    dice: Dice,
    subsystems: int = 20,
    types: int = 4,
    max_components: int = 8,
    *,
    resources: Sequence[Fraction] = (),
    tightness: Sequence[Fraction] = (),
    correlation: Sequence[Fraction] = (),
) -> Document:
    """A series system. The reliabilities of a seed do not depend on the last three keys."""
    names = _resource_names(resources, listed=max(len(tightness), len(correlation)))
    _require_size(subsystems * types * len(names))

    def component() -> Document:
        reliability = dice.decimal(0.7, 0.99, 3)
        # The better a type, the more it costs, so that few are dominated outright.
        cost = round(20 * (reliability - 0.7)) + dice.whole(1, 6)
        uses = {"cost": cost, "weight": dice.whole(3, 10)}
        return {"reliability": reliability} | {name: uses[name] for name in names[:2]}

    drawn = _drawn(subsystems, types, component)
    components = [one for some in drawn for one in some]
    for name, one in itertools.product(names[2:], components):
        one[name] = dice.whole(3, 10)
    for name, wanted in _by_resource(correlation, "correlation", -1, names).items():
        for one in components:
            one[name] = _correlated_use(dice, one["reliability"], float(wanted))

    document: Document = _system(drawn, 3, names) | {"max_components": max_components}
    for name, share in _by_resource(tightness, "tightness", 0, names).items():
        tightest = sum(min(one[name] for one in some) for some in drawn)
        loosest = max_components * Fraction(sum(one[name] for one in components), types)
        document["limits"][name] = math.floor(loosest - share * (loosest - tightest))
    return document


def _resource_names(resources: Sequence[Fraction], listed: int) -> list[str]:
    """As many as `resources` says; by default two, or as many as a list has numbers."""
    if len(resources) > 1:
        raise InputError("resources must be one whole number")
    count = values.count(resources[0], "resources", least=1) if resources else max(2, listed)
    require_few_resources(count)
    return ["cost", "weight", *(f"r{number}" for number in range(3, count + 1))][:count]


def _by_resource(
    numbers: Sequence[Fraction], key: str, lowest: int, names: list[str]
) -> dict[str, Fraction]:
    """Each resource's number, of a list that has one for all or one for each, or is empty."""
    if len(numbers) not in (0, 1, len(names)):
        raise InputError(
            f"{key} has {len(numbers)} numbers; give one, or one for each of {', '.join(names)}"
        )
    for number in numbers:
        if not lowest <= number <= 1:
            raise InputError(f"{key} must lie between {lowest} and 1, not {values.plain(number)}")
    return dict(zip(names, itertools.cycle(numbers)))


def _correlated_use(dice: Dice, reliability: float, correlation: float) -> int:
    """A use of 1 to 99: a mix of the reliability and of noise, both scaled to between -1 and 1."""
    quality = (reliability - 0.845) / 0.145
    noise = dice.decimal(-1, 1, 6)
    mix = correlation * quality + math.sqrt(1 - correlation * correlation) * noise
    return round(50 + 34.5 * mix)  # the mix lies within the root of 2


def _yeh(dice: Dice, subsystems: int = 14, types: int = 4, max_components: int = 8) -> Document:
    def component() -> Document:
        return {
            "reliability": dice.decimal(0.79, 0.99, 2),
            "cost": dice.whole(1, 6),
            "weight": dice.whole(3, 10),
        }

    return _system(_drawn(subsystems, types, component), 2.5) | {"max_components": max_components}


def _castro(dice: Dice, subsystems: int = 10, types: int = 3, table: int = 2) -> Document:
    if table not in _CASTRO_TABLES:
        raise InputError(f"table must be 1, 2 or 3, not {table}")
    low, high, ordered = _CASTRO_TABLES[table]
    drawn = _drawn(
        subsystems,
        types,
        lambda: {"reliability": dice.decimal(low, high, 4), "cost": dice.whole(10, 20), "max": 4},
    )
    for components, key in itertools.product(drawn if ordered else (), ("reliability", "cost")):
        for component, value in zip(
            components, sorted(one[key] for one in components), strict=True
        ):
            component[key] = value
    return {
        "objective": "min cost",
        "min_reliability": 0.9,
        "subsystems": _named(drawn, "s", "components", "c"),
    }


def _grid(dice: Dice, rows: int = 3, columns: int = 3, types: int = 4) -> Document:
    def component() -> Document:
        reliability = dice.decimal(0.6, 0.8, 2)
        return {
            "reliability": reliability,
            "cost": dice.decimal(2, 4.5, 2),
            "weight": dice.decimal(2, 4.5, 2),
        }

    if rows * columns == 1:
        raise InputError("a grid needs at least two junctions; raise rows or columns")
    drawn = _drawn(2 * rows * columns - rows - columns, types, component)
    links = [
        [f"r{row}c{column}", f"r{row + down}c{column + right}"]
        for column in range(1, columns + 1)
        for row in range(1, rows + 1)
        for down, right in ((1, 0), (0, 1))
        if row + down <= rows and column + right <= columns
    ]
    named = {f"s{index}": ends for index, ends in enumerate(links, 1)}
    return _system(drawn, 1.6) | {
        "structure": {"from": "r1c1", "to": f"r{rows}c{columns}", "links": named}
    }


def _ladder(dice: Dice, rungs: int = 4, types: int = 4) -> Document:
    return _grid(dice, 2, rungs, types)


def _aardal_lenstra(dice: Dice, variables: int = 5) -> Document:
    """One equation whose coefficients lie near multiples of one number, which defeats branching."""
    _require_size(variables * 500)
    base = dice.whole(10_000, 20_000)
    weights = [dice.whole(1, 10) * base + dice.whole(-10, 10) for _ in range(variables)]
    side = sum(weight * dice.whole(0, 1_000 // variables) for weight in weights)
    profits = dice.wholes(variables, 1, 1_000)

    def total(coefficients: list[int]) -> str:
        return " + ".join(f"{a}*x{j}" for j, a in enumerate(coefficients, 1))

    return {
        "kind": "integer",
        "variables": {f"x{j}": [0, side // weight] for j, weight in enumerate(weights, 1)},
        "maximize": total(profits),
        "constraints": [f"{total(weights)} == {side}"],
    }


def _knapsack(shape: str, dice: Dice, groups: int = 100, items: int = 10) -> Document:
    """The limit lies halfway between the lightest choice and the most profitable one."""
    _require_size(groups * items)
    drawn = [list(zip(*_group(shape, dice, items), strict=True)) for _ in range(groups)]
    limit = sum(min(weight for _, weight in group) + max(group)[1] for group in drawn) // 2

    def scaled(number: int) -> float:
        return number / 10**6 if shape == "real-steps" else number

    entries = [[{"profit": scaled(p), "weight": scaled(w)} for p, w in group] for group in drawn]
    goal = {"kind": "knapsack", "objective": "max profit", "limits": {"weight": scaled(limit)}}
    return goal | {"groups": _named(entries, "g", "items", "i")}


def _group(shape: str, dice: Dice, items: int) -> tuple[Sequence[int], Sequence[int]]:
    """The profits and the weights of one group."""
    if shape in ("integer-steps", "real-steps"):
        step = 8 if shape == "integer-steps" else 10**6
        profits, weights = (
            list(itertools.accumulate(dice.wholes(items, 1, step))) for _ in range(2)
        )
        return profits, weights
    if shape == "strongly-correlated":
        weights = list(itertools.accumulate(sorted(dice.wholes(items, 1, max(1, 20_000 // items)))))
        return [weight + 10 * steps for steps, weight in enumerate(weights, 1)], weights
    weights = dice.wholes(items, 1, 10_000)
    if shape == "subset-sum":
        return weights, weights
    if shape == "weakly-correlated":
        return [max(1, weight + dice.whole(-10, 10)) for weight in weights], weights
    profits = dice.wholes(items, 1, 10_000)
    return (sorted(profits), sorted(weights)) if shape == "zig-zag" else (profits, weights)


def _drawn(subsystems: int, types: int, component: Callable[[], Document]) -> list[list[Document]]:
    _require_size(subsystems * types * 2)
    return [[component() for _ in range(types)] for _ in range(subsystems)]


def _system(
    drawn: list[list[Document]], units: float, resources: Sequence[str] = ("cost", "weight")
) -> Document:
    """Each limit pays for this many units of the average type in every subsystem."""
    limits = {}
    for name in resources:
        cents = sum(round(100 * one[name]) for some in drawn for one in some)
        limits[name] = int(units * cents / len(drawn[0]) / 100)
    return {"limits": limits, "subsystems": _named(drawn, "s", "components", "c")}


def _named(drawn: list[list[Document]], outer: str, key: str, inner: str) -> list[Document]:
    return [
        {
            "name": f"{outer}{i}",
            key: [{"name": f"{inner}{j}"} | entry for j, entry in enumerate(entries, 1)],
        }
        for i, entries in enumerate(drawn, 1)
    ]


def _require_size(entries: int) -> None:
    if entries > _MOST_ENTRIES:
        raise InputError(
            "an instance of these sizes would pass the limit on file size; choose smaller ones"
        )


_PISINGER = ("uncorrelated", "weakly-correlated", "strongly-correlated", "subset-sum", "zig-zag")
FAMILIES: dict[str, Callable[..., Document]] = {
    "caserta-voss": _caserta_voss,
    "yeh": _yeh,
    "castro": _castro,
    "ladder": _ladder,
    "grid": _grid,
    "aardal-lenstra": _aardal_lenstra,
    "nakagawa": partial(_knapsack, "integer-steps"),
    **{shape: partial(_knapsack, shape) for shape in ("integer-steps", "real-steps", *_PISINGER)},
}
