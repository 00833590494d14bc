"""The losses, -ln(reliability), of a subsystem's configurations, in floats.

Under 1-out-of-n active redundancy the unreliability is the product of the units' own, as in
equation 4 of Yeh's BRB paper. Any other subsystem is evaluated by its exact model.

A loss may be far too small for a float, so it is carried as its logarithm, the log loss.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run


class Risks:
    """Gives ln(-ln(reliability)) for configurations of one subsystem."""

    def __init__(self, subsystem: SubsystemData, run: Run) -> None:
        self.subsystem = subsystem
        self.run = run
        self.known: dict[Counts, float] = {}  # the model is slow, and tables are listed anew

        # The logarithm of an unreliability this close to 1 has lost the reliability's digits.
        barely_works = any(
            component.chances.works and component.log_fails > -1e-200
            for component in subsystem.components
        )
        self.is_product = subsystem.is_parallel and not barely_works

    def of(self, counts: Ints) -> Floats:
        """The log loss of each row of counts: -inf if it cannot fail, and inf if it cannot work."""
        if self.is_product:
            return self._by_product(counts)
        # Charged ahead, so that a check which cannot afford the table gives up at once.
        self.run.spend(300 * max(0, len(counts) - len(self.known)))
        return np.array([self._by_model(tuple(row)) for row in counts.tolist()])

    def _by_model(self, counts: Counts) -> float:
        self.run.spend(10)
        if counts not in self.known:
            self.run.spend(20 * sum(counts))
            self.known[counts] = self.subsystem.chances(counts).log_loss
        return self.known[counts]

    def _by_product(self, counts: Ints) -> Floats:
        unit_logs = np.array([component.log_fails for component in self.subsystem.components])
        is_perfect = unit_logs == -math.inf  # set apart, since 0 units times -inf is no number
        log_fails = counts @ np.where(is_perfect, 0.0, unit_logs)
        log_fails[counts[:, is_perfect].any(axis=1)] = -math.inf

        # Each form keeps its digits on its own side. A tiny unreliability is its own loss.
        fails = np.exp(log_fails)
        with np.errstate(divide="ignore"):
            loss = np.where(fails < 0.5, -np.log1p(-fails), -np.log(-np.expm1(log_fails)))
            return np.where(fails < 1e-20, log_fails, np.log(loss))


def scaled_losses(log_losses: Floats, log_unit: float, dead: float) -> Floats:
    """The losses in units of exp(`log_unit`), with `dead` for what cannot work.

    They are clipped to what floats can add, so only a perfect configuration has a loss of 0.
    """
    losses: Floats = np.exp((log_losses - log_unit).clip(-700, 400))
    losses[log_losses == -math.inf] = 0.0
    losses[log_losses == math.inf] = dead
    return losses
