"""Availability with limited repair crews, or with spares on standby. The units are of one type.

The state of the Markov chain is the number f of failed units, out of k and m spares. In units of
the repair rate, a running unit fails at the rate a = (1 - r) / r, a waiting one at d a, and repairs
end at the rate min(f, crews). Active spares have d = 1. Running units go on failing while the
subsystem is down.

When a running unit fails, the spares are tried in turn. Each starts with chance s, and otherwise
goes to repair. So f can rise by several at once, but it falls only by one, and the flows between
the states up to f and those above give each probability from the earlier ones:

    f <= m:   min(f + 1, crews) π_(f+1) = (m - f) d a π_f + k a * the sum of (1 - s)^(f - g) π_g
    f > m:    min(f + 1, crews) π_(f+1) = (k + m - f) a π_f

The sum is over g <= f. The availability is the share of the states with f <= m.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import PRECISE, Chances, N, decimal
from rapmip.errors import InputError
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances, log_sum, running_sum
from rapmip.reliability.model import ModelKeys, Units
from rapmip.reliability.one_type import OneTypeModel
from rapmip.tolerances import SUM_ERROR

_FLOAT_LOADS = (1e-290, 1e290)  # the loads for which the ratios below stay floats
_SPARES_FOR_A_FLOOR = (16, 128, 1_024)


@dataclass(frozen=True)
class Repaired(OneTypeModel):
    """A subsystem whose units wait: for a crew, or for their turn to run."""

    crews: int | None  # None for as many as there are units
    is_standby: bool
    dormant_factor: Fraction
    start_reliability: Fraction

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "Repaired":
        if keys.switch_reliability != 1:
            raise InputError(
                "switch_reliability has no meaning under availability with standby or crews; "
                "give start_reliability, or make the switch a subsystem of its own",
                "switch_reliability",
            )
        if keys.redundancy == "active":
            return cls(keys.k, keys.crews, False, Fraction(1), Fraction(1))
        return cls(keys.k, keys.crews, True, keys.dormant_factor, keys.start_reliability)

    def with_spares(self, component: ComponentData, spares: int) -> Chances:
        states = self._states(_load(component), spares, decimal)
        return Chances(*_split(states, spares))

    def rational_chances(self, units: Units) -> tuple[Fraction, Fraction] | None:
        ((component, count),) = units
        if component.exact_fails is None:
            return None
        if count < self.k or component.exact_fails == 1:
            return Fraction(0), Fraction(1)
        load = component.exact_fails / (1 - component.exact_fails)
        return _split(self._states(load, count - self.k, Fraction), count - self.k)

    def log_with_spares(self, component: ComponentData, spares: Ints) -> LogChances | None:
        if not component.chances.fails:
            return LogChances(np.zeros(len(spares)), np.full(len(spares), -np.inf))
        load = float(_load(component))
        cells = len(spares) * (self.k + int(spares.max()))
        if not _FLOAT_LOADS[0] < load < _FLOAT_LOADS[1] or cells > limits.TABLE_CELLS // 4:
            return None
        states = self._log_states(load, spares)
        is_up = np.arange(states.shape[1]) <= spares[:, None]
        return LogChances(
            log_sum(np.where(is_up, states, -np.inf)), log_sum(np.where(is_up, -np.inf, states))
        )

    def outage_rate(self, units: Units) -> Decimal | None:
        """Each outage ends with a repair in the first state that is down."""
        ((component, count),) = units
        if component.mttr is None:
            return None
        if count < self.k or not component.chances.fails:
            return Decimal(0)
        failed = count - self.k + 1
        first_down = self._states(_load(component), count - self.k, decimal)[failed]
        return first_down * self._repairs(failed) / decimal(component.mttr)

    @property
    def is_rational(self) -> bool:
        return True

    @property
    def has_waiting_spares(self) -> bool:
        return self.is_standby

    def is_on_standby(self, units: Units) -> bool:
        return self.is_standby

    def describe(self, units: Units) -> list[str]:
        words = []
        if sum(count for _, count in units) > self.k:
            if not self.is_standby:
                words.append("active")
            elif self.dormant_factor:
                words.append(f"warm standby ({float(self.dormant_factor):.12g})")
            else:
                words.append("cold standby")
            if self.start_reliability < 1:
                words.append(f"start {float(self.start_reliability):.12g}")
        if self.crews:
            words.append(self._crews_text)
        return words

    def loss_floor(self, best: ComponentData) -> float:
        """The unavailability of a large stock, less all that further spares could gain."""
        if self.crews is None:
            return 0.0
        for spares in _SPARES_FOR_A_FLOOR:
            log_fails, log_gain = _fails_and_gain(self, float(_load(best)), spares)
            if log_gain < log_fails + math.log(SUM_ERROR):
                break
        fails = math.exp(log_fails) * (1 - SUM_ERROR) - math.exp(log_gain)
        return -math.log1p(-max(fails, 0.0))

    def floor_rule(self) -> str | None:
        return f"its {self._crews_text}" if self.crews else None

    def log_shortage(self, component: ComponentData, count: int) -> float:
        if not component.chances.fails:
            return -math.inf
        spares = min(count - self.k, limits.COUNT)  # what holds for fewer holds for more
        return _fails_and_gain(self, float(_load(component)), spares)[1]

    @property
    def _crews_text(self) -> str:
        return "1 crew" if self.crews == 1 else f"{self.crews} crews"

    def _repairs(self, failed: int) -> int:
        return min(failed, self.crews or failed)

    def _states(self, load: N, spares: int, number: Callable[[Fraction], N]) -> list[N]:
        """π_f for each f."""
        dormant, no_start = number(self.dormant_factor), number(1 - self.start_reliability)
        weights = [number(Fraction(1))]
        seeking = number(Fraction(0))  # the sum over g
        for failed in range(self.k + spares):
            if failed <= spares:
                seeking = seeking * no_start + weights[-1]
                rise = self.k * seeking + (spares - failed) * dormant * weights[-1]
            else:
                rise = (self.k + spares - failed) * weights[-1]
            weights.append(rise * load / self._repairs(failed + 1))
        total = sum(weights[1:], weights[0])
        return [weight / total for weight in weights]

    def _log_states(self, load: float, spares: Ints) -> Floats:
        """ln π_f, in a row for each number of spares. It works with the ratios π_(f+1) / π_f."""
        failed = np.arange(self.k + spares.max())
        left = spares[:, None] - failed  # the spares left, or below 0 the running units missing
        repairs = np.minimum(failed + 1, self.crews or len(failed))
        failing = np.where(left > 0, left * float(self.dormant_factor), left) + self.k
        ratios = np.maximum(failing, 0) * load / repairs

        no_start = float(1 - self.start_reliability)
        seeking = np.ones(len(spares))  # the sum over g, divided by π_f
        for f in range(1, spares.max() + 1 if no_start else 0):
            rows = spares >= f
            from_earlier = seeking[rows] * no_start / ratios[rows, f - 1]
            ratios[rows, f] += self.k * load * from_earlier / repairs[f]
            seeking[rows] = from_earlier + 1

        with np.errstate(divide="ignore"):
            weights = running_sum(np.column_stack([np.zeros(len(spares)), np.log(ratios)]))
        states: Floats = weights - log_sum(weights)[:, None]
        return states


@lru_cache(maxsize=4_096)
def _fails_and_gain(model: Repaired, load: float, spares: int) -> tuple[float, float]:
    """The logarithms of the unavailability, and of a bound on what further spares can gain.

    They give the crews work only while some crew is idle. Each further repair then saves at most
    1 / a of downtime, since the unit that it adds is lost at the rate a whenever it matters.
    """
    if load <= _FLOAT_LOADS[0]:
        return -math.inf, _fails_and_gain(model, 2 * _FLOAT_LOADS[0], spares)[0]
    if load >= _FLOAT_LOADS[1]:
        return -math.inf, 0.0
    states = model._log_states(load, np.array([spares]))[0]
    log_fails = float(log_sum(states[spares + 1 :]))
    if model.crews is None:
        return log_fails, log_fails
    log_crew_is_idle = float(log_sum(states[: model.crews]))
    return log_fails, min(log_fails, math.log(model.crews / load) + log_crew_is_idle)


def _load(component: ComponentData) -> Decimal:
    """The load a: the failure rate of a running unit, over the repair rate."""
    return PRECISE.divide(component.chances.fails, component.chances.works or Decimal("1e-999"))


def _split(states: Sequence[N], spares: int) -> tuple[N, N]:
    """The chances to be up and to be down."""
    zero: N = states[0] * 0
    return sum(states[: spares + 1], zero), sum(states[spares + 1 :], zero)
