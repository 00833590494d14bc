"""Nakagawa's modular approach on nested series and parallel blocks.

Two modules of one block are merged at a time, until one is left. Alternatives that are infeasible, dominated
or beyond the bound are dropped before and after each merge.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rapmip.arrays import Bools, Floats
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.items import Items, generate_items
from rapmip.native.first_designs import no_dearer, rank, small_caps
from rapmip.native.modular import DEFAULT_POLICY
from rapmip.native.modular.branches import Branch, Logs, Module, branch_of, outcomes
from rapmip.problem.counts import count_caps
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.problem.odds import Odds
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

_ROUNDING = 1e-10  # in the logarithm of the odds
_PAIRS = 100_000  # in one step of a merge
_MOST_ALTERNATIVES = 500_000
_SAMPLE = 40  # alternatives of each module in the quick pass that finds designs to beat
_INEXACT_DEPTH = 8  # runners-up, in case one of them is the cheaper by less than floats can see

# The policies of the paper: which two of a block's modules, sorted by size, and then which block.
_POLICIES: dict[str, tuple[Callable[[list[Module]], list[Module]], Callable[[Module, Module], int]]] = {
    "A": (lambda modules: modules[:2], lambda a, b: len(a) * len(b)),
    "B": (lambda modules: [modules[0], modules[-1]], lambda a, b: len(a) - len(b)),
    "C": (lambda modules: modules[-2:], lambda a, b: -len(a) * len(b)),
    "D": (lambda modules: sorted(modules, key=lambda m: m.number)[-2:], lambda a, b: -b.number),
}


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
        self.policy = _POLICIES[str(run.options.get("policy", DEFAULT_POLICY)).strip().upper()]
        self.designs: dict[Point, Evaluation] = {}  # the best so far, in order
        self.ledger = Ledger(system)
        self.bound = 0.0
        self.stats = {"items": 0, "most_alternatives": 0}

    def prove(self) -> None:
        caps = count_caps(self.ledger, self.count - 1)
        for small in small_caps(self.ledger, caps):
            self._pass(generate_items(self.ledger, small, self.run, self.count), self.count, sampling=True)
            if len(self.designs) == self.count:
                break
        depth = self.count + (_INEXACT_DEPTH if self.system.minimised and not self.ledger.whole[0] else 0)
        while True:
            if len(self.designs) == self.count:
                self.ledger = Ledger(no_dearer(self.system, list(self.designs)[-1]))
                caps = np.minimum(caps, count_caps(self.ledger, self.count - 1))
            items = generate_items(self.ledger, caps, self.run, depth)
            self.stats["items"] = len(items.risk)
            self._pass(items, depth, sampling=True)
            # A design that floats took for feasible may have dominated a good one; runners-up make up for it.
            rejected = self._pass(items, depth, sampling=False)
            if depth >= self.count + rejected:
                return
            depth = self.count + 2 * rejected

    def _pass(self, items: Items, depth: int, sampling: bool) -> int:
        """Merge everything and note the best designs. Gives the number that exact evaluation rejected."""
        assert self.system.structure and self.system.structure.tree
        if not np.diff(items.starts).all():
            return 0
        root = Branch(True, [branch_of(self.system.structure.tree, items)])
        floors = dict(enumerate(np.minimum.reduceat(items.usage, items.starts[:-1])))
        floor: Floats = np.sum(list(floors.values()), axis=0)
        if not sampling:
            self.bound = floor[0] / self.ledger.scales[0] if self.system.minimised else self._least_loss(root)
        limit, number = self._limits(), len(floors)
        while chosen := self._choose(root):
            path, pair = chosen
            others = floor - floors[pair[0].number] - floors[pair[1].number]
            test = _Test(limit - others, outcomes(path, pair), self._ceiling())
            for module, partner in (pair, pair[::-1]):
                hope = path[0].joined([(module.works, module.fails), partner.best])
                module.keep(test.passes(hope, module.usage + floors[partner.number]))
                if not len(module):
                    return 0
                if sampling:
                    _sample(module, _SAMPLE + self.count // 4)
            merged = self._merged(path[0], pair, number, test, depth)
            if not len(merged):
                return 0
            floors[number] = merged.usage.min(axis=0)
            floor, number = others + floors[number], number + 1
            path[0].members = [member for member in path[0].members if member not in pair] + [merged]
            if len(path[0].members) == 1:
                path[1].members[path[1].members.index(path[0])] = merged
        return self._note(root.modules[0], items)

    def _choose(self, root: Branch) -> tuple[list[Branch], list[Module]] | None:
        two_of, priority = self.policy
        pairs = [
            (path, two_of(sorted(path[0].modules, key=len)))
            for path in root.walk()
            if len(path[0].modules) > 1
        ]
        return min(pairs, key=lambda pair: priority(*pair[1]), default=None)

    def _merged(self, branch: Branch, pair: list[Module], number: int, test: "_Test", depth: int) -> Module:
        one, other = pair
        merged = Module(
            number, one.works[:0], one.fails[:0], one.usage[:0], np.empty((0, 2), np.int64), (one, other)
        )
        step, filtered = max(1, _PAIRS // len(other)), 0
        for start in range(0, len(one), step):
            self.run.spend(min(step, len(one)) * len(other))
            rows, columns = (
                (one.usage[start : start + step, None] + other.usage <= test.room).all(axis=2).nonzero()
            )
            rows += start
            works, fails = branch.joined(
                [(one.works[rows], one.fails[rows]), (other.works[columns], other.fails[columns])]
            )
            more = Module(
                number, works, fails, one.usage[rows] + other.usage[columns], np.column_stack([rows, columns])
            )
            more.keep(test.passes((works, fails), more.usage))
            merged.extend(more)
            if len(merged) > filtered * 1.5 or start + step >= len(one):
                merged.keep(undominated(np.column_stack([merged.odds_against, merged.usage]), depth))
                filtered = len(merged)
            if filtered > _MOST_ALTERNATIVES // (1 if len(test.room) < 4 else 10):
                raise Stopped(
                    "a module has more alternatives than the limit on memory allows; try --solver diagram"
                )
        self.stats["most_alternatives"] = max(self.stats["most_alternatives"], len(merged))
        return merged

    def _note(self, whole: Module, items: Items) -> int:
        """Evaluate the best alternatives exactly, and those whose cost floats cannot tell from theirs."""
        costs = whole.usage[:, 0] if self.system.minimised else np.zeros(len(whole))
        inexact = bool(self.system.minimised) and not self.ledger.whole[0]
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
        self.designs = dict(
            sorted(self.designs.items(), key=lambda pair: rank(self.system, pair[1]))[: self.count]
        )
        return rejected

    def _limits(self) -> Floats:
        limit = self.ledger.limits.copy()
        if self.system.minimised and len(self.designs) == self.count:
            limit[0] = self.ledger.scaled_limit(
                0, list(self.designs.values())[-1].usage[self.system.minimised]
            )
        return limit

    def _ceiling(self) -> float:
        """On the logarithm of the odds against the system."""
        odds: Odds | None = self.system.target_odds
        if not self.system.minimised and len(self.designs) == self.count:
            odds = list(self.designs.values())[-1].odds
        assert odds
        ceiling = odds.log_fails + odds.loss
        return ceiling + _ROUNDING * max(1, abs(ceiling) / 100) if math.isfinite(ceiling) else ceiling

    @staticmethod
    def _least_loss(root: Branch) -> float:
        works, fails = root.best
        return float(-works if works < fails else -math.log1p(-math.exp(fails)))


class _Test:
    """The feasibility and bounding tests for the alternatives of one merged module."""

    def __init__(self, room: Floats, system: Logs, ceiling: float) -> None:
        self.room, self.system, self.ceiling = room, system, ceiling

    def passes(self, chances: Logs, usage: Floats) -> Bools:
        works, fails = (np.logaddexp(chances[0] + up, chances[1] + down) for up, down in self.system)
        passed: Bools = (fails - works <= self.ceiling) & (usage <= self.room).all(axis=1)
        return passed


def _sample(module: Module, size: int) -> None:
    """Keep alternatives from the least to the most reliable, more of them at the cheap end."""
    if len(module) > size:
        places = np.unique((np.linspace(0, 1, size) ** 2 * (len(module) - 1)).astype(np.int64))
        module.keep(np.argsort(-module.odds_against)[places])
