"""One subsystem's own walk, taken only as far as the bounds ask for."""

from fractions import Fraction

from rapmip.native.exact import Option, efficient
from rapmip.native.walkback.relaxation import Block, Relaxation, Walk
from rapmip.problem.redundancy import stage_odds


class Leg:
    """`stops` are the undominated points so far. One without counts stands for all that lie ahead."""

    def __init__(self, relaxation: Relaxation, block: Block) -> None:
        self.block, self.walk, self.run = block, Walk(relaxation, [block]), relaxation.run
        self.lightest = [block.usage(block.lightest(r))[r] for r in range(len(block.uses))]
        self.length = 0
        self.stops: list[Option] = []

    def extend(self, points: int, slack: float) -> None:
        """Walk on, but never more than `slack` above the cheapest point."""
        queue, passed = self.walk.queue, [stop for stop in self.stops if stop.counts]
        for _ in range(points):
            if not queue:
                break
            (counts,) = queue[0][1]
            passed.append(Option(counts, stage_odds(self.block.stage, counts), self.block.usage(counts)))
            self.walk.step(self.lightest[0] + slack)
            self.length += 1
        self.stops = efficient(passed, self.run) + ([self._ahead(queue[0][0])] if queue else [])

    def _ahead(self, cost: int) -> Option:
        """As good as any point that costs this much or more."""
        block, uses = self.block, []
        for row, lightest in zip(block.uses, self.lightest, strict=True):
            rates = [Fraction(use, price) for use, price in zip(row, block.uses[0], strict=True) if price]
            uses.append(max(lightest, int(cost * min(rates, default=0))))
        return Option((), stage_odds(block.stage, block.caps), tuple(uses))
