"""The linear relaxation, which drops the reliability target and the further limits, and a walk over it."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from rapmip import limits
from rapmip.native.exact import whole_scale
from rapmip.native.walkback.moves import dearest_first, moves_of
from rapmip.problem.ledger import Ledger
from rapmip.problem.stage import Counts, Stage
from rapmip.run import Run, Stopped

_MEMORY = 5 * limits.TABLE_CELLS  # words that the points of all walks may take
_POINT_WORDS = 40


@dataclass(frozen=True)
class Block:
    """A subsystem's share of the relaxation."""

    stage: Stage
    caps: Sequence[int]
    uses: Sequence[Sequence[int]]  # for each resource, of one unit of each part; the cost comes first

    def usage(self, counts: Counts) -> tuple[int, ...]:
        bought = [count - part.owned for count, part in zip(counts, self.stage.parts, strict=True)]
        return tuple(sum(map(mul, uses, bought)) for uses in self.uses)

    def lightest(self, resource: int = 0) -> Counts:
        """The configuration that uses least of a resource. For the cost, it is the relaxed optimum."""
        counts = [part.least for part in self.stage.parts]
        for part in reversed(dearest_first(self.uses[resource])):
            counts[part] += max(0, min(self.stage.least - sum(counts), self.caps[part] - counts[part]))
        return tuple(counts)


class Relaxation:
    """Each resource is in a unit that makes it whole, so that sums and comparisons are exact."""

    def __init__(self, ledger: Ledger, caps: Sequence[int], run: Run) -> None:
        self.system, self.run = ledger.system, run
        columns = [self.system.resources.index(name) for name in ledger.resources]
        uses = [[part.use(r, part.owned + 1) or Fraction(0) for part in ledger.parts] for r in columns]
        self.scales = [whole_scale(column) for column in uses]
        whole = [[int(use * scale) for use in column] for column, scale in zip(uses, self.scales, strict=True)]
        self.limits = [
            math.floor(self.system.limits[name] * scale) if name in self.system.limits else None
            for name, scale in zip(ledger.resources, self.scales, strict=True)
        ]
        self.blocks = [
            Block(stage, caps[ledger.span(index)], [column[ledger.span(index)] for column in whole])
            for index, stage in enumerate(self.system.stages)
        ]
        self.points = 0  # that the walks have generated
        self._words = 0

    @property
    def is_empty(self) -> bool:
        return any(
            block.stage.violations(block.lightest())
            or any(cap < part.least for cap, part in zip(block.caps, block.stage.parts, strict=True))
            for block in self.blocks
        )

    def cost(self, point: Sequence[Counts]) -> int:
        return sum(block.usage(counts)[0] for block, counts in zip(self.blocks, point, strict=True))

    def count_a_point(self, words: int) -> None:
        self.points, self._words = self.points + 1, self._words + words + _POINT_WORDS
        if self._words > _MEMORY:
            raise Stopped("the walk has more points than the limit on memory allows")


class Walk:
    """Where the reversed test set leads from the optimum of some blocks, the cheapest point first."""

    def __init__(self, relaxation: Relaxation, blocks: Sequence[Block]) -> None:
        self.relaxation, self.blocks = relaxation, blocks
        self.moves = [moves_of(block.uses[0]) for block in blocks]
        start = tuple(block.lightest() for block in blocks)
        cost = sum(block.usage(counts)[0] for block, counts in zip(blocks, start, strict=True))
        self.queue, self.visited = [(cost, start)], {start}

    def step(self, ceiling: float) -> list[tuple[int, tuple[Counts, ...]]]:
        """Leave the cheapest point in the queue. Returns its new neighbours that cost at most `ceiling`."""
        self.relaxation.run.spend()
        (cost, point), reached = heapq.heappop(self.queue), []
        for index, (block, counts) in enumerate(zip(self.blocks, point, strict=True)):
            costs, parts, full = block.uses[0], block.stage.parts, sum(counts) == block.stage.most
            for more, fewer in self.moves[index]:
                dearer = cost + costs[more] - (0 if fewer is None else costs[fewer])
                blocked = full if fewer is None else counts[fewer] == parts[fewer].least
                if blocked or dearer > ceiling or counts[more] == block.caps[more]:
                    continue
                moved = tuple(n + (part == more) - (part == fewer) for part, n in enumerate(counts))
                if (neighbour := (*point[:index], moved, *point[index + 1 :])) not in self.visited:
                    self.relaxation.count_a_point(len(point) + len(moved))
                    self.visited.add(neighbour)
                    heapq.heappush(self.queue, (dearer, neighbour))
                    reached.append((dearer, neighbour))
        return reached
