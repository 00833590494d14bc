"""The least cost + C * unreliability, for any structure, from solves of ordinary problems.

The optimum lies on the frontier of cost and unreliability, and the most reliable design within a
budget is a point of that frontier. Say it has the cost c and the unreliability q. Then nothing
between c and the budget is better, and whatever costs less than c fails at least as often as q.

So the search keeps ranges of cost, each with a floor under its unreliability. It always takes the
range with the lowest bound, and cuts off the costs at which even that floor would lose to the
best design so far. While designs improve it halves ranges. Once they stop, it asks for the top of
each range, which clears the most with one solve.

The frontier of a long series has too many points for that. There, `cost_windows` finds a good
first budget, and rules out all but a narrow window of costs.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rapmip.chances import Chances, of_hazard
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.loss_line import LossLine
from rapmip.problem.objective import SystemObjective, as_fraction
from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Run, Stopped, attempt
from rapmip.solving.cost_windows import CostWindows
from rapmip.tolerances import ENGINE_GAP, SAME, SUM_ERROR

Solve = Callable[[System, Run], Outcome]
FindLine = Callable[[System, str, Run], LossLine | None]

_LONG_SERIES = 8  # subsystems; with fewer, a solve is about as quick as a line
_WORTH_REPEATING = Fraction(1, 100)  # of a range; after a line that cuts off less comes a solve
_PATIENCE = 3  # halvings in a row that may fail to improve the best design
# Costs so close below a design's own count as the same. It spends one more ENGINE_GAP of error.
_JUST_BELOW = 1 - Fraction(str(ENGINE_GAP))


class _Range(NamedTuple):
    """The designs that cost more than `low`, and at most `high`. Ranges sort by their bound."""

    bound: Fraction  # below the objective of each
    low: Fraction
    high: Fraction
    least_fails: Fraction  # below the unreliability of each


def least_expected_cost(
    system: System, run: Run, solve: Solve, find_line: FindLine | None = None
) -> Outcome:
    """Minimise an objective with a cost of failure. `solve` takes the ordinary problems."""
    if system.structure or len(system.subsystems) < _LONG_SERIES:
        find_line = None
    search = _FrontierSearch(system, run, solve, find_line)
    try:
        search.complete()
    except Stopped as stop:
        return search.outcome(stop.reason)
    return search.outcome(None)


class _FrontierSearch:
    def __init__(self, system: System, run: Run, solve: Solve, find_line: FindLine | None) -> None:
        assert system.objective.resource
        self.system = system
        self.resource = system.objective.resource
        self.price = system.objective.failure_cost
        self.ordinary = replace(system, objective=SystemObjective(self.resource))
        self.solve = solve
        self.find_line = find_line
        self.windows = CostWindows(self._line_at, self.price)
        # A start need not fit the budgets, so it is this search's first design, and no solve's.
        self.run = replace(run, start=None, incumbent=None)
        self.best: tuple[Allocation, Evaluation] | None = None
        self.ranges: list[_Range] = []  # a heap
        self.bound = Fraction(0)
        self.solves = 0
        self.caveat: str | None = None
        self.finisher: str | None = None  # the solver that `auto` handed a solve over to
        for start in (run.start, run.incumbent):
            if start is not None:
                self._offer(start)
        self.is_check = run.start is not None and run.incumbent is None
        self.patience = 0 if self.is_check else _PATIENCE

    def complete(self) -> None:
        """Search until no range is left. Raises `Stopped` if a solve ends without its proof."""
        cheapest = self._optimum(self.ordinary.minimising(self.resource))
        if cheapest is None:
            return
        highest = self.system.limits.get(self.resource, self._least_so_far())
        self._add(cheapest.usage[self.resource], highest, _unreliability_floor(self.system))
        if self.find_line and not self.is_check:
            self._try_promising_budget(cheapest.usage[self.resource], highest)
        while self.ranges:
            lowest = heapq.heappop(self.ranges)
            self.bound = lowest.bound
            self._narrow(lowest)

    def outcome(self, reason: str | None) -> Outcome:
        """What is known, where `reason` says why the search did not end."""
        solution = self.best[0] if self.best else None
        known = Outcome(
            solution, reason=reason, stats={"solves": self.solves}, solver=self.finisher
        )
        if self.caveat:
            return replace(known, caveat=self.caveat)
        if reason:
            return replace(known, bound=float(self.bound) * (1 - 2 * ENGINE_GAP))
        return replace(known, proven=True)

    def _try_promising_budget(self, low: Fraction, high: Fraction) -> None:
        """Find a design that is near the optimum, and so leaves a narrow window."""
        self.bound = low
        budget = self.windows.promising_budget(low, high, self._dearest_unit())
        self._optimum(self._within(budget))
        self.patience = 0

    def _narrow(self, costs: _Range) -> None:
        """Solve for one budget in a range, and keep what that leaves open on either side."""
        # A design that only ties is more reliable if it is dearer, so it stays in the range.
        tie = self._least_so_far() * (1 + Fraction(SAME))
        low, high = costs.low, min(costs.high, tie - self.price * costs.least_fails)
        if high <= low:
            return
        if self.find_line:
            highest_open = self.windows.highest_open(low, high, tie)
            if high - highest_open > _WORTH_REPEATING * (high - low):
                self._add(low, highest_open, costs.least_fails)
                return
            high = highest_open

        budget = high
        if self.patience > 0:
            budget = (low + high) / 2
        # A budget far above the optimum's allows vast designs, so budgets at most double.
        budget = min(budget, max(2 * low, low + self._dearest_unit()))
        if budget * _JUST_BELOW <= low:
            budget = high

        self.patience -= 1
        found = self._optimum(self._within(budget))
        self._add(budget, high, costs.least_fails)
        if found is not None:
            self._add(low, found.usage[self.resource] * _JUST_BELOW, _fails(found))

    def _within(self, budget: Fraction) -> System:
        """The problem of the most reliable design within a budget."""
        return self.ordinary.within_cost(budget).most_reliable()

    def _line_at(self, budget: Fraction) -> LossLine | None:
        assert self.find_line
        self.run.spend()
        return self.find_line(self._within(budget), self.resource, self.run)

    def _add(self, low: Fraction, high: Fraction, least_fails: Fraction) -> None:
        if low < high:
            bound = low + self.price * least_fails
            heapq.heappush(self.ranges, _Range(bound, low, high, least_fails))

    def _optimum(self, ordinary: System) -> Evaluation | None:
        """The optimum of an ordinary problem, or None if it is infeasible."""
        self.run.spend()
        outcome = attempt(lambda: self.solve(ordinary, self.run))
        self.solves += 1
        found = None if outcome.solution is None else self._offer(outcome.solution)
        self.finisher = self.finisher or outcome.solver
        self.caveat = self.caveat or outcome.caveat
        lacks_only_trust = outcome.caveat and not self.run.stop_reason
        if not outcome.proven and not lacks_only_trust:
            raise Stopped(self.run.stop_reason or outcome.reason or "a solve found no proof")
        if outcome.solution is not None and ordinary.evaluate(outcome.solution).violations:
            raise Stopped("a solve returned a design that is not feasible")
        return found

    def _offer(self, solution: Allocation) -> Evaluation:
        """Evaluate a design, and keep it if it is the best so far."""
        evaluation = self.system.evaluate(solution)
        key = self.system.objective.sort_key
        is_best = self.best is None or key(evaluation) < key(self.best[1])
        if is_best and not evaluation.violations:
            self.best = (solution, evaluation)
            self.patience = 0 if self.find_line else _PATIENCE
            self.run.report(f"best expected cost so far: {evaluation.objective:.9g}")
        return evaluation

    def _least_so_far(self) -> Fraction:
        assert self.best
        return self.system.objective.exact(self.best[1])

    def _dearest_unit(self) -> Fraction:
        """The most that one further unit costs; 1 if none costs anything."""
        resource = self.system.resources.index(self.resource)
        prices = (
            component.use(resource, component.least + 1) or Fraction(0)
            for subsystem in self.system.subsystems
            for component in subsystem.components
        )
        return max(prices) or Fraction(1)


def _fails(evaluation: Evaluation) -> Fraction:
    assert evaluation.chances
    return as_fraction(evaluation.chances.fails)


def _unreliability_floor(system: System) -> Fraction:
    """What no budget gets below: the floors of common cause, and of full parallel subsystems."""
    floors = []
    for subsystem in system.subsystems:
        floor = of_hazard(Decimal(subsystem.loss_floor()))
        caps = [subsystem.most if one.most is None else one.most for one in subsystem.components]
        if subsystem.is_parallel and subsystem.mixing and None not in caps:
            floor = subsystem.chances([cap or 0 for cap in caps])
        floors.append(floor)
    at_best = Chances(*system.combine(floors))
    return as_fraction(at_best.fails) * Fraction(1 - SUM_ERROR)
