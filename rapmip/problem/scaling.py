"""Exact numbers as floats that a search can trust.

Floats search; exact arithmetic decides. A column of numbers is scaled to whole ones, which floats
add exactly. Where it cannot be, or they grow too large, its limit is raised by `SUM_ERROR`, so that
no feasible design is lost.
"""

import math
from fractions import Fraction

from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_LARGEST_SCALE = 10**30


def common_scale(denominators: set[int]) -> int:
    """What makes numbers with these denominators whole, or 0 if that is absurdly large."""
    scale = 1
    for denominator in denominators:
        scale = math.lcm(scale, denominator)
        if scale > _LARGEST_SCALE:
            return 0
    return scale


def scaled_limit(limit: Fraction, scale: int, whole: bool) -> float:
    """The limit on a scaled column: rounded down if sums are exact, and raised a little if not."""
    if whole and abs(limit * scale) < LARGEST_WHOLE:
        return float(limit.numerator * scale // limit.denominator)
    return float(limit * scale) + abs(float(limit * scale)) * SUM_ERROR
