"""Capacity: active units of different sizes, whose working capacities must add up to a demand.

With x_j units of type j and capacity c_j, the supply has the generating function (Ushakov, 1986)

    the product of (q_j + r_j z^c_j)^x_j

and R is the sum of its coefficients from z^demand on. Only the *needs* matter: what is left of the
demand once some units have done their share. A type that is added turns the chance S(d) to supply
a need d into the mean of S(d - w c_j) over the number w of its units that work.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import Chances, N, binomial
from rapmip.errors import InputError
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import (
    ModelKeys,
    Recursion,
    SubsystemModel,
    Units,
    log_of_too_many_failures,
    rational_units,
)
from rapmip.reliability.voting import distributions, log_of_one_type
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_MOST_NEEDS_IN_A_STATE = 50  # with more, hardly any state dominates another
_CELLS = 2_000_000  # of one working table


@dataclass(frozen=True)
class Capacity(SubsystemModel):
    """Supply against one demand. Its k is 1, since the number that must work depends on which."""

    demand: Fraction

    @classmethod
    def of(cls, keys: ModelKeys, components: Sequence[ComponentData]) -> "Capacity":
        assert keys.demand is not None
        if keys.k != 1:
            raise InputError(f"it has both a demand and k: {keys.k}; keep one", "k")
        if keys.redundancy != "active":
            raise InputError(
                f"units that share a demand are active, but it has redundancy: {keys.redundancy}",
                "redundancy",
            )
        if keys.crews and keys.measure == "availability":
            raise InputError("crews cannot be combined with a demand; use k", "crews")
        for index, component in enumerate(components):
            if component.capacity is None:
                raise InputError(
                    f"component {component.name!r}: it lacks capacity, which a demand needs",
                    *("components", index),
                )
        model = cls(1, keys.demand)
        model._require_few_needs(components)
        return model

    def at_demand(self, level: Fraction) -> "Capacity":
        return replace(self, demand=level)

    def chances(self, units: Units) -> Chances:
        demand, sizes = self._whole([component for component, _ in units])
        types = [(*component.chances, count) for component, count in units]
        return Chances(*_supplies(demand, sizes, types))

    def rational_chances(self, units: Units) -> tuple[Fraction, Fraction] | None:
        types = rational_units(units)
        if types is None:
            return None
        return _supplies(*self._whole([component for component, _ in units]), types)

    def describe(self, units: Units) -> list[str]:
        installed = sum(_capacity(component) * count for component, count in units)
        return [f"capacity {float(installed):.12g} for a demand of {float(self.demand):.12g}"]

    @property
    def is_at_most_parallel(self) -> bool:
        return True

    @property
    def is_rational(self) -> bool:
        return True

    def recursion(self, components: Sequence[ComponentData]) -> Recursion | None:
        demand, sizes = self._whole(components)
        needs = _needs(demand, sizes, [demand] * len(sizes))
        if len(needs[0]) > _MOST_NEEDS_IN_A_STATE:
            return None
        return CapacityRecursion(components, sizes, needs)

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        demand, sizes = self._whole(components)
        types = [component.chances for component in components]
        chances = LogChances.dead(len(counts))
        is_mixed = np.count_nonzero(counts, axis=1) > 1
        for unit, size, units in zip(types, sizes, counts.T, strict=True):
            rows = ~is_mixed & (units > 0)
            chances.put(rows, log_of_one_type(_enough(demand, size), unit, units[rows]))

        shares = [
            size / demand if unit.works else 0 for unit, size in zip(types, sizes, strict=True)
        ]
        rows = is_mixed & (counts @ np.array(shares) > 1 - SUM_ERROR)
        if rows.any():
            works, fails = _float_supplies(demand, sizes, types, counts[rows])
            mixes = self.logarithms_of(works, fails, components, counts[rows])
            if mixes is None:
                return None
            chances.put(rows, mixes)
        return chances

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        return math.log(count) - component.chances.loss

    def log_shortage(self, component: ComponentData, count: int) -> float:
        needed = math.ceil(self.demand / _capacity(component))
        if count < needed:
            return 0.0
        return log_of_too_many_failures(needed, component, count)

    def _whole(self, components: Sequence[ComponentData]) -> tuple[int, list[int]]:
        """The demand and the capacities, in a unit that makes them whole."""
        amounts = [self.demand, *map(_capacity, components)]
        scale = math.lcm(*(amount.denominator for amount in amounts))
        demand, *sizes = (amount.numerator * (scale // amount.denominator) for amount in amounts)
        return demand, sizes

    def _require_few_needs(self, components: Sequence[ComponentData]) -> None:
        demand, sizes = self._whole(components)
        needs = {demand}
        for size in sizes:
            for need in sorted(needs):
                while need > size and need - size not in needs:
                    need -= size
                    needs.add(need)
                    if len(needs) > limits.SUPPLY_LEVELS:
                        raise InputError(
                            "its capacities add up to more different supplies below the demand "
                            f"than the limit of {limits.SUPPLY_LEVELS:,}; "
                            "round them, or check their unit",
                            "demand",
                        )


class CapacityRecursion:
    """The state holds ln P(the supply falls short) for each need, and then ln P(it does not).

    One state beats another only if it is better at every need that the later types can leave.
    """

    def __init__(
        self, components: Sequence[ComponentData], sizes: Sequence[int], needs: list[list[int]]
    ) -> None:
        self.order: Sequence[int] = range(len(components))
        self.components = components
        self.width = len(needs[0])
        falls_short = np.array([-np.inf] + [0.0] * (self.width - 1))
        supplies = np.array([0.0] + [-np.inf] * (self.width - 1))
        self.empty = np.concatenate([falls_short, supplies])[None]

        # For each type, the columns that a working unit reads, and those that still matter.
        self.sources = []
        for size in sizes:
            left = _columns(needs[0], needs[0], [size])[:, 0]
            self.sources.append(np.concatenate([left, left + self.width]))
        self.matters = [np.array([need in later for need in needs[0]] * 2) for later in needs]

    def added(self, states: Floats, component: int, sizes: Ints, run: Run) -> Floats:
        unit, sources = self.components[component].chances, self.sources[component]
        log_works, log_fails = -unit.loss, unit.log_fails
        tables = np.empty((len(sizes), *states.shape))
        units_added = 0
        for position, size in enumerate(sizes.tolist()):
            for _ in range(size - units_added):
                run.spend(states.size)
                states = np.logaddexp(states + log_fails, states[:, sources] + log_works)
            tables[position] = states
            units_added = size
        return np.where(self.matters[component], tables, 0.0)

    def closed(self, states: Floats, component: int) -> Floats:
        """Forget the needs that no later type can leave, so that they hinder no dominance."""
        return np.where(self.matters[component + 1], states, 0.0)

    def coordinates(self, states: Floats) -> Floats:
        """The logarithm of each ratio, which keeps its digits whichever chance is the small one."""
        ratios = states[:, : self.width] - states[:, self.width :]
        tells_apart = (ratios != ratios[:1]).any(axis=0)
        tells_apart[-1] = True
        return ratios[:, tells_apart]

    def log_chances(self, states: Floats) -> tuple[Floats, Floats]:
        return states[:, -1], states[:, self.width - 1]


def _capacity(component: ComponentData) -> Fraction:
    assert component.capacity is not None
    return component.capacity


def _enough(need: int, size: int) -> int:
    """The fewest units of a size that meet a need."""
    return -(-need // size)


def _supplies(demand: int, sizes: Sequence[int], types: Sequence[tuple[N, N, int]]) -> tuple[N, N]:
    """The chances to meet the demand and to miss it. Each type is (works, fails, how many)."""
    zero: N = types[0][0] * 0
    chance_of_need: dict[int, N] = {demand: zero + 1}
    works = zero
    for size, unit in zip(sizes, types, strict=True):
        exactly = binomial(*unit)
        at_least = [zero]  # from the most units down
        for chance in reversed(exactly):
            at_least.append(at_least[-1] + chance)
        left: dict[int, N] = defaultdict(lambda: zero)
        for need, chance in chance_of_need.items():
            enough = min(_enough(need, size), len(exactly))
            works += chance * at_least[len(exactly) - enough]
            for working in range(enough):
                left[need - working * size] += chance * exactly[working]
        chance_of_need = left
    return works, sum(chance_of_need.values(), zero)


def _float_supplies(
    demand: int, sizes: Sequence[int], types: Sequence[Chances], counts: Ints
) -> Floats:
    """The same for each row of counts: a row of chances to meet the demand, and one to miss it."""
    widths = [
        max(1, min(most, _enough(demand, size)))
        for most, size in zip(counts.max(axis=0).tolist(), sizes, strict=True)
    ]
    needs = _needs(demand, sizes, widths)

    # By met or missed, by each distinct choice of the counts so far, and by need.
    chances = np.array(
        [[[need == 0 for need in needs[0]]], [[need > 0 for need in needs[0]]]], float
    )
    choice_of_row = np.zeros(len(counts), dtype=np.int64)
    for j, unit in enumerate(types):
        working, which = distributions(unit, counts[:, j], widths[j])
        if chances.shape[1] * len(needs[j + 1]) * max(working.shape) > _CELLS and len(counts) > 1:
            halves = np.array_split(counts, 2)
            return np.hstack([_float_supplies(demand, sizes, types, half) for half in halves])
        left = _columns(needs[j], needs[j + 1], range(0, (widths[j] + 1) * sizes[j], sizes[j]))
        by_count = np.tensordot(chances.take(left, axis=2), np.exp(working.T), axes=1)
        pairs, choice_of_row = np.unique(choice_of_row * len(working) + which, return_inverse=True)
        chances = by_count.swapaxes(2, 3)[:, pairs // len(working), pairs % len(working)]
    return chances[:, choice_of_row, -1]


def _needs(demand: int, sizes: Sequence[int], most: Sequence[int]) -> list[list[int]]:
    """For each j, the needs that at most so many units of the types from j on can leave.

    Each list rises from 0 to the demand.
    """
    needs = [[0, demand]]
    for size, units in zip(reversed(sizes), reversed(most), strict=True):
        found, newest = set(needs[0]), set(needs[0])
        for _ in range(units):
            newest = {need - size for need in newest if need > size} - found
            if not newest:
                break
            found |= newest
        needs.insert(0, sorted(found))
    return needs


def _columns(before: Sequence[int], after: Sequence[int], shares: Sequence[int]) -> Ints:
    """For each need of `after` and each share, where the rest of that need stands in `before`."""
    column = {need: position for position, need in enumerate(before)}
    return np.array([[column[max(need - share, 0)] for share in shares] for need in after])
