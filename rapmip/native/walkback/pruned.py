"""The walk-back with bounds: our addition to Algorithm 2 of Castro et al.

No move of the test set touches two subsystems. So any path can be reordered to finish one
subsystem before it begins the next, and only such paths need to be followed. They form a tree,
whose level i picks a configuration from the walk over subsystem i. It is searched depth first.

A path is pruned if the later subsystems must cost too much (`bounds`), or if another path has
come to the same level with the same uses and at least the same reliability: whatever completes
this one completes that one no worse.

A subsystem's walk is taken only as far as needed. A *placeholder*, at least as good as any of them,
stands for the configurations that it has not come to (`subsystem_walk`). If a path cannot do
without the placeholder, the walk is extended and the search begins again.
"""

from collections.abc import Iterator
from decimal import Decimal
from operator import add
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.chances import PERFECT, Chances
from rapmip.native.exact import failure_ratio
from rapmip.native.walkback.bounds import Branch, CostBounds
from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.relaxation import COST, Relaxation
from rapmip.native.walkback.subsystem_walk import SubsystemWalk, is_placeholder
from rapmip.problem.system import Allocation
from rapmip.tolerances import OPTIMALITY_GAP

_LEAST_GAIN = OPTIMALITY_GAP / 5  # relative; a tie in cost is broken only by a loss so much lower
_FIRST_STEPS = 8  # of each subsystem's walk
_SHORT_WALK_STEPS = 1_000
_MOST_REMEMBERED_PATHS = 1_000_000
_LARGEST_LOG_LOSS = 1e6  # finite, yet above that of every design that can work


def pruned_walk(relaxation: Relaxation, incumbent: Incumbent) -> Iterator[Allocation]:
    """Yield ever cheaper designs, and then ever more reliable ones of the least cost."""
    search = _PathSearch(relaxation, incumbent)
    target_log_loss = relaxation.system.target_chances.log_loss
    while True:
        cutoff = incumbent.upper_bound
        if incumbent.solution is not None:
            cutoff -= 1  # costs are whole numbers
        design = search.find(cutoff, target_log_loss)
        if design is None:
            break
        yield design
    if incumbent.solution is None:
        return

    incumbent.lower_bound = int(incumbent.upper_bound)
    while incumbent.chances.fails:
        lower_log_loss = min(incumbent.chances.log_loss, _LARGEST_LOG_LOSS) - _LEAST_GAIN
        design = search.find(incumbent.upper_bound, lower_log_loss)
        if design is None:
            break
        yield design


class _Path(NamedTuple):
    """A node of the tree: the subsystems that are finished, and what they add up to."""

    counts: Allocation
    chances: Chances
    uses: tuple[int, ...]
    shares: Floats  # of the rows of `CostBounds`
    spare_cost: int  # what the later subsystems may cost above their cheapest configurations
    branches: list[Branch]  # still to be tried, the most promising last


class _PathSearch:
    """The search of the tree, and the subsystems' walks, which it keeps from call to call."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent) -> None:
        self.relaxation = relaxation
        self.incumbent = incumbent
        self.walks = [SubsystemWalk(relaxation, subsystem) for subsystem in relaxation.subsystems]
        self.relaxed_cost = sum(walk.least_uses[COST] for walk in self.walks)
        for walk in self.walks:
            walk.extend(_FIRST_STEPS, incumbent.upper_bound - self.relaxed_cost)

    def find(self, cutoff: float, log_allowed_loss: float) -> Allocation | None:
        """A new incumbent within this cost and this loss, or None if there is none."""
        while True:
            configurations = [walk.configurations for walk in self.walks]
            dearest = sum(max(one.uses[COST] for one in own) for own in configurations)
            finite_cutoff = int(min(cutoff, dearest))
            bounds = CostBounds(self.relaxation, configurations, finite_cutoff, log_allowed_loss)
            found = self._depth_first(bounds)
            if not isinstance(found, SubsystemWalk):
                return found
            self._double(found)

    def _double(self, exhausted: SubsystemWalk) -> None:
        """Double a walk that was too short, and the short ones, which are likely to be next."""
        for walk in self.walks:
            if walk is exhausted or walk.steps_taken < _SHORT_WALK_STEPS:
                walk.extend(walk.steps_taken, self.incumbent.upper_bound - self.relaxed_cost)

    def _depth_first(self, bounds: CostBounds) -> Allocation | SubsystemWalk | None:
        """A new incumbent, or a walk whose placeholder cannot be ruled out, or else None."""
        system = self.relaxation.system
        stack = [self._root(bounds)]
        best_ratios: dict[tuple[int, ...], Decimal] = {}  # by level and uses
        while stack:
            path, level = stack[-1], len(stack) - 1
            if not path.branches:
                stack.pop()
                continue
            self.relaxation.run.spend()
            self.relaxation.points_generated += 1
            choice = path.branches.pop().choice
            configuration = bounds.configurations[level][choice]
            if is_placeholder(configuration):
                return self.walks[level]

            counts = (*path.counts, configuration.counts)
            if len(counts) == len(self.walks):
                if self.incumbent.offer(counts) and self.incumbent.solution == counts:
                    return counts
                continue

            chances = Chances(*system.combine([path.chances, configuration.chances]))
            uses = tuple(map(add, path.uses, configuration.uses))
            state, ratio = (level, *uses), failure_ratio(chances)
            is_dominated = state in best_ratios and best_ratios[state] <= ratio
            if is_dominated:
                continue
            if len(best_ratios) < _MOST_REMEMBERED_PATHS:
                best_ratios[state] = ratio

            shares = path.shares + bounds.shares[level][choice]
            spare_cost = path.spare_cost - bounds.extra_cost(level, configuration)
            branches = bounds.branches(level + 1, spare_cost, shares)
            stack.append(_Path(counts, chances, uses, shares, spare_cost, branches))
        return None

    def _root(self, bounds: CostBounds) -> _Path:
        """The empty path. Its best branch also gives the incumbent a lower bound on the cost."""
        no_shares = np.zeros(bounds.row_count)
        branches = bounds.branches(0, bounds.spare_cost, no_shares)
        incumbent = self.incumbent
        if branches and incumbent.lower_bound < incumbent.upper_bound:
            least_cost = self.relaxed_cost + branches[-1].least_extra_cost
            incumbent.lower_bound = max(incumbent.lower_bound, least_cost)
        no_uses = (0,) * len(self.relaxation.limits)
        return _Path((), PERFECT, no_uses, no_shares, bounds.spare_cost, branches)
