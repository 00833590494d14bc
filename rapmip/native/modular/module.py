"""A module: some groups of the knapsack, and the ways to choose in them that are still alive."""

from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints


@dataclass(slots=True, eq=False)
class Module:
    """Its alternatives are in order of reduced cost."""

    table: Floats  # a row for each alternative: cost, then the use of each resource
    reduced: Floats
    floors: Floats  # the least of its alternatives under each test of the round
    base: Floats  # the row of the round's base choice
    origin: "Origin"


@dataclass(slots=True, eq=False)
class Origin:
    """The way back from a module's alternatives to items. Tables are dropped once merged; this is kept."""

    rows: Ints  # items of `group`, or else rows of `left`
    group: int = -1
    left: "Origin | None" = None
    right: "Origin | None" = None
    right_rows: Ints | None = None
    tags: Ints | None = None  # equal for alternatives that differ only by swapping twin groups

    def fill(self, choices: Ints, rows: Ints) -> None:
        """Write the items of these alternatives into the rows of `choices`."""
        pending = [(self, rows)]
        while pending:
            origin, rows = pending.pop()
            if origin.left is None or origin.right is None or origin.right_rows is None:
                choices[:, origin.group] = origin.rows[rows]
            else:
                pending += [(origin.left, origin.rows[rows]), (origin.right, origin.right_rows[rows])]


def combinations_within(modules: list[Module], budget: float) -> float:
    """About how many ways to take an alternative of each keep the reduced costs within the budget."""
    bins = 48
    edges = (np.arange(bins + 1) + 0.5) * (max(budget, 1e-300) / bins)
    counts = np.ones(1)
    for module in modules:
        histogram = np.diff(module.reduced.searchsorted(edges), prepend=0)
        counts = np.convolve(counts, histogram)[: bins + 1]
        if counts.sum() > 1e30:
            break
    return float(counts.sum())
