"""What a subsystem model must say, so that evaluation, every solver and the check can take it.

A model holds a subsystem's parameters, such as k, and turns a *configuration* (a count for each
component type) into the chances to work and to fail. Only `chances` must be written. The other
methods have defaults that are always right, and a model overrides them to be fast.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Protocol

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import DEAD, PRECISE, Chances, decimal, ln
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Exponential
from rapmip.reliability.logarithms import LogChances
from rapmip.run import Run

_SMALLEST_FLOAT_CHANCE = 1e-280  # a smaller one may have lost digits to underflow
_FEW_ROWS = 100

# Each type in use and its count, in the order of the file.
Units = Sequence[tuple[ComponentData, int]]


@dataclass(frozen=True)
class ModelKeys:
    """The keys of a problem and a subsystem that a model may depend on, validated."""

    measure: str
    mission_time: Fraction | None  # hours
    redundancy: str
    k: int
    switch_reliability: Fraction
    dormant_factor: Fraction
    beta: Fraction
    switch_model: str = "each"
    start_reliability: Fraction = Fraction(1)
    crews: int | None = None
    demand: Fraction | None = None


class Recursion(Protocol):
    """How the DP builds configurations one type at a time.

    A *state* is a row of floats: all that must be remembered of the types added so far.
    """

    order: Sequence[int]  # in which the types must be added
    empty: Floats  # the state before any unit, as a table of one row

    def added(self, states: Floats, component: int, sizes: Ints, run: Run) -> Floats:
        """For each of the rising `sizes`, a table of the states with so many more units."""

    def closed(self, states: Floats, component: int) -> Floats:
        """The states once a type's count is final."""

    def coordinates(self, states: Floats) -> Floats:
        """A state that is no higher in any column is no worse, however it is completed."""

    def log_chances(self, states: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the chances to work and to fail, if nothing more is added."""


@dataclass(frozen=True)
class SubsystemModel(ABC):
    """The base of every model. Models with equal parameters are equal."""

    k: int  # no configuration with fewer units works

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "SubsystemModel":
        """The model of a subsystem. Raises `InputError` for what has no meaning under it."""
        return cls(keys.k)

    @abstractmethod
    def chances(self, units: Units) -> Chances:
        """The chances to work and to fail, each to 50 digits. It is called within `PRECISE`.

        There are at least k units, and one of them can work.
        """

    def chances_of_any(self, units: Units) -> Chances:
        """The chances of any configuration, also of one that cannot work."""
        total, can_work = 0, False
        for component, count in units:
            total += count
            can_work = can_work or bool(component.chances.works)
        if total < self.k or not can_work:
            return DEAD
        return self.chances(units)

    def rational_chances(self, units: Units) -> tuple[Fraction, Fraction] | None:
        """The same as exact fractions, or None where they are irrational."""
        return None

    @property
    def takes_mixed_types(self) -> bool:
        """Whether a configuration may hold several types."""
        return True

    @property
    def has_waiting_spares(self) -> bool:
        """Whether any configuration is on standby."""
        return False

    def is_on_standby(self, units: Units) -> bool:
        """Whether the spares of a configuration wait, rather than run."""
        return False

    def describe(self, units: Units) -> list[str]:
        """How a configuration runs, in a few words each, such as "cold standby"."""
        return []

    def at_demand(self, level: Fraction) -> "SubsystemModel":
        """The same model against another demand. One without a demand stays as it is."""
        return self

    def outage_rate(self, units: Units) -> Decimal | None:
        """Under availability, how often an hour the subsystem goes down. None if that is unknown.

        By default the units are independent: one brings it down if it fails while it is critical.
        """
        fails = self.chances_of_any(units).fails
        outages = Decimal(0)
        for position, (component, count) in enumerate(units):
            if component.mttr is None or not isinstance(component.lifetime, Exponential):
                return None
            fewer = [*units[:position], (component, count - 1), *units[position + 1 :]]
            without_one = self.chances_of_any([unit for unit in fewer if unit[1]])
            outages += count * decimal(component.lifetime.rate) * (without_one.fails - fails)
        return outages

    # What makes the search fast.

    @property
    def is_parallel(self) -> bool:
        """Whether the unreliability is the plain product of the units' own."""
        return False

    @property
    def is_at_most_parallel(self) -> bool:
        """Whether no configuration is more reliable than its units would be in parallel."""
        return False

    @property
    def is_rational(self) -> bool:
        """Whether `rational_chances` answers for every configuration of rational components."""
        return False

    @property
    def prefers_better_units(self) -> bool:
        """Whether a more reliable unit in the place of another never hurts."""
        return False

    @property
    def when_mixed(self) -> "SubsystemModel":
        """The model under which configurations of several types run."""
        return self

    def recursion(self, components: Sequence[ComponentData]) -> Recursion | None:
        """How to list configurations by a DP. Without one, each is evaluated when complete."""
        return None

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        """The chances of each row of counts, if floats can give both to a relative 1e-13 or so.

        Any row is allowed: one that cannot work, and one that runs under `when_mixed`. The
        answer may be None for some tables only, such as those that would take long.
        """
        return None

    def fast_log_losses(self, components: Sequence[ComponentData], counts: Ints) -> Floats | None:
        """The same as ln(-ln(reliability)). A call has a fixed cost, so give it many rows."""
        chances = self.fast_log_chances(components, counts)
        if chances is None:
            return None
        return chances.log_loss

    def logarithms_of(
        self, works: Floats, fails: Floats, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        """`fast_log_chances` from plain floats. Rows that may have underflowed are evaluated anew.

        None if there are many such rows.
        """
        doubtful = np.flatnonzero(np.minimum(works, fails) < _SMALLEST_FLOAT_CHANCE)
        if len(doubtful) > _FEW_ROWS:
            return None
        with np.errstate(divide="ignore"):
            chances = LogChances(np.log(works), np.log(fails))
        for row in doubtful:
            units = zip(components, counts[row].tolist(), strict=True)
            with localcontext(PRECISE):
                exact = self.chances_of_any([unit for unit in units if unit[1]])
            chances.works[row], chances.fails[row] = ln(exact.works), ln(exact.fails)
        return chances

    def loss_floor(self, best: ComponentData) -> float:
        """A floor under -ln(reliability), whatever the counts, if no type beats `best`."""
        return 0.0

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        """A bound on the logarithm of the chance that any of so many units of a type lasts."""
        return 0.0

    def floor_rule(self) -> str | None:
        """The rule that keeps `loss_floor` above 0, for a message."""
        return None

    def log_shortage(self, component: ComponentData, count: int) -> float:
        """A bound on the logarithm of the chance that so many units of a type do not suffice.

        No number of further units gains more than that chance. The count is at least k, and the
        type can work; it may be perfect. Without a bound, only a limit or a cap ends the counts.
        """
        return 0.0


def rational_units(units: Units) -> list[tuple[Fraction, Fraction, int]] | None:
    """Each type's chances to work and to fail, and its count. None if some are irrational."""
    types = []
    for component, count in units:
        if component.exact_fails is None:
            return None
        types.append((1 - component.exact_fails, component.exact_fails, count))
    return types


def log_of_too_many_failures(k: int, component: ComponentData, count: int) -> float:
    """A bound for `count` running units: at most count^k sets of failures leave fewer than k."""
    return k * math.log(count) + (count - k + 1) * component.log_fails
