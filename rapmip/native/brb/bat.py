"""The upper-bound binary-addition tree (BAT): all vectors of counts whose sum keeps a bound.

Source: Yeh's BRB paper, sections 4.1 and 4.2.

The paper counts through the vectors as an odometer does, first coordinate fastest. By its Lemma 1,
the vectors of the first j coordinates are the same whatever follows them (the "super sub-BAT").
So we build those once, and pair them with each value of the next coordinate in one array step.

Beyond the paper, a vector is dropped as soon as it uses too much of a resource. That is safe
because the coordinates still to come use 0 or more.
"""

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.run import Run, Stopped

TOO_LARGE = "BRB would need more than the limit on memory"


def upper_bound_bat(
    choices: list[Ints], uses: list[Floats], most: float, room: Floats, mixing: bool, run: Run
) -> tuple[Ints, Floats]:
    """The vectors in the order of the paper's Table 3, and what each uses of every resource.

    Coordinate j takes the values `choices[j]`, which use the rows of `uses[j]`. A vector adds up
    to `most` at most, and uses no more than `room`. Without `mixing`, one coordinate at most is
    above 0.
    """
    vectors = np.zeros((1, 0), dtype=np.int64)
    totals = np.zeros(1, dtype=np.int64)
    used = np.zeros((1, len(room)))
    for values, use in zip(choices, uses, strict=True):
        pairs = len(values) * len(vectors)
        if pairs > limits.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        run.spend(pairs / 10)

        # allowed[v, x] says whether the v-th value may follow vector x.
        allowed = totals <= (most - values)[:, None]
        if not mixing:
            allowed &= (totals == 0) | (values == 0)[:, None]
        for resource, available in enumerate(room):
            allowed &= used[:, resource] <= (available - use[:, resource])[:, None]

        value, vector = allowed.nonzero()
        if len(vector) * (len(choices) + len(room)) > limits.TABLE_CELLS // 2:
            raise Stopped(TOO_LARGE)
        run.spend(len(vector))
        vectors = np.column_stack([vectors[vector], values[value]])
        totals = totals[vector] + values[value]
        used = used[vector] + use[value]
    return vectors, used
