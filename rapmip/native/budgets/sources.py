"""A user's knapsack, or a series system, as a knapsack in which one limit varies.

Both raise `Stopped` for what floats cannot settle, and a solver then takes over.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import of_unreliability
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.generation import generate
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.lagrangian import Lagrangian
from rapmip.mckp.ranking import mckp_of
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.scaling import scaled_limit
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Solution, Stopped
from rapmip.tolerances import LARGEST_WHOLE, OPTIMALITY_GAP, SUM_ERROR

_SMALLEST_LOSS = 1e-200
_INEXACT = "floats cannot add it exactly"


class Source(Protocol):
    """Every method but `knapsack` speaks of the knapsack that was made last."""

    groups: int
    row: int  # the one whose limit varies

    def knapsack(self, level: Fraction, run: Run) -> Mckp | None:
        """The knapsack at a level, or None if it is plainly infeasible."""

    def limit(self, level: Fraction) -> float:
        """The row's limit at a level."""

    def lacks_items(self, multipliers: Floats, gap: float, run: Run) -> bool:
        """Whether further items have a reduced cost within the gap. The next knapsack has them."""

    def solution(self, choice: Ints, level: Fraction) -> Solution | None:
        """A choice as a design, or None if it is too near the target for floats."""


class KnapsackSource:
    """The limit of a resource varies."""

    def __init__(self, instance: Knapsack, resource: str) -> None:
        self.loosest = mckp_of(instance)
        self.scale = instance.columns[resource].scale
        self.groups = self.loosest.groups
        self.row = list(instance.limits).index(resource)
        if not instance.is_exact or not _adds_exactly(self.loosest):
            raise Stopped(_INEXACT)

    def knapsack(self, level: Fraction, run: Run) -> Mckp:
        limits = self.loosest.limits.copy()
        limits[self.row] = self.limit(level)
        return replace(self.loosest, limits=limits)

    def limit(self, level: Fraction) -> float:
        return scaled_limit(level, self.scale, whole=True)

    def lacks_items(self, multipliers: Floats, gap: float, run: Run) -> bool:
        return False

    def solution(self, choice: Ints, level: Fraction) -> Solution:
        return tuple((choice - self.loosest.starts[:-1]).tolist())


class SystemSource:
    """The limit of a resource varies or, without one, the target. One catalogue serves all."""

    def __init__(self, system: System, resource: str | None, run: Run) -> None:
        self.system = system
        self.arrays = arrays = SystemArrays(system)
        losses_add_up = not system.structure and len(system.levels) == 1
        is_a_knapsack = losses_add_up and (resource or system.objective.resource)
        if not is_a_knapsack or not arrays.is_exact or not all(arrays.whole):
            raise Stopped("it is not a knapsack in whole numbers")
        self.groups = len(system.subsystems)
        self.column = arrays.resources.index(resource) if resource else None
        self.row = int(np.isfinite(arrays.limits[: self.column]).sum())  # the target's is last
        self.catalogue = Catalogue(arrays, run, spare=0)
        self.catalogue.deepen(1)
        self.goal: Goal  # from the first call of `knapsack`
        self.items: Ints  # the item of each of its columns

    def knapsack(self, level: Fraction, run: Run) -> Mckp | None:
        self.catalogue.run = run
        self.goal = self._goal_at(level)
        if not self.catalogue.is_whole and generate(self.catalogue, self.goal, run) is None:
            return None
        knapsack, self.items = self.goal.knapsack(self.catalogue)
        if knapsack and self.goal.cost is Cost.RESOURCE and not _adds_exactly(knapsack):
            raise Stopped(_INEXACT)
        return knapsack

    def limit(self, level: Fraction) -> float:
        if self.column is None:
            return math.exp(_log_loss_allowed(level) - self.goal.target) * (1 + SUM_ERROR)
        return self.arrays.scaled_limit(self.column, level)

    def lacks_items(self, multipliers: Floats, gap: float, run: Run) -> bool:
        if self.catalogue.is_whole:
            return False
        self.catalogue.run = run
        return Lagrangian(self.catalogue, self.goal, multipliers).add_within(gap)

    def solution(self, choice: Ints, level: Fraction) -> Solution | None:
        items, target = self.catalogue.items, self._target_at(level)
        loss = float(np.exp(items.log_loss[self.items[choice]]).sum())
        is_clear = target is None or loss < of_unreliability(target).loss * (1 - OPTIMALITY_GAP)
        if not is_clear or loss <= _SMALLEST_LOSS:
            return None
        return items.solution(self.items[choice])

    def _target_at(self, level: Fraction) -> Fraction | None:
        return level if self.column is None else self.system.target

    def _goal_at(self, level: Fraction) -> Goal:
        limits, target = self.arrays.item_limits.copy(), self._target_at(level)
        if self.column is not None:
            limits[self.column] = self.limit(level)
        if not self.system.objective.resource:
            return Goal(Cost.LOSS, limits, math.inf, one_design=False)
        assert target is not None
        return Goal(Cost.RESOURCE, limits, _log_loss_allowed(target), one_design=False)


def _adds_exactly(knapsack: Mckp) -> bool:
    return knapsack.whole and np.abs(knapsack.cost).max() * knapsack.groups < LARGEST_WHOLE


def _log_loss_allowed(target: Fraction) -> float:
    chances = of_unreliability(target)
    if not _SMALLEST_LOSS < chances.loss < math.inf:
        raise Stopped("floats cannot hold the target")
    return chances.log_loss
