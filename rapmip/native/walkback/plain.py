"""The paper's walk (its Algorithm 2), which only the cost of the best design prunes."""

from collections.abc import Iterator
from functools import cache

from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.relaxation import Relaxation, Walk
from rapmip.native.walkback.start import loss_of
from rapmip.problem.stage import Counts
from rapmip.problem.system import Point


def plain_walk(relaxation: Relaxation, best: Incumbent) -> Iterator[Point]:
    """Yields each feasible point as it is reached. Moves that cost nothing go on from it, to break ties."""
    system, walk = relaxation.system, Walk(relaxation, relaxation.blocks)
    allowed = system.target_odds.loss * (1 + 1e-9) + 1e-305

    @cache
    def loss(index: int, counts: Counts) -> float:
        return loss_of(system.stages[index], counts)

    reached = list(walk.queue)
    while True:
        for cost, point in reached:
            hopeful = cost <= best.ceiling and sum(map(loss, range(len(point)), point)) <= allowed
            if hopeful and best.offer(point):
                yield point
        if not walk.queue or walk.queue[0][0] > best.ceiling:
            return
        best.floor = walk.queue[0][0]
        reached = walk.step(best.ceiling)
