"""Integer knapsacks with one equation, by shortest paths over residues.

The tables of `tables` solve the problem but for the bounds of one base variable. A depth-first
search that they guide enforces those too, and mostly walks straight to the optimum.
"""

import math

import numpy as np

from rapmip.native.residues.equation import Equation, equation_of, refusal
from rapmip.native.residues.tables import UNREACHABLE, Tail
from rapmip.problem.integer import IntegerProgram, activity
from rapmip.run import Outcome, Run, Stopped

__all__ = ["refusal", "solve"]

_REMEMBERED = 4_000_000  # states


def solve(program: IntegerProgram, run: Run) -> Outcome:
    run.settings("residues")
    search, outcome = _Search(equation_of(program), run), Outcome(proven=True)
    try:
        search.complete()
    except Stopped as stop:
        measure = program.linear_measure
        assert measure
        floor = float(measure.scale * activity(measure.terms, program.box)[0] + measure.constant)
        outcome = Outcome(bound=math.nextafter(floor, -math.inf), reason=str(stop))
    outcome.point = None if search.best is None else search.equation.point(search.best)
    outcome.stats = {"residues": search.equation.units[-1].weight, "nodes": search.nodes}
    return outcome


class _Search:
    def __init__(self, equation: Equation, run: Run) -> None:
        self.equation, self.run = equation, run
        self.best: list[int] | None = None
        self.ceiling = 0  # only a lower cost is of interest
        self.beyond = UNREACHABLE  # the least cost that the ceiling has cut off
        self.nodes = 0
        self.tails: list[Tail] = []
        self.seen: dict[tuple[int, int], int] = {}  # (level, what is left) -> the least cost it was met at

    def complete(self) -> None:
        """Search under a rising ceiling, so that no poor incumbent keeps the search wide."""
        *units, base = self.equation.units
        self.tails = [Tail.of_base(base)]
        for unit in reversed(units):
            self.tails.insert(0, self.tails[0].with_one_more(unit, self.run))
        side = self.equation.side
        if not 0 <= side <= self.tails[0].capacity:
            return
        self.beyond = int(self.tails[0].least_cost(np.array([side]))[0])
        while self.best is None and self.beyond < UNREACHABLE:
            self.ceiling, self.beyond = min(2 * self.beyond + 1, UNREACHABLE), UNREACHABLE
            self.seen.clear()
            self._descend([], side, 0)

    def _descend(self, counts: list[int], left: int, cost: int) -> None:
        level = len(counts)
        unit = self.equation.units[level]
        if level == len(self.tails) - 1:
            self.best, self.ceiling = [*counts, left // unit.weight], cost
            return
        if self.seen.get((level, left), UNREACHABLE) <= cost:
            return
        if len(self.seen) < _REMEMBERED:
            self.seen[level, left] = cost
        self.nodes += 1

        # A move is a count's distance from the LP's. One move past the ceiling shows what that cuts off.
        price = abs(unit.cost)
        moves = np.arange(min(unit.most, (self.ceiling - cost) // price + 1 if price else unit.most) + 1)
        self.run.spend(300 + len(moves))
        own = unit.most - moves if unit.cost < 0 else moves
        costs, lefts = cost + price * moves, left - unit.weight * own
        floors = costs + self.tails[level + 1].least_cost(lefts)
        if len(moves) <= unit.most:
            self.beyond = min(self.beyond, int(costs[-1]))
        self.beyond = int(floors.min(where=floors >= self.ceiling, initial=self.beyond))
        hopeful = np.flatnonzero(floors < self.ceiling)
        for child in hopeful[floors[hopeful].argsort(kind="stable")]:
            if floors[child] >= self.ceiling:
                break
            self._descend([*counts, int(own[child])], int(lefts[child]), int(costs[child]))
