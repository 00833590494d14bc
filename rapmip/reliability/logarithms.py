"""Chances as float logarithms, which keep their digits where the chances themselves underflow."""

from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats
from rapmip.chances import Chances

LOG_OF_ZERO = -1e290  # finite, so that no units of a perfect type add nothing, rather than NaN

_LOG_OF_HALF = -0.7
_LOG_OF_NEGLIGIBLE = -40  # below this, the loss equals the unreliability to a float's precision
_GRID = 2.0**20  # multiples of its reciprocal add up without rounding


class LogChances(NamedTuple):
    """The logarithms of the chances to work and to fail, of many configurations."""

    works: Floats
    fails: Floats

    @classmethod
    def dead(cls, rows: int) -> "LogChances":
        """Those of so many configurations that cannot work."""
        return cls(np.full(rows, -np.inf), np.zeros(rows))

    @property
    def log_loss(self) -> Floats:
        """ln(-ln(reliability))."""
        works = np.where(self.works <= LOG_OF_ZERO, -np.inf, self.works)
        return log_loss_of(self.fails, works)

    def put(self, rows: Bools, chances: "LogChances") -> None:
        """Replace some rows."""
        self.works[rows] = chances.works
        self.fails[rows] = chances.fails

    def in_series_with(self, block: Chances) -> "LogChances":
        """The chances if an independent block must work too."""
        fails = np.logaddexp(block.log_fails, self.fails - block.loss)
        return LogChances(self.works - block.loss, fails)


def running_sum(terms: Floats) -> Floats:
    """The cumulative sums along the last axis, without the rounding that piles up in `cumsum`."""
    terms = np.maximum(terms, LOG_OF_ZERO)
    coarse = np.rint(terms * _GRID) / _GRID
    sums: Floats = coarse.cumsum(axis=-1) + (terms - coarse).cumsum(axis=-1)
    return sums


def log_sum(log_terms: Floats) -> Floats:
    """The logarithm of the sum along the last axis, from those of the terms."""
    largest = log_terms.max(axis=-1, initial=LOG_OF_ZERO)
    with np.errstate(divide="ignore"):
        sums: Floats = largest + np.log(np.exp(log_terms - largest[..., None]).sum(axis=-1))
    return sums


def log_of_complement(log_chance: Floats) -> Floats:
    """ln(1 - p) from ln(p)."""
    with np.errstate(divide="ignore"):
        if_small = np.log1p(-np.exp(log_chance))
        if_large = np.log(-np.expm1(log_chance))
    return np.where(log_chance < _LOG_OF_HALF, if_small, if_large)


def log_loss_of(log_fails: Floats, log_works: Floats | None = None) -> Floats:
    """ln(-ln(reliability)) from ln(unreliability), at full precision at both ends.

    Give `log_works` too where the reliability may be too small for `log_fails` to show.
    """
    log_loss = log_fails.copy()
    is_poor = log_fails > _LOG_OF_HALF
    with np.errstate(divide="ignore", invalid="ignore"):
        np.log(-np.log1p(-np.exp(log_fails)), out=log_loss, where=log_fails > _LOG_OF_NEGLIGIBLE)
        if is_poor.any():
            if log_works is None:
                log_loss[is_poor] = np.log(-np.log(-np.expm1(log_fails[is_poor])))
            else:
                log_loss[is_poor] = np.log(-log_works[is_poor])
    log_loss[log_fails <= LOG_OF_ZERO] = -np.inf
    return log_loss
