"""The table of subsystem models: which one the keys of a subsystem ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from rapmip.reliability.active import Active
from rapmip.reliability.best import BestOf
from rapmip.reliability.common_cause import CommonCause
from rapmip.reliability.model import SubsystemModel
from rapmip.reliability.standby import Standby


@dataclass(frozen=True)
class ModelKeys:
    """The keys of a subsystem that its model depends on, validated."""

    redundancy: str = "active"
    k: int = 1
    switch_reliability: Fraction = Fraction(1)
    dormant_factor: Fraction = Fraction(0)
    beta: Fraction = Fraction(0)


def _active(keys: ModelKeys) -> SubsystemModel:
    return Active(keys.k)


def _standby(keys: ModelKeys) -> SubsystemModel:
    return Standby(keys.k, keys.switch_reliability, keys.dormant_factor)


def _best(keys: ModelKeys) -> SubsystemModel:
    return BestOf(keys.k, _active(keys), _standby(keys))


# A row for each value of the key `redundancy`.
MODELS: dict[str, Callable[[ModelKeys], SubsystemModel]] = {
    "active": _active,
    "standby": _standby,
    "best": _best,
}


def model_of(keys: ModelKeys) -> SubsystemModel:
    """The model that these keys describe, under common cause if they give a `beta`."""
    model = MODELS[keys.redundancy](keys)
    if keys.beta:
        return CommonCause(keys.k, keys.beta, model)
    return model
