"""BRB's own line under the frontier of cost and loss, at a series system's limit on cost.

In the terms of `bound.py`, a design's loss is at least L(w) plus w_c times what it leaves of each
limit c. Keeping the term of the cost alone gives a line.
"""

import math

from rapmip.native.brb import first_design
from rapmip.native.brb.bound import lagrangian_bound
from rapmip.native.brb.passes import BoundRuleBat
from rapmip.native.brb.system_tables import SystemTables
from rapmip.problem.loss_line import LossLine
from rapmip.problem.system import System
from rapmip.run import Run


def loss_line(system: System, resource: str, run: Run) -> LossLine | None:
    """The line at the limit on `resource`. None if the tables hold no design that can work."""
    problem = SystemTables(system, first_design(system, run), None, run)
    problem.build(near_start=problem.upper < math.inf, keep_dominated=False)
    if not problem.tables.sizes.all():
        return None
    weights = BoundRuleBat(problem, plain=False, run=run).weights()
    lower, rounding = lagrangian_bound(problem.tables, problem.limits, weights)

    index = system.tracked_resources.index(resource)
    column, scale = 1 + index, problem.columns.scales[index]  # column 0 is the loss
    return LossLine(
        budget=float(problem.limits[column]) / scale,
        loss=(lower - rounding) * problem.unit,
        price=float(weights[column]) * scale * problem.unit,
    )
