"""Depth-first search over blocks of partial designs, with bounds that sharpen as long as it lasts."""

import math
from typing import Any

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats
from rapmip.native.diagram.bounds import Bounds
from rapmip.native.diagram.goals import Cheapest, MostReliable
from rapmip.native.diagram.space import Space
from rapmip.native.diagram.states import Bottleneck, States, Trail, without_twins
from rapmip.run import Run

_PAIRS = 60_000  # of a state and an item, in one step
_FEW = 50  # states; so few are expanded sooner than compared

# Cells for each level, anchors for each layer, width of the beam, and pairs to try before the next effort.
_EFFORTS = [
    (24, 0, 24, 3e5),
    (48, 20, 50, 1e7),
    (128, 48, 200, 6e7),
    (192, 128, 600, math.inf),
]


class Search:
    """`merging` drops states that floats take for no better than others; see `depth_needed` of the goal."""

    def __init__(self, space: Space, goal: MostReliable, run: Run, merging: bool) -> None:
        self.space, self.goal, self.run, self.merging = space, goal, run, merging
        self.stack = [States.root(space)] if space.levels else []
        self.bottlenecks: dict[int, Bottleneck] = {}
        self.bounds: Bounds | None = None
        self.expanded = self.pairs = 0

    def prove(self) -> None:
        for effort, (cells, anchors, width, pairs) in enumerate(_EFFORTS):
            if not self.stack or (self.spare < 0).any():
                break
            self.run.report(f"bounds at effort {effort + 1}")
            self._tabulate(cells, anchors)
            self._find_good_designs(width)
            self._exhaust(self.pairs + pairs)
        self.stack = []

    def guess(self) -> None:
        """Look for a good design, and prove nothing."""
        if self.stack:
            cells, _, width, _ = _EFFORTS[0]
            self._tabulate(cells, 0)
            self._find_good_designs(width)

    @property
    def spare(self) -> Floats:
        return self.space.spare(self.goal.limits)

    @property
    def ceiling(self) -> Any:
        return self.goal.ceiling(self.space.scale)

    def least_value(self) -> Any:
        """A bound on the designs that are neither found nor ruled out."""
        lowest = min((states.bound.min() for states in self.stack), default=math.inf)
        return max(lowest, self._root_bound(self.spare)) if self.stack else lowest

    def least_spare(self) -> float:
        """Every design that meets the target needs this much of the first resource, beyond the floor."""
        spare, low = self.spare, 0.0
        high = spare[0]
        for _ in range(30):
            spare[0] = (low + high) / 2
            low, high = (
                (low, spare[0]) if self._root_bound(spare) <= min(self.ceiling, 2) else (spare[0], high)
            )
        return low

    def _root_bound(self, spare: Floats) -> Any:
        if self.bounds is None:
            return self.space.scale.settled[1]
        return self.bounds.root(spare)

    def _tabulate(self, cells: int, anchors: int) -> None:
        if self.bounds is None:
            self.bounds = Bounds(self.space, self.spare, cells, self.run)
        else:
            self.bounds.improve(self.spare, cells, anchors)

    def _find_good_designs(self, width: int) -> None:
        if not isinstance(self.goal, Cheapest):
            self._dive(width, self.spare)
            return
        low = self.least_spare()
        for share in (1 / 32, 1 / 8, 1 / 3, 1):  # a dive spends what it is given, so give it little first
            spare, before = self.spare, self.goal.point
            spare[0] = low + share * (spare[0] - low)
            self._dive(width, spare)
            if self.goal.point != before:
                break

    def _dive(self, width: int, spare: Floats) -> None:
        """Beam search."""
        states = States.root(self.space)
        for _ in self.space.levels:
            states = states.take(slice(min(width, 8 * self._batch(states.depth))))
            states = self._children(states, spare, self.ceiling)
            if not len(states):
                return
            if self.merging and len(states) > width:
                states = self._merged(states.take(slice(8 * width)), Bottleneck())
        self._offer(states.take(slice(width)))

    def _exhaust(self, until: float) -> None:
        while self.stack and self.pairs < until:
            top, spare, ceiling = self.stack[-1], self.spare, self.ceiling
            batch = self._batch(top.depth)
            states, rest = top.take(slice(batch)), top.take(slice(batch, None))
            children = self._children(states.take(states.bound <= ceiling), spare, ceiling)
            if children.depth == len(self.space.levels):
                self._offer(children)
                children = children.take(slice(0))
            elif self.merging and len(children) > _FEW:
                children = self._merged(children, self.bottlenecks.setdefault(children.depth, Bottleneck()))
            self.stack[-1:] = [block for block in (rest, children) if len(block)]

    def _batch(self, depth: int) -> int:
        """How many states to expand at once, so that the stack stays within the limit on memory."""
        level = self.space.levels[depth]
        room = limits.TABLE_CELLS // (len(self.space.levels) * (level.width + len(self.space.floor) + 3))
        return max(1, min(_PAIRS, room) // len(level.rows))

    def _children(self, states: States, spare: Floats, ceiling: Any) -> States:
        """Each state with each item of its level, as far as they fit and may stay below the ceiling; best first."""
        assert self.bounds
        level, depth = self.space.levels[states.depth], states.depth + 1
        fits = np.ones((len(states), len(level.rows)), dtype=np.bool_)
        self.run.spend(fits.size)
        self.expanded, self.pairs = self.expanded + len(states), self.pairs + fits.size + 2_000
        for left, extra in zip((spare - states.used).T, level.extra.T, strict=True):
            fits &= extra <= left[:, None]
        parents, items = fits.nonzero()
        reach = level.advanced(states.reach, parents, items)
        used = states.used.take(parents, axis=0) + level.extra.take(items, axis=0)
        rows, bound = self.bounds.below(depth, reach, spare - used, ceiling)
        children = States(
            depth, reach[rows], used[rows], bound, Trail(items[rows], parents[rows], states.trail)
        )
        if self.bounds.is_anchored(depth) and len(children):
            self.pairs += 30 * len(children)
            children.bound = self.bounds.sharpened(depth, children.reach, spare - children.used)
        order = children.bound.argsort(kind="stable")
        return children.take(order[children.bound[order] <= ceiling])

    def _merged(self, states: States, bottleneck: Bottleneck) -> States:
        return bottleneck.unbeaten(states) if states.reach.shape[1] == 3 else without_twins(states)

    def _offer(self, designs: States) -> None:
        order = self.goal.order(designs.bound, designs.used)
        while len(order):
            self.run.spend(100 * len(self.space.levels))
            self.goal.offer(self.space.point(designs.picks(int(order[0]))))
            order = order[1:]
            order = order[
                (designs.bound[order] <= self.ceiling) & (designs.used[order] <= self.spare).all(axis=1)
            ]
