"""The upper-bound binary-addition tree (BAT) of Yeh: every vector of counts whose sum stays within a bound."""

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.run import Run, Stopped

TOO_LARGE = "BRB would need more than the limit on memory"


def upper_bound_bat(
    choices: list[Ints], uses: list[Floats], most: float, room: Floats, mixing: bool, run: Run
) -> tuple[Ints, Floats]:
    """The vectors in the paper's order, first coordinate fastest, and what each uses.

    Coordinate j takes the values `choices[j]`, which use the rows of `uses[j]`. The vectors of the
    first j coordinates are built once and shared by all that extend them: the paper's super sub-BAT.
    """
    vectors, used = np.zeros((1, 0), dtype=np.int64), np.zeros((1, len(room)))
    totals = np.zeros(1, dtype=np.int64)
    for values, use in zip(choices, uses, strict=True):
        if len(values) * len(totals) > limits.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        run.spend(len(values) * len(totals) / 10)
        allowed = totals <= (most - values)[:, None]
        if not mixing:
            allowed &= (totals == 0) | (values == 0)[:, None]
        for resource, left in enumerate(room):
            allowed &= used[:, resource] <= (left - use[:, resource])[:, None]
        value, vector = allowed.nonzero()
        if len(vector) * (len(choices) + len(room)) > limits.TABLE_CELLS // 2:
            raise Stopped(TOO_LARGE)
        run.spend(len(vector))
        vectors = np.column_stack([vectors[vector], values[value]])
        used, totals = used[vector] + use[value], totals[vector] + values[value]
    return vectors, used
