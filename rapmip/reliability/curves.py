"""A subsystem's chances as a function of its units' reliability r, for many values at once."""

import math
from decimal import localcontext
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.chances import PRECISE
from rapmip.reliability.active import Active
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run

_WORK_A_UNIT = 50  # of an evaluation at 70 digits


def chances_along(
    subsystem: SubsystemData, counts: Counts, r: Floats, run: Run
) -> tuple[Floats, Floats]:
    """The chances to work and to fail of a configuration of one type, at each r."""
    ((component, count),) = subsystem.units(counts)
    if type(subsystem.model) is Active:
        return _binomial(subsystem.k, count, r)
    chances = []
    with localcontext(PRECISE):
        for value in r.tolist():
            run.spend(_WORK_A_UNIT * count)
            units = [(component.with_reliability(Fraction(value)), count)]
            chances.append(subsystem.model.chances_of_any(units))
    works, fails = np.array(chances, dtype=np.float64).reshape(-1, 2).T
    return works, fails


def _binomial(k: int, count: int, r: Floats) -> tuple[Floats, Floats]:
    """k-out-of-n. Each chance is a sum of its own terms, so neither loses digits."""
    q = 1 - r
    exactly = [float(math.comb(count, up)) * r**up * q ** (count - up) for up in range(count + 1)]
    return sum(exactly[k:], 0 * r), sum(exactly[:k], 0 * r)
