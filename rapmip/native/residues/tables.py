"""Shortest paths over the residues of the side, modulo the base variable's weight."""

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.labels import binary_split
from rapmip.native.residues.equation import Unit
from rapmip.run import Run

UNREACHABLE = 2**61


class Tail:
    """What the units from some level on can do about what is left of the side.

    For each residue it knows the least weight and the least cost with which the units other than the
    base reach it. The cost of a count is its distance from the LP's, times its reduced cost.
    """

    def __init__(self, units: list[Unit], lightest: Ints, cheapest: Ints) -> None:
        self.units, self.lightest, self.cheapest = units, lightest, cheapest
        self.capacity = sum(unit.weight * unit.most for unit in units)
        # The LP's cost is 0 while the base absorbs the difference, and piecewise linear on either side.
        self.free_from = sum(unit.weight * unit.most for unit in units if unit.cost < 0)
        self.free_to = self.free_from + units[-1].weight * units[-1].most
        self.under = _ramp([unit for unit in units[:-1] if unit.cost < 0])
        self.over = _ramp([unit for unit in units[:-1] if unit.cost >= 0])

    @classmethod
    def of_base(cls, base: Unit) -> "Tail":
        table = np.full(base.weight, UNREACHABLE, dtype=np.int64)
        table[0] = 0
        return cls([base], table, table)

    def with_one_more(self, unit: Unit, run: Run) -> "Tail":
        modulus = len(self.lightest)
        lightest, cheapest, direction = self.lightest, self.cheapest, 1
        if unit.cost < 0:  # its path starts at the highest count, and goes down
            cheapest, direction = np.roll(cheapest, unit.weight * unit.most % modulus), -1
        for count in binary_split(min(unit.most, modulus - 1)):
            run.spend(modulus / 10)
            weight = count * unit.weight
            lightest = _relaxed(lightest, weight, weight)
            cheapest = _relaxed(cheapest, direction * weight, count * abs(unit.cost))
        return Tail([unit, *self.units], lightest, cheapest)

    def least_cost(self, left: Ints) -> Ints:
        """A floor under the cost of making up each of these amounts. `UNREACHABLE` if that cannot be done."""
        residue = left % len(self.lightest)
        relaxed = np.interp(self.free_from - left, *self.under) + np.interp(left - self.free_to, *self.over)
        floor = np.maximum(self.cheapest[residue], (relaxed * (1 - 1e-12)).astype(np.int64))
        return np.where((self.lightest[residue] <= left) & (left <= self.capacity), floor, UNREACHABLE)


def _relaxed(table: Ints, step: int, length: int) -> Ints:
    """The table once one more arc may be taken from every residue."""
    moved = np.roll(table, step % len(table))
    moved += length
    return np.minimum(table, moved, out=moved)


def _ramp(units: list[Unit]) -> tuple[Floats, Floats]:
    """The corners of the cost of moving weight into these units, or out of them, the cheapest first."""
    units = sorted((unit for unit in units if unit.most), key=lambda unit: abs(unit.cost) / unit.weight)
    return (
        np.cumsum([0, *(unit.weight * unit.most for unit in units)], dtype=np.float64),
        np.cumsum([0, *(abs(unit.cost) * unit.most for unit in units)], dtype=np.float64),
    )
