"""Standby redundancy: k units of one type run, and the other m wait. Lifetimes are exponential.

With h = -ln r, a waiting spare fails at d times the running rate, and a switch-over succeeds with
chance p. Spares are lost one at a time, switched in or failed while waiting, so their number is a
pure death process. Summing over the number i of spares that are lost,

    R = the sum over i = 0 ... m of
        exp(-(k + (m - i) d) h) * u^i / i! * the product over j < i of (p k + (m - j) d)

where u = (1 - exp(-d h)) / d, which is h for cold spares.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rapmip.chances import CANCELS, Chances, decimal, of_hazard
from rapmip.errors import InputError
from rapmip.reliability.active import Active
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Weibull
from rapmip.reliability.model import ModelKeys, SubsystemModel, Units, log_of_too_many_failures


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
        k, spares = self.k, count - self.k
        switch, dormant = decimal(self.switch_reliability), decimal(self.dormant_factor)
        waiting = of_hazard(dormant * component.hazard)
        exposure = waiting.fails / dormant if dormant else component.hazard  # u
        none_running_fails = component.chances.works**k

        # `chance` is that of having lost exactly `lost` spares, if the switch were perfect.
        chance = none_running_fails * waiting.works**spares
        switched, stuck = Decimal(1), Decimal(0)  # whether every switch-over so far succeeded
        works = fails = Decimal(0)
        for lost in range(spares + 1):
            works += chance * switched
            fails += chance * stuck
            rate = k + (spares - lost) * dormant
            chance *= rate * exposure / waiting.works / (lost + 1)
            jams = (1 - switch) * k / rate
            switched, stuck = switched * (1 - jams), stuck + switched * jams
        if 1 - works > CANCELS:
            return Chances(works, 1 - works)

        # The subtraction would lose too many digits, so add the chance of running out of spares.
        # It is the tail of a negative binomial, or of a Poisson if they wait cold.
        term = none_running_fails
        for lost in itertools.count():
            if lost > spares:
                if fails + term == fails:
                    break
                fails += term
            term *= (k + lost * dormant) * exposure / (lost + 1)
        return Chances(works, fails)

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
