"""Cold standby with Weibull or gamma lifetimes: k positions, renewed from a common stock.

A unit that fails is replaced at once by a new one, so each position is a renewal process. It fails
at most j times if j + 1 lifetimes in a row outlast the mission. The positions are independent while
the stock lasts, so their failures add up to N by convolution. With m spares, and a switch-over that
succeeds with chance p,

    R(m) = the sum over i = 0 ... m of p^i * P(N = i)

Spares that may not start, and `switch_model: once`, act on this as they do in `standby.py`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.chances import DEAD, PRECISE, Chances, hazard_of, of_hazard, of_unreliability
from rapmip.errors import InputError
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Gamma, Weibull
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import ModelKeys
from rapmip.reliability.standby import Standby
from rapmip.reliability.switching import Switching

# A longer table, or a Weibull series at a higher hazard, is made count by count, under the clock.
_QUICK_STOCK = 300
_QUICK_WEIBULL_STOCK = 40
_QUICK_HAZARD = 20
_NEGLIGIBLE = Decimal("1e-20")  # in a floor, which is a float


@dataclass(frozen=True)
class RenewedStandby(Standby):
    """Standby where some types age. The others keep the formula for exponential lifetimes."""

    mission_time: Fraction

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "RenewedStandby":
        assert keys.mission_time is not None  # no lifetime is accepted without one
        for index, component in enumerate(components):
            if isinstance(component.lifetime, Weibull | Gamma):
                _require_cold_and_independent(keys, component.name, component.lifetime.key)
                _require_few_renewals(keys.mission_time, component, index)
        return cls(keys.k, Switching.of(keys), Fraction(0), keys.mission_time)

    def with_good_spares(self, component: ComponentData, stocks: range) -> list[Chances]:
        failures = self._failures(component, self.k)
        if failures is None:
            return super().with_good_spares(component, stocks)
        switch = of_unreliability(1 - self.switching.each_time)
        switched, stuck = Decimal(1), Decimal(0)  # whether every switch-over so far succeeded
        works = jammed = Decimal(0)
        found = []
        for spares in range(stocks.stop):
            works += failures.exactly(spares) * switched
            jammed += failures.exactly(spares) * stuck
            found.append(Chances(works, jammed + failures.more_than(spares)))
            switched, stuck = switched * switch.works, stuck + switched * switch.fails
        return found[stocks.start :]

    def log_with_good_spares(self, component: ComponentData, stocks: Ints) -> LogChances | None:
        if not component.ages:
            return super().log_with_good_spares(component, stocks)
        is_long = stocks.max() > _QUICK_STOCK
        if isinstance(component.lifetime, Weibull):
            is_long = stocks.max() > _QUICK_WEIBULL_STOCK or component.hazard > _QUICK_HAZARD
        if is_long:
            return None
        with localcontext(PRECISE):
            table = self.with_good_spares(component, range(stocks.max() + 1))
        works = np.array([-chances.loss for chances in table])
        fails = np.array([chances.log_fails for chances in table])
        return LogChances(works[stocks], fails[stocks])

    def no_jam(self, component: ComponentData) -> Chances:
        """The mean of p^N, or a little more. It is the k-th power of that for one position."""
        failures = self._failures(component, 1)
        if failures is None:
            return super().no_jam(component)
        switch = of_unreliability(1 - self.switching.each_time)
        switched, works, fails = Decimal(1), Decimal(0), Decimal(0)
        for count in range(limits.COUNT):
            works += switched * failures.exactly(count)
            goes_on = switched * failures.more_than(count)
            fails += goes_on * switch.fails
            switched *= switch.works
            if goes_on * switch.works <= _NEGLIGIBLE * min(works, fails):
                break
        one_position = Chances(works + goes_on * switch.works, fails)
        return of_hazard(self.k * hazard_of(one_position))

    def log_good_spares_run_out(self, component: ComponentData, spares: int) -> float:
        """Some position must fail more often than its even share of the spares allows."""
        if not isinstance(component.lifetime, Weibull | Gamma):
            return super().log_good_spares_run_out(component, spares)
        failures = spares // self.k + 1
        return math.log(self.k) + component.lifetime.log_all_end(self.mission_time, failures)

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        return 0.0 if component.ages else super().log_works_ceiling(component, count)

    def _failures(self, component: ComponentData, positions: int) -> "_Failures | None":
        """None if the type does not age."""
        if not isinstance(component.lifetime, Weibull | Gamma):
            return None
        return _failures(component.lifetime, self.mission_time, positions)


@dataclass(frozen=True)
class _Failures:
    """The distribution of a number of failures. Each value is computed once, when it is needed."""

    exactly: Callable[[int], Decimal]
    more_than: Callable[[int], Decimal]


@lru_cache(maxsize=4_096)
def _failures(lifetime: Weibull | Gamma, mission_time: Fraction, positions: int) -> _Failures:
    """The failures in so many positions together."""
    if positions == 1:
        return _in_one_position(cache(lifetime.in_a_row(mission_time)))
    half = positions // 2
    return _added(
        _failures(lifetime, mission_time, half), _failures(lifetime, mission_time, positions - half)
    )


def _in_one_position(outlast: Callable[[int], Chances]) -> _Failures:
    def exactly(count: int) -> Decimal:
        fewer = outlast(count) if count else DEAD
        at_most = outlast(count + 1)
        # Subtract the smaller chances, which have the digits.
        if at_most.works < fewer.fails:
            return at_most.works - fewer.works
        return fewer.fails - at_most.fails

    return _Failures(cache(exactly), lambda count: outlast(count + 1).fails)


def _added(first: _Failures, second: _Failures) -> _Failures:
    def exactly(count: int) -> Decimal:
        ways = (first.exactly(j) * second.exactly(count - j) for j in range(count + 1))
        return sum(ways, Decimal(0))

    def more_than(count: int) -> Decimal:
        ways = (first.exactly(j) * second.more_than(count - j) for j in range(count + 1))
        return sum(ways, first.more_than(count))

    return _Failures(cache(exactly), cache(more_than))


def _require_cold_and_independent(keys: ModelKeys, name: str, lifetime: str) -> None:
    for key, value in (("dormant_factor", keys.dormant_factor), ("beta", keys.beta)):
        if value:
            raise InputError(
                f"{key} on standby needs exponential lifetimes, but {name!r} has {lifetime}; "
                f"set {key} to 0, or use redundancy: active",
                key,
            )


def _require_few_renewals(mission_time: Fraction, component: ComponentData, index: int) -> None:
    """The series for Weibull lifetimes grows long with the mission."""
    lifetime = component.lifetime
    if not isinstance(lifetime, Weibull):
        return
    if mission_time > limits.WEIBULL_LIVES * lifetime.scale:
        fault = f"mission_time / scale is above the limit of {limits.WEIBULL_LIVES}"
    elif lifetime.hazard(mission_time) > limits.WEIBULL_HAZARD:
        fault = f"(mission_time / scale)^shape is above the limit of {limits.WEIBULL_HAZARD}"
    elif lifetime.shape < limits.WEIBULL_LEAST_SHAPE:
        fault = f"shape is below the limit of {float(limits.WEIBULL_LEAST_SHAPE)}"
    else:
        return
    raise InputError(
        f"component {component.name!r}: {fault} for weibull on standby; "
        "a gamma lifetime of the same mean and variance has no such limit",
        *("components", index, "weibull"),
    )
