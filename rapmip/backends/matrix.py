"""The interface to every MIP back end: a minimisation in arrays goes in, a reply comes out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints, starts_of
from rapmip.run import Run


class Row(NamedTuple):
    """lower <= sum of values * x[columns] <= upper; either side may be infinite."""

    columns: Ints
    values: Floats
    lower: float
    upper: float

    @property
    def admits_zero(self) -> bool:
        """Whether a sum of 0 is within its sides."""
        return self.lower <= 0 <= self.upper

    def entries(self) -> Iterator[tuple[int, float]]:
        """Each column with its coefficient, in Python's own numbers."""
        return zip(self.columns.tolist(), self.values.tolist(), strict=True)


# From a fractional point to valid cuts that it violates.
Separation = Callable[[Floats], Sequence[Row]]


@dataclass
class Matrix:
    """Minimise cost @ x. The caller scales it for a solver in floating point."""

    cost: Floats
    lower: Floats
    upper: Floats
    integral: Bools
    rows: list[Row] = field(default_factory=list)
    hint: Floats | None = None  # a feasible point to start from
    separate: Separation | None = None

    @classmethod
    def binary(cls, cost: Floats, rows: list[Row]) -> "Matrix":
        """A matrix whose variables are all 0 or 1."""
        return cls(
            cost, np.zeros(len(cost)), np.ones(len(cost)), np.ones(len(cost), dtype=np.bool_), rows
        )

    def on_columns(self, columns: Ints) -> "Matrix":
        """A copy without the other columns, which are taken to be 0."""
        position = np.full(len(self.cost), -1)
        position[columns] = np.arange(len(columns))
        rows = []
        for row in self.rows:
            moved = position[row.columns]
            is_kept = moved >= 0
            rows.append(Row(moved[is_kept], row.values[is_kept], row.lower, row.upper))
        return replace(
            self,
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integral=self.integral[columns],
            rows=rows,
        )

    @property
    def is_plainly_infeasible(self) -> bool:
        """Whether bounds cross or an empty row fails. Not every solver is ready for those."""
        if (self.lower > self.upper).any():
            return True
        return any(not row.admits_zero and not row.values.any() for row in self.rows)


@dataclass
class Reply:
    """`finished` with no x means infeasible. An x holds only to tolerances: verify it."""

    x: Floats | None
    finished: bool
    bound: float = -np.inf  # on cost @ x, as the solver reports it
    nodes: int | None = None
    cuts: int = 0  # found by `Matrix.separate` in the tree
    reason: str | None = None  # why it did not finish, if not for `Run.stop_reason`


Backend = Callable[[Matrix, Run], Reply]


def stacked(rows: Sequence[Row]) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Rows in compressed form: starts, columns, values, lower sides, upper sides."""
    return (
        starts_of([len(row.columns) for row in rows]),
        np.concatenate([np.zeros(0, dtype=np.int64), *(row.columns for row in rows)]),
        np.concatenate([np.zeros(0), *(row.values for row in rows)]),
        np.array([row.lower for row in rows], dtype=np.float64),
        np.array([row.upper for row in rows], dtype=np.float64),
    )
