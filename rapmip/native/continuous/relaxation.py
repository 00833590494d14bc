"""The LP on the cells of a node: choose one cell of each subsystem, at its best, within the limits.

A *cell* is a configuration with a range of r. At its best it has the reliability of its upper end
and the least uses of the whole range, so no real design in it does better. The LP minimises a sum
of one term for each subsystem. That sum bounds the *level*, a rising function of the system's loss
(see `separable`), from below.

For a chain, one LP is all. In another structure the terms are fitted at a *reference* point, and
the bound is best where that point is the LP's own solution. So the reference moves toward each
solution, by the step of Barzilai and Borwein. Any reference gives a true bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rapmip.arrays import Floats, starts_of
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.native.continuous.cells import Cells
from rapmip.native.continuous.separable import (
    Condensation,
    Separable,
    SumOfLosses,
    log_of,
    system_loss,
)
from rapmip.problem.system import System
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_MOST_MOVES = 8
# Steps are shares of the way from the reference to the LP's solution.
_FIRST_STEP = 0.3
_SHORTEST_STEP = 0.05
_WORTHWHILE_GAIN = 0.2  # of what the bound lacks to end the node
_LEVEL_ERROR = 10 * SUM_ERROR  # of the subsystems' chances in floats, relative to the terms


@dataclass(frozen=True)
class Relaxation:
    """A solved LP."""

    cells: Sequence[Cells]
    separable: Separable
    knapsack: Mckp
    prices: Prices
    multipliers: Floats  # for each column, also those without a limit
    reference: Floats | None  # ln(unreliability) of each subsystem; None for a chain

    @property
    def level(self) -> float:
        """No design of the node that keeps within the limits has a lower level."""
        size = abs(self.separable.constant) + abs(self.prices.bound)
        error = self.prices.rounding + _LEVEL_ERROR * size
        return self.separable.constant + self.prices.bound - error

    @cached_property
    def weights(self) -> list[Floats]:
        """The LP's solution: for each subsystem, the weight of each cell."""
        weights = np.zeros(len(self.knapsack.cost))
        for weight, choice in self.prices.mixture:
            weights[choice] += weight
        weights /= sum(weight for weight, _ in self.prices.mixture)
        return np.split(weights, self.knapsack.starts[1:-1])

    def mean_log_fails(self) -> Floats:
        """Each subsystem's ln(unreliability) in the LP's solution."""
        weighted = zip(self.cells, self.weights, strict=True)
        return np.array([log_of(own.fails) @ weights for own, weights in weighted])

    def survivors(self, highest_level: float) -> list[Cells]:
        """The cells whose reduced cost leaves room for a design of at most this level."""
        is_kept = self.prices.reduced <= highest_level - self.level
        own = np.split(is_kept, self.knapsack.starts[1:-1])
        return [cells.take(kept) for cells, kept in zip(self.cells, own, strict=True)]

    def coarseness(self) -> Floats:
        """For each subsystem, what the LP gains from taking its cells at their best."""
        gains = []
        for subsystem, (cells, weights) in enumerate(zip(self.cells, self.weights, strict=True)):
            used = cells.take(weights > 0)
            best = self.separable.term(subsystem, used.works, used.fails)
            worst = self.separable.term(subsystem, used.worst_works, used.worst_fails)
            spread = np.abs(worst - best) + self.multipliers @ (used.most - used.least)
            gains.append(weights[weights > 0] @ spread)
        return np.array(gains)

    def coarseness_in(self, column: int) -> Floats:
        """For each subsystem, how far the LP's cells range in one column."""
        weighted = zip(self.cells, self.weights, strict=True)
        return np.array(
            [(own.most[column] - own.least[column]) @ weights for own, weights in weighted]
        )


def relax(
    system: System,
    cells: Sequence[Cells],
    limits: Floats,
    reference: Floats | None,
    cutoff: float,
    run: Run,
) -> Relaxation:
    """The LP of a node. It does not try for a bound above the loss `cutoff`."""
    if not system.structure:
        return _solved(cells, SumOfLosses(), limits, None, run)
    if reference is None:
        reference = np.array([np.median(log_of(own.fails)) for own in cells])
    widths = np.array([np.ptp(log_of(own.works)) for own in cells])

    best: Relaxation | None = None
    step = _FIRST_STEP
    last_way: Floats | None = None
    for _ in range(_MOST_MOVES):
        latest = _solved(cells, Condensation(system, reference, widths), limits, reference, run)
        highest_level = latest.separable.level(cutoff)
        if latest.prices.infeasible or latest.level > highest_level:
            return latest
        if best is None or latest.level > best.level:
            best = latest

        # No reference lifts the bound above the true level at the LP's solution.
        solution = latest.mean_log_fails()
        could_gain = best.separable.level(_loss_at(system, solution)) - best.level
        if could_gain < _WORTHWHILE_GAIN * (highest_level - best.level):
            break

        way = solution - reference
        if last_way is not None:
            step = _next_step(step, last_way, way)
        reference = reference + step * way
        last_way = way
    assert best
    return best


def _loss_at(system: System, log_fails: Floats) -> float:
    """The system's loss, from each subsystem's ln(unreliability)."""
    chances = [(-np.expm1(own), np.exp(own)) for own in log_fails[:, None]]
    return float(system_loss(system, chances)[0])


def _next_step(last_step: float, last_way: Floats, way: Floats) -> float:
    """The step of Barzilai and Borwein: the last move, over the change that it made in the way."""
    change = last_way - way
    if not change.any():
        return last_step
    last_move = last_step * last_way
    return float(np.clip(last_move @ change / (change @ change), _SHORTEST_STEP, 1))


def _solved(
    cells: Sequence[Cells], separable: Separable, limits: Floats, reference: Floats | None, run: Run
) -> Relaxation:
    """One LP: a multiple-choice knapsack with a group for each subsystem, and cells for items."""
    has_limit = np.isfinite(limits)
    cost = np.concatenate([separable.term(i, own.works, own.fails) for i, own in enumerate(cells)])
    usage = np.concatenate([own.least[has_limit] for own in cells], axis=1)
    knapsack = Mckp(starts_of([len(own) for own in cells]), cost, usage, limits[has_limit])
    prices = price(knapsack, run)
    multipliers = np.zeros(len(limits))
    multipliers[has_limit] = prices.multipliers
    return Relaxation(cells, separable, knapsack, prices, multipliers, reference)
