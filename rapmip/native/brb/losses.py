"""The losses, -ln(reliability), of configurations, in floats.

Under 1-out-of-n active redundancy the unreliability is the product of the units' own, as in
equation 4 of Yeh's BRB paper. So -ln(unreliability), the *strength*, is a sum over the units. Any
other subsystem is evaluated by its model.

A loss may be far too small for a float, so it is carried as its logarithm, the log loss.
"""

import math

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.brb.columns import Columns
from rapmip.run import Run

_PERFECT = 1e280  # the strength of a unit that cannot fail; finite, so that none of them add 0
_BARELY_WORKS = 1e-200  # a smaller strength has lost the digits of the reliability


class Losses:
    """Gives ln(-ln(reliability)) for configurations of a system's subsystems."""

    def __init__(self, columns: Columns, run: Run) -> None:
        self.subsystems = columns.system.subsystems
        self.run = run
        self.known: dict[int, dict[bytes, float]] = {}  # models are slow, and lists overlap

        strengths = np.array([*(-one.log_fails for one in columns.components), 0.0])
        can_work = np.array([*(bool(one.chances.works) for one in columns.components), False])
        barely_works = can_work & (strengths < _BARELY_WORKS)
        self.strengths: Floats = strengths.clip(0, _PERFECT)[columns.component_at]
        self.is_product: Bools = np.array([one.is_parallel for one in self.subsystems])
        self.is_product &= ~barely_works[columns.component_at].any(axis=1)

    def of(self, subsystems: Ints, counts: Ints) -> Floats:
        """The log loss of each configuration: -inf if it cannot fail, and inf if it cannot work.

        The configurations of one subsystem must stand together.
        """
        log_losses = log_loss_at((counts * self.strengths[subsystems]).sum(axis=1))
        others = np.flatnonzero(~self.is_product[subsystems])
        if len(others):
            for rows in np.split(others, 1 + np.flatnonzero(np.diff(subsystems[others]))):
                log_losses[rows] = self._remembered(int(subsystems[rows[0]]), counts[rows])
        return log_losses

    def _remembered(self, index: int, counts: Ints) -> Floats:
        """The log losses of one subsystem's configurations. Its model gives each just once."""
        self.run.spend(300 + 3 * len(counts))
        known = self.known.setdefault(index, {})
        keys = counts.view(f"V{counts.strides[0]}").ravel().tolist()
        log_losses = np.array([known.get(key, math.nan) for key in keys])
        new = np.isnan(log_losses)
        if new.any():
            types = len(self.subsystems[index].components)
            log_losses[new] = self._by_model(index, counts[new, :types])
            known.update(zip(keys, log_losses.tolist(), strict=True))
        return log_losses

    def _by_model(self, index: int, counts: Ints) -> Floats:
        """In floats if the model can, and else at full precision."""
        subsystem = self.subsystems[index]
        self.run.spend(2_000 + 20 * len(counts))
        fast = subsystem.model.fast_log_losses(subsystem.components, counts)
        if fast is not None:
            return fast

        # Charged ahead, so that a check which cannot afford the table gives up at once.
        self.run.spend(300 * len(counts))
        log_losses = []
        for configuration in counts.tolist():
            self.run.spend(20 * sum(configuration))
            log_losses.append(subsystem.chances(configuration).log_loss)
        return np.array(log_losses)


def log_loss_at(strength: Floats) -> Floats:
    """The log loss of units in parallel. A tiny unreliability is its own loss."""
    fails = np.exp(-strength)
    with np.errstate(divide="ignore"):
        # Each form keeps its digits on its own side.
        loss = np.where(fails < 0.5, -np.log1p(-fails), -np.log(-np.expm1(-strength)))
        log_losses = np.where(fails < 1e-20, -strength, np.log(loss))
    log_losses[strength >= _PERFECT] = -math.inf
    return log_losses


def scaled_losses(log_losses: Floats, log_unit: float, dead: float) -> Floats:
    """The losses in units of exp(`log_unit`), with `dead` for what cannot work.

    They are clipped to what floats can add, so only a perfect configuration has a loss of 0.
    """
    losses: Floats = np.exp((log_losses - log_unit).clip(-700, 400))
    losses[log_losses == -math.inf] = 0.0
    losses[log_losses == math.inf] = dead
    return losses
