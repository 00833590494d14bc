"""`tangent`: integer counts, with each subsystem's reliability held under tangent lines.

With the strength f of `counts`, ln(reliability) = ln(1 - exp(-f)) is concave. So its negative, the
loss h(f), lies above each of its tangents. Where the loss is h0, the strength is f0 = h(h0) and the
slope is -(exp(h0) - 1):

    minimise    sum of loss[s]                   (or a resource, with this sum at most -ln(target))
    subject to  loss[s] >= h0 - (exp(h0) - 1) (f[s] - f0)      for each of some h0

That is a relaxation. `solve` adds the tangents at each design that it finds, until the best one is exact.
"""

import math
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rapmip.arrays import Floats
from rapmip.mip.formulations.counts import NEGLIGIBLE, Counts, count_model, strength_at
from rapmip.mip.formulations.frame import Blueprint, add_goal, dot, sealed
from rapmip.mip.matrix import Matrix, Row
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import System
from rapmip.run import Run

# Before any design is known, tangents touch at these steps of ln(h0), down to these depths below the ceiling.
_GRIDS = ((1.0, 6.0), (3.0, 15.0))
_STEEPEST = 6.5  # exp(h0) is a float up to this ln(h0)


def build(problem: Any, run: Run) -> Any:
    model, scope = count_model(problem, "tangent", run)
    system, block = problem.system, model.formulation
    encoding = Tangents(system)
    grid = _grid(max(encoding.worst_risk(), -600.0))  # unscaled, a smaller loss would underflow
    block.loss = pyo.Var([stage.name for stage in system.stages], domain=pyo.NonNegativeReals)
    block.tangent = pyo.ConstraintList()
    for stage, strengths in zip(system.stages, encoding.strengths, strict=True):
        counts = [model.count[stage.name, part.name] for part in stage.parts]
        for risk in grid:
            slopes, height = tangent_at(risk, strengths)
            block.tangent.add(block.loss[stage.name] / math.exp(risk) + dot(slopes.tolist(), counts) >= height)
    add_goal(model, system, pyo.quicksum(block.loss.values()))
    return sealed(model, Blueprint(problem, "tangent", partial(Tangents, system), scope), model.count)


def tangent_at(risk: float, strengths: Floats) -> tuple[Floats, float]:
    """The tangent at h0 = exp(risk), as loss / h0 + slopes @ counts >= height."""
    h0 = math.exp(risk)
    steepness = math.expm1(h0) / h0 if h0 else 1.0
    height = 1 + steepness * strength_at(risk)
    # One unit need never do more than meet the row. This tightens it, and lets a perfect part in.
    return steepness * np.minimum(strengths, height / steepness), height


def _grid(ceiling: float) -> list[float]:
    top = min(ceiling, _STEEPEST)
    if top == -math.inf:
        return []
    return sorted({top} | {step * (top // step - n) for step, depth in _GRIDS for n in range(int(depth / step))})


class Tangents(Counts):
    size = 1e6

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.touches: list[set[float]] = [set() for _ in self.stages]

    def refine(self, evaluation: Evaluation) -> bool:
        known = sum(map(len, self.touches))
        for touches, odds in zip(self.touches, evaluation.stages, strict=True):
            touches.add(odds.risk)
        return sum(map(len, self.touches)) > known

    def _tied(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        for index, touches in enumerate(self.touches):
            touches.update(_grid(ceiling))
            columns = np.append(self.columns[index], first + index)
            for risk in sorted(touches):
                if ceiling - NEGLIGIBLE <= risk <= min(ceiling, _STEEPEST):
                    slopes, height = tangent_at(risk, self.strengths[index])
                    h0 = self.size * math.exp(risk - ceiling)
                    matrix.rows.append(Row(columns, np.append(h0 * slopes, 1), h0 * height * (1 - 1e-14), math.inf))
        return matrix
