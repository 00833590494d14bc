"""Depth-first search over the counts, guided by the tables of residues.

Level i fixes the count of term i of the equation. The *base*, the LP's basic variable, comes last
and takes what remains. Costs are counted from the LP's optimum, so none is negative. The tables
bound the cost of the later terms. They are exact unless the base's bounds bind, so the search
mostly walks straight to the optimum. Two nodes of one level that leave the same remainder have the
same completions, so only the cheaper is searched.

Only costs below a cutoff are sought. It starts near the root's bound and, while nothing is found,
grows to twice the least cost that it has cut off. So no poor incumbent keeps the search wide. A
round that finds a point goes on to its end below that point's cost, which proves the optimum.
"""

import numpy as np

from rapmip.native.residues.equation import Equation
from rapmip.native.residues.tables import UNREACHABLE, ResidueTables
from rapmip.run import Run

_MOST_REMEMBERED_STATES = 4_000_000
_NODE_WORK = 300  # in the unit of `Run.work_left`


class GuidedSearch:
    """After `complete`, `best` holds the optimal counts, or None if there is no solution."""

    def __init__(self, equation: Equation, run: Run) -> None:
        self.equation = equation
        self.run = run
        self.best: list[int] | None = None
        self.nodes = 0
        self.tables: list[ResidueTables] = []  # for the terms from each level on
        self.cutoff = 0
        self.least_left_out = UNREACHABLE  # a lower bound on all that this round has left out
        self.least_costs: dict[tuple[int, int], int] = {}  # so far, by level and remainder

    def complete(self) -> None:
        """Run to the proof, or raise `Stopped`."""
        self.tables = [ResidueTables.of_base(self.equation.base)]
        for term in reversed(self.equation.terms[:-1]):
            self.tables.insert(0, self.tables[0].with_term(term, self.run))
        side, root = self.equation.side, self.tables[0]
        if not 0 <= side <= root.capacity:
            return

        self.least_left_out = int(root.least_cost(np.array([side]))[0])
        while self.best is None and self.least_left_out < UNREACHABLE:
            self.cutoff = min(2 * self.least_left_out + 1, UNREACHABLE)
            self.least_left_out = UNREACHABLE
            self.least_costs.clear()
            self._descend([], side, 0)

    def _descend(self, counts: list[int], remainder: int, cost: int) -> None:
        """Search below the node with these counts, their cost, and the side that they leave."""
        level = len(counts)
        term = self.equation.terms[level]
        if level == len(self.tables) - 1:
            # The base's own table lets through only what it can make up exactly.
            self.best = [*counts, remainder // term.weight]
            self.cutoff = cost
            return
        is_dominated = self.least_costs.get((level, remainder), UNREACHABLE) <= cost
        if is_dominated:
            return
        if len(self.least_costs) < _MOST_REMEMBERED_STATES:
            self.least_costs[level, remainder] = cost
        self.nodes += 1

        # A child for each distance from the LP's count, up to the first that passes the cutoff.
        step_cost = abs(term.cost)
        farthest = term.most
        if step_cost:
            farthest = min(farthest, (self.cutoff - cost) // step_cost + 1)
        distances = np.arange(farthest + 1)
        self.run.spend(_NODE_WORK + len(distances))
        child_counts = term.most - distances if term.cost < 0 else distances
        costs = cost + step_cost * distances
        remainders = remainder - term.weight * child_counts
        bounds = costs + self.tables[level + 1].least_cost(remainders)

        if farthest < term.most:  # the counts farther out cost more still
            self.least_left_out = min(self.least_left_out, int(costs[-1]))
        is_cut_off = bounds >= self.cutoff
        self.least_left_out = int(bounds.min(where=is_cut_off, initial=self.least_left_out))

        promising = np.flatnonzero(~is_cut_off)
        for child in promising[bounds[promising].argsort(kind="stable")]:
            if bounds[child] >= self.cutoff:  # which falls as points are found
                break
            count = int(child_counts[child])
            self._descend([*counts, count], int(remainders[child]), int(costs[child]))
