"""The table of subsystem models: which one the keys of a subsystem ask for."""

from collections.abc import Sequence

from rapmip.reliability.active import Active
from rapmip.reliability.best import BestOf
from rapmip.reliability.common_cause import CommonCause
from rapmip.reliability.component import ComponentData
from rapmip.reliability.model import ModelKeys, SubsystemModel
from rapmip.reliability.standby import Standby

# A row for each value of the key `redundancy`.
MODELS: dict[str, type[SubsystemModel]] = {
    "active": Active,
    "standby": Standby,
    "best": BestOf,
}


def model_of(keys: ModelKeys, components: Sequence[ComponentData]) -> SubsystemModel:
    """The model that these keys describe, under common cause if they give a `beta`."""
    model = MODELS[keys.redundancy].of(keys, components)
    if keys.beta:
        return CommonCause(keys.k, keys.beta, model)
    return model
