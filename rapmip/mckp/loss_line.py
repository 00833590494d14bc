"""The LP's tangent to the frontier of cost and loss, at a series system's limit on cost.

With multipliers y >= 0, a design's loss is at least the Lagrangian bound plus y times what it
leaves of each limit. No term is negative, so keeping that of the cost alone gives a line:

    loss >= bound + y[cost] * (limit on cost - cost).
"""

import math

import numpy as np

from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.generation import generate
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.lagrangian import Lagrangian
from rapmip.mckp.presolve import price
from rapmip.problem.loss_line import LossLine
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run


def loss_line(system: System, resource: str, run: Run) -> LossLine | None:
    """The line at the limit on `resource`. None if the LP finds no design that can work."""
    arrays = SystemArrays(system)
    catalogue = Catalogue(arrays, run, spare=0)
    catalogue.deepen(1)
    goal = Goal(Cost.LOSS, arrays.item_limits, system.target_chances.log_loss, one_design=True)
    lagrangian = _lagrangian(catalogue, goal, run)
    if lagrangian is None:
        return None

    column = arrays.resources.index(resource)
    scale, unit = arrays.scales[column], lagrangian.goal.unit(arrays)
    return LossLine(
        budget=float(goal.limits[column]) / scale,
        loss=lagrangian.bound * unit,
        price=float(lagrangian.weights.usage[column]) * scale * unit,
    )


def _lagrangian(catalogue: Catalogue, goal: Goal, run: Run) -> Lagrangian | None:
    """Good multipliers, with every subsystem's cheapest configuration at hand."""
    if catalogue.is_whole:
        knapsack, _ = goal.knapsack(catalogue)
        if knapsack is None:
            return None
        lagrangian = Lagrangian(catalogue, goal, price(knapsack, run).multipliers)
        lagrangian.ceilings = np.full(knapsack.groups, math.inf)  # nothing is left to list
        return lagrangian

    generated = generate(catalogue, goal, run)
    if generated is None:
        return None
    generated.lagrangian.add_within(gap=0.0)
    return generated.lagrangian
