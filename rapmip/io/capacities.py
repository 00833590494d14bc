"""The keys `capacity` and `demand`, which may carry a unit such as kW.

A component's `capacity` is a resource like any other, unless the problem has a `demand` somewhere.
Units are never converted, so they must agree within a subsystem. Subsystems may differ.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rapmip import units, values
from rapmip.errors import InputError, inside, shown
from rapmip.io.labels import split_label
from rapmip.problem.load_profile import LEVEL_KEYS

_FLOW = re.compile(r"([\d.]+(?:[eE][-+]?\d+)?) ?([^\W\d]+\^?[23] ?/ ?[^\W\d]+)")  # 60 m3/h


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


def is_capacity(text: str) -> bool:
    """Whether a text is a number, with or without a unit."""
    try:
        return values.is_number(str(_split(text, "capacity")[0]))
    except InputError:
        return False


def _split(value: object, key: str) -> tuple[object, str]:
    """The number and its unit, which may be that of a flow. m³/h is the same as m3/h."""
    if isinstance(value, str):
        plain = unicodedata.normalize("NFKC", value).strip()
        if (flow := _FLOW.fullmatch(plain)) and value.strip().startswith(flow[1]):
            return flow[1], re.sub(r"[ ^]", "", flow[2])
    return split_label(value, key)


def bare(value: object, key: str) -> object:
    """A capacity, a demand or a load profile without its units."""
    if key == "demand" and isinstance(value, list | tuple):
        for name in LEVEL_KEYS:
            _require_same_labels(value, name)
        return [_bare_level(entry) for entry in value]
    return values.from_text(_split(value, key)[0])


def _bare_level(entry: object) -> object:
    """What is no mapping is left for the validation to refuse."""
    if not isinstance(entry, Mapping):
        return entry
    return {
        name: bare(amount, name) if name in LEVEL_KEYS else amount for name, amount in entry.items()
    }


def _stated(profile: Sequence[object], name: str) -> dict[int, object]:
    """The levels or the shares of a load profile, by their position."""
    entries = enumerate(profile)
    return {i: one[name] for i, one in entries if isinstance(one, Mapping) and one.get(name)}


def _require_same_labels(profile: Sequence[object], name: str) -> None:
    stated = _stated(profile, name)
    first = next(iter(stated.values()), None)
    for index, amount in stated.items():
        with inside(f"demand: level {index + 1}", "demand", index):
            if not units.same_label(_split(amount, name)[1], _split(first, name)[1]):
                raise InputError(
                    f"{name} is {shown(amount)} here, but {shown(first)} above; "
                    "give it in one unit throughout",
                    name,
                )


def require_one_unit(demand: object, components: Sequence[object], of_column: str) -> None:
    """Refuse a subsystem's amounts if their units differ. `of_column` is that of a parts list."""
    first: tuple[object, str] | None = None
    for index, entry in enumerate(components):
        if not isinstance(entry, Mapping) or entry.get("capacity") is None:
            continue
        capacity = entry["capacity"]
        unit = _split(capacity, "capacity")[1] or of_column
        first = first or (capacity, unit)
        if not units.same_label(unit, first[1]):
            raise InputError(
                f"capacity is {shown(capacity)} here, but {shown(first[0])} above; "
                "give it in one unit throughout a subsystem",
                *("components", index, "capacity"),
            )
    if isinstance(demand, list | tuple):  # its levels have one unit
        demand = next(iter(_stated(demand, "level").values()), None)
    demanded = _split(demand, "demand")[1]
    if first is None or not demanded or units.same_label(demanded, first[1]):
        return
    # A bare capacity takes the demand's unit, but it may be a fraction as well as a percentage.
    if first[1] or demanded == "%":
        raise InputError(
            f"demand is {shown(demand)}, but capacity is in {first[1] or 'no unit'}; "
            "give both in one unit",
            "demand",
        )
