"""The simplex method on many small packing problems at once. It may stop short of an optimum."""

import numpy as np

from rapmip.arrays import Floats, Ints

_MOST_PIVOTS = 4  # for each constraint
_PIVOT = 1e-9
_WORTHWHILE = 3e-3  # a step's gain, as a share of the objective so far


@np.errstate(all="ignore")  # the caller checks what comes of it
def maximise(columns: Floats, gains: Floats, room: Floats, enough: Floats) -> tuple[Ints, Floats]:
    """For each row: maximise gains . x with columns.T x <= room and x >= 0, or until it passes `enough`.

    Gives the columns of each basis, and their x.
    """
    (count, width), size = room.shape, len(columns)
    columns = np.vstack([columns, np.eye(width)])
    # Pricing weighs each column by about the most of it that fits, which saves most of the pivots.
    crowding = np.square(1 / (room * room + 1e-150)) @ np.square(columns * columns).T
    reach = 1 / np.sqrt(np.sqrt(crowding, out=crowding), out=crowding)
    gains = np.hstack([gains, np.zeros((count, width))])
    basis, amounts = np.tile(size + np.arange(width), (count, 1)), room.copy()
    inverse, prices = np.tile(np.eye(width), (count, 1, 1)), np.zeros((count, width))
    active = np.arange(count)
    for _ in range(_MOST_PIVOTS * width):
        promise = prices @ columns.T
        np.subtract(gains, promise, out=promise)
        promise *= reach
        entering, each = promise.argmax(axis=1), np.arange(len(active))
        objective = np.einsum("ij,ij->i", prices, room[active])
        direction = np.einsum("ijk,ik->ij", inverse, columns[entering])
        going = (promise[each, entering] > _WORTHWHILE * objective) & (objective <= enough[active])
        going &= (direction > _PIVOT).any(axis=1)
        if not going.all():
            active, gains, reach, inverse, prices, entering, direction = (
                array[going] for array in (active, gains, reach, inverse, prices, entering, direction)
            )
        if not len(active):
            break
        each, current = np.arange(len(active)), amounts[active]
        gain = gains[each, entering] - np.einsum("ij,ij->i", prices, columns[entering])
        ratios = np.divide(current, direction, out=np.full_like(current, np.inf), where=direction > _PIVOT)
        leaving = ratios.argmin(axis=1)
        step, pivot_row = ratios[each, leaving], inverse[each, leaving] / direction[each, leaving, None]
        current -= step[:, None] * direction
        inverse -= direction[:, :, None] * pivot_row[:, None, :]
        current[each, leaving], inverse[each, leaving] = step, pivot_row
        prices += gain[:, None] * pivot_row
        amounts[active], basis[active, leaving] = current.clip(0), entering
    return basis.clip(max=size - 1), np.where(basis < size, amounts, 0)
