"""The walk-back procedure as published (Castro et al., Algorithm 2).

Paths start at the relaxed optimum, and only the incumbent's cost prunes them. The cheapest path
is extended first, so the incumbent is optimal once that one costs more than it does.

The paper ends a path at a feasible point. Here the moves that cost nothing go on from it, because
the answer must be the most reliable of the cheapest designs.
"""

from collections.abc import Iterator
from functools import cache

from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.loss import subsystem_loss
from rapmip.native.walkback.relaxation import Relaxation
from rapmip.native.walkback.walk import Walk
from rapmip.problem.system import Allocation
from rapmip.reliability.subsystem import Counts

# Floats only spare hopeless points the exact test, so they must err towards letting one through.
_LOSS_ROUNDING = 1e-9  # relative
_LOSS_UNDERFLOW = 1e-305  # absolute: below this, floats lose digits


def plain_walk(relaxation: Relaxation, incumbent: Incumbent) -> Iterator[Allocation]:
    """Offer the incumbent each point that may be feasible, and yield those that are."""
    system = relaxation.system
    allowed_loss = system.target_chances.loss * (1 + _LOSS_ROUNDING) + _LOSS_UNDERFLOW

    @cache
    def loss(subsystem: int, counts: Counts) -> float:
        return subsystem_loss(system.subsystems[subsystem], counts)

    walk = Walk(relaxation, relaxation.subsystems)
    new_points = list(walk.queue)
    while True:
        for cost, point in new_points:
            if cost > incumbent.upper_bound:
                continue
            may_meet_target = sum(map(loss, range(len(point)), point)) <= allowed_loss
            if may_meet_target and incumbent.offer(point):
                yield point
        if not walk.queue:
            return
        least_open_cost, _ = walk.queue[0]
        if least_open_cost > incumbent.upper_bound:
            return
        incumbent.lower_bound = least_open_cost
        new_points = walk.step(incumbent.upper_bound)
