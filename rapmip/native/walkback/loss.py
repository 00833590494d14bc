"""The reliability function R(x) of Castro et al., Section 2, in floats and as a sum.

With the loss of a subsystem, -ln(1 - prod_j (1 - r_ij)^x_ij), the target R(x) >= R_0 says that
the losses add up to at most -ln R_0.
"""

import math
from collections.abc import Sequence

from rapmip.reliability.subsystem import SubsystemData


def subsystem_loss(subsystem: SubsystemData, counts: Sequence[int]) -> float:
    """-ln(reliability) of a subsystem that works while any one of its units does."""
    pairs = zip(subsystem.components, counts, strict=True)
    log_fails = sum(count * component.log_fails for component, count in pairs if count)
    if log_fails == 0:
        return math.inf
    # Two forms of -ln(1 - exp(log_fails)). Each keeps its digits where the other loses them.
    if log_fails < -1:
        return -math.log1p(-math.exp(log_fails))
    return -math.log(-math.expm1(log_fails))
