"""A subsystem as users state it, and its validation."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from rapmip.errors import InputError
from rapmip.problem import values
from rapmip.problem.component import Component
from rapmip.problem.stage import Part, Stage
from rapmip.problem.values import Number


@dataclass(frozen=True, kw_only=True)
class SubsystemKeys:
    """The keys that a subsystem may set, and that a problem may set for all its subsystems."""

    k: int | None = None
    min_components: int | None = None
    max_components: int | None = None
    mixing: bool | None = None
    redundancy: str | None = None
    switch_reliability: Number | None = None
    dormant_factor: Number | None = None
    beta: Number | None = None


SUBSYSTEM_KEYS = tuple(key.name for key in fields(SubsystemKeys))


@dataclass(frozen=True)
class Subsystem(SubsystemKeys):
    """Component types that back each other up. A key left out takes the problem's value, or its default."""

    name: str
    components: Sequence[Component]
    notes: object = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", members(self.components, Component, "components"))


def members(given: Any, kind: type, key: str) -> tuple[Any, ...]:
    """A list of at least one `kind`, frozen."""
    found = tuple(given) if hasattr(given, "__iter__") else (given,)
    if not found:
        raise InputError(f"{key} is empty; list at least one", key)
    if not all(isinstance(member, kind) for member in found):
        raise InputError(f"{key} must be a list of rapmip.{kind.__name__}", key)
    return found


def stated_keys(keys: SubsystemKeys) -> dict[str, Any]:
    """The keys that are set, validated."""
    readers: dict[str, Any] = {
        "k": lambda value, key: values.count(value, key, least=1),
        "min_components": values.count,
        "max_components": values.count,
        "mixing": values.flag,
        "redundancy": lambda value, key: values.one_of(value, key, ("active", "standby", "best")),
    }
    return {
        key: readers.get(key, values.probability)(value, key)
        for key in SUBSYSTEM_KEYS
        if (value := getattr(keys, key)) is not None
    }


def stage_of(subsystem: Subsystem, parts: tuple[Part, ...], defaults: dict[str, Any], measure: str) -> Stage:
    keys = defaults | stated_keys(subsystem)
    values.distinct((part.name for part in parts), "components", "components")
    k, most, redundancy = keys.get("k", 1), keys.get("max_components"), keys.get("redundancy", "active")
    least = keys.get("min_components", k)
    if most is not None and most < least:
        key = "min_components" if "min_components" in keys else "k"
        raise InputError(f"max_components is {most}, below {key} of {least}; raise it", "max_components")
    if redundancy != "active":
        if measure == "availability":
            raise InputError(f"availability takes active redundancy only, not {redundancy}", "redundancy")
        for index, component in enumerate(subsystem.components):
            if component.weibull is not None:
                message = f"standby needs exponential lifetimes, but {component.name!r} has weibull; use active"
                raise InputError(message, "components", index, "weibull")
    return Stage(
        name=values.name(subsystem.name),
        parts=parts,
        k=k,
        least=least,
        most=most,
        mixing=keys.get("mixing", True) and redundancy != "standby",
        redundancy=redundancy,
        switch_reliability=keys.get("switch_reliability", Fraction(1)),
        dormant_factor=keys.get("dormant_factor", Fraction(0)),
        beta=keys.get("beta", Fraction(0)),
    )
