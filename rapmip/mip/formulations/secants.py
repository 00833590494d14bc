"""Cuts for the models in counts, whose relaxations gain most from fractions of a unit.

A subsystem of N units has a strength f between N times that of its weakest part and of its strongest.
For any slope b, let g(N) be the least of loss(f) + b f over that range. As g is convex and N is whole,

    loss + b f >= g(m) + (g(m + 1) - g(m)) (N - m)      for every whole m.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.states import risk_of
from rapmip.mip.matrix import Row

_AROUND = np.arange(-4.0, 4.0, 0.125)  # the slopes to try are those at strengths this far from the point's
_VIOLATED = 1e-4  # as a share of the whole loss


@dataclass(frozen=True)
class Secants:
    """Call it with a fractional point to get the cuts that it violates, at most one a subsystem."""

    columns: Sequence[Ints]
    strengths: Sequence[Floats]  # finite
    first_loss: int  # the column of the first subsystem's loss
    log_unit: float  # of the loss columns
    weakest: float  # the least strength that a subsystem may have

    def __call__(self, x: Floats) -> list[Row]:
        losses, cuts = x[self.first_loss : self.first_loss + len(self.columns)], []
        enough = _VIOLATED * losses.sum() + 1e-5
        for index, (columns, strengths) in enumerate(zip(self.columns, self.strengths, strict=True)):
            f, units = float(strengths @ x[columns]), float(x[columns].sum())
            m = max(1, math.floor(units + 1e-6))
            if m * strengths.max() < self.weakest:
                continue
            touching = np.maximum(f + _AROUND * min(f, 1.0), self.weakest)
            slopes = np.exp(-touching - self.log_unit) / -np.expm1(-touching)
            here, there = (self._least(touching, slopes, n * strengths) for n in (m, m + 1))
            shortfalls = here + (there - here) * (units - m) - slopes * f - losses[index]
            if shortfalls[best := shortfalls.argmax()] > enough:
                rise = there[best] - here[best]
                side = here[best] - rise * m - 1e-12 * m * (here[best] + there[best])
                values = np.append(slopes[best] * strengths - rise, 1)
                cuts.append(Row(np.append(columns, self.first_loss + index), values, float(side), math.inf))
        return cuts

    def _least(self, touching: Floats, slopes: Floats, reach: Floats) -> Floats:
        f = touching.clip(reach.min(), reach.max())
        least: Floats = np.exp(risk_of(-f) - self.log_unit) + slopes * f
        return least
