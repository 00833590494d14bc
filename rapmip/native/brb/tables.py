"""What BRB needs of a problem: a table for each subsystem, which is the paper's S_i.

A table has a row for each way to build its subsystem. A design takes one row of each table.
Column 0 adds up to what is minimised, and every column's sum must keep its limit.

The numbers are floats, and the limits are loose enough that rounding loses no feasible design.
What floats cannot decide, BRB asks of the problem in exact arithmetic.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Protocol, Self, TypeVar

from rapmip.arrays import Floats, Ints
from rapmip.run import Solution

Design = TypeVar("Design", bound=Solution)
SortKey = tuple[Fraction | Decimal | float, ...]


class Tables(Protocol[Design]):
    """A problem as tables."""

    tables: list[Floats]
    limits: Floats  # of each column, column 0 included; perhaps infinite
    unit: float  # column 0 times this is the measure of `Evaluation`
    start: Design | None  # a feasible design, if one is known
    upper: float  # its sum in column 0, or infinite
    cancellation_error: float  # of a sum in column 0 whose terms differ in sign

    def build(self, near_start: bool, keep_dominated: bool) -> None:
        """Fill the tables. With `near_start`, rows may be left for `extend` to add."""

    def extend(self, weights: Floats, budget: float) -> bool:
        """Add every row whose reduced cost is within `budget`. False if none could be missing.

        A row's reduced cost is `row @ weights`, less the least of these in its table.
        """

    def admit_dead_designs(self) -> bool:
        """Let `build` list designs that cannot work. False if that changes nothing."""

    def rescaled_to(self, design: Design) -> Self | None:
        """New tables that start from this design, if it is too good for these to measure."""

    def design(self, rows: Ints) -> Design:
        """The design that takes these rows, one of each table."""

    def best(self, sums: Floats) -> int:
        """The position of the best design, given a row of column sums for each."""

    def floats_suffice(self, sums: Floats, design: Design) -> bool:
        """Whether these column sums have the digits to tell this design from its rivals."""

    def is_feasible(self, design: Design) -> bool:
        """Whether a design keeps every rule, in exact arithmetic."""

    def sort_key(self, design: Design) -> SortKey:
        """Puts better designs first, by their exact evaluation."""

    def exact_row(self, index: int, row: int) -> list[Fraction]:
        """A row of a table in fractions: the figures that add up, and last its reliability."""
