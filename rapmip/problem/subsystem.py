"""A subsystem as users state it, and its validation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.component import Component
from rapmip.problem.keys import SHARED
from rapmip.reliability.component import ComponentData
from rapmip.reliability.model import ModelKeys
from rapmip.reliability.subsystem import SubsystemData
from rapmip.reliability.table import model_of
from rapmip.values import Number

_DEFAULTS: dict[str, Any] = {name: key.default for name, key in SHARED.items()}
_MODEL_KEYS = [key.name for key in fields(ModelKeys)]

_Member = TypeVar("_Member")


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
    switch_model: str | None = None
    start_reliability: Number | None = None
    crews: int | None = None
    demand: Number | Sequence[Mapping[str, Number]] | None = None


@dataclass(frozen=True)
class Subsystem(SubsystemKeys):
    """Component types that back each other up.

    A key that is left out takes the problem's value, or its default.

    Parameters
    ----------
    name
        Distinct within the problem.
    components
        The types to choose from.
    notes
        Anything; it is ignored.
    k
        How many components must work; by default, 1.
    min_components, max_components
        Bounds on the total count; by default, k and none.
    mixing
        Whether types may be combined; by default, they may.
    redundancy
        "active" (the default), "standby", "best" for whichever is more reliable, or
        "mixed_standby" for cold spares of several types.
    switch_reliability, dormant_factor
        On standby: the chance that a switch-over succeeds, and a waiting spare's share of the rate.
    beta
        The share of common-cause failures.
    switch_model
        "each" (the default), or "once" if `switch_reliability` holds for all switch-overs together.
    start_reliability
        On standby: the chance that a spare starts.
    crews
        Under availability: how many units are repaired at once; by default, all.
    demand
        What the `capacity` of the working units must add up to, in the place of `k`.

    Raises
    ------
    InputError
        If `components` is no list of `Component`. The `Problem` that holds it validates the rest.
    """

    name: str
    components: Sequence[Component]
    notes: object = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", members(self.components, Component, "components"))


def members(given: object, kind: type[_Member], key: str) -> tuple[_Member, ...]:
    """A list of at least one `kind`, frozen."""
    found = tuple(given) if isinstance(given, Iterable) else (given,)
    if not found:
        raise InputError(f"{key} is empty; list at least one", key)
    if not all(isinstance(member, kind) for member in found):
        raise InputError(f"{key} must be a list of rapmip.{kind.__name__}", key)
    return found


def stated_keys(holder: SubsystemKeys) -> dict[str, Any]:
    """The keys that a subsystem or a problem sets, validated."""
    return {
        name: key.read(value)
        for name, key in SHARED.items()
        if (value := getattr(holder, name)) is not None
    }


def subsystem_data(
    subsystem: Subsystem, components: tuple[ComponentData, ...], defaults: Mapping[str, Any]
) -> SubsystemData:
    """Validate a subsystem. `defaults` holds the keys that the problem sets for all of them."""
    if isinstance(subsystem.demand, list | tuple):
        raise InputError(
            "its demand must be one level, not a list of them; "
            "a load profile stands at the top level",
            "demand",
        )
    keys = {**_DEFAULTS, **defaults, **stated_keys(subsystem)}
    values.distinct((component.name for component in components), "components", "components")
    least_key = "k" if keys["min_components"] is None else "min_components"
    least, most = keys[least_key], keys["max_components"]
    if most is not None and most < least:
        raise InputError(
            f"max_components is {most}, below {least_key} of {least}; raise it", "max_components"
        )
    model_keys = ModelKeys(*(keys[name] for name in _MODEL_KEYS))
    model = model_of(model_keys, components)
    mixing = keys["mixing"] and model.takes_mixed_types
    if any(component.range for component in components):
        mixing = False
    name = values.name(subsystem.name)
    return SubsystemData(name, components, model_keys, model, least, most, mixing)
