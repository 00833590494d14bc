"""The table of subsystem models: which one the keys of a subsystem ask for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from rapmip.reliability.active import Active
from rapmip.reliability.component import ComponentData
from rapmip.reliability.model import ModelKeys, SubsystemModel

Components = Sequence[ComponentData]
Maker = Callable[[ModelKeys, Components], SubsystemModel]


class Row(NamedTuple):
    """A model, and when it applies."""

    of: Maker
    applies: Callable[[ModelKeys, Components], bool] = lambda keys, components: True


def _on_first_use(module: str, name: str) -> Maker:
    """The method `of` of a model's class. Most problems need few models, so they load late."""

    def of(keys: ModelKeys, components: Components) -> SubsystemModel:
        model_class = getattr(import_module(f"rapmip.reliability.{module}"), name)
        model: SubsystemModel = model_class.of(keys, components)
        return model

    return of


def _has_demand(keys: ModelKeys, components: Components) -> bool:
    return keys.demand is not None


def _is_repaired(keys: ModelKeys, components: Components) -> bool:
    return keys.measure == "availability"


def _has_crews(keys: ModelKeys, components: Components) -> bool:
    return keys.measure == "availability" and keys.crews is not None


def _ages(keys: ModelKeys, components: Components) -> bool:
    return any(component.ages for component in components)


def _best_of(keys: ModelKeys, components: Components) -> SubsystemModel:
    from rapmip.reliability.best import BestOf

    active = _independent(replace(keys, redundancy="active"), components)
    standby = _independent(replace(keys, redundancy="standby"), components)
    return BestOf(keys.k, active, standby)


# It refuses all but active units.
_CAPACITY = Row(_on_first_use("capacity", "Capacity"), _has_demand)

# For each value of the key `redundancy`, its models. The first that applies is taken.
MODELS: dict[str, Sequence[Row]] = {
    "active": [_CAPACITY, Row(_on_first_use("repair", "Repaired"), _has_crews), Row(Active.of)],
    "standby": [
        _CAPACITY,
        Row(_on_first_use("repair", "Repaired"), _is_repaired),
        Row(_on_first_use("renewal", "RenewedStandby"), _ages),
        Row(_on_first_use("standby", "Standby")),
    ],
    "best": [_CAPACITY, Row(_best_of)],
    "mixed_standby": [_CAPACITY, Row(_on_first_use("mixed_standby", "MixedStandby"))],
}


def model_of(keys: ModelKeys, components: Components) -> SubsystemModel:
    """The model that these keys describe, under common cause if they give a `beta`."""
    model = _independent(keys, components)
    if keys.beta:
        from rapmip.reliability.common_cause import CommonCause

        return CommonCause(keys.k, keys.beta, model)
    return model


def _independent(keys: ModelKeys, components: Components) -> SubsystemModel:
    row = next(row for row in MODELS[keys.redundancy] if row.applies(keys, components))
    return row.of(keys, components)
