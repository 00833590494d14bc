"""The least loss that some subsystems can have at each level, within a budget.

Each level and each limit is taken on its own, as if the subsystems could be filled anew for it.
That leaves a multiple-choice knapsack with one row, whose optimum for every budget is a staircase.

One more staircase is for the mean of the levels' losses, which no such refilling flatters. What it
demands beyond the levels' own floors is put on the highest level of demand, which is level 0. In
any design that level loses the most, and 1 - exp(-loss) is concave. So to move loss there from
another level, at the same mean, never raises the unreliability, and the result is still a bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats
from rapmip.native.profile.menus import Items
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_LARGE_LOSS = 1.0  # steps above it may be joined, however high they are
_MOST_STEPS = 1_000
_MOST_STEPS_OF_A_MENU = 200


def system_loss(losses: Floats, shares: Floats) -> Floats:
    """-ln(reliability) from the loss at each level, with its digits at both ends."""
    fails = -np.expm1(-losses) @ shares
    is_poor = fails > 0.5
    loss: Floats = -np.log1p(-np.where(is_poor, 0.0, fails))
    if is_poor.any():
        loss[is_poor] = -np.logaddexp.reduce(np.log(shares) - losses[is_poor], axis=1)
    return loss


class Staircase(NamedTuple):
    """With a budget of `usage[s]`, and less than the next, no level loses less than `losses[s]`.

    The last column of the losses is their mean.
    """

    usage: Floats
    losses: Floats

    @classmethod
    def of(cls, usage: Floats, losses: Floats, most_steps: int) -> "Staircase":
        """The staircase under some points. Steps that are joined take the best of each."""
        order = usage.argsort()
        usage, losses = usage[order], np.minimum.accumulate(losses[order])
        is_step = np.ones(len(usage), dtype=np.bool_)
        is_step[1:] = (losses[1:] < losses[:-1]).any(axis=1)
        usage, losses = usage[is_step], losses[is_step]
        if len(usage) <= most_steps:
            return cls(usage, losses)
        # A joined step is narrow, and it is low too.
        gains = -np.minimum(losses[:, -1], _LARGE_LOSS)
        cuts = [
            one.searchsorted(np.linspace(one[0], one[-1], most_steps)) for one in (usage, gains)
        ]
        firsts = np.union1d(*cuts)
        return cls(usage[firsts], np.minimum.reduceat(losses, firsts))

    def plus(self, other: "Staircase", budget: float) -> "Staircase":
        """That of two groups of subsystems together, as far as a budget."""
        own, others = np.nonzero(self.usage[:, None] + other.usage <= budget)
        usage = self.usage[own] + other.usage[others]
        return Staircase.of(usage, self.losses[own] + other.losses[others], _MOST_STEPS)


class Bounds:
    """The staircases of the subsystems from each position on, for each row.

    The rows are the columns of the items' usage and, with several resources, a sum of these.
    """

    def __init__(
        self, menus: Sequence[Items], shares: Floats, limits: Floats, resources: int, run: Run
    ) -> None:
        self.shares = shares
        self.weights = _surrogate_weights(menus, limits, resources)
        usages = [self._rows(items.usage) for items in menus]
        least = np.array([usage.min(axis=0) for usage in usages])
        budgets = self._budgets(limits) - (least.cumsum(axis=0) - least)

        nothing = Staircase(np.zeros(1), np.zeros((1, len(shares) + 1)))
        self.staircases = [[nothing] * least.shape[1]]
        for position in reversed(range(len(menus))):
            joined = []
            losses = np.column_stack([menus[position].losses, menus[position].losses @ shares])
            for row, later in enumerate(self.staircases[0]):
                own = Staircase.of(usages[position][:, row], losses, _MOST_STEPS_OF_A_MENU)
                run.spend(own.losses.size * len(later.usage))
                joined.append(own.plus(later, budgets[position, row]))
            self.staircases.insert(0, joined)

    def least_losses(self, position: int, usage: Floats, limits: Floats) -> tuple[Bools, Floats]:
        """For the subsystems from a position on, after each usage: if they fit, and their least."""
        left = self._budgets(limits) - self._rows(usage)
        fits = np.ones(len(usage), dtype=np.bool_)
        losses = np.zeros((len(usage), len(self.shares) + 1))
        for staircase, budgets in zip(self.staircases[position], left.T, strict=True):
            steps = staircase.usage.searchsorted(budgets, side="right") - 1
            fits &= steps >= 0
            if len(staircase.usage):
                np.maximum(losses, staircase.losses[steps], out=losses)
        by_level, mean = losses[:, :-1], losses[:, -1]
        with np.errstate(invalid="ignore"):  # where both are infinite, there is no excess
            excess = np.fmax(mean * (1 - SUM_ERROR) - by_level @ self.shares, 0.0)
        by_level[:, 0] += excess / self.shares[0]
        return fits, by_level

    def _rows(self, usage: Floats) -> Floats:
        """The usage, with the resources' weighted sum if there is one. Zeros, if it is empty."""
        if usage.shape[1] and not len(self.weights):
            return usage
        return np.column_stack([usage, usage[:, : len(self.weights)] @ self.weights])

    def _budgets(self, limits: Floats) -> Floats:
        """The limit of each of those rows."""
        if len(limits) and not len(self.weights):
            return limits
        return np.append(limits, limits[: len(self.weights)] @ self.weights * (1 + SUM_ERROR))


def _surrogate_weights(menus: Sequence[Items], limits: Floats, resources: int) -> Floats:
    """A resource counts by its share of the limit or, without one, of a middling design's use."""
    if resources < 2:
        return np.zeros(0)
    middling = sum(np.median(items.usage[:, :resources], axis=0) for items in menus)
    sizes = np.where(limits[:resources] < np.inf, limits[:resources], middling)
    return 1 / np.where(sizes > 0, sizes, 1.0)
