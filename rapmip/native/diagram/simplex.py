"""The revised simplex method on many small packing LPs at once.

LP i is:  maximise gains[i] . x  subject to  columns.T x <= capacities[i]  and  x >= 0.

It starts from the basis of slacks, which is feasible, and every pivot keeps it so. It may therefore
stop short of the optimum, and does once a pivot promises little.

A search solves up to millions of these LPs, each with a handful of constraints. Here one NumPy call
pivots thousands of them. HiGHS takes one at a time, and even from a warm start needs about 50
microseconds for each, against 3 here. That would double the time for the 384 benchmark networks.
"""

import numpy as np

from rapmip.arrays import Bools, Floats, Ints

_MOST_PIVOTS = 4  # for each constraint
_LEAST_PIVOT = 1e-9  # a smaller element is taken for 0
_WORTHWHILE = 3e-3  # a pivot's promise, as a share of the objective so far


@np.errstate(all="ignore")  # the caller checks that the amounts fit
def maximise(
    columns: Floats, gains: Floats, capacities: Floats, enough: Floats
) -> tuple[Ints, Floats]:
    """For each LP, the columns of its last basis and their x. It stops once it passes `enough`."""
    batch = _Batch(columns, gains, capacities)
    for _ in range(_MOST_PIVOTS * capacities.shape[1]):
        entering, promise = batch.price()
        direction = batch.direction(entering)
        objective = batch.objective()
        is_worthwhile = promise > _WORTHWHILE * objective
        needs_more = objective <= enough[batch.active]
        can_pivot = (direction > _LEAST_PIVOT).any(axis=1)
        goes_on = is_worthwhile & needs_more & can_pivot
        if not goes_on.any():
            break
        if not goes_on.all():
            batch.keep_active(goes_on)
            entering, direction = entering[goes_on], direction[goes_on]
        batch.pivot(entering, direction)

    # A slack in the basis is reported as none of the last column.
    is_slack = batch.basis >= len(columns)
    return batch.basis.clip(max=len(columns) - 1), np.where(is_slack, 0, batch.amounts)


class _Batch:
    """The bases of all the LPs, and the working arrays of those that are still active."""

    def __init__(self, columns: Floats, gains: Floats, capacities: Floats) -> None:
        count, constraints = capacities.shape
        self.columns = np.vstack([columns, np.eye(constraints)])  # the slacks come last

        # A row for every LP.
        self.capacities = capacities
        self.basis = np.tile(len(columns) + np.arange(constraints), (count, 1))
        self.amounts = capacities.copy()  # of the basic columns

        # A row for each active LP.
        self.active = np.arange(count)
        self.gains = np.hstack([gains, np.zeros((count, constraints))])
        self.inverse = np.tile(np.eye(constraints), (count, 1, 1))  # of the basis
        self.duals = np.zeros((count, constraints))
        self.step_sizes = _step_sizes(self.columns, capacities)

    def price(self) -> tuple[Ints, Floats]:
        """The column that promises most, by reduced gain times likely step, and that promise."""
        promise = self.duals @ self.columns.T
        np.subtract(self.gains, promise, out=promise)
        promise *= self.step_sizes
        entering = promise.argmax(axis=1)
        return entering, promise[np.arange(len(entering)), entering]

    def direction(self, entering: Ints) -> Floats:
        """How fast each basic amount falls as the entering column rises."""
        direction: Floats = np.einsum("ijk,ik->ij", self.inverse, self.columns[entering])
        return direction

    def objective(self) -> Floats:
        """The gain of each basic solution."""
        objective: Floats = np.einsum("ij,ij->i", self.duals, self.capacities[self.active])
        return objective

    def keep_active(self, keep: Bools) -> None:
        """Leave the other LPs at the bases that they have."""
        self.active = self.active[keep]
        self.gains = self.gains[keep]
        self.inverse = self.inverse[keep]
        self.duals = self.duals[keep]
        self.step_sizes = self.step_sizes[keep]

    def pivot(self, entering: Ints, direction: Floats) -> None:
        """Bring these columns into the bases, in place of those that the ratio test picks."""
        each = np.arange(len(self.active))
        amounts = self.amounts[self.active]
        ratios = np.full_like(amounts, np.inf)
        np.divide(amounts, direction, out=ratios, where=direction > _LEAST_PIVOT)
        leaving = ratios.argmin(axis=1)

        step = ratios[each, leaving]
        amounts -= step[:, None] * direction
        amounts[each, leaving] = step
        self.amounts[self.active] = amounts.clip(0)
        self.basis[self.active, leaving] = entering

        pivot_row = self.inverse[each, leaving] / direction[each, leaving, None]
        self.inverse -= direction[:, :, None] * pivot_row[:, None, :]
        self.inverse[each, leaving] = pivot_row

        priced = np.einsum("ij,ij->i", self.duals, self.columns[entering])
        reduced_gain = self.gains[each, entering] - priced
        self.duals += reduced_gain[:, None] * pivot_row


def _step_sizes(columns: Floats, capacities: Floats) -> Floats:
    """About the most of each column that fits each LP. Pricing by it saves most of the pivots.

    The most is 1 / max(column / capacity). The 4-norm in place of the maximum is a matrix product.
    """
    inverse_powers = np.square(1 / (capacities * capacities + 1e-150))  # finite at a capacity of 0
    norms: Floats = inverse_powers @ np.square(columns * columns).T
    np.sqrt(norms, out=norms)
    np.sqrt(norms, out=norms)
    return 1 / norms
