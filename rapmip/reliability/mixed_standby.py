"""`redundancy: mixed_standby`: one unit runs, and cold spares of any types take over in turn.

The order is that of the file, and lifetimes are exponential. The first unit needs no start. A poor
unit early in the order uses up a switch-over, so adding one can lower the reliability, and
configurations are compared only when they are complete.

The state is the unit that runs. The chain is solved by uniformisation (Jensen, 1953), in which
nothing cancels, however close two rates are. With H the highest of the hazards h_j = -ln r_j, a
clock ticks a Poisson number of times with mean H, and each tick fails a running unit of type j with
chance h_j / H. So

    R = the sum over i of exp(-H) * H^i / i! * P(some unit runs after i ticks)
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import PERFECT, Chances, decimal, ln, of_hazard, of_unreliability
from rapmip.errors import InputError
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import ModelKeys, SubsystemModel, Units
from rapmip.reliability.switching import Switching

_NEGLIGIBLE = Decimal("1e-65")
_HIGHEST_FLOAT_HAZARD = 500  # exp(-H) must not underflow
_QUICK_STEPS = 200_000_000  # rows times units times ticks

# A chance of one configuration, or of each of a table of them.
P = TypeVar("P", Decimal, Floats)


class _Unit(NamedTuple, Generic[P]):
    """A place in the order. A configuration that leaves it empty has a unit that never starts."""

    starts: P
    is_passed_over: P
    fails_at_a_tick: P
    lasts_a_tick: P


@dataclass(frozen=True)
class MixedStandby(SubsystemModel):
    """Cold spares of several types behind one running unit."""

    switching: Switching

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "MixedStandby":
        if keys.measure == "availability":
            raise InputError(
                "mixed_standby has no repairs, so it cannot give an availability; use standby",
                "redundancy",
            )
        if keys.k != 1:
            raise InputError(f"mixed_standby runs one unit, but k is {keys.k}; use standby", "k")
        if keys.dormant_factor:
            raise InputError(
                "the spares of mixed_standby are cold; set dormant_factor to 0, or use standby",
                "dormant_factor",
            )
        for index, component in enumerate(components):
            _require_a_modest_constant_rate(component, index)
        return cls(1, Switching.of(keys))

    def chances(self, units: Units) -> Chances:
        highest = max(component.hazard for component, _ in units)
        if not highest:
            return PERFECT
        start = of_unreliability(1 - self.switching.start_reliability)
        order: list[_Unit[Decimal]] = []
        for component, count in units:
            at_a_tick = component.hazard / highest, (highest - component.hazard) / highest
            order += [_Unit(*start, *at_a_tick)] * count
        order[0] = order[0]._replace(starts=Decimal(1), is_passed_over=Decimal(0))

        switch = of_unreliability(1 - self.switching.each_time)
        weight, works, fails = (-highest).exp(), Decimal(0), Decimal(0)
        for ticks, (runs, is_down) in enumerate(_after_each_tick(order, *switch)):
            works += weight * runs
            fails += weight * is_down
            weight *= highest / (ticks + 1)
            if ticks > len(order) and not fails:  # a perfect unit is sure to take over
                works = Decimal(1)
                break
            if ticks > 2 * highest and weight < _NEGLIGIBLE * min(works, fails):
                break
        return self.switching.overall(Chances(works, fails), units[0][0].chances)

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        chances = LogChances.dead(len(counts))
        rows = counts.sum(axis=1) > 0
        if not rows.any():
            return chances
        counts = counts[rows]
        highest = max(float(component.hazard) for component in components)
        places = int(counts.max(axis=0).sum())
        steps = max(len(counts), 1_000) * places * (places + 3 * highest + 30)
        if not 0 < highest < _HIGHEST_FLOAT_HAZARD or steps > _QUICK_STEPS:
            return None

        works, fails = self._float_chances(components, counts, highest)
        found = self.logarithms_of(works, fails, components, counts)
        if found is None:
            return None
        chances.put(rows, found)
        return chances

    @property
    def has_waiting_spares(self) -> bool:
        return True

    def is_on_standby(self, units: Units) -> bool:
        return True

    def describe(self, units: Units) -> list[str]:
        if sum(count for _, count in units) <= 1:
            return []
        words = "cold standby"
        if len(units) > 1:
            words += " in the order " + " > ".join(component.name for component, _ in units)
        return [words, *self.switching.describe()]

    def loss_floor(self, best: ComponentData) -> float:
        """Whichever unit runs, it fails at no lower a rate than the best type."""
        jams = decimal(1 - self.switching.each_time)
        return self.switching.loss_floor(best.chances, lambda: of_hazard(jams * best.hazard))

    def floor_rule(self) -> str | None:
        return self.switching.floor_rule()

    def log_shortage(self, component: ComponentData, count: int) -> float:
        """Further units of a type get their turn only if all of these that start fail."""

        def all_fail(units: int) -> float:
            return units * ln(component.hazard) - math.lgamma(units + 1) if units else 0.0

        return self.switching.log_shortage(count, all_fail)

    def _float_chances(
        self, components: Sequence[ComponentData], counts: Ints, highest: float
    ) -> tuple[Floats, Floats]:
        """The sum of `chances`, for all rows at once."""
        start = self.switching.start_reliability
        is_first = np.ones(len(counts), dtype=np.bool_)
        order: list[_Unit[Floats]] = []
        for component, units in zip(components, counts.T, strict=True):
            hazard = np.array(float(component.hazard))
            for place in range(units.max()):
                is_there = place < units
                starts = np.where(is_first, 1.0, float(start)) * is_there
                is_passed_over = np.where(is_there, ~is_first * float(1 - start), 1.0)
                order.append(
                    _Unit(starts, is_passed_over, hazard / highest, (highest - hazard) / highest)
                )
                is_first &= ~is_there

        switches = np.array(float(self.switching.each_time))
        jams = np.array(float(1 - self.switching.each_time))
        weight, works, fails = math.exp(-highest), np.zeros(len(counts)), np.zeros(len(counts))
        for ticks, (runs, is_down) in enumerate(_after_each_tick(order, switches, jams)):
            works += weight * runs
            fails += weight * is_down
            weight *= highest / (ticks + 1)
            if ticks > 2 * highest and weight <= 1e-17 * min(works.min(), fails.min()):
                break

        if not self.switching.is_once:
            return works, fails
        first = (counts > 0).argmax(axis=1)
        no_failure = np.array([component.chances for component in components], float)[first]
        good, bad = float(self.switching.reliability), float(1 - self.switching.reliability)
        return good * works + bad * no_failure[:, 0], good * fails + bad * no_failure[:, 1]


def _after_each_tick(order: Sequence[_Unit[P]], switches: P, jams: P) -> Iterator[tuple[P, P]]:
    """The chances that some unit runs and that none does, after 0, 1, 2, ... ticks."""
    zero: P = switches * 0
    running: list[P] = [zero] * len(order)
    is_down = zero
    for ticks in itertools.count():
        seeks_a_unit = zero if ticks else zero + 1
        for place, unit in enumerate(order):
            failed = running[place] * unit.fails_at_a_tick
            running[place] = running[place] * unit.lasts_a_tick + seeks_a_unit * unit.starts
            seeks_a_unit = seeks_a_unit * unit.is_passed_over + failed * switches
            is_down = is_down + failed * jams
        is_down = is_down + seeks_a_unit
        yield sum(running, zero), is_down


def _require_a_modest_constant_rate(component: ComponentData, index: int) -> None:
    if component.lifetime is not None and component.ages:
        key = component.lifetime.key
        raise InputError(
            f"mixed_standby needs exponential lifetimes, but {component.name!r} has {key}; "
            "use standby",
            *("components", index, key),
        )
    if component.hazard > limits.MIXED_STANDBY_HAZARD:
        raise InputError(
            f"component {component.name!r} would fail more often in the mission than the limit of "
            f"{limits.MIXED_STANDBY_HAZARD:,} times for mixed_standby; check its failure data",
            *("components", index),
        )
