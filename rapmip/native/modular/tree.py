"""Nakagawa's modular approach on nested series and parallel blocks.

Two modules of one block are merged at a time, until one is left. Alternatives that are infeasible, dominated
or beyond the bound are dropped before and after each merge.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats
from rapmip.knapsack.items import Items, generate_items
from rapmip.native.first_designs import has_inexact_costs, no_dearer, rank, runners_up, small_caps
from rapmip.native.modular import DEFAULT_POLICY
from rapmip.native.modular.branches import Module
from rapmip.native.modular.merging import Exhausted, Merging
from rapmip.problem.counts import count_caps
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.problem.odds import Odds
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

_ROUNDING = 1e-10  # in the logarithm of the odds
_BEAM = 150  # alternatives of each module in the quick pass that finds designs to beat


def solve(system: System, run: Run) -> Outcome:
    return ranked(system, run, 1)[1]


def ranked(system: System, run: Run, count: int) -> tuple[list[Point], Outcome]:
    """The `count` best distinct designs, the best first."""
    search = _Search(system, run, count)
    try:
        search.prove()
        outcome = Outcome(proven=True)
    except Stopped as stop:
        found = [evaluation.measure for evaluation in search.designs.values()]
        outcome = Outcome(bound=min([search.bound, *found]) * (1 - 10 * _ROUNDING), reason=str(stop))
    points = list(search.designs)
    return points, replace(outcome, point=points[0] if points else None, stats=search.stats)


class _Search:
    def __init__(self, system: System, run: Run, count: int) -> None:
        self.system, self.run, self.count = system, run, count
        self.policy = str(run.options.get("policy", DEFAULT_POLICY)).strip().upper()
        self.designs: dict[Point, Evaluation] = {}  # the best so far, in order
        self.ledger = Ledger(system)
        self.bound = 0.0
        self.stats = {"items": 0, "most_alternatives": 0}

    def prove(self) -> None:
        caps = count_caps(self.ledger, self.count - 1)
        for small in small_caps(self.ledger, caps):
            self._pass(generate_items(self.ledger, small, self.run, self.count), self.count, _BEAM + self.count)
            if len(self.designs) == self.count:
                break
        depth = self.count + runners_up(self.ledger)
        while True:
            if len(self.designs) == self.count:
                self.ledger = Ledger(no_dearer(self.system, list(self.designs)[-1]))
                caps = np.minimum(caps, count_caps(self.ledger, self.count - 1))
            items = generate_items(self.ledger, caps, self.run, depth)
            self.stats["items"] = len(items.risk)
            self._pass(items, depth, _BEAM + self.count)
            # A design that floats took for feasible may have dominated a good one; runners-up make up for it.
            rejected = self._pass(items, depth)
            if depth >= self.count + rejected:
                return
            depth = self.count + 2 * rejected

    def _pass(self, items: Items, depth: int, beam: int | None = None) -> int:
        """Merge everything and note the best designs. Gives the number that exact evaluation rejected."""
        assert self.system.structure and self.system.structure.tree
        if not np.diff(items.starts).all():
            return 0
        floor = np.minimum.reduceat(items.usage, items.starts[:-1]).sum(axis=0)
        merging = Merging(
            self.system.structure.tree,
            items,
            self._limits() - floor,
            self._ceiling(),
            self.policy,
            depth,
            beam,
            self.run,
        )
        if not beam:
            cheapest = floor[0] / self.ledger.scales[0] if self.system.minimised else None
            self.bound = merging.least_loss() if cheapest is None else float(cheapest)
        try:
            return self._note(merging.whole(), items, floor)
        except Exhausted:
            return 0
        finally:
            self.stats["most_alternatives"] = max(self.stats["most_alternatives"], merging.largest)

    def _note(self, whole: Module, items: Items, floor: Floats) -> int:
        """Evaluate the best alternatives exactly, and those whose cost floats cannot tell from theirs."""
        costs = floor[0] + whole.extra[:, 0] if self.system.minimised else np.zeros(len(whole))
        inexact = has_inexact_costs(self.ledger)
        accepted, rejected, last = 0, 0, math.inf
        for row in np.lexsort((whole.odds_against, costs)).tolist():
            if accepted >= self.count and not (inexact and costs[row] <= last * (1 + SLACK)):
                break
            self.run.spend(200 * len(self.system.stages))
            point = items.point(whole.choice(row, len(self.system.stages)))
            if (evaluation := self.system.evaluate(point)).violations:
                rejected += 1
                continue
            self.designs[point], accepted = evaluation, accepted + 1
            last = costs[row] if accepted == self.count else last
        self.designs = dict(sorted(self.designs.items(), key=lambda pair: rank(self.system, pair[1]))[: self.count])
        return rejected

    def _limits(self) -> Floats:
        limit = self.ledger.limits.copy()
        if self.system.minimised and len(self.designs) == self.count:
            limit[0] = self.ledger.scaled_limit(0, list(self.designs.values())[-1].usage[self.system.minimised])
        return limit

    def _ceiling(self) -> float:
        """On the logarithm of the odds against the system."""
        odds: Odds | None = self.system.target_odds
        if not self.system.minimised and len(self.designs) == self.count:
            odds = list(self.designs.values())[-1].odds
        assert odds
        ceiling = odds.log_fails + odds.loss
        return ceiling + _ROUNDING * max(1, abs(ceiling) / 100) if math.isfinite(ceiling) else ceiling
