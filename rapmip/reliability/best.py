"""`redundancy: best`: a configuration of one type runs active or on standby, whichever is better.

Mixed configurations are active, so a unit of a second type can lower the reliability.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rapmip.arrays import Ints
from rapmip.chances import Chances
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import SubsystemModel, Units
from rapmip.tolerances import SAME


@dataclass(frozen=True)
class BestOf(SubsystemModel):
    """The better of two models, and the active one in a tie."""

    active: SubsystemModel
    standby: SubsystemModel

    @property
    def takes_mixed_types(self) -> bool:
        return self.active.takes_mixed_types

    @property
    def has_waiting_spares(self) -> bool:
        return True

    def chances(self, units: Units) -> Chances:
        return self._better(units)[1]

    def rational_chances(self, units: Units) -> tuple[Fraction, Fraction] | None:
        return self._better(units)[0].rational_chances(units)

    def is_on_standby(self, units: Units) -> bool:
        return self._better(units)[0] is self.standby

    def describe(self, units: Units) -> list[str]:
        return self._better(units)[0].describe(units)

    @property
    def when_mixed(self) -> SubsystemModel:
        return self.active.when_mixed

    def outage_rate(self, units: Units) -> Decimal | None:
        return self._better(units)[0].outage_rate(units)

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        active = self.active.fast_log_chances(components, counts)
        has_one_type = np.count_nonzero(counts, axis=1) == 1
        standby = self.standby.fast_log_chances(components, counts[has_one_type])
        if active is None or standby is None:
            return None
        better = LogChances(
            np.maximum(active.works[has_one_type], standby.works),
            np.minimum(active.fails[has_one_type], standby.fails),
        )
        active.put(has_one_type, better)
        return active

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        return max(
            model.log_works_ceiling(component, count) for model in (self.active, self.standby)
        )

    def log_shortage(self, component: ComponentData, count: int) -> float:
        """Where active units have no floor, none can gain more than they still fail."""
        if not self.active.floor_rule():
            return self.active.log_shortage(component, count)
        return max(model.log_shortage(component, count) for model in (self.active, self.standby))

    def loss_floor(self, best: ComponentData) -> float:
        if not self.active.floor_rule():
            return 0.0
        return min(self.active.loss_floor(best), self.standby.loss_floor(best))

    def floor_rule(self) -> str | None:
        return self.active.floor_rule()

    def _better(self, units: Units) -> tuple[SubsystemModel, Chances]:
        """The model that a configuration runs under, and its chances."""
        if_active = self.active.chances_of_any(units)
        if len(units) != 1 or not if_active.works:
            return self.active, if_active
        if_standby = self.standby.chances(units)
        is_clearly_better = (
            if_standby.fails * if_active.works < if_active.fails * if_standby.works * (1 - SAME)
        )
        if is_clearly_better:
            return self.standby, if_standby
        return self.active, if_active
