"""Active redundancy: all units run and fail independently, and at least k must work.

With x_j units of type j, each working with chance r_j = 1 - q_j,

    k = 1:   1 - R = the product of q_j^x_j
    any k:   R = the coefficients of z^k and above in the product of (q_j + r_j z)^x_j
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import CANCELS, Chances, at_least, hazard_of, of_hazard
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LOG_OF_ZERO, LogChances, log_loss_of, log_of_complement
from rapmip.reliability.model import (
    Recursion,
    SubsystemModel,
    Units,
    log_of_too_many_failures,
    rational_units,
)
from rapmip.reliability.voting import log_at_least
from rapmip.run import Run

_ONE = Decimal(1)
_FLOATS_SEE_IT_WORK = -1e-200  # a ln(unreliability) above this no longer tells the reliability


@dataclass(frozen=True)
class Active(SubsystemModel):
    """k-out-of-n."""

    def chances(self, units: Units) -> Chances:
        if self.k == 1:
            return _any_works(units)
        return Chances(
            *at_least(self.k, [(*component.chances, count) for component, count in units])
        )

    def rational_chances(self, units: Units) -> tuple[Fraction, Fraction] | None:
        types = rational_units(units)
        return None if types is None else at_least(self.k, types)

    def describe(self, units: Units) -> list[str]:
        has_spares = sum(count for _, count in units) > self.k
        return ["active"] if has_spares else []

    @property
    def is_parallel(self) -> bool:
        return self.k == 1

    @property
    def is_at_most_parallel(self) -> bool:
        return True

    @property
    def is_rational(self) -> bool:
        return True

    @property
    def prefers_better_units(self) -> bool:
        return True

    def recursion(self, components: Sequence[ComponentData]) -> Recursion:
        if self.k == 1 and is_plain_product(components):
            return ProductRecursion(components)
        return VotingRecursion(components, self.k)

    def fast_log_chances(self, components: Sequence[ComponentData], counts: Ints) -> LogChances:
        if self.k == 1 and is_plain_product(components):
            log_fails = counts @ _log_fails(components)
            return LogChances(log_of_complement(log_fails), log_fails)
        return log_at_least(self.k, [component.chances for component in components], counts)

    def fast_log_losses(self, components: Sequence[ComponentData], counts: Ints) -> Floats | None:
        if self.k == 1 and is_plain_product(components):
            return log_loss_of(counts @ _log_fails(components))
        return self.fast_log_chances(components, counts).log_loss

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        return math.log(count) - component.chances.loss

    def log_shortage(self, component: ComponentData, count: int) -> float:
        return log_of_too_many_failures(self.k, component, count)


def is_plain_product(components: Sequence[ComponentData]) -> bool:
    """Whether ln(unreliability) alone, in a float, tells how often such units work in parallel."""
    return all(one.log_fails < _FLOATS_SEE_IT_WORK or not one.chances.works for one in components)


class ProductRecursion:
    """1-out-of-n. The state is one number: the logarithm of the chance that all units fail."""

    def __init__(self, components: Sequence[ComponentData]) -> None:
        self.order: Sequence[int] = range(len(components))
        self.empty = np.zeros((1, 1))
        self.log_fails = _log_fails(components)

    def added(self, states: Floats, component: int, sizes: Ints, run: Run) -> Floats:
        tables: Floats = states + (sizes * self.log_fails[component])[:, None, None]
        return tables

    def closed(self, states: Floats, component: int) -> Floats:
        return states

    def coordinates(self, states: Floats) -> Floats:
        return states

    def log_chances(self, states: Floats) -> tuple[Floats, Floats]:
        return log_of_complement(states[:, 0]), states[:, 0]


class VotingRecursion:
    """k-out-of-n. The state holds, for j < k, ln P(at most j work), and then ln P(more than j do).

    One state beats another only if it is better at every j, since later types may supply any
    number of working units.
    """

    def __init__(self, components: Sequence[ComponentData], k: int) -> None:
        self.order: Sequence[int] = range(len(components))
        self.empty = np.array([[0.0] * k + [-np.inf] * k])
        self.components = components
        self.k = k

    def added(self, states: Floats, component: int, sizes: Ints, run: Run) -> Floats:
        log_works = -self.components[component].chances.loss
        log_fails = self.components[component].log_fails
        tables = np.empty((len(sizes), *states.shape))
        units_added = 0
        for position, size in enumerate(sizes.tolist()):
            for _ in range(size - units_added):
                run.spend(states.size)
                # If the new unit works, the others need one fewer. "At most -1 work" never holds.
                one_fewer = np.roll(states, 1, axis=1)
                one_fewer[:, 0] = -np.inf
                one_fewer[:, self.k] = 0.0
                states = np.logaddexp(states + log_fails, one_fewer + log_works)
            tables[position] = states
            units_added = size
        return tables

    def closed(self, states: Floats, component: int) -> Floats:
        return states

    def coordinates(self, states: Floats) -> Floats:
        """The logarithm of each ratio, which keeps its digits whichever chance is the small one."""
        return states[:, : self.k] - states[:, self.k :]

    def log_chances(self, states: Floats) -> tuple[Floats, Floats]:
        return states[:, -1], states[:, self.k - 1]


def _any_works(units: Units) -> Chances:
    fails = _ONE
    for component, count in units:
        fails *= component.chances.fails**count
    works = 1 - fails
    if works > CANCELS:
        return Chances(works, fails)
    # The subtraction has lost too many digits. To fail is now the likely event, with a hazard.
    hazard = sum(
        (count * hazard_of(component.chances.swapped) for component, count in units), Decimal(0)
    )
    return of_hazard(hazard).swapped


def _log_fails(components: Sequence[ComponentData]) -> Floats:
    return np.array([max(component.log_fails, LOG_OF_ZERO) for component in components])
