"""The best few designs of any structure."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from rapmip.knapsack.mckp import Ranking
from rapmip.native.diagram.goals import MostReliable, beyond
from rapmip.native.diagram.solver import Solver
from rapmip.native.diagram.space import ROUNDING, Scale
from rapmip.native.first_designs import rank, runners_up
from rapmip.problem.counts import count_caps
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import Odds
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

_WIDENINGS = (Fraction(33, 32), Fraction(9, 8), Fraction(3, 2), Fraction(3))  # of the least use


def ranked(system: System, run: Run, wanted: int) -> Ranking:
    """The best distinct designs, dominated ones included."""
    run.settings("diagram")
    solver = Solver(system, run)
    try:
        solver.optimise()
    except Stopped as stop:
        return Ranking([solver.point] if solver.point else [], False, solver.bound(), str(stop), solver.stats)
    if solver.point is None:
        return Ranking([], stats=solver.stats)
    optimum = system.evaluate(solver.point)
    designs = {solver.point: optimum}
    try:
        for limited in _widening(system, optimum):
            goal = _BestFew(Ledger(limited), wanted, designs)
            solver.caps, solver.items = count_caps(goal.ledger, wanted - 1), {}
            solver.prove(goal, wanted + runners_up(goal.ledger))
            if len(designs) == wanted:
                break
    except Stopped as stop:
        return Ranking(list(designs), False, optimum.measure * (1 - 10 * ROUNDING), str(stop), solver.stats)
    return Ranking(list(designs), stats=solver.stats)


def _widening(system: System, optimum: Evaluation) -> list[System]:
    """The runners-up are seldom much dearer than the cheapest, and a low limit leaves far fewer items."""
    if not (resource := system.minimised):
        return [system]
    uses = [optimum.usage[resource] * factor for factor in _WIDENINGS]
    tighter = [use for use in uses if resource not in system.limits or use < system.limits[resource]]
    return [*(replace(system, limits={**system.limits, resource: use}) for use in tighter), system]


class _BestFew(MostReliable):
    """Keeps `designs` the best `wanted`, in order. It starts with the optimum among them."""

    def __init__(self, ledger: Ledger, wanted: int, designs: dict[Point, Evaluation]) -> None:
        super().__init__(ledger)
        self.wanted, self.designs = wanted, designs
        self.ranks = {point: rank(self.system, evaluation) for point, evaluation in designs.items()}
        self.last_odds: Odds | None = None  # of the last design, once no cheaper one can take its place

    @property
    def to_beat(self) -> Odds | None:
        return self.last_odds or self.required

    @property
    def depth_needed(self) -> int:
        return super().depth_needed + self.wanted - 1

    def ceiling(self, scale: Scale) -> Any:
        return beyond(scale, self.to_beat, -ROUNDING if self.last_odds else ROUNDING)

    def offer(self, point: Point) -> None:
        if (evaluation := self.system.evaluate(point)).violations:
            self.doubt(point)
            return
        self.ranks[point], known = rank(self.system, evaluation), self.designs | {point: evaluation}
        best = sorted(known, key=self.ranks.__getitem__)[: self.wanted]
        self.ranks = {kept: self.ranks[kept] for kept in best}
        self.designs.clear()
        self.designs.update((kept, known[kept]) for kept in best)
        if len(best) == self.wanted:
            use = self.ranks[best[-1]][0]
            if self.system.minimised:
                self.limits[0] = min(self.limits[0], self.ledger.scaled_limit(0, use))
            if use == self.ranks[best[0]][0]:
                self.last_odds = known[best[-1]].odds
