"""A system's numbers as flat float arrays, a row for each component, for the searches to work on.

Resources are scaled as `scaling` describes. An *item's* usage has a column for each resource, and
then one for each row of the constraints.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from rapmip.arrays import Bools, Floats, Ints, starts_of
from rapmip.problem.constraint_rows import ConstraintRows, formula_totals
from rapmip.problem.scaling import common_scale, scaled_limit
from rapmip.problem.system import System
from rapmip.reliability.component import UseFormula
from rapmip.tolerances import LARGEST_WHOLE


class SystemArrays:
    """Holds the resources that are minimised, limited or named in `also`, in that order."""

    def __init__(self, system: System, also: Sequence[str] = ()) -> None:
        self.system = system
        self.resources = list(dict.fromkeys([*system.tracked_resources, *also]))
        self.components = [one for subsystem in system.subsystems for one in subsystem.components]
        self.starts = starts_of([len(subsystem.components) for subsystem in system.subsystems])
        self.subsystem_of: Ints = np.arange(len(system.subsystems)).repeat(np.diff(self.starts))
        self.log_fails: Floats = np.array([component.log_fails for component in self.components])
        self.owned: Ints = np.array([component.owned for component in self.components])
        self.least: Ints = np.array([component.least for component in self.components])

        # By component and then by column. `uses` holds 0 there.
        self.formulas: dict[int, dict[int, UseFormula]] = {}
        self.scales: list[int] = []
        self.whole: list[bool] = []
        self.uses: Floats = np.empty((len(self.components), len(self.resources)))
        for column, name in enumerate(self.resources):
            self._add(column, name)
        stated = [system.limits.get(name) for name in self.resources]
        self.limits: Floats = np.array([self.scaled_limit(*pair) for pair in enumerate(stated)])

        # By subsystem and then by counts: those that only a slow evaluation gives.
        self.known_log_losses: defaultdict[int, dict[tuple[int, ...], float]] = defaultdict(dict)

    @property
    def is_exact(self) -> bool:
        """Whether a design keeps the limits and constraints in floats only if it truly does."""
        return all(
            limit == math.inf or (whole and limit < LARGEST_WHOLE)
            for limit, whole in zip(self.item_limits.tolist(), self.item_whole, strict=True)
        )

    def scaled_limit(self, column: int, limit: Fraction | None) -> float:
        """A limit on a resource, in the terms of its column."""
        if limit is None:
            return math.inf
        return scaled_limit(limit, self.scales[column], self.whole[column])

    def span(self, subsystem: int) -> slice:
        """The rows of a subsystem's components."""
        return slice(self.starts[subsystem], self.starts[subsystem + 1])

    def use(self, component: int, counts: Ints) -> Floats:
        """What each of these counts of one type takes. Infinite where a formula is undefined."""
        bought = np.maximum(counts - self.owned[component], 0)
        use: Floats = bought[:, None] * self.uses[component]
        for column, formula in self.formulas.get(component, {}).items():
            use[:, column] = formula_totals(formula, bought)
        return use

    # The columns of items.

    @cached_property
    def rows(self) -> ConstraintRows:
        """The rows of the constraints."""
        return ConstraintRows(self.system)

    @cached_property
    def item_limits(self) -> Floats:
        """The limit of each column."""
        return np.concatenate([self.limits, self.rows.limits])

    @property
    def item_whole(self) -> list[bool]:
        """Whether each column is in whole numbers."""
        return self.whole + self.rows.whole

    @cached_property
    def unit_usage(self) -> Floats:
        """What a further unit of each component adds to each column, if it `is_proportional`."""
        return np.hstack([self.uses, self.rows.per_unit])

    @cached_property
    def is_proportional(self) -> Bools:
        """For each component, whether every unit bought adds the same."""
        is_proportional: Bools = np.count_nonzero(self.rows.if_used, axis=1) == 0
        is_proportional[[*self.formulas, *self.rows.formulas]] = False
        return is_proportional

    def component_usage(self, component: int, counts: Ints) -> Floats:
        """What each of these counts of one type adds to each column."""
        if not self.system.constraints:
            return self.use(component, counts)
        return np.hstack([self.use(component, counts), self.rows.values(component, counts)])

    def item_usage(self, subsystem: int, counts: Ints) -> Floats:
        """The usage of a subsystem's configurations, a row each."""
        usage = np.zeros((len(counts), len(self.item_limits)))
        for component, column in enumerate(counts.T, self.starts[subsystem]):
            usage += self.component_usage(component, column)
        usage[counts.any(axis=1), len(self.resources) :] += self.rows.if_any[subsystem]
        return usage

    def _add(self, column: int, name: str) -> None:
        resource = self.system.resources.index(name)
        ratios, has_formulas = [], False
        for row, component in enumerate(self.components):
            use = component.uses[resource]
            if isinstance(use, Fraction):
                ratios.append(use.as_integer_ratio())
            else:
                self.formulas.setdefault(row, {})[column] = use
                ratios.append((0, 1))
                has_formulas = True
        scale = 0 if has_formulas else common_scale({bottom for _, bottom in ratios})
        self.whole.append(scale > 0)
        self.scales.append(scale or 1)
        self.uses[:, column] = [top * self.scales[-1] / bottom for top, bottom in ratios]
