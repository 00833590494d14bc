"""The model with one binary for each item, which `mckp` and `configurations` share.

Item i of subsystem s has n[s,i,c] units of component c, uses a[s,i,r] of resource r, and works with
probability R[s,i].

    minimise    sum of loss[s]                   (or a resource, with this sum at most -ln(target))
    subject to  sum over i of pick[s,i] = 1
                loss[s]    = sum over i of -ln(R[s,i]) pick[s,i]
                count[s,c] = sum over i of n[s,i,c] pick[s,i]
                usage[r]   = sum over s, i of a[s,i,r] pick[s,i]  <=  limit[r]
"""

import math
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.items import Items
from rapmip.knapsack.labels import Configurations
from rapmip.mip.formulations.encoding import Encoding
from rapmip.mip.formulations.frame import Blueprint, add_goal, dot, new_model, sealed, system_model
from rapmip.mip.formulations.scope import Scope
from rapmip.mip.matrix import Matrix
from rapmip.problem.problem import Problem
from rapmip.problem.system import System
from rapmip.run import Run

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack


def of_system(problem: Problem, formulation: str, scope: Scope, found: Items, run: Run) -> Any:
    system, ledger, items = problem.system, scope.ledger, _none_empty(found, scope)
    model = system_model(problem.name, system, scope)
    block, names = model.formulation, [stage.name for stage in system.stages]
    spans = {name: slice(*ends) for name, ends in zip(names, pairwise(items.starts.tolist()), strict=True)}
    keys = [(s, i) for s, span in spans.items() for i in range(span.stop - span.start)]
    block.pick = pyo.Var(pyo.Set(initialize=keys, dimen=2), domain=pyo.Binary)
    pick = list(block.pick.values())
    for empty in np.flatnonzero(np.diff(found.starts) == 0).tolist():
        block.pick[names[empty], 0].setub(0)

    loss = np.exp(items.risk)
    worst = math.exp(ItemPicks(system, items).worst_risk())
    loss[loss == math.inf] = 1 + 2 * worst  # a dead item is worse than any design that can work
    units = {
        (stage.name, part.name): column
        for stage, counts in zip(system.stages, items.counts, strict=True)
        for part, column in zip(stage.parts, counts.T.tolist(), strict=True)
    }
    uses = dict(zip(ledger.resources, (items.usage / np.array(ledger.scales, dtype=float)).T.tolist(), strict=True))

    block.one, block.loss = pyo.Constraint(names), pyo.Expression(names)
    block.tally, block.spend = pyo.Constraint(model.count.index_set()), pyo.Constraint(list(uses))
    for stage, (s, own) in zip(system.stages, spans.items(), strict=True):
        run.spend()
        block.one[s] = pyo.quicksum(pick[own]) == 1
        block.loss[s] = dot(loss[own].tolist(), pick[own])
        for c in (part.name for part in stage.parts):
            block.tally[s, c] = model.count[s, c] == dot(units[s, c], pick[own])
    for r in uses:
        run.spend()
        block.spend[r] = model.usage[r] == dot(uses[r], pick)
    add_goal(model, system, pyo.quicksum(block.loss.values()))

    encoding = partial(ItemPicks, system, items)
    return sealed(model, Blueprint(problem, formulation, encoding, scope, formulation == "mckp"), block.pick)


def of_knapsack(knapsack: "Knapsack", formulation: str) -> Any:
    """A knapsack's items are given, so `count` itself is the binaries, and none is left out."""
    sizes = dict(zip(knapsack.group_names, np.diff(knapsack.starts).tolist(), strict=True))
    items = {g: names[: sizes[g]] for g, names in zip(sizes, knapsack.item_names, strict=True)}
    bounds = {(g, item): (0, 1) for g in items for item in items[g]}
    model = new_model(knapsack.name, bounds, knapsack.limits, list(knapsack.columns))
    block, count = model.formulation, list(model.count.values())
    uses = {name: (column.scaled / column.scale).tolist() for name, column in knapsack.columns.items()}

    block.one = pyo.Constraint(list(items), rule=lambda _, g: pyo.quicksum(model.count[g, i] for i in items[g]) == 1)
    block.spend = pyo.Constraint(list(uses), rule=lambda _, r: model.usage[r] == dot(uses[r], count))
    sense = pyo.maximize if knapsack.maximised else pyo.minimize
    model.objective = pyo.Objective(expr=model.usage[knapsack.key], sense=sense)
    return sealed(model, Blueprint(knapsack, formulation, partial(Picks, knapsack.starts)), model.count)


class Picks(Encoding):
    def __init__(self, starts: Ints) -> None:
        self.starts, self.risk = starts, np.full(starts[-1], -math.inf)

    def identifying(self, x: Floats) -> Ints:
        return np.flatnonzero(x[: self.starts[-1]])

    def point(self, x: Floats) -> Any:
        return tuple((self.identifying(x) - self.starts[:-1]).tolist())

    def worst_risk(self) -> float:
        alive = np.where(self.risk < math.inf, self.risk, -math.inf)
        return float(np.logaddexp.reduce(np.maximum.reduceat(alive, self.starts[:-1])))

    def with_loss(self, matrix: Matrix, ceiling: float) -> tuple[Matrix, Floats]:
        beyond = self.risk > ceiling
        matrix.upper[np.flatnonzero(beyond)] = 0
        loss, lossy = np.zeros(len(matrix.cost)), np.flatnonzero(~beyond & (self.risk > -math.inf))
        loss[lossy] = np.exp(self.risk[lossy] - ceiling)
        return matrix, loss


class ItemPicks(Picks):
    def __init__(self, system: System, items: Items) -> None:
        self.system, self.items, self.starts, self.risk = system, items, items.starts, items.risk

    def point(self, x: Floats) -> Any:
        return self.items.point(self.identifying(x))

    def label(self, column: int) -> str | None:
        if column >= self.starts[-1]:
            return None
        index = int(self.starts.searchsorted(column, side="right")) - 1
        stage, counts = self.system.stages[index], self.items.counts[index][column - self.starts[index]]
        units = [f"{n}x{part.name}" for part, n in zip(stage.parts, counts.tolist(), strict=True) if n]
        return " ".join(["pick", stage.name, *(units or ["nothing"])])


def _none_empty(items: Items, scope: Scope) -> Items:
    """A subsystem that nothing fits gets one item, which may not be picked: Pyomo takes no empty sum."""
    stages = []
    for counts, (start, end) in zip(items.counts, pairwise(items.starts.tolist()), strict=True):
        nothing = (np.zeros((1, counts.shape[1]), np.int64), np.zeros(1), np.zeros((1, len(scope.ledger.resources))))
        some = counts, items.risk[start:end], items.usage[start:end]
        stages.append(Configurations(*(some if end > start else nothing)))
    return Items.of(stages)
