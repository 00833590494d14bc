"""A system's numbers as flat float arrays with a row for each part, for the searches to work on.

Floats search; exact arithmetic decides. A resource is scaled to whole numbers, which floats add
exactly. Where it cannot be, or they grow too large, its limit is
loosened by `SLACK`, so that no feasible design is lost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.problem.system import System

SLACK = 1e-12  # relative; more than floats can be off by in a sum of uses or of losses
WHOLE = 2**52  # floats hold and add whole numbers exactly up to twice this


class SystemArrays:
    """Holds the resources that are limited, minimised or named in `also`; the minimised one comes first."""

    def __init__(self, system: System, also: Sequence[str] = ()) -> None:
        self.system = system
        first = [system.objective.resource] if system.objective.resource else []
        self.resources = list(dict.fromkeys([*first, *system.limits, *also]))
        self.components = [
            component for subsystem in system.subsystems for component in subsystem.components
        ]
        self.starts = starts_of([len(subsystem.components) for subsystem in system.subsystems])
        self.subsystem_of: Ints = np.arange(len(system.subsystems)).repeat(np.diff(self.starts))
        self.log_fails: Floats = np.array([component.log_fails for component in self.components])
        self.owned: Ints = np.array([component.owned for component in self.components])
        self.least: Ints = np.array([component.least for component in self.components])
        self.formulas: dict[
            int, dict[int, Any]
        ] = {}  # part -> column -> its formula; `uses` holds 0 there
        self.scales: list[int] = []
        self.whole: list[bool] = []
        self.uses: Floats = np.empty((len(self.components), len(self.resources)))
        for column, name in enumerate(self.resources):
            self._add(column, name)
        self.limits: Floats = np.array(
            [
                self.scaled_limit(column, system.limits.get(name))
                for column, name in enumerate(self.resources)
            ]
        )

    @property
    def is_exact(self) -> bool:
        """Whether a design fits the limits in floats only if it truly does."""
        return all(
            limit == math.inf or (whole and limit < WHOLE)
            for limit, whole in zip(self.limits.tolist(), self.whole, strict=True)
        )

    def scaled_limit(self, column: int, limit: Fraction | None) -> float:
        return (
            math.inf
            if limit is None
            else scaled_limit(limit, self.scales[column], self.whole[column])
        )

    def span(self, subsystem: int) -> slice:
        """The rows of a subsystem's parts."""
        return slice(self.starts[subsystem], self.starts[subsystem + 1])

    def use(self, component: int, counts: Ints) -> Floats:
        """What each of these counts of one part takes: a row for each. Infinite where a formula is undefined."""
        bought = np.maximum(counts - self.owned[component], 0)
        use: Floats = bought[:, None] * self.uses[component]
        for column, formula in self.formulas.get(component, {}).items():
            sizes, inverse = np.unique(bought, return_inverse=True)
            totals = [formula.total(n) if n else 0 for n in sizes.tolist()]
            use[:, column] = np.array(
                [math.inf if total is None else float(total) for total in totals]
            )[inverse]
        return use

    def _add(self, column: int, name: str) -> None:
        resource = self.system.resources.index(name)
        ratios, whole = [], True
        for row, component in enumerate(self.components):
            use = component.uses[resource]
            if not isinstance(use, Fraction):
                self.formulas.setdefault(row, {})[column] = use
                use, whole = Fraction(0), False
            ratios.append(use.as_integer_ratio())
        scale = common_scale({bottom for _, bottom in ratios}) if whole else 0
        scale, whole = scale or 1, bool(scale)
        self.uses[:, column] = [top * scale / bottom for top, bottom in ratios]
        self.scales.append(scale)
        self.whole.append(whole)


def common_scale(denominators: set[int]) -> int:
    """What makes numbers with these denominators whole, or 0 if that is absurdly large."""
    scale = 1
    for denominator in denominators:
        if (scale := math.lcm(scale, denominator)) > 10**30:
            return 0
    return scale


def scaled_limit(limit: Fraction, scale: int, whole: bool) -> float:
    if whole and abs(limit * scale) < WHOLE:
        return float(limit.numerator * scale // limit.denominator)
    return float(limit * scale) + abs(float(limit * scale)) * SLACK
