"""Standby redundancy: k units of one type run, and the other m wait. Lifetimes are exponential.

With h = -ln r, a waiting spare fails at d times the running rate, and a switch-over succeeds with
chance p. Running units fail at the rate k h. The share 1 - p of those failures is fatal whatever
spares are left, and the others take a spare each, as if p k units ran behind a perfect switch. So

    R = exp(-(1 - p) k h) * P(p k running units need at most m spares)

`spares_needed.py` has the second factor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext
from fractions import Fraction

import numpy as np

from rapmip.arrays import Ints
from rapmip.chances import PRECISE, Chances, decimal, in_series, of_hazard
from rapmip.errors import InputError
from rapmip.reliability.active import Active
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Weibull
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import ModelKeys, SubsystemModel, Units, log_of_too_many_failures
from rapmip.reliability.spares_needed import SparesNeeded


@dataclass(frozen=True)
class Standby(SubsystemModel):
    """Cold, warm or hot spares behind a switch."""

    switch_reliability: Fraction
    dormant_factor: Fraction

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "Standby":
        if keys.measure == "availability":
            message = f"availability takes active redundancy only, not {keys.redundancy}"
            raise InputError(message, "redundancy")
        for index, component in enumerate(components):
            if isinstance(component.lifetime, Weibull):
                raise InputError(
                    f"standby needs exponential lifetimes, but {component.name!r} has weibull; "
                    "use active",
                    *("components", index, "weibull"),
                )
        return cls(keys.k, keys.switch_reliability, keys.dormant_factor)

    @property
    def takes_mixed_types(self) -> bool:
        return False

    @property
    def has_waiting_spares(self) -> bool:
        return True

    def chances(self, units: Units) -> Chances:
        ((component, count),) = units
        no_jam = self._no_jam(component)
        enough = self._spares_needed(component).at_most(count - self.k, no_jam.fails)
        return Chances(*in_series([no_jam, enough]))

    def fast_log_chances(self, components: Sequence[ComponentData], counts: Ints) -> LogChances:
        chances = LogChances.dead(len(counts))
        is_mixed = np.count_nonzero(counts, axis=1) > 1
        if is_mixed.any():
            chances.put(is_mixed, Active(self.k).fast_log_chances(components, counts[is_mixed]))
        for component, units in zip(components, counts.T, strict=True):
            rows = ~is_mixed & (units >= self.k)
            if component.chances.works and rows.any():
                with localcontext(PRECISE):
                    no_jam, needed = self._no_jam(component), self._spares_needed(component)
                enough = needed.log_at_most(units[rows] - self.k, no_jam.loss)
                chances.put(rows, enough.in_series_with(-no_jam.loss, no_jam.log_fails))
        return chances

    def _no_jam(self, component: ComponentData) -> Chances:
        """The chances that none of the failures comes at which the switch would jam."""
        return of_hazard(decimal(self.k * (1 - self.switch_reliability)) * component.hazard)

    def _spares_needed(self, component: ComponentData) -> SparesNeeded:
        running, dormant = decimal(self.k * self.switch_reliability), decimal(self.dormant_factor)
        exposure = component.hazard
        if dormant:
            exposure = of_hazard(dormant * component.hazard).fails / dormant
        return SparesNeeded(running, dormant, component.hazard, exposure)

    def is_on_standby(self, units: Units) -> bool:
        return True

    def describe(self, units: Units) -> list[str]:
        if sum(count for _, count in units) <= self.k:
            return []
        words = ["cold standby"]
        if self.dormant_factor:
            words = [f"warm standby ({float(self.dormant_factor):.12g})"]
        if self.switch_reliability < 1:
            words.append(f"switch {float(self.switch_reliability):.12g}")
        return words

    @property
    def when_mixed(self) -> SubsystemModel:
        """Only a design that breaks the rules mixes types. It is evaluated as if all units ran."""
        return Active(self.k)

    def loss_floor(self, best: ComponentData) -> float:
        """Running units fail at the rate k h, and the share 1 - p of those failures is fatal."""
        if self.switch_reliability == 1:
            return 0.0
        return float(self.k * (1 - self.switch_reliability)) * best.chances.loss

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        """Chernoff's bound on the chance that one running unit is renewed at most `count` times."""
        hazard = component.chances.loss
        if hazard <= count:
            return 0.0
        if math.isinf(hazard):
            return -math.inf
        return count * (1 + math.log(hazard / count)) - hazard

    def floor_rule(self) -> str | None:
        if self.switch_reliability == 1:
            return None
        return f"its switch_reliability of {float(self.switch_reliability):.12g}"

    def log_shortage(self, component: ComponentData, count: int) -> float:
        if_all_ran = log_of_too_many_failures(self.k, component, count)
        if not component.chances.loss:
            return if_all_ran
        # Failures come no faster than in a Poisson process at the rate with every spare waiting.
        failures = count - self.k + 1
        mean = (self.k + (count - self.k) * float(self.dormant_factor)) * component.chances.loss
        return min(if_all_ran, failures * math.log(mean) - math.lgamma(failures + 1))
