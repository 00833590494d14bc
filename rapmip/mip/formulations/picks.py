"""The model with one binary for each item, which `mckp` and `configurations` share.

Item i of subsystem s has n[s,i,c] units of component c, uses a[s,i,r] of resource r, and works with
probability R[s,i]. Since one item is picked of each subsystem, everything is linear:

    sum over i of pick[s,i] = 1
    count[s,c] = sum over i of n[s,i,c] pick[s,i]
    usage[r]   = sum over s, i of a[s,i,r] pick[s,i]
    loss       = sum over s, i of -ln(R[s,i]) pick[s,i]

The limits and the objective are those of every formulation. The model is the multiple-choice
knapsack of Caserta and Voß (2015).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.backends.matrix import Matrix
from rapmip.dp.configurations import Configurations
from rapmip.dp.items import Items
from rapmip.mip.formulations.algebra import Key, Linear, Rule, Variable
from rapmip.mip.formulations.constraints import item_keys
from rapmip.mip.formulations.formulation import Formulation, nonzero_terms
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.formulations.scope import Scope
from rapmip.mip.proof.restriction import one_of_each
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.system import Allocation
from rapmip.reliability.subsystem import Counts
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR


class Picks(Formulation):
    """Groups of binaries, of which one each is picked."""

    def add_groups(self, family: str, names: Sequence[str], keys: list[Key], starts: Ints) -> Ints:
        """Add the binaries and the rule `one` of each group, and return the columns."""
        self.groups = starts
        rows = one_of_each(starts)
        self.group_rules = [Rule("one", name, row) for name, row in zip(names, rows, strict=True)]
        return self.add_columns(family, keys)

    def design_columns(self, x: Floats) -> Ints:
        return np.flatnonzero(x[: self.groups[-1]])


class SystemPicks(Picks):
    """A series system, with a group of items for each subsystem."""

    def __init__(self, name: str, problem: Problem, scope: Scope, found: Items, run: Run) -> None:
        super().__init__(name, problem)
        self.scope, self.subsystems = scope, problem.system.subsystems
        self.items = items = _with_placeholders(found)
        names = [subsystem.name for subsystem in self.subsystems]

        # sum over i of pick[s,i] = 1
        sizes = np.diff(items.starts).tolist()
        keys: list[Key] = [
            (s, i) for s, size in zip(names, sizes, strict=True) for i in range(size)
        ]
        pick = self.add_groups("pick", names, keys, items.starts)
        nothing_fits = np.diff(found.starts) == 0
        self.upper[items.starts[:-1][nothing_fits]] = 0

        # count[s,c] = sum over i of n[s,i,c] pick[s,i]
        for subsystem, n, rule in zip(self.subsystems, items.counts, self.group_rules, strict=True):
            run.spend()
            for c, component in enumerate(subsystem.components):
                count = Variable("count", (subsystem.name, component.name))
                self.definitions[count] = nonzero_terms(rule.row.columns, n[:, c])

        # usage[r] = sum over s, i of a[s,i,r] pick[s,i]
        for r, resource in enumerate(scope.arrays.resources):
            a = items.usage[:, r] / float(scope.arrays.scales[r])
            self.definitions[Variable("usage", resource)] = nonzero_terms(pick, a)
        self._define_indicators(names)

    def _define_indicators(self, names: list[str]) -> None:
        """An indicator is the sum of the picks that have such a unit."""
        for key in self.indicators("used"):
            picks = self.definitions[Variable("count", key)].columns
            self.definitions[Variable("used", key)] = Linear(picks, np.ones(len(picks)))
        for key in self.indicators("any_used"):
            s = names.index(str(key))
            picks, has_units = self.group_rules[s].row.columns, self.items.counts[s].any(axis=1)
            self.definitions[Variable("any_used", key)] = nonzero_terms(picks, has_units)

    def new_loss(self) -> "PickedLoss":
        return PickedLoss(self.groups, self.items.log_loss)

    def solution(self, x: Floats) -> Allocation:
        return self.items.solution(self.design_columns(x))

    def design_values(self, solution: Allocation) -> Floats | None:
        values = np.zeros(len(self.lower))
        for s, counts in enumerate(solution):
            picks = self.group_rules[s].row.columns
            matches = picks[(self.items.counts[s] == counts).all(axis=1)]
            if not len(matches) and self.drops_dominated:
                matches = picks[self._dominate(picks, s, counts)]
            if not len(matches):
                return None
            values[matches[0]] = 1
        return values

    def _dominate(self, picks: Ints, s: int, counts: Counts) -> Bools:
        """For each pick, whether it is as good as this configuration in every respect."""
        assert self.scope
        usage = self.scope.arrays.item_usage(s, np.array([counts]))
        log_loss = self.subsystems[s].chances(counts).log_loss + SUM_ERROR
        uses_no_more: Bools = np.all(self.items.usage[picks] <= usage, axis=1)
        return uses_no_more & (self.items.log_loss[picks] <= log_loss)

    def column_names(self) -> list[str]:
        """Such as "pick s1 3xc3", for three units of c3."""
        names = []
        for subsystem, table in zip(self.subsystems, self.items.counts, strict=True):
            for counts in table.tolist():
                units = [
                    f"{n}x{component.name}"
                    for component, n in zip(subsystem.components, counts, strict=True)
                    if n
                ]
                names.append(f"pick {subsystem.name} {' '.join(units) or 'nothing'}")
        return names


class KnapsackPicks(Picks):
    """A knapsack. Its items are given, so none is left out, and `count` itself is the binaries."""

    def __init__(self, name: str, knapsack: Knapsack) -> None:
        super().__init__(name, knapsack)
        self.knapsack = knapsack
        count = self.add_groups("count", knapsack.group_names, item_keys(knapsack), knapsack.starts)
        for resource, column in knapsack.columns.items():
            uses = column.scaled / column.scale
            self.definitions[Variable("usage", resource)] = nonzero_terms(count, uses)

    def new_loss(self) -> "PickedLoss":
        """Nothing in a knapsack fails."""
        return PickedLoss(self.groups, np.full(self.groups[-1], -math.inf))

    def solution(self, x: Floats) -> tuple[int, ...]:
        return tuple((self.design_columns(x) - self.groups[:-1]).tolist())

    def design_values(self, solution: tuple[int, ...]) -> Floats:
        values = np.zeros(len(self.lower))
        values[self.groups[:-1] + solution] = 1
        return values

    def totals(self, x: Floats, evaluation: Evaluation) -> dict[str, Fraction]:
        items = self.design_columns(x)
        return {name: column.total(items) for name, column in self.knapsack.columns.items()}


class PickedLoss(Loss):
    """loss = sum over s, i of -ln(R[s,i]) pick[s,i], which is exact."""

    def __init__(self, groups: Ints, log_losses: Floats) -> None:
        self.groups = groups
        self.log_losses = log_losses  # of each item: -inf if it is perfect, inf if it is dead

    def worst_log_loss(self) -> float:
        of_the_living = np.where(self.log_losses < math.inf, self.log_losses, -math.inf)
        worst_of_each = np.maximum.reduceat(of_the_living, self.groups[:-1])
        return float(np.logaddexp.reduce(worst_of_each))

    def under(self, ceiling: float, matrix: Matrix) -> tuple[Matrix, Linear]:
        upper = matrix.upper.copy()
        upper[np.flatnonzero(self.log_losses > ceiling)] = 0
        return replace(matrix, upper=upper), self.in_units(ceiling, ceiling)

    def in_units(self, log_unit: float, ceiling: float) -> Linear:
        """The loss of the items under a ceiling, in units of exp(log_unit)."""
        columns = np.flatnonzero((-math.inf < self.log_losses) & (self.log_losses <= ceiling))
        return nonzero_terms(columns, np.exp(self.log_losses[columns] - log_unit))


def _with_placeholders(items: Items) -> Items:
    """A subsystem that nothing fits gets one item that may not be picked, so no sum is empty."""
    subsystems = []
    for counts, (start, end) in zip(items.counts, pairwise(items.starts.tolist()), strict=True):
        if end > start:
            subsystems.append(
                Configurations(counts, items.log_loss[start:end], items.usage[start:end])
            )
        else:
            no_units = np.zeros((1, counts.shape[1]), dtype=np.int64)
            subsystems.append(
                Configurations(no_units, np.zeros(1), np.zeros((1, items.usage.shape[1])))
            )
    return Items.of(subsystems)
