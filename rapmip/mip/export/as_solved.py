"""What the proof loop adds to a model before a solver sees it: the presolve and the root cuts.

The presolve keeps each item whose reduced cost lets it be part of a design as good as the best
one, so the file has the same optimum. The loop itself may get by with fewer.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Ints
from rapmip.backends.matrix import Row
from rapmip.mckp.presolve import price
from rapmip.mip.export.standalone import Standalone, best_point
from rapmip.mip.models.model import Model
from rapmip.mip.models.objectives import with_distances
from rapmip.mip.models.task import relaxation_of
from rapmip.mip.proof.cuts import add_root_cuts
from rapmip.mip.proof.restriction import SCALE, restricted_to
from rapmip.mip.proof.task import Relaxation
from rapmip.run import Run
from rapmip.tolerances import OPTIMALITY_GAP


def with_presolve_and_cuts(model: Model, file: Standalone) -> Standalone:
    """The same file, with the picks that it can do without and the cuts that it gains."""
    relaxation = relaxation_of(model, with_distances(model, file.scaled))
    value = math.inf
    if relaxation.knapsack is not None:
        best, _ = best_point(model)
        value = file.scaled.value(best) if best else value
    items = _contenders(relaxation, value)
    left_out = np.setdiff1d(np.arange(relaxation.pick_count), relaxation.picks[items])
    return replace(file, left_out=left_out, cuts=_root_cuts(relaxation, items))


def _contenders(relaxation: Relaxation, value: float) -> Ints:
    """The items of the solutions that are worth no more than this."""
    if relaxation.knapsack is None:
        return np.zeros(0, dtype=np.int64)
    prices = price(relaxation.knapsack, Run())
    cutoff = value + OPTIMALITY_GAP * abs(value) - relaxation.offset
    return np.flatnonzero(prices.reduced <= max(prices.max_reduced_cost(cutoff), 0))


def _root_cuts(relaxation: Relaxation, items: Ints) -> list[Row]:
    """The cuts that the loop would add on these items, in the relaxation's columns."""
    restriction = restricted_to(relaxation, items)
    matrix = restriction.matrix
    if matrix.is_plainly_infeasible:
        return []
    matrix.cost *= SCALE / (np.abs(matrix.cost).max(initial=0) or SCALE)
    first_cut = len(matrix.rows)
    add_root_cuts(matrix, Run())
    return [
        cut._replace(columns=restriction.columns[cut.columns]) for cut in matrix.rows[first_cut:]
    ]
