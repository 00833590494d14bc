"""Depth-first branch and bound over blocks of states, with bounds that sharpen as it lasts.

A *state* is a choice of items for the first few levels, each of which is a subsystem. The *goal*
holds the incumbent, with a cutoff on the unreliability and limits on the resources.

To branch is to extend a state by each item of the next level. A child is pruned if it does not fit
the goal's limits, if its lower bound is above the goal's cutoff, or if it is redundant. Complete
designs are offered to the goal, which tightens its cutoff or its limits. The stack holds every
state that is neither pruned nor branched on, so an empty stack is a proof.

Sharp bounds take long to tabulate, and most problems do not need them. So the search runs at rising
efforts. Each makes new tables, finds good designs by beam search, and goes on with the same stack.
"""

import math
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.bounds import Bounds
from rapmip.native.diagram.dominance import DominanceFilter
from rapmip.native.diagram.goals import Cheapest, MostReliable
from rapmip.native.diagram.scale import Value
from rapmip.native.diagram.space import Space
from rapmip.native.diagram.states import States, Trail
from rapmip.native.diagram.tables import Table
from rapmip.reliability.layers import WORKING
from rapmip.run import Run, Stopped

# Work is counted in pairs of a state and an item.
_PAIRS = 60_000  # in one step
_PAIRS_A_STEP = 2_000  # what a step costs, however small
_PAIRS_A_SPLIT = 6  # what a split into anchors costs, for each node

_FEW = 50  # states; so few are expanded sooner than compared
_MANY_ITEMS = 1_000  # in a level; beyond that, a beam tries only those that the bounds use
_SHRUNK = 0.6  # a budget that has shrunk to this share is worth new tables
_BISECTIONS = 8
_CLOSE = 0.01  # a share of the budget that is not worth another bisection


class Effort(NamedTuple):
    """How much goes into the bounds, the beam search and the proof before the next effort."""

    cells: int  # of a table, for each level
    anchors: int  # the most in a layer
    beam_width: int
    pairs: float


# The search at each effort lasts about as long as the tables of the next would take.
_EFFORTS = [
    Effort(cells=24, anchors=0, beam_width=24, pairs=1.5e6),
    Effort(cells=16, anchors=48, beam_width=50, pairs=2e7),
    Effort(cells=24, anchors=128, beam_width=200, pairs=6e7),
    Effort(cells=32, anchors=256, beam_width=600, pairs=2.5e8),
    Effort(cells=48, anchors=512, beam_width=2000, pairs=math.inf),
]


class BranchAndBound:
    """One search of a space for a goal.

    With `use_dominance`, it drops states that floats take for no better than others. That suits
    only a goal that needs one front of items: no runners-up, and no design rejected.
    """

    def __init__(self, space: Space, goal: MostReliable, run: Run, use_dominance: bool) -> None:
        self.space = space
        self.goal = goal
        self.run = run
        self.use_dominance = use_dominance
        self.dominance = DominanceFilter()
        self.bounds: Bounds | None = None
        self.expanded = 0  # states
        self.pairs = 0
        self.stack: list[States] = []
        if space.levels:
            self.stack.append(States.root(space))

    @property
    def spare(self) -> Floats:
        """What the goal's limits now leave above the floor."""
        return self.space.spare(self.goal.limits)

    @property
    def cutoff(self) -> Value:
        """The highest value that is now of interest."""
        return self.goal.cutoff(self.space.scale)

    def prove(self) -> None:
        """Search to the end, or until the goal needs another scale."""
        for number, effort in enumerate(_EFFORTS, start=1):
            while self._goes_on():
                self.run.report(f"bounds at effort {number}")
                tabulated_for = self.spare
                self._tabulate(effort)
                self._find_good_designs(effort.beam_width)
                tables_still_suit = (self.spare >= _SHRUNK * tabulated_for).all()
                if tables_still_suit:
                    self._depth_first(until=self.pairs + effort.pairs)
                    break

    def guess(self) -> None:
        """Look for a good design, and prove nothing."""
        if self.stack:
            self._tabulate(_EFFORTS[0])
            self._find_good_designs(_EFFORTS[0].beam_width)

    def least_value(self) -> Value:
        """A lower bound on the value of every design, wherever the search has stopped."""
        bound: Value = self.space.scale.settled[WORKING]
        if self.bounds:
            bound = self.bounds.root(self.spare)
        # After a rejection, the stack may lack a state that the rejected design dominated.
        stack_is_complete = self.goal.fronts_needed == 1
        if stack_is_complete:
            least_open = min((states.bound.min() for states in self.stack), default=math.inf)
            bound = np.maximum(bound, least_open)
        least: Value = np.minimum(bound, self.cutoff)
        return least

    def least_spare(self) -> float:
        """What a design that meets the target needs of the first resource, above its floor."""
        if self.bounds is None:
            return 0.0
        by_table = [table.least_spare(self.spare, self.cutoff) for table in self.bounds.tables]
        return max(0.0, *by_table)

    def _goes_on(self) -> bool:
        """Whether anything is left to search, on this scale."""
        if not self.stack or (self.spare < 0).any():
            return False
        return self.goal.suits(self.space.scale)

    def _tabulate(self, effort: Effort) -> None:
        """Make new tables, tuned to raise the bound on whatever the goal minimises."""
        spare, cutoff = self.spare, self.cutoff

        def merit(table: Table) -> Value:
            if isinstance(self.goal, Cheapest):
                return table.least_spare(spare, cutoff)
            return table.root(spare)

        if self.bounds is None or effort.anchors == 0:
            self.bounds = Bounds(self.space, spare, effort.cells, self.run)
        else:
            self.bounds.improve(spare, effort.cells, effort.anchors, merit)

    def _find_good_designs(self, width: int) -> None:
        """Offer the goal what beam search finds."""
        if not isinstance(self.goal, Cheapest):
            self._beam_search(width, self.spare)
            return
        # A beam spends all that it is given, so bisect on what it is given of the first resource.
        too_little = self.least_spare()
        for _ in range(_BISECTIONS):
            spare = self.spare
            resolution = _CLOSE * spare[0]
            if self.goal.arrays.whole[0]:
                resolution = max(resolution, 1)
            if spare[0] - too_little < resolution:
                break
            spare[0] = (too_little + spare[0]) / 2
            before = self.goal.incumbent
            self._beam_search(width, spare)
            if self.goal.incumbent == before:
                too_little = spare[0]

    def _beam_search(self, width: int, spare: Floats) -> None:
        """Go down the levels once, with only the `width` states of lowest bound at each."""
        assert self.bounds
        states = States.root(self.space)
        dominance = DominanceFilter()  # its own: the proof must not skip what a beam merely met
        for depth, level in enumerate(self.space.levels):
            items = np.arange(len(level.rows))
            if len(items) > _MANY_ITEMS:
                items, _ = self.bounds.tables[0].efficient[depth]
            states = states.first(min(width, 4 * self._batch_size(depth, len(items))))
            states = self._best_first(self._branch(states, items, spare), spare)
            if self.use_dominance and len(states) > width:
                states = dominance.filter(states.first(8 * width))
            if len(states) == 0:
                return
        self._offer(states.first(width))

    def _depth_first(self, until: float) -> None:
        """Branch on the top of the stack, a batch at a time, until so many pairs are tried."""
        while self._goes_on() and self.pairs < until:
            top, spare = self.stack[-1], self.spare
            items = np.arange(len(self.space.levels[top.depth].rows))
            size = self._batch_size(top.depth, len(items))
            batch, rest = top.first(size), top.take(slice(size, None))
            batch = batch.take(batch.bound <= self.cutoff)  # which may have fallen since
            children = self._branch(batch, items, spare)
            if children.depth == len(self.space.levels):
                self._offer(children)
                children = children.first(0)
            children = self._best_first(children, spare)
            if self.use_dominance and len(children) > _FEW:
                children = self.dominance.filter(children)
            # The stack changes last, so that it still bounds every design if the run stops above.
            self.stack[-1:] = [block for block in (rest, children) if len(block)]

    def _batch_size(self, depth: int, items: int) -> int:
        """How many states to expand at once, so that the stack stays within the limit on memory."""
        numbers_per_state = self.space.levels[depth].next_width + len(self.space.floor) + 3
        states_per_level = limits.TABLE_CELLS // (len(self.space.levels) * numbers_per_state)
        return max(1, min(_PAIRS, states_per_level) // items)

    def _branch(self, states: States, items: Ints, spare: Floats) -> States:
        """Each state with each of these items, as far as they fit and pass the bounds by nodes."""
        assert self.bounds
        level = self.space.levels[states.depth]
        fits = np.ones((len(states), len(items)), dtype=np.bool_)
        self.run.spend(fits.size)
        self.expanded += len(states)
        self.pairs += fits.size + _PAIRS_A_STEP
        for left, extra in zip((spare - states.used).T, level.extra[items].T, strict=True):
            fits &= extra <= left[:, None]
        parents, picks = fits.nonzero()
        if len(picks) * level.next_width > 2 * limits.TABLE_CELLS:
            raise Stopped(
                "the search has more states than the limit on memory allows; set max_components"
            )
        picks = items[picks]

        depth = states.depth + 1
        probabilities = level.advance(states.probabilities, parents, picks)
        used = states.used.take(parents, axis=0) + level.extra.take(picks, axis=0)
        rows, bound = self.bounds.within(depth, probabilities, spare - used, self.cutoff)
        trail = Trail(picks[rows], parents[rows], states.trail)
        return States(depth, probabilities[rows], used[rows], bound, trail)

    def _best_first(self, states: States, spare: Floats) -> States:
        """The states that pass the bounds by anchors too, in order of their bounds."""
        assert self.bounds
        if self.bounds.has_anchors(states.depth) and len(states):
            self.pairs += _PAIRS_A_SPLIT * states.probabilities.size
            left = spare - states.used
            states.bound = self.bounds.by_anchors(
                states.depth, states.probabilities, left, self.cutoff
            )
        rows = np.flatnonzero(states.bound <= self.cutoff)
        return states.take(rows[states.bound[rows].argsort(kind="stable")])

    def _offer(self, designs: States) -> None:
        """Offer the goal these complete designs, whose bounds are their values."""
        waiting = self.goal.order(designs.bound, designs.used)
        while len(waiting):
            self.run.spend(100 * len(self.space.levels))
            self.goal.offer(self.space.design(designs.picks(int(waiting[0]))))
            # Exact evaluation is slow, and an offer that is taken rules out most of the others.
            waiting = waiting[1:]
            is_within_cutoff = designs.bound[waiting] <= self.cutoff
            fits = (designs.used[waiting] <= self.spare).all(axis=1)
            waiting = waiting[is_within_cutoff & fits]
