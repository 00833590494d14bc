"""The table of subsystem models: which one the keys of a subsystem ask for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rapmip.reliability.active import Active
from rapmip.reliability.best import BestOf
from rapmip.reliability.capacity import Capacity
from rapmip.reliability.common_cause import CommonCause
from rapmip.reliability.component import ComponentData
from rapmip.reliability.mixed_standby import MixedStandby
from rapmip.reliability.model import ModelKeys, SubsystemModel
from rapmip.reliability.renewal import RenewedStandby
from rapmip.reliability.repair import Repaired
from rapmip.reliability.standby import Standby

Components = Sequence[ComponentData]


class Row(NamedTuple):
    """A model, and when it applies."""

    of: Callable[[ModelKeys, Components], SubsystemModel]
    applies: Callable[[ModelKeys, Components], bool] = lambda keys, components: True


def _has_demand(keys: ModelKeys, components: Components) -> bool:
    return keys.demand is not None


def _is_repaired(keys: ModelKeys, components: Components) -> bool:
    return keys.measure == "availability"


def _has_crews(keys: ModelKeys, components: Components) -> bool:
    return keys.measure == "availability" and keys.crews is not None


def _ages(keys: ModelKeys, components: Components) -> bool:
    return any(component.ages for component in components)


def _best_of(keys: ModelKeys, components: Components) -> BestOf:
    active = _independent(replace(keys, redundancy="active"), components)
    standby = _independent(replace(keys, redundancy="standby"), components)
    return BestOf(keys.k, active, standby)


_CAPACITY = Row(Capacity.of, _has_demand)  # it refuses all but active units

# For each value of the key `redundancy`, its models. The first that applies is taken.
MODELS: dict[str, Sequence[Row]] = {
    "active": [_CAPACITY, Row(Repaired.of, _has_crews), Row(Active.of)],
    "standby": [
        _CAPACITY,
        Row(Repaired.of, _is_repaired),
        Row(RenewedStandby.of, _ages),
        Row(Standby.of),
    ],
    "best": [_CAPACITY, Row(_best_of)],
    "mixed_standby": [_CAPACITY, Row(MixedStandby.of)],
}


def model_of(keys: ModelKeys, components: Components) -> SubsystemModel:
    """The model that these keys describe, under common cause if they give a `beta`."""
    model = _independent(keys, components)
    if keys.beta:
        return CommonCause(keys.k, keys.beta, model)
    return model


def _independent(keys: ModelKeys, components: Components) -> SubsystemModel:
    row = next(row for row in MODELS[keys.redundancy] if row.applies(keys, components))
    return row.of(keys, components)
