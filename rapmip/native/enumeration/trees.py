"""The cross-check for nested series and parallel blocks with one resource: merge their fronts.

A block's *front* holds its designs that are more reliable than every cheaper one. Only those can be
part of an optimum. Two members of a block merge by adding their costs and their *scores*, of which
less is better: -ln(reliability) in series, and ln(unreliability) in parallel.

Few of the pairs of two long fronts are on the merged one. So the fronts are cut into runs, which
are halved again and again. A pair of runs is dropped once some pair of points beats its least cost
together with its least score.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import Chances
from rapmip.native.brb.count_bounds import TOO_LARGE
from rapmip.native.enumeration.configurations import Configurations
from rapmip.native.enumeration.incumbent import MARGIN, SMALLEST_FLOAT, Incumbent
from rapmip.problem.system import Allocation
from rapmip.reliability.blocks import Block, Parallel, Series, Unit
from rapmip.reliability.subsystem import Counts
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

_FIRST_RUNS = 64  # into which a front is cut at first
_STEPS = 4  # of the staircase of costs, for each run


@dataclass(frozen=True)
class _Front:
    """Designs of a block by rising cost. Point i takes the point `points[i]` of each source."""

    costs: Floats  # above the block's cheapest design
    scores: Floats
    in_series: bool  # which kind of score
    sources: "tuple[tuple[_Front | int, Ints], ...]"  # two fronts, or a subsystem's position

    def scored(self, in_series: bool) -> "_Front":
        """The same with the scores that add up in series, or in parallel."""
        if in_series == self.in_series:
            return self
        if in_series:
            return replace(self, scores=-_log_of_complement(self.scores), in_series=True)
        return replace(self, scores=_log_of_complement(-self.scores), in_series=False)


class TreeMerge:
    """One solve of a system that has a tree, and no column but one resource."""

    def __init__(
        self, subsystems: Sequence[Configurations], incumbent: Incumbent, run: Run
    ) -> None:
        self.subsystems = subsystems
        self.incumbent = incumbent
        self.system = incumbent.system
        self.run = run
        self.floor = math.fsum(one.usage.min() for one in subsystems)
        self.spare = float(incumbent.limits[0]) - self.floor

    def proves(self, tree: Block) -> bool:
        """Make the incumbent the optimum. False if floats cannot tell which design that is."""
        if self.spare < 0:
            return True
        front = self._front(tree).scored(in_series=True)
        target = self.system.target_chances
        good_enough = np.flatnonzero(front.scores <= target.loss * (1 + float(MARGIN)))
        if not len(good_enough):
            return self.incumbent.solution is None and _is_in_range(target)

        best = good_enough[-1:]
        if self.system.objective.resource:  # those that floats cannot tell from the cheapest
            costs = self.floor + front.costs[good_enough]
            best = good_enough[costs <= costs[0] * (1 + SUM_ERROR)]
        return all(self._offered(self._design(front, point)) for point in best.tolist())

    def _offered(self, design: Allocation) -> bool:
        """Offer a design to the incumbent, and say whether floats were right about it."""
        self.run.spend(400 * len(design))
        self.incumbent.offer(design)
        # A design that just misses a rule may have pushed the true optimum off the front.
        found = self.system.evaluate(design)
        return not found.violations and found.chances is not None and _is_in_range(found.chances)

    def _front(self, block: Block) -> _Front:
        """The front of a block, within what the rest of the system leaves at its cheapest."""
        if isinstance(block, Unit):
            return self._own_front(block.index)
        assert isinstance(block, Series | Parallel)
        fronts = [self._front(one).scored(isinstance(block, Series)) for one in block.blocks]
        while len(fronts) > 1:
            fronts.sort(key=lambda front: -len(front.costs))
            fronts.append(self._merged(fronts.pop(), fronts.pop()))
        return fronts[0]

    def _own_front(self, index: int) -> _Front:
        """The front of one subsystem."""
        subsystem = self.subsystems[index]
        costs = subsystem.usage[:, 0] - subsystem.usage.min()
        losses = np.array([Chances(*pair).loss for pair in subsystem.chances.T])
        kept = self._efficient(costs, losses)
        return _Front(costs[kept], losses[kept], True, ((index, kept),))

    def _merged(self, one: _Front, other: _Front) -> _Front:
        """The front of two members together."""
        longest = max(len(one.costs), len(other.costs))
        length = 2 ** ((longest - 1) // _FIRST_RUNS).bit_length()
        firsts = [np.arange(0, len(front.costs), length) for front in (one, other)]
        ones, others = (grid.ravel() for grid in np.meshgrid(*firsts))
        while True:
            self.run.spend(1_000 + len(ones))
            if len(ones) > limits.TABLE_CELLS // 2:
                raise Stopped(TOO_LARGE)
            kept = self._unbeaten(one, other, ones, others, length)
            ones, others = ones[kept], others[kept]
            if length == 1:
                break
            length //= 2
            ones, others = _halved(ones, others, length, len(one.costs))
            others, ones = _halved(others, ones, length, len(other.costs))

        costs = one.costs[ones] + other.costs[others]
        scores = one.scores[ones] + other.scores[others]
        kept = self._efficient(costs, scores)
        sources = (one, ones[kept]), (other, others[kept])
        return _Front(costs[kept], scores[kept], one.in_series, sources)

    def _unbeaten(self, one: _Front, other: _Front, ones: Ints, others: Ints, length: int) -> Ints:
        """Which pairs of runs, that begin at these points, may hold a point of the merged front."""
        least_costs = one.costs[ones] + other.costs[others]
        first_scores = one.scores[ones] + other.scores[others]
        least_scores = first_scores
        if length > 1:
            least_scores = one.scores.take(ones + (length - 1), mode="clip")
            least_scores += other.scores.take(others + (length - 1), mode="clip")

        # The first points of the runs make a staircase: the best score below each step of cost.
        steps = _STEPS * (len(one.costs) + len(other.costs)) // length + 1
        step = (least_costs * (steps / (least_costs.max() or 1.0))).astype(np.int64)
        staircase = np.full(steps + 2, math.inf)
        np.minimum.at(staircase[1:], step, first_scores)
        np.minimum.accumulate(staircase, out=staircase)
        return np.flatnonzero((least_scores <= staircase[step]) & (least_costs <= self.spare))

    def _efficient(self, costs: Floats, scores: Floats) -> Ints:
        """By rising cost, the affordable points that have a lower score than all before them."""
        order = np.lexsort((scores, costs))
        order = order[costs[order] <= self.spare]
        is_record = np.ones(len(order), dtype=np.bool_)
        is_record[1:] = scores[order[1:]] < np.minimum.accumulate(scores[order[:-1]])
        return order[is_record]

    def _design(self, front: _Front, point: int) -> Allocation:
        """The counts that a point of the whole system's front stands for."""
        counts: dict[int, Counts] = {}
        waiting = [(front, point)]
        while waiting:
            front, point = waiting.pop()
            for source, points in front.sources:
                if isinstance(source, _Front):
                    waiting.append((source, int(points[point])))
                else:
                    counts[source] = self.subsystems[source].counts[points[point]]
        return tuple(counts[index] for index in sorted(counts))


def _halved(firsts: Ints, partners: Ints, length: int, end: int) -> tuple[Ints, Ints]:
    """Pairs of runs, with each run of one front cut into two of this length."""
    has_two = firsts + length < end
    return np.append(firsts, firsts[has_two] + length), np.append(partners, partners[has_two])


def _log_of_complement(log_chances: Floats) -> Floats:
    """ln(1 - p) from ln(p). Each form keeps its digits on its own side."""
    with np.errstate(divide="ignore"):
        if_small = np.log1p(-np.exp(log_chances))
        if_large = np.log(-np.expm1(log_chances))
    return np.where(log_chances < math.log(0.5), if_small, if_large)


def _is_in_range(chances: Chances) -> bool:
    """Whether what underflows in a float is negligible beside both chances."""
    return min(chances) > SMALLEST_FLOAT
