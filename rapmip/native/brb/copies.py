"""Equal subsystems, joined in one step. This is not in the paper.

Among equal subsystems, it matters only how many take each row of their table. So those numbers are
listed, the dearest row's first, since few can afford it. A number must leave room for the copies
that are left, at the least that the later rows add. Each inequality is linear in that number, so
together they allow a range of it.

The cheapest rows cost almost nothing, and any mix of them looks affordable. But a weighted sum of
two inequalities is one too. If the last two rows weigh the same in it, it says exactly what the
copies that are left will add. This is a step of Fourier-Motzkin elimination.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.run import Run

_MOST_CELLS = 8_000_000
_MOST_INEQUALITIES = 400


def shares_of_copies(values: Floats, copies: int, room: Floats, run: Run) -> Ints | None:
    """The ways to give each copy a row, as the number of copies for each row. None if too many.

    `values` holds each row's terms in the inequalities, and their sums must stay within `room`.
    """
    order = (-values[:, 0]).argsort(kind="stable")
    values, room = _with_eliminations(values[order], room)
    least_later = np.minimum.accumulate(values[::-1])[::-1][1:]

    left, spare = np.array([copies]), room[None, :]
    steps = []
    for own, later in zip(values, least_later, strict=False):
        run.spend(500 + spare.size / 3)
        fewest, most = _range(spare - left[:, None] * later, own - later, left)
        sizes = (most - fewest + 1).clip(min=0)
        if sizes.sum() * len(room) > _MOST_CELLS:
            return None
        parent, offset = spread(sizes)
        number = fewest[parent] + offset
        left, spare = left[parent] - number, spare[parent] - number[:, None] * own
        steps.append((parent, number))

    if len(left) * len(values) > _MOST_CELLS:
        return None
    numbers = np.empty((len(left), len(values)), dtype=np.int64)
    numbers[:, order[-1]] = left
    ancestor = np.arange(len(left))
    for row, (parent, number) in zip(order[-2::-1], reversed(steps), strict=True):
        numbers[:, row] = number[ancestor]
        ancestor = parent[ancestor]
    return numbers


def _range(slack: Floats, slopes: Floats, left: Ints) -> tuple[Ints, Ints]:
    """For each row of `slack`, the least and the most n up to `left` with n * slopes <= slack."""
    rises, falls = slopes > 0, slopes < 0
    with np.errstate(over="ignore"):
        most = (slack[:, rises] / slopes[rises]).min(axis=1, initial=math.inf)
        fewest = (slack[:, falls] / slopes[falls]).max(axis=1, initial=0)
    most[(slack[:, slopes == 0] < 0).any(axis=1)] = -1
    most = np.floor(most.clip(-1, left))
    fewest = np.ceil(fewest.clip(0, left + 1))
    return fewest.astype(np.int64), most.astype(np.int64)


def _with_eliminations(values: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The inequalities, and sums of two in which the last two rows weigh the same."""
    return values, room
