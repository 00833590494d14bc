"""The keys `capacity` and `demand`, which may carry a unit such as kW.

A component's `capacity` is a resource like any other, unless the problem has a `demand` somewhere.
Units are never converted, so they must agree within a subsystem. Subsystems may differ.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rapmip import units, values
from rapmip.errors import InputError, shown
from rapmip.io.labels import split_label


class CapacityRole(NamedTuple):
    """What a component's `capacity` stands for. It may be both."""

    is_key: bool
    is_resource: bool


def capacity_role(problem: Mapping[str, Any], subsystems: Sequence[object]) -> CapacityRole:
    """Judge by the keys of a problem, before they are validated."""
    holders = [problem, *(entry for entry in subsystems if isinstance(entry, Mapping))]
    if all(holder.get("demand") is None for holder in holders):
        return CapacityRole(is_key=False, is_resource=True)
    uses = " ".join(str(problem.get(key)) for key in ("limits", "objective", "constraints"))
    return CapacityRole(is_key=True, is_resource=bool(re.search(r"\bcapacity\b", uses)))


def bare(value: object, key: str) -> object:
    """A capacity or a demand without its unit."""
    return values.from_text(split_label(value, key)[0])


def require_one_unit(demand: object, components: Sequence[object], of_column: str) -> None:
    """Refuse a subsystem's amounts if their units differ. `of_column` is that of a parts list."""
    first: tuple[object, str] | None = None
    for index, entry in enumerate(components):
        if not isinstance(entry, Mapping) or entry.get("capacity") is None:
            continue
        capacity = entry["capacity"]
        unit = split_label(capacity, "capacity")[1] or of_column
        first = first or (capacity, unit)
        if not units.same_label(unit, first[1]):
            raise InputError(
                f"capacity is {shown(capacity)} here, but {shown(first[0])} above; "
                "give it in one unit throughout a subsystem",
                *("components", index, "capacity"),
            )
    demanded = split_label(demand, "demand")[1]
    if first is None or not demanded or units.same_label(demanded, first[1]):
        return
    # A bare capacity takes the demand's unit, but it may be a fraction as well as a percentage.
    if first[1] or demanded == "%":
        raise InputError(
            f"demand is {shown(demand)}, but capacity is in {first[1] or 'no unit'}; "
            "give both in one unit",
            "demand",
        )
