"""How several resources are weighted into the one surrogate budget that a bound works with.

A weighting gives each resource a share, and the shares sum to 1. A design within every limit is
within any such weighted sum of them, so every weighting gives a true bound. A good one gives a
tight bound.
"""

from collections.abc import Callable

import numpy as np

from rapmip.arrays import Bools, Floats

_CLIMBING_FACTORS = (3, 1.5)  # long steps first
_CONSTRAINT_SHARE = 0.01  # of a resource's: most constraints bind far less than a budget does


def first_shares(is_scarce: Bools, resources: int) -> Floats:
    """Equal shares for the resources that can run out, and small ones for such constraints.

    The constraints' columns follow those of the `resources`.
    """
    shares = is_scarce.astype(np.float64)
    shares[resources:] *= _CONSTRAINT_SHARE
    if shares.any():
        shares /= shares.sum()
    return shares


def tilted(shares: Floats, factor: float) -> list[Floats]:
    """The other weightings that each favour one scarce resource by this factor."""
    scarce = np.flatnonzero(shares)
    if len(scarce) < 2:
        return []
    weightings = []
    for resource in scarce:
        tilt = shares.copy()
        tilt[resource] *= factor
        weightings.append(tilt / tilt.sum())
    return weightings


def best_shares(shares: Floats, merit: Callable[[Floats], float | np.floating]) -> Floats:
    """Climb from these shares towards those of the highest merit."""
    if np.count_nonzero(shares) < 2:
        return shares
    best_merit = merit(shares)
    for factor in _CLIMBING_FACTORS:
        for _ in range(2 * len(shares)):
            neighbours = tilted(shares, factor)
            merits = np.array([merit(neighbour) for neighbour in neighbours])
            best = merits.argmax()
            if not merits[best] > best_merit:
                break
            shares, best_merit = neighbours[best], merits[best]
    return shares
