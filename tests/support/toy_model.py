"""An invented subsystem model: units work in pairs of one type, and one whole pair must work."""

from dataclasses import dataclass

from rapmip.chances import DEAD, Chances, at_least, in_series
from rapmip.reliability.model import SubsystemModel


@dataclass(frozen=True)
class Pairs(SubsystemModel):
    def chances(self, units):
        pairs = [
            (*in_series([component.chances] * 2), count // 2)
            for component, count in units
            if count >= 2
        ]
        return Chances(*at_least(1, pairs)) if pairs else DEAD
