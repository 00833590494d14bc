"""What BRB needs of a problem: a table for each subsystem, which is the paper's S_i.

A table has a row for each way to build its subsystem. A design takes one row of each table.
Column 0 adds up to what is minimised, and every column's sum must keep its limit. Equal subsystems
share one table, of which a design takes as many rows as there are copies.

The numbers are floats, and the limits are loose enough that rounding loses no feasible design.
What floats cannot decide, BRB asks of the problem in exact arithmetic.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Protocol, Self, TypeVar

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.run import Solution

Design = TypeVar("Design", bound=Solution)
SortKey = tuple[Fraction | Decimal | float, ...]


@dataclass(frozen=True)
class Tables:
    """The rows of all tables, end to end. A row is known by its position here."""

    rows: Floats
    starts: Ints  # where each table begins, and last where they end
    copies: Ints  # of each table

    @cached_property
    def sizes(self) -> Ints:
        """The number of rows of each table."""
        return np.diff(self.starts)

    def least(self, values: Floats) -> Floats:
        """For values by row, the least in each table. No table may be empty."""
        return np.minimum.reduceat(values, self.starts[:-1])

    def lowest_sums(self) -> Floats:
        """The lowest that a design's sum can be in each column."""
        sums: Floats = self.copies.astype(np.float64) @ self.least(self.rows)
        return sums

    def highest_sums(self) -> Floats:
        """The highest that a design's sum can be in each column."""
        highest: Floats = np.maximum.reduceat(self.rows, self.starts[:-1])
        sums: Floats = self.copies.astype(np.float64) @ highest
        return sums

    def reduced_costs(self, weights: Floats) -> Floats:
        """Each row's price, `row @ weights`, less the least of these in its table."""
        prices = self.rows @ weights
        reduced: Floats = prices - self.least(prices).repeat(self.sizes)
        return reduced


class TableProblem(Protocol[Design]):
    """A problem as tables."""

    tables: Tables
    ranked_columns: list[int]  # column 0, and one that breaks its ties if any does
    limits: Floats  # of each column, column 0 included; perhaps infinite
    unit: float  # column 0 times this is the minimand of `Evaluation`
    start: Design | None  # a feasible design, if one is known
    upper: float  # its sum in column 0, or infinite
    cancellation_error: float  # of a sum in column 0 whose terms differ in sign

    def build(self, near_start: bool, keep_dominated: bool) -> None:
        """Fill the tables. With `near_start`, rows may be left for `extend` to add."""

    def extend(self, weights: Floats, budget: float) -> bool:
        """Add every row whose reduced cost is within `budget`. False if none could be missing."""

    def admit_dead_designs(self) -> bool:
        """Let `build` list designs that cannot work. False if that changes nothing."""

    def rescaled_to(self, design: Design) -> Self | None:
        """New tables that start from this design, if it is too good for these to measure."""

    def design(self, rows: Ints) -> Design:
        """The design that takes these rows, in rising order."""

    def best(self, sums: Floats) -> int:
        """The position of the best design, given a row of column sums for each."""

    def floats_suffice(self, sums: Floats, design: Design) -> bool:
        """Whether these column sums have the digits to tell this design from its rivals."""

    def is_feasible(self, design: Design) -> bool:
        """Whether a design keeps every rule, in exact arithmetic."""

    def sort_key(self, design: Design) -> SortKey:
        """Puts better designs first, by their exact evaluation."""

    def exact_row(self, row: int) -> list[Fraction]:
        """A row in fractions: the figures that add up, and last its reliability."""
