"""Standby redundancy: k units of one type run, and the other m wait. Lifetimes are exponential.

With h = -ln r, a waiting spare fails at d times the running rate, and a switch-over succeeds with
chance p. Running units fail at the rate k h. The share 1 - p of those failures is fatal whatever
spares are left, and the others take a spare each, as if p k units ran behind a perfect switch. So

    R(m) = exp(-(1 - p) k h) * P(p k running units need at most m spares)

`spares_needed.py` has the second factor. A spare that will not start might as well be absent. So if
each starts with chance s, R is the mean of R(g) over a binomial number g of good spares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext
from fractions import Fraction
from functools import partial
from operator import mul

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.chances import (
    PRECISE,
    Chances,
    binomial,
    decimal,
    in_series,
    of_hazard,
    of_unreliability,
)
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances, log_sum
from rapmip.reliability.model import ModelKeys, Units, log_of_too_many_failures
from rapmip.reliability.one_type import OneTypeModel
from rapmip.reliability.spares_needed import SparesNeeded
from rapmip.reliability.switching import Switching
from rapmip.reliability.voting import log_binomial


@dataclass(frozen=True)
class Standby(OneTypeModel):
    """Cold, warm or hot spares behind a switch."""

    switching: Switching
    dormant_factor: Fraction

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "Standby":
        return cls(keys.k, Switching.of(keys), keys.dormant_factor)

    def with_spares(self, component: ComponentData, spares: int) -> Chances:
        start = of_unreliability(1 - self.switching.start_reliability)
        if start.fails:
            weights = binomial(start.works, start.fails, spares)
            works, fails = zip(*self.with_good_spares(component, range(spares + 1)), strict=True)
            chances = Chances(sum(map(mul, weights, works)), sum(map(mul, weights, fails)))
        else:
            (chances,) = self.with_good_spares(component, range(spares, spares + 1))
        if not self.switching.is_once:
            return chances
        return self.switching.overall(chances, self._no_failure(component))

    def log_with_spares(self, component: ComponentData, spares: Ints) -> LogChances | None:
        start = of_unreliability(1 - self.switching.start_reliability)
        stocks = np.arange(spares.max() + 1)
        if start.fails and len(spares) * len(stocks) > limits.TABLE_CELLS // 2:
            return None
        good = self.log_with_good_spares(component, stocks)
        if good is None:
            return None
        if start.fails:
            weights = log_binomial(start, spares, len(stocks))
            chances = LogChances(log_sum(weights + good.works), log_sum(weights + good.fails))
        else:
            chances = LogChances(good.works[spares], good.fails[spares])
        return self.switching.log_overall(chances, self._no_failure(component))

    # What depends on the lifetime.

    def with_good_spares(self, component: ComponentData, stocks: range) -> list[Chances]:
        """R(g) for each number g of spares that are sure to start."""
        no_jam = self.no_jam(component)
        enough = self._spares_needed(component).at_most(stocks, no_jam.fails)
        return [Chances(*in_series([no_jam, chances])) for chances in enough]

    def log_with_good_spares(self, component: ComponentData, stocks: Ints) -> LogChances | None:
        """The same in floats."""
        with localcontext(PRECISE):
            no_jam, needed = self.no_jam(component), self._spares_needed(component)
        return needed.log_at_most(stocks, no_jam.loss).in_series_with(no_jam)

    def no_jam(self, component: ComponentData) -> Chances:
        """The chances that every switch-over succeeds, if the spares never run out."""
        return of_hazard(decimal(self.k * (1 - self.switching.each_time)) * component.hazard)

    def log_good_spares_run_out(self, component: ComponentData, spares: int) -> float:
        """A bound on the logarithm of the chance that the mission needs more spares."""
        if_all_ran = log_of_too_many_failures(self.k, component, self.k + spares)
        if not component.chances.loss:
            return if_all_ran
        # Failures come no faster than in a Poisson process at the rate with every spare waiting.
        mean = (self.k + spares * float(self.dormant_factor)) * component.chances.loss
        return min(if_all_ran, (spares + 1) * math.log(mean) - math.lgamma(spares + 2))

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        """Chernoff's bound on the chance that one running unit is renewed at most `count` times."""
        hazard = component.chances.loss
        if hazard <= count:
            return 0.0
        if math.isinf(hazard):
            return -math.inf
        return count * (1 + math.log(hazard / count)) - hazard

    # The rest holds for any lifetime.

    @property
    def has_waiting_spares(self) -> bool:
        return True

    def is_on_standby(self, units: Units) -> bool:
        return True

    def describe(self, units: Units) -> list[str]:
        if sum(count for _, count in units) <= self.k:
            return []
        if self.dormant_factor:
            return [f"warm standby ({float(self.dormant_factor):.12g})", *self.switching.describe()]
        return ["cold standby", *self.switching.describe()]

    def loss_floor(self, best: ComponentData) -> float:
        if not self.floor_rule():
            return 0.0
        if not best.chances.works:
            return math.inf
        return self.switching.loss_floor(self._no_failure(best), partial(self.no_jam, best))

    def floor_rule(self) -> str | None:
        return self.switching.floor_rule()

    def log_shortage(self, component: ComponentData, count: int) -> float:
        if not component.chances.fails:
            return -math.inf
        runs_out = partial(self.log_good_spares_run_out, component)
        return self.switching.log_shortage(count - self.k, runs_out)

    def _no_failure(self, component: ComponentData) -> Chances:
        return of_hazard(PRECISE.multiply(self.k, component.hazard))

    def _spares_needed(self, component: ComponentData) -> SparesNeeded:
        running, dormant = decimal(self.k * self.switching.each_time), decimal(self.dormant_factor)
        exposure = component.hazard
        if dormant:
            exposure = of_hazard(dormant * component.hazard).fails / dormant
        return SparesNeeded(running, dormant, component.hazard, exposure)
