"""The probabilities of working and of failing, in series and in parallel.

Both are carried, as logarithms, and each formula only adds and multiplies them. So nothing
underflows, and no digits are lost to 1 - r. With r for working and q for failing:

    in series      r = r1 r2        q = q1 + r1 q2
    in parallel    r = r1 + q1 r2   q = q1 q2
"""

from collections.abc import Sequence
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

    def swapped(self) -> "LogProbabilities":
        """With working and failing exchanged, which turns series into parallel."""
        return LogProbabilities(self.fails, self.works)


class Surroundings(NamedTuple):
    """The rest of the system as a module sees it: the system's probabilities in either case."""

    if_works: LogProbabilities
    if_fails: LogProbabilities

    def take(self, places: Ints) -> "Surroundings":
        """The entries at these places."""
        return Surroundings(self.if_works.take(places), self.if_fails.take(places))

    def system_with(self, module: LogProbabilities) -> LogProbabilities:
        """The system's probabilities, by conditioning on whether the module works."""
        works = np.logaddexp(module.works + self.if_works.works, module.fails + self.if_fails.works)
        fails = np.logaddexp(module.works + self.if_works.fails, module.fails + self.if_fails.fails)
        return LogProbabilities(works, fails)


def join(in_series: bool, one: LogProbabilities, other: LogProbabilities) -> LogProbabilities:
    """Two blocks in series, or else in parallel."""
    if in_series:
        return LogProbabilities(
            one.works + other.works, np.logaddexp(one.fails, one.works + other.fails)
        )
    return LogProbabilities(
        np.logaddexp(one.works, one.fails + other.works), one.fails + other.fails
    )


def join_all(in_series: bool, members: Sequence[LogProbabilities]) -> LogProbabilities:
    """Many blocks in series, or else in parallel, at once."""
    if not in_series:
        return join_all(True, [member.swapped() for member in members]).swapped()
    all_work_so_far = np.cumsum([member.works for member in members], axis=0)
    fails = np.array([member.fails for member in members])
    # The series fails at its first member, or at a later one after all before it have worked.
    fails_later = np.logaddexp.reduce(all_work_so_far[:-1] + fails[1:])
    return LogProbabilities(all_work_so_far[-1], np.logaddexp(fails[0], fails_later))
