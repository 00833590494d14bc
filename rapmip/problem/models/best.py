"""`redundancy: best`: a configuration of one type runs active or on standby, whichever is better.

Mixed configurations are active, so a unit of a second type can lower the reliability.
"""

from dataclasses import dataclass
from fractions import Fraction

from rapmip.problem.models.component import Part
from rapmip.problem.models.model import SubsystemModel, Units
from rapmip.problem.odds import SAME, Odds


@dataclass(frozen=True)
class BestOf(SubsystemModel):
    """The better of two models, and the active one in a tie."""

    active: SubsystemModel
    standby: SubsystemModel

    def odds(self, units: Units) -> Odds:
        return self._better(units)[1]

    def rational_odds(self, units: Units) -> tuple[Fraction, Fraction] | None:
        return self._better(units)[0].rational_odds(units)

    def is_on_standby(self, units: Units) -> bool:
        return self._better(units)[0] is self.standby

    def describe(self, units: Units) -> list[str]:
        return self._better(units)[0].describe(units)

    @property
    def when_mixed(self) -> SubsystemModel:
        return self.active

    def log_works_ceiling(self, component: Part, count: int) -> float:
        return max(model.log_works_ceiling(component, count) for model in (self.active, self.standby))

    def log_shortage(self, component: Part, count: int) -> float:
        return self.active.log_shortage(component, count)

    def _better(self, units: Units) -> tuple[SubsystemModel, Odds]:
        """The model that a configuration runs under, and its chances."""
        if_active = self.active.odds_of_any(units)
        if len(units) != 1 or not if_active.works:
            return self.active, if_active
        if_standby = self.standby.odds(units)
        is_clearly_better = if_standby.fails * if_active.works < if_active.fails * if_standby.works * (1 - SAME)
        if is_clearly_better:
            return self.standby, if_standby
        return self.active, if_active
