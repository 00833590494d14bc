"""Depth-first search over blocks of partial designs, with bounds that sharpen as long as it lasts."""

import math
from typing import Any

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.bounds import Bounds
from rapmip.native.diagram.goals import Cheapest, MostReliable
from rapmip.native.diagram.space import Space
from rapmip.native.diagram.states import Memory, States, Trail
from rapmip.run import Run, Stopped

_PAIRS = 60_000  # of a state and an item, in one step
_FEW = 50  # states; so few are expanded sooner than compared
_PAIRS_A_STEP, _PAIRS_A_SPLIT = 2_000, 6  # what these cost, in pairs; a split for each node
_MANY_ITEMS = 1_000  # in a level; beyond that, a dive tries only those that the bounds use
_SHRUNK = 0.6  # a budget that has shrunk to this share is worth new tables
_BISECTIONS, _CLOSE = 8, 0.01

# Cells for each level, most anchors in a layer, width of the beam, and pairs to try before the next effort.
# The search at each effort lasts about as long as the tables of the next would take.
_EFFORTS = [
    (24, 0, 24, 1.5e6),
    (16, 48, 50, 2e7),
    (24, 128, 200, 6e7),
    (32, 256, 600, 2.5e8),
    (48, 512, 2000, math.inf),
]


class Search:
    """`merging` drops states that floats take for no better than others; see `depth_needed` of the goal."""

    def __init__(self, space: Space, goal: MostReliable, run: Run, merging: bool) -> None:
        self.space, self.goal, self.run, self.merging = space, goal, run, merging
        self.stack = [States.root(space)] if space.levels else []
        self.memory = Memory()
        self.bounds: Bounds | None = None
        self.expanded = self.pairs = 0

    def prove(self) -> None:
        """Search to the end, or until the goal needs another scale."""
        for effort, (cells, anchors, width, pairs) in enumerate(_EFFORTS):
            while self._goes_on:
                self.run.report(f"bounds at effort {effort + 1}")
                before = self.spare
                self._tabulate(cells, anchors)
                self._find_good_designs(width)
                if (self.spare >= _SHRUNK * before).all():
                    self._exhaust(self.pairs + pairs)
                    break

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

    @property
    def _goes_on(self) -> bool:
        return bool(self.stack) and bool((self.spare >= 0).all()) and self.goal.suits(self.space.scale)

    def least_value(self) -> Any:
        """A bound on every design."""
        lowest = self.bounds.root(self.spare) if self.bounds else self.space.scale.settled[1]
        if self.goal.depth_needed == 1:  # or else the stack may lack a design that a doubtful one dominated
            lowest = max(lowest, min((states.bound.min() for states in self.stack), default=math.inf))
        return min(lowest, self.ceiling)

    def least_spare(self) -> float:
        """Every design that meets the target needs this much of the first resource, beyond the floor."""
        tables = self.bounds.tables if self.bounds else []
        return max([0.0, *(table.least_spare(self.spare, self.ceiling) for table in tables)])

    def _tabulate(self, cells: int, anchors: int) -> None:
        spare, ceiling = self.spare, self.ceiling
        if self.bounds is None or not anchors:
            self.bounds = Bounds(self.space, spare, cells, self.run)
        elif isinstance(self.goal, Cheapest):
            self.bounds.improve(spare, cells, anchors, lambda table: table.least_spare(spare, ceiling))
        else:
            self.bounds.improve(spare, cells, anchors, lambda table: table.root(spare))

    def _find_good_designs(self, width: int) -> None:
        if not isinstance(self.goal, Cheapest):
            self._dive(width, self.spare)
            return
        low = self.least_spare()
        for _ in range(_BISECTIONS):  # a dive spends all that it is given
            spare, before = self.spare, self.goal.point
            if spare[0] - low < max(_CLOSE * spare[0], self.goal.ledger.whole[0]):
                break
            spare[0] = (low + spare[0]) / 2
            self._dive(width, spare)
            low = spare[0] if self.goal.point == before else low

    def _dive(self, width: int, spare: Floats) -> None:
        """Beam search."""
        assert self.bounds
        states, memory = States.root(self.space), Memory()
        for level, (useful, _) in zip(self.space.levels, self.bounds.tables[0].useful, strict=True):
            items = useful if len(level.rows) > _MANY_ITEMS else np.arange(len(level.rows))
            states = states.take(slice(min(width, 4 * self._batch(states.depth, len(items)))))
            states = self._sharpened(self._children(states, items, spare), spare)
            if self.merging and len(states) > width:
                states = memory.new(states.take(slice(8 * width)))
            if not len(states):
                return
        self._offer(states.take(slice(width)))

    def _exhaust(self, until: float) -> None:
        while self._goes_on and self.pairs < until:
            top, spare = self.stack[-1], self.spare
            items = np.arange(len(self.space.levels[top.depth].rows))
            batch = self._batch(top.depth, len(items))
            states, rest = top.take(slice(batch)), top.take(slice(batch, None))
            children = self._children(states.take(states.bound <= self.ceiling), items, spare)
            if children.depth == len(self.space.levels):
                self._offer(children)
                children = children.take(slice(0))
            children = self._sharpened(children, spare)
            if self.merging and len(children) > _FEW:
                children = self.memory.new(children)
            self.stack[-1:] = [block for block in (rest, children) if len(block)]

    def _batch(self, depth: int, items: int) -> int:
        """How many states to expand at once, so that the stack stays within the limit on memory."""
        columns = self.space.levels[depth].width + len(self.space.floor) + 3
        return max(1, min(_PAIRS, limits.TABLE_CELLS // (len(self.space.levels) * columns)) // items)

    def _children(self, states: States, items: Ints, spare: Floats) -> States:
        """Each state with each of these items, as far as they fit and pass the quick bounds."""
        assert self.bounds
        level, depth = self.space.levels[states.depth], states.depth + 1
        fits = np.ones((len(states), len(items)), dtype=np.bool_)
        self.run.spend(fits.size)
        self.expanded, self.pairs = self.expanded + len(states), self.pairs + fits.size + _PAIRS_A_STEP
        for left, extra in zip((spare - states.used).T, level.extra[items].T, strict=True):
            fits &= extra <= left[:, None]
        parents, picks = fits.nonzero()
        if len(picks) * level.width > 2 * limits.TABLE_CELLS:
            raise Stopped("the search has more states than the limit on memory allows; set max_components")
        picks = items[picks]
        reach = level.advanced(states.reach, parents, picks)
        used = states.used.take(parents, axis=0) + level.extra.take(picks, axis=0)
        rows, bound = self.bounds.below(depth, reach, spare - used, self.ceiling)
        return States(depth, reach[rows], used[rows], bound, Trail(picks[rows], parents[rows], states.trail))

    def _sharpened(self, states: States, spare: Floats) -> States:
        """Those that pass the bounds by anchors too, the best first."""
        assert self.bounds
        if self.bounds.is_anchored(states.depth) and len(states):
            self.pairs += _PAIRS_A_SPLIT * states.reach.size
            states.bound = self.bounds.sharpened(states.depth, states.reach, spare - states.used, self.ceiling)
        rows = np.flatnonzero(states.bound <= self.ceiling)
        return states.take(rows[states.bound[rows].argsort(kind="stable")])

    def _offer(self, designs: States) -> None:
        order = self.goal.order(designs.bound, designs.used)
        while len(order):
            self.run.spend(100 * len(self.space.levels))
            self.goal.offer(self.space.point(designs.picks(int(order[0]))))
            order = order[1:]
            order = order[(designs.bound[order] <= self.ceiling) & (designs.used[order] <= self.spare).all(axis=1)]
