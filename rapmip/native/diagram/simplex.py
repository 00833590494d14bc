"""The simplex method on many small packing problems at once. It may stop short of an optimum."""

import numpy as np

from rapmip.arrays import Floats, Ints

_MOST_PIVOTS = 16
_PIVOT, _WORTHWHILE = 1e-9, 1e-4


def maximise(columns: Floats, gains: Floats, room: Floats) -> tuple[Ints, Floats]:
    """For each row, maximise gains . x with columns.T x <= room and x >= 0. Gives each basis and its x."""
    (count, width), size = room.shape, len(columns)
    columns = np.vstack([columns, np.eye(width)])
    gains = np.hstack([gains, np.zeros((count, width))])
    basis, amounts = np.tile(size + np.arange(width), (count, 1)), room.copy()
    inverse, prices = np.tile(np.eye(width), (count, 1, 1)), np.zeros((count, width))
    active = np.arange(count)
    for _ in range(_MOST_PIVOTS):
        reduced = gains - prices @ columns.T
        entering = reduced.argmax(axis=1)
        gain = reduced[np.arange(len(active)), entering]
        direction = np.einsum("ijk,ik->ij", inverse, columns[entering])
        going = (gain > _WORTHWHILE) & (direction > _PIVOT).any(axis=1)
        if not going.all():
            active, gains, inverse, prices, entering, gain, direction = (
                array[going] for array in (active, gains, inverse, prices, entering, gain, direction)
            )
        if not len(active):
            break
        each, current = np.arange(len(active)), amounts[active]
        ratios = np.divide(current, direction, out=np.full_like(current, np.inf), where=direction > _PIVOT)
        leaving = ratios.argmin(axis=1)
        step, row = ratios[each, leaving], inverse[each, leaving] / direction[each, leaving, None]
        current -= step[:, None] * direction
        inverse -= direction[:, :, None] * row[:, None, :]
        current[each, leaving], inverse[each, leaving] = step, row
        prices += gain[:, None] * row
        amounts[active], basis[active, leaving] = current.clip(0), entering
    return basis.clip(max=size - 1), np.where(basis < size, amounts, 0)
