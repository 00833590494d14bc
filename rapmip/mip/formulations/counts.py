"""The model in the counts themselves, which `tangent` and `minlp` share.

    size     min_components[s] <= sum over c of count[s,c] <= max_components[s]
             usage[r] = sum over s, c of a[s,c,r] (count[s,c] - owned[s,c])

Without mixing, a binary admits one type:

    mixing   sum over c of chosen[s,c] = 1,    count[s,c] <= cap[s,c] chosen[s,c]

A use that is not linear in the count is a table, with a binary for each count n:

    table    sum over n of level[s,c,n] = 1,   count[s,c] = sum over n of n level[s,c,n]

A constraint may ask whether a count, or a subsystem's sum of them, is above 0:

    switch   used[s,c] <= count[s,c] <= cap[s,c] used[s,c]

The two formulations differ only in how they state the loss; see `strength`.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.errors import InputError
from rapmip.mip.formulations.algebra import Key, Variable, words_of
from rapmip.mip.formulations.constraints import INDICATORS
from rapmip.mip.formulations.formulation import Formulation, nonzero_terms
from rapmip.mip.formulations.scope import scopes
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.system import Allocation
from rapmip.reliability.component import ComponentData
from rapmip.run import Run


class Counts(Formulation):
    """Active 1-out-of-n subsystems in series, with a column for each component's count."""

    def __init__(self, name: str, problem: Problem | Knapsack, run: Run) -> None:
        if reason := _refusal(problem):
            raise InputError(
                f"the formulation {name} takes active 1-out-of-n subsystems in series, and "
                f"{reason}. Formulations that can take it: mckp, configurations"
            )
        assert isinstance(problem, Problem)
        super().__init__(name, problem)
        self.system = problem.system
        self.scope = scope = next(scopes(self.system, run))
        self.rules = {"size": [], "mixing": [], "table": [], "switch": []}

        bounds = scope.count_bounds()
        self.keys, self.components = list(bounds), scope.arrays.components  # of each count's column
        least, most = zip(*bounds.values(), strict=True)
        count = self.add_columns("count", self.keys, least, most)
        self.columns = [count[start:end] for start, end in pairwise(scope.arrays.starts)]

        self._add_sizes()
        self._add_mixing()
        self._add_indicators()
        self._add_usage(self._add_tables(run), run)

    def solution(self, x: Floats) -> Allocation:
        return tuple(tuple(x[columns].astype(np.int64).tolist()) for columns in self.columns)

    def design_columns(self, x: Floats) -> Ints:
        return self.families["count"].columns

    def design_values(self, solution: Allocation) -> Floats:
        return np.concatenate(solution).astype(np.float64)

    def _add_sizes(self) -> None:
        """min_components[s] <= sum over c of count[s,c] <= max_components[s]."""
        for subsystem, count in zip(self.system.subsystems, self.columns, strict=True):
            most = math.inf if subsystem.most is None else subsystem.most
            self.add_rule("size", subsystem.name, count, 1, subsystem.least, most)

    def _add_mixing(self) -> None:
        """Where types may not be mixed, one is chosen, and the others' counts are 0."""
        unmixed = [
            (subsystem.name, count.tolist())
            for subsystem, count in zip(self.system.subsystems, self.columns, strict=True)
            if not subsystem.mixing and len(count) > 1
        ]
        counts = [column for _, count in unmixed for column in count]
        binaries = self.add_columns("chosen", [self.keys[column] for column in counts])
        chosen = dict(zip(counts, binaries.tolist(), strict=True))
        for name, count in unmixed:
            own_binaries = [chosen[column] for column in count]
            self.add_rule("mixing", name, own_binaries, 1, lower=1, upper=1)
            for column in count:
                key, cap = self.keys[column], self.upper[column]
                self.add_rule("mixing", key, [column, chosen[column]], [1, -cap], upper=0)

    def _add_indicators(self) -> None:
        """Each binary that a constraint needs is 1 just if its counts add up to 1 or more."""
        counts_of: dict[Key, list[int]] = {key: [column] for column, key in enumerate(self.keys)}
        for subsystem, count in zip(self.system.subsystems, self.columns, strict=True):
            counts_of[subsystem.name] = count.tolist()
        for family in INDICATORS:
            keys = self.indicators(family)
            for key, binary in zip(keys, self.add_columns(family, keys).tolist(), strict=True):
                counts, words = counts_of[key], (family, *words_of(key))
                ones, cap = np.ones(len(counts)), self.upper[counts].sum()
                self.add_rule("switch", (*words, "on"), [*counts, binary], [*ones, -1], lower=0)
                self.add_rule("switch", (*words, "off"), [*counts, binary], [*ones, -cap], upper=0)

    def _add_tables(self, run: Run) -> dict[int, dict[int, int]]:
        """A binary for each level of a count whose use is not linear.

        Returns, by the column of each such count, the column of each of its levels.
        """
        tables: dict[int, dict[int, int]] = {}
        keys: list[Key] = []
        for column, component in enumerate(self.components):
            if not _is_linear(component):
                run.spend()
                levels = range(int(self.lower[column]), int(self.upper[column]) + 1)
                first = len(self.lower) + len(keys)
                tables[column] = {n: first + position for position, n in enumerate(levels)}
                keys += [(*self.keys[column], n) for n in levels]
        self.add_columns("level", keys)

        for column, level in tables.items():
            key, binaries = self.keys[column], list(level.values())
            self.add_rule("table", (*key, "one"), binaries, 1, lower=1, upper=1)
            values = [1, *(-n for n in level)]
            self.add_rule("table", (*key, "count"), [column, *binaries], values, lower=0, upper=0)
        return tables

    def _add_usage(self, tables: dict[int, dict[int, int]], run: Run) -> None:
        """Define each `usage`: by the counts where a use is linear, and else by their levels."""
        for r, resource in enumerate(self.system.resources):
            uses = np.zeros(len(self.lower))
            use_of_owned = Fraction(0)
            for column, component in enumerate(self.components):
                each = component.uses[r]
                if column not in tables and isinstance(each, Fraction):
                    uses[column] = float(each)
                    use_of_owned += each * component.owned
                for n, level in tables.get(column, {}).items():
                    run.spend()
                    total = component.use(r, n)
                    if total is None:  # the formula is undefined at this count
                        self.upper[level] = 0
                    else:
                        uses[level] = float(total)
            usage = nonzero_terms(np.arange(len(uses)), uses, -float(use_of_owned))
            self.definitions[Variable("usage", resource)] = usage


def _is_linear(component: ComponentData) -> bool:
    return all(isinstance(use, Fraction) for use in component.uses)


def _refusal(problem: Problem | Knapsack) -> str | None:
    """Why the loss is not a function of the strength alone, if it is not."""
    if isinstance(problem, Knapsack):
        return "this is a knapsack"
    for subsystem in problem.system.subsystems:
        if subsystem.is_parallel:
            continue
        if subsystem.k > 1:
            return f"subsystem {subsystem.name!r} has k: {subsystem.k}"
        if subsystem.keys.demand:
            return f"subsystem {subsystem.name!r} has a demand"
        if subsystem.keys.crews and subsystem.keys.measure == "availability":
            return f"subsystem {subsystem.name!r} has crews: {subsystem.keys.crews}"
        if subsystem.keys.beta:
            return f"subsystem {subsystem.name!r} has beta: {float(subsystem.keys.beta)}"
        return f"subsystem {subsystem.name!r} has redundancy: {subsystem.keys.redundancy}"
    return None
