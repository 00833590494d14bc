"""Chances as float logarithms, which keep their digits where the chances themselves underflow."""

import numpy as np

from rapmip.arrays import Floats

LOG_OF_ZERO = -1e290  # finite, so that no units of a perfect type add nothing, rather than NaN

_LOG_OF_HALF = -0.7
_LOG_OF_NEGLIGIBLE = -40  # below this, the loss equals the unreliability to a float's precision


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
