"""The model in the counts themselves, which `tangent` and `minlp` share.

    min_components[s] <= sum over c of count[s,c] <= max_components[s]
    usage[r] = sum over s, c of a[s,c,r] (count[s,c] - owned[s,c])  <=  limit[r]

Without mixing, a binary `chosen[s,c]` admits one type. A nonlinear use is a table, with a binary
`level[s,c,n]` for each count n. Subsystem s fails with probability exp(-f[s]), where its strength is

    f[s] = sum over c of -ln(q[s,c]) count[s,c].
"""

import math
from abc import abstractmethod
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rapmip.arrays import Floats, Ints
from rapmip.errors import InputError
from rapmip.mip.formulations.encoding import Encoding
from rapmip.mip.formulations.frame import system_model
from rapmip.mip.formulations.scope import Scope, scopes
from rapmip.mip.formulations.secants import Secants
from rapmip.mip.matrix import Matrix, Row
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.problem import Problem
from rapmip.problem.stage import Part, Stage
from rapmip.problem.system import System
from rapmip.run import Run

NEGLIGIBLE = 32.0  # a risk this far below the ceiling counts as none


def count_model(problem: Any, formulation: str, run: Run) -> tuple[Any, Scope]:
    """The model without its reliability."""
    if reason := _refusal(problem):
        raise InputError(
            f"the formulation {formulation} takes active 1-out-of-n subsystems in series, and {reason}. "
            "Formulations that can take it: mckp, configurations"
        )
    system = problem.system
    scope = next(scopes(system, run))
    model = system_model(problem.name, system, scope)
    block = model.formulation
    block.size, block.mixing, block.table = (pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any))
    block.chosen = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    block.level = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)

    uses = []
    for stage in system.stages:
        run.spend()
        s = stage.name
        block.size[s] = (stage.least, pyo.quicksum(model.count[s, part.name] for part in stage.parts), stage.most)
        if not stage.mixing and len(stage.parts) > 1:
            _one_type_only(model, stage)
        uses += [_uses(model, s, part, run) for part in stage.parts]
    block.spend = pyo.Constraint(
        system.resources,
        rule=lambda _, r: model.usage[r] == pyo.quicksum(use[system.resources.index(r)] for use in uses),
    )
    return model, scope


def _refusal(problem: Any) -> str | None:
    if not isinstance(problem, Problem):
        return "this is a knapsack"
    for stage in problem.system.stages:
        if not stage.is_parallel:
            key = "k" if stage.k > 1 else "beta" if stage.beta else "redundancy"
            value = stage.k if key == "k" else float(stage.beta) if key == "beta" else stage.redundancy
            return f"subsystem {stage.name!r} has {key}: {value}"
    return None


def _one_type_only(model: Any, stage: Stage) -> None:
    block, s = model.formulation, stage.name
    block.mixing[s] = pyo.quicksum(block.chosen[s, part.name] for part in stage.parts) == 1
    for c in (part.name for part in stage.parts):
        block.mixing[s, c] = model.count[s, c] <= model.count[s, c].ub * block.chosen[s, c]


def _uses(model: Any, s: str, part: Part, run: Run) -> list[Any]:
    """What a part takes of each resource."""
    block, count, resources = model.formulation, model.count[s, part.name], range(len(part.uses))
    if all(isinstance(use, Fraction) for use in part.uses):
        return [float(use) * (count - part.owned) for use in part.uses if isinstance(use, Fraction)]
    table = []
    for n in range(count.lb, count.ub + 1):
        run.spend()
        totals, level = [part.use(r, n) for r in resources], block.level[s, part.name, n]
        level.setub(int(None not in totals))
        table.append((n, level, [float(total or 0) for total in totals]))
    block.table[s, part.name, "one"] = pyo.quicksum(level for _, level, _ in table) == 1
    block.table[s, part.name, "count"] = count == pyo.quicksum(n * level for n, level, _ in table)
    return [pyo.quicksum(totals[r] * level for _, level, totals in table) for r in resources]


def strength_at(risk: float) -> float:
    """The strength of a subsystem whose loss is exp(risk)."""
    if risk < -40:
        return -risk
    loss = math.exp(risk)
    return -math.log(-math.expm1(-loss)) if loss < 1 else -math.log1p(-math.exp(-loss))


class Counts(Encoding):
    """`with_loss` adds a column for each subsystem's loss, on which the ceiling is `size`."""

    size: float
    leeway = 3.7e-6  # no round number, and beyond where a solver's tolerances disagree; see `easing`
    starts = np.zeros(1, dtype=np.int64)

    def __init__(self, system: System) -> None:
        self.stages = system.stages
        ends = np.cumsum([0, *(len(stage.parts) for stage in self.stages)]).tolist()
        self.columns = [np.arange(start, end) for start, end in pairwise(ends)]
        self.strengths = [np.array([-part.log_fails for part in stage.parts]) for stage in self.stages]

    def identifying(self, x: Floats) -> Ints:
        return np.concatenate(self.columns)

    def point(self, x: Floats) -> Any:
        return tuple(tuple(x[columns].astype(np.int64).tolist()) for columns in self.columns)

    def worst_risk(self) -> float:
        risks = [[part.odds.risk for part in stage.parts if part.odds.works] for stage in self.stages]
        return float(np.logaddexp.reduce([max(some, default=-math.inf) for some in risks]))

    def with_loss(self, matrix: Matrix, ceiling: float) -> tuple[Matrix, Floats]:
        first, stages, rows = len(matrix.cost), len(self.stages), list(matrix.rows)
        weakest = strength_at(ceiling) * (1 - 1e-9)
        for columns, strengths in zip(self.columns, self.strengths, strict=True):
            useful = columns[strengths > 0 if ceiling > -math.inf else strengths == math.inf]
            fewest = weakest / strengths.max() if 0 < strengths.max() < math.inf > weakest else 1
            rows.append(Row(useful, np.ones(len(useful)), max(1, np.ceil(fewest)), math.inf))
        matrix = replace(
            matrix,
            cost=np.append(matrix.cost, np.zeros(stages)),
            lower=np.append(matrix.lower, np.zeros(stages)),
            upper=np.append(matrix.upper, np.full(stages, self.size * (1 + self.leeway))),
            integral=np.append(matrix.integral, np.zeros(stages, dtype=np.bool_)),
            rows=rows,
        )
        loss = np.append(np.zeros(first), np.full(stages, 1 / self.size))
        if ceiling == -math.inf:
            return matrix, loss
        if ceiling < math.log(10):  # beyond that, the slopes are too steep for a cut to be sound
            unit = ceiling - math.log(self.size)
            matrix.separate = Secants(self.columns, self._capped(ceiling), first, unit, weakest)
        return self._tied(matrix, first, ceiling), loss

    def loss_columns(self, evaluation: Evaluation, ceiling: float) -> list[float]:
        return [self.size * math.exp(odds.risk - ceiling) if odds.fails else 0.0 for odds in evaluation.stages]

    def _capped(self, ceiling: float) -> list[Floats]:
        """Finite strengths: one unit of a part this good leaves a loss that no solver could see."""
        return [np.minimum(strengths, NEGLIGIBLE - min(ceiling, 0)) for strengths in self.strengths]

    @abstractmethod
    def _tied(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        """The matrix with the loss columns, which start at `first`, held up by the counts."""
