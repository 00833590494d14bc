"""The losses of complete configurations, with as few evaluations as possible.

Most subsystem models give the losses of a whole table in floats. The others evaluate one row at a
time at 70 digits, which is slow, so those results are kept.
"""

from collections.abc import Callable

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.configurations import Configurations
from rapmip.dp.price_bound import PriceBound
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_WORK_A_UNIT = 50  # of an evaluation at 70 digits
_FEW_ROWS = 1_000  # one evaluation of so many costs less than several of fewer


def log_losses(
    arrays: SystemArrays, index: int, counts: Ints, run: Run, enough: float | None = None
) -> Floats:
    """ln(-ln(reliability)) of each row. It may stop at the first that is as low as `enough`."""
    subsystem = arrays.system.subsystems[index]
    if not len(counts):
        return np.zeros(0)
    run.spend(len(counts))
    fast = subsystem.model.fast_log_losses(subsystem.components, counts)
    if fast is not None:
        return fast

    known = arrays.known_log_losses[index]
    found = []
    for row in map(tuple, counts.tolist()):
        if row not in known:
            run.spend(_WORK_A_UNIT * sum(row))
            known[row] = subsystem.chances(row).log_loss
        found.append(known[row])
        if enough is not None and found[-1] <= enough:
            break
    return np.array(found)


def from_the_top(
    counts: Ints,
    usage: Floats,
    parents: Ints,
    bound: PriceBound,
    evaluate: Callable[[Ints], Floats],
) -> Configurations:
    """Those configurations that may be below the ceiling, where a further unit never hurts.

    `parents` gives the label that each row grew from. Rows with one parent differ in the count of
    one type, which rises from row to row. So the loss of a later one is a floor under that of the
    earlier ones. Each round evaluates the last open row of each parent, and closes the rows that
    this floor puts above the ceiling. Most then need no evaluation.
    """
    prices = usage @ bound.weights.usage + bound.if_any_discount
    floors = np.zeros(parents.max() + 1)  # under the price of the loss, for each parent
    is_open = np.ones(len(counts), dtype=np.bool_)
    tables = []
    while is_open.any():
        rows = np.flatnonzero(is_open)
        if len(rows) > _FEW_ROWS:
            last_of_parent = np.full(len(floors), -1)
            np.maximum.at(last_of_parent, parents[rows], rows)
            rows = last_of_parent[last_of_parent >= 0]
        log_loss = evaluate(counts[rows])
        tables.append(Configurations(counts[rows], log_loss, usage[rows]))
        floors[parents[rows]] = bound.weights.loss_prices(log_loss - SUM_ERROR)
        is_open[rows] = False
        is_open &= prices + floors[parents] < bound.ceiling
    return Configurations.joined(tables)
