"""A bound on a system's failure that is a sum with one term for each subsystem.

Along a chain the loss, -ln(reliability), is such a sum exactly.

In any other structure, the unreliability Q is a sum over the states in which the system fails, each
a product of the subsystems' chances p_i or q_i. Take a *reference* point (p', q'), and weigh each
state by its share of Q' there. Jensen's inequality for the logarithm gives, at every point,

    ln Q >= ln Q' + the sum of a_i ln(q_i / q'_i) + (1 - a_i) ln(p_i / p'_i)

where a_i is the chance, at the reference, that subsystem i has failed given that the system has.
The two sides agree at the reference, and so do their slopes. This is the condensation of geometric
programming.

The term in ln p is concave, which loosens the bound, most of all for a subsystem that matters
little and so has a wide range. One subsystem can do without it: Q is the chance of failure while
that one works, plus q times the chance that it is critical. Its a_i is then the latter's share.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rapmip.arrays import Floats
from rapmip.problem.system import System

_SMALLEST = 1e-300  # in place of a chance of 0; it changes Q by no more than that
# A reference is kept off 0 and 1, where its logarithms are infinite.
_SMALLEST_REFERENCE = 1e-30
_LARGEST_REFERENCE = 1 - 1e-12
_NEARLY_DEAD = 0.999  # an unreliability above which a division by the reliability loses its digits
_LARGEST_UNRELIABILITY = 1 - 1e-9  # of a bound, which is then a finite loss
DEAD_LOSS = 1e6  # in place of an infinite loss


class Separable(Protocol):
    """`constant` plus the subsystems' terms is at most the *level* of the system's loss."""

    constant: float

    def term(self, subsystem: int, works: Floats, fails: Floats) -> Floats:
        """What a subsystem adds at each of these chances."""

    def spread(self, subsystem: int, works: Floats, fails: Floats) -> float:
        """How much these chances differ, in the level's terms. The widest is split first."""

    def level(self, loss: float) -> float:
        """A rising function of the loss."""

    def loss(self, level: float) -> float:
        """Its inverse."""


class SumOfLosses:
    """The `Separable` for a chain. The level is the loss itself."""

    constant = 0.0

    def term(self, subsystem: int, works: Floats, fails: Floats) -> Floats:
        return loss_of(works, fails)

    def spread(self, subsystem: int, works: Floats, fails: Floats) -> float:
        return float(np.ptp(loss_of(works, fails)))

    def level(self, loss: float) -> float:
        return loss

    def loss(self, level: float) -> float:
        return max(level, 0.0)


class Condensation:
    """The `Separable` for any structure. The level is ln(unreliability).

    `reference` holds each ln q', and `widths` how far each ln p ranges.
    """

    def __init__(self, system: System, reference: Floats, widths: Floats) -> None:
        fails = np.exp(reference).clip(_SMALLEST_REFERENCE, _LARGEST_REFERENCE)
        given_failed, total = _given_failed(system, fails)
        if total < _SMALLEST:  # any reference gives a true bound, so take one that floats can hold
            fails = np.full(len(fails), 0.5)
            given_failed, total = _given_failed(system, fails)
        # The factors of ln q_i and of ln p_i: a_i, by Bayes' rule, and 1 - a_i.
        self.of_fails = (fails * given_failed / total).clip(0, 1)
        self.of_works = 1 - self.of_fails

        # The subsystem whose term in ln p would loosen the bound most does without it.
        loosest = int((self.of_works * widths**2 / fails).argmax())
        if fails[loosest] < _NEARLY_DEAD:
            share_not_critical = self.of_works[loosest] / (1 - fails[loosest])
            self.of_fails[loosest] = max(1 - share_not_critical, 0.0)
            self.of_works[loosest] = 0.0
        at_reference = self.of_fails @ np.log(fails) + self.of_works @ np.log1p(-fails)
        self.constant = math.log(total) - float(at_reference)

    def term(self, subsystem: int, works: Floats, fails: Floats) -> Floats:
        terms: Floats = self.of_fails[subsystem] * log_of(fails)
        terms += self.of_works[subsystem] * log_of(works)
        return terms

    def spread(self, subsystem: int, works: Floats, fails: Floats) -> float:
        """The two parts of a term may cancel, yet each makes the inequality loose."""
        of_fails = self.of_fails[subsystem] * np.ptp(log_of(fails))
        return float(of_fails + self.of_works[subsystem] * np.ptp(log_of(works)))

    def level(self, loss: float) -> float:
        return math.log(max(-math.expm1(-loss), _SMALLEST))

    def loss(self, level: float) -> float:
        return -math.log1p(-min(math.exp(min(level, 0.0)), _LARGEST_UNRELIABILITY))


def log_of(chance: Floats) -> Floats:
    """The logarithm of a chance, finite even at 0."""
    return np.log(np.maximum(chance, _SMALLEST))


def loss_of(works: Floats, fails: Floats) -> Floats:
    """-ln(reliability), from whichever chance has the digits."""
    with np.errstate(divide="ignore"):
        loss = np.where(fails < 0.5, -np.log1p(-np.minimum(fails, 0.5)), -np.log(works))
    return np.minimum(loss, DEAD_LOSS)


def system_loss(system: System, subsystems: Sequence[tuple[Floats, Floats]]) -> Floats:
    """The system's loss for arrays of its subsystems' (works, fails)."""
    return loss_of(*system.combine_arrays(subsystems))


def _given_failed(system: System, fails: Floats) -> tuple[Floats, float]:
    """The system's unreliability given that each subsystem in turn has failed, and as it is."""
    table = np.repeat(fails[:, None], len(fails) + 1, axis=1)
    np.fill_diagonal(table, 1.0)
    _, unreliability = system.combine_arrays([(1 - row, row) for row in table])
    return unreliability[:-1], float(unreliability[-1])
