"""The best few designs of any structure, dominated ones included.

The optimum is proven first. Then the same branch and bound runs with the last of the best n as the
design to beat. It lists n fronts of items: an item that n others dominate is in no design that the
list needs, since each of those others would make a design at least as good.
"""

from fractions import Fraction

from rapmip.chances import Chances
from rapmip.dp.caps import count_caps
from rapmip.native.diagram.goals import MostReliable
from rapmip.native.diagram.scale import Scale, Value
from rapmip.native.diagram.solver import Solver
from rapmip.native.first_designs import runners_up
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP, OPTIMALITY_GAP

_WIDENINGS = (Fraction(33, 32), Fraction(9, 8), Fraction(3, 2), Fraction(3))  # of the least use


def ranked(system: System, run: Run, wanted: int) -> Ranking[Allocation]:
    """The best `wanted` distinct designs, in order."""
    run.settings("diagram")
    solver = Solver(system, run)
    first = solver.optimum()
    if not first.proven or not first.best:
        return first

    optimum = system.evaluate(first.best[0])
    designs = {first.best[0]: optimum}
    try:
        for limited in _with_widening_limits(system, optimum):
            goal = _BestFew(SystemArrays(limited), wanted, designs)
            solver.set_caps(count_caps(goal.arrays, wanted - 1))
            solver.prove(goal, fronts=wanted + runners_up(goal.arrays))
            if len(designs) == wanted:
                break
    except Stopped as stop:
        bound = optimum.minimand * (1 - OPTIMALITY_GAP)
        return Ranking(
            list(designs), proven=False, bound=bound, reason=stop.reason, stats=solver.stats
        )
    return Ranking(list(designs), stats=solver.stats)


def _with_widening_limits(system: System, optimum: Evaluation) -> list[System]:
    """The system with ever higher limits on its minimised resource, and last as it is.

    The runners-up are seldom much dearer than the cheapest, and a low limit leaves far fewer items.
    """
    resource = system.objective.resource
    if not resource:
        return [system]
    systems = []
    for factor in _WIDENINGS:
        limit = optimum.usage[resource] * factor
        if resource not in system.limits or limit < system.limits[resource]:
            systems.append(system.within_cost(limit))
    return [*systems, system]


class _BestFew(MostReliable):
    """Keeps the caller's `designs` the best `wanted`, in order. The optimum is already in them."""

    def __init__(
        self, arrays: SystemArrays, wanted: int, designs: dict[Allocation, Evaluation]
    ) -> None:
        super().__init__(arrays)
        self.wanted = wanted
        self.designs = designs
        # The last design's probabilities, once only a more reliable one can take its place.
        self.of_last: Chances | None = None

    @property
    def to_beat(self) -> Chances | None:
        return self.of_last or self.required

    @property
    def fronts_needed(self) -> int:
        return super().fronts_needed + self.wanted - 1

    def cutoff(self, scale: Scale) -> Value:
        if self.of_last:
            return scale.cutoff(self.of_last, -ENGINE_GAP)
        return scale.cutoff(self.required, ENGINE_GAP)

    def offer(self, design: Allocation) -> None:
        """Put a feasible design in its place in the list, and drop whatever falls off the end."""
        evaluation = self.system.evaluate(design)
        if evaluation.violations:
            self.reject(design)
            return
        known = self.designs | {design: evaluation}
        sort_key = self.system.objective.sort_key
        best = sorted(known, key=lambda one: sort_key(known[one]))[: self.wanted]
        self.designs.clear()
        self.designs.update((kept, known[kept]) for kept in best)
        if len(best) == self.wanted:
            self._tighten(first=known[best[0]], last=known[best[-1]])

    def _tighten(self, first: Evaluation, last: Evaluation) -> None:
        """The list is full, so look only for what beats its last design."""
        objective = self.system.objective
        last_cost = objective.cost(last.usage)
        if objective.resource:
            self.limits[0] = min(self.limits[0], self.arrays.scaled_limit(0, last_cost))
        if last_cost == objective.cost(first.usage):
            self.of_last = last.chances
