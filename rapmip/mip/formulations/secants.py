"""Cuts for the models in counts, whose relaxations gain most from fractions of a unit.

A subsystem's loss is a convex function h of its strength f. With N units, f lies between N times
the strength of the weakest component and N times that of the strongest. For any slope b, let g(N)
be the least of h(f) + b f over that range. Then g is convex, and N is a whole number, so g(N) lies
on or above the secant through any two neighbouring whole numbers m and m + 1:

    loss + b f >= g(m) + (g(m + 1) - g(m)) (N - m).

At a fractional point, m is its N rounded down, and b is the best of some slopes near its f.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Row
from rapmip.reliability.logarithms import log_loss_of
from rapmip.tolerances import SUM_ERROR

_AROUND = np.arange(-4.0, 4.0, 0.125)  # the slopes tried are h's at these distances from f
_VIOLATED = 1e-4  # as a share of the whole loss
_NOISE = 1e-5  # in an LP's loss columns


@dataclass(frozen=True)
class Secants:
    """Call it with a fractional point to get the cuts that it violates, at most one a subsystem."""

    columns: Sequence[Ints]  # of each subsystem's counts
    strengths: Sequence[Floats]  # of one unit of each; finite
    first_loss: int  # the column of the first subsystem's loss
    log_unit: float  # of the loss columns
    weakest: float  # the least strength that a subsystem may have

    def __call__(self, x: Floats) -> list[Row]:
        subsystems = range(len(self.columns))
        whole_loss = x[self.first_loss : self.first_loss + len(subsystems)].sum()
        cuts = (self._cut(s, x, _VIOLATED * whole_loss + _NOISE) for s in subsystems)
        return [cut for cut in cuts if cut is not None]

    def _cut(self, s: int, x: Floats, least_violation: float) -> Row | None:
        """The secant of subsystem s that x violates most, if it does so by enough."""
        columns, strengths, loss = self.columns[s], self.strengths[s], self.first_loss + s
        f, units = float(strengths @ x[columns]), float(x[columns].sum())
        m = max(1, math.floor(units + 1e-6))
        if m * strengths.max() < self.weakest:  # g(m) would be beyond the scale
            return None

        touching = np.maximum(f + _AROUND * min(f, 1.0), self.weakest)
        slopes = np.exp(-touching - self.log_unit) / -np.expm1(-touching)
        here = self._g(m * strengths, touching, slopes)
        there = self._g((m + 1) * strengths, touching, slopes)
        violations = here + (there - here) * (units - m) - slopes * f - x[loss]
        best = violations.argmax()
        if not violations[best] > least_violation:
            return None

        rise = there[best] - here[best]
        rounding = SUM_ERROR * m * (here[best] + there[best])  # so that it cuts off no design
        side = here[best] - rise * m - rounding
        values = np.append(slopes[best] * strengths - rise, 1)
        return Row(np.append(columns, loss), values, float(side), math.inf)

    def _g(self, extremes: Floats, touching: Floats, slopes: Floats) -> Floats:
        """For each slope b, the least of h(f) + b f with f in the range of `extremes`.

        Left free, that is least where h has the slope -b, which is at `touching`.
        """
        f = touching.clip(extremes.min(), extremes.max())
        least: Floats = np.exp(log_loss_of(-f) - self.log_unit) + slopes * f
        return least
