"""The exact verdict on each point that a solver returns, and the best design so far."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.errors import SolverError
from rapmip.mip.models.posing import Posed, target_risk
from rapmip.mip.models.translation import Translation, Values
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import SLACK


@dataclass
class Found:
    x: Floats
    point: Any
    evaluation: Evaluation
    values: Values
    culprits: Ints | None = None  # if it is not feasible, columns that may not all keep their values
    barred: bool = False

    @property
    def risk(self) -> float:
        return self.evaluation.odds.risk if self.evaluation.odds else 0.0


class Referee:
    def __init__(self, translation: Translation) -> None:
        self.translation, self.instance, self.encoding = (translation, translation.instance, translation.encoding)
        self.minimised: str | None = self.instance.minimised if self.instance.kind == "system" else None
        self.best: Found | None = None
        self.budget: Fraction | None = None  # the least cost, once it is proven
        # Designs that fail by less than floats can tell. Each may have hidden a feasible twin from the DP.
        self.near_misses: list[Evaluation] = []

    def judge(self, x: Floats) -> Found:
        x, starts = x[: len(self.translation.matrix.cost)], self.encoding.starts
        if starts[-1] and (np.add.reduceat(x[: starts[-1]], starts[:-1]) != 1).any():
            raise SolverError("the solver returned a point that does not pick one item of each group")
        point = self.encoding.point(x)
        found = Found(x, point, evaluation := self.instance.evaluate(point), {})
        too_dear = self.budget is not None and evaluation.usage[self.minimised] > self.budget
        if evaluation.violations or too_dear:
            found.culprits = self.encoding.identifying(x)
            if not too_dear and self.translation.blueprint.dominance and self._misses_by_a_hair(found):
                self.near_misses.append(evaluation)
        elif isinstance(values := self.translation.values(x, evaluation), dict):
            found.values = values
            if self.best is None or self._rank(found) < self._rank(self.best):
                self.best = found
        else:
            found.culprits = values
        return found

    def value(self, posed: Posed) -> float:
        """Of the best design, if the posed model admits it."""
        if self.best is None or (posed.of_loss and self.best.risk == math.inf):
            return math.inf
        return posed.value(self.best.evaluation)

    def hint(self, posed: Posed) -> Floats | None:
        if self.best is None or self.best.barred or self.value(posed) == math.inf:
            return None
        hint = self.best.x
        if posed.ceiling is not None:
            hint = np.append(hint, self.encoding.loss_columns(self.best.evaluation, posed.ceiling))
        return hint if len(hint) == len(posed.matrix.cost) else None

    def _rank(self, found: Found) -> tuple[Any, ...]:
        if self.instance.kind != "system":
            total = self.instance.columns[self.instance.key].total(self.encoding.identifying(found.x))
            return (-total if self.instance.maximised else total,)
        return found.evaluation.usage[self.minimised] if self.minimised else 0, found.risk

    def _misses_by_a_hair(self, found: Found) -> bool:
        usage, limits = found.evaluation.usage, self.instance.limits
        within = all(usage[name] <= limit * (1 + Fraction(SLACK)) for name, limit in limits.items())
        return within and found.risk <= target_risk(self.translation) + SLACK
