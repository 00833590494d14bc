"""The probabilities of working and of failing, in series and in parallel.

Both are carried, as logarithms, and each formula only adds and multiplies them. So nothing
underflows, and no digits are lost to 1 - r. With r for working and q for failing:

    in series      r = r1 r2        q = q1 + r1 q2
    in parallel    r = r1 + q1 r2   q = q1 q2
"""

from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints


class LogProbabilities(NamedTuple):
    """ln r and ln q, in arrays of one shape."""

    works: Floats
    fails: Floats

    @property
    def log_odds(self) -> Floats:
        """ln(q / r), which is lower for the more reliable, and keeps its digits at both ends."""
        return self.fails - self.works

    def take(self, places: Ints) -> "LogProbabilities":
        """The entries at these places."""
        return LogProbabilities(self.works[places], self.fails[places])

    def terms(self, in_series: bool) -> Floats:
        """What adds up over a block's members: -ln r in series, and ln q in parallel."""
        if in_series:
            return -self.works
        return self.fails


def join(in_series: bool, one: LogProbabilities, other: LogProbabilities) -> LogProbabilities:
    """Two blocks in series, or else in parallel."""
    if in_series:
        works = one.works + other.works
        fails = np.logaddexp(one.fails, one.works + other.fails)
        return LogProbabilities(works, _sharpened(fails, opposite=works))
    fails = one.fails + other.fails
    works = np.logaddexp(one.works, one.fails + other.works)
    return LogProbabilities(_sharpened(works, opposite=fails), fails)


def _sharpened(log_chance: Floats, opposite: Floats) -> Floats:
    """The logarithm of a sum near 1 has lost its digits, but that of the opposite has them all."""
    with np.errstate(divide="ignore"):
        return np.where(opposite < log_chance, np.log1p(-np.exp(opposite)), log_chance)
