"""The base of the models whose configurations hold units of a single type."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Ints
from rapmip.chances import Chances
from rapmip.reliability.active import Active
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import SubsystemModel, Units


@dataclass(frozen=True)
class OneTypeModel(SubsystemModel):
    """k units of one type, and some spares of the same."""

    @abstractmethod
    def with_spares(self, component: ComponentData, spares: int) -> Chances:
        """The chances of k units and so many more, of a type that can work."""

    @abstractmethod
    def log_with_spares(self, component: ComponentData, spares: Ints) -> LogChances | None:
        """The same in floats, for many numbers of spares. None where that would not be quick."""

    @property
    def takes_mixed_types(self) -> bool:
        return False

    @property
    def when_mixed(self) -> SubsystemModel:
        """Only a design that breaks the rules mixes types. It is evaluated as if all units ran."""
        return Active(self.k)

    def chances(self, units: Units) -> Chances:
        ((component, count),) = units
        return self.with_spares(component, count - self.k)

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        chances = LogChances.dead(len(counts))
        is_mixed = np.count_nonzero(counts, axis=1) > 1
        if is_mixed.any():
            chances.put(is_mixed, Active(self.k).fast_log_chances(components, counts[is_mixed]))
        for component, units in zip(components, counts.T, strict=True):
            rows = ~is_mixed & (units >= self.k)
            if component.chances.works and rows.any():
                found = self.log_with_spares(component, units[rows] - self.k)
                if found is None:
                    return None
                chances.put(rows, found)
        return chances
