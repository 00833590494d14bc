"""What the proof loop needs to know about the problem that it solves.

A task has an exact notion of "feasible" and of "better", which no floating-point solver shares. So
it gives the solver a *relaxation*: a MIP that admits every solution that is still of interest, at
no more than its true value. A bound on the relaxation is then a bound on the task, while each
point of the relaxation is only a *candidate* until the task has verified it.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Matrix, Row
from rapmip.mckp.knapsack import Mckp
from rapmip.tolerances import ENGINE_GAP, LARGEST_WHOLE, ROW_ERROR

_ALMOST_ONE = 0.999  # whole values differ by 1, but may carry a rounding error


@dataclass(frozen=True)
class Relaxation:
    """Minimise `offset + matrix.cost @ x`, within the rows of the matrix and of the knapsack.

    The first `pick_count` columns are *picks*: binaries in groups, of which exactly one is 1.
    `knapsack` holds those groups, the picks' costs, and limits on the picks alone. Presolve and
    cover cuts work on it. The other columns have costs of 0 or more, and are not negative where
    they have a cost.
    """

    matrix: Matrix
    knapsack: Mckp | None = None
    picks: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # each item's column
    pick_count: int = 0  # a pick that is no item of the knapsack is 0
    offset: float = 0.0
    unit: float = 1.0  # what a value of 1 stands for in the task's own objective
    is_whole: bool = False  # whether the values of any two solutions differ by a whole number
    bound_error: float = 0.0  # how far the solver's bound may be too high, beyond the usual

    @classmethod
    def of_knapsack(cls, knapsack: Mckp) -> Self:
        """The relaxation that has no other columns or rows."""
        size = len(knapsack.cost)
        matrix = Matrix.binary(knapsack.cost, [])
        return cls(matrix, knapsack, np.arange(size), size, is_whole=knapsack.whole)

    @classmethod
    def of_matrix(cls, matrix: Matrix, groups: Ints, most_limits: int) -> Self:
        """Move the longest limits on picks alone, up to `most_limits`, into a knapsack.

        The picks of group g are the columns from `groups[g]` up to `groups[g + 1]`.
        """
        pick_count = int(groups[-1])
        if not pick_count:
            return cls(matrix)
        picks = np.flatnonzero(matrix.upper[:pick_count] > 0)
        starts = picks.searchsorted(groups)
        has_an_empty_group = (np.diff(starts) == 0).any()
        if has_an_empty_group or (matrix.lower > matrix.upper).any():
            return cls(replace(matrix, rows=[contradiction()]))

        limits = [row for row in matrix.rows if _is_a_limit_on_picks(row, pick_count)]
        limits = sorted(limits, key=lambda row: -len(row.columns))[:most_limits]
        usage = np.zeros((len(limits), pick_count))
        for weights, row in zip(usage, limits, strict=True):
            weights[row.columns] = row.values
        sides = np.array([row.upper for row in limits], dtype=np.float64)
        signed = Mckp(starts, matrix.cost[picks], usage[:, picks], sides)

        # Measured from the lightest item of its group, no weight is negative.
        weights, lightest = signed.above_least(signed.usage)
        capacities = sides - lightest + ROW_ERROR * np.abs(sides)
        knapsack = replace(signed, usage=weights, limits=capacities)
        moved = {id(row) for row in limits}
        others = [row for row in matrix.rows if id(row) not in moved]
        return cls(replace(matrix, rows=others), knapsack, picks, pick_count)

    @property
    def is_just_a_knapsack(self) -> bool:
        """Whether every choice that fits the knapsack is a point of the relaxation."""
        return len(self.matrix.cost) == self.pick_count and not self.matrix.rows

    def cutoff(self, value: float) -> float:
        """Only a solution of this value or less counts as better than one of `value`."""
        if math.isinf(value):
            return value
        if self.is_whole and abs(value) < LARGEST_WHOLE:
            return value - _ALMOST_ONE
        return math.nextafter(value - ENGINE_GAP * abs(value), -math.inf)

    def proves(self, bound: float, value: float) -> bool:
        """Whether a bound on some solutions shows that none of them is better than `value`."""
        return bound == math.inf or bound > self.cutoff(value)


class Incumbent(NamedTuple):
    """The best solution so far, in the terms of a relaxation."""

    value: float = math.inf
    x: Floats | None = None  # given only if the relaxation is sure to admit it


class Candidate(Protocol):
    """A solver's point, with the task's exact verdict on it."""

    @property
    def is_feasible(self) -> bool: ...


C = TypeVar("C", bound=Candidate)


class Task(Protocol[C]):
    """A minimisation. It keeps its own incumbent, which is the answer once the loop ends."""

    def relaxation(self) -> Relaxation | None:
        """The MIP to solve next, or None if the incumbent plainly cannot be beaten."""

    def incumbent(self) -> Incumbent:
        """The best solution so far, in the terms of the latest relaxation."""

    def verify(self, x: Floats) -> C:
        """Judge a point exactly, and keep it if it is feasible and the best so far."""

    def refine(self, candidate: C) -> bool:
        """Make the next relaxation more accurate at the candidate. False if it cannot be."""

    def exclude(self, candidate: C) -> None:
        """Keep the candidate out of all later relaxations, or raise `Stopped` to give up."""


def contradiction() -> Row:
    """The row 0 >= 1."""
    return Row(np.zeros(0, dtype=np.int64), np.zeros(0), 1, math.inf)


def is_close(bound: float, value: float) -> bool:
    """Whether a bound is within half of the relative 1e-9 that `optimal` promises."""
    return value < math.inf and value - bound <= 5 * ENGINE_GAP * abs(value)


def _is_a_limit_on_picks(row: Row, pick_count: int) -> bool:
    """Whether a row has only an upper side, and no column but picks."""
    return row.lower == -math.inf and bool((row.columns < pick_count).all())
