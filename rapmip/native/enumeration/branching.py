"""The cross-check for any structure: try the combinations of the subsystems' configurations.

This is depth-first branch and bound, one subsystem a level, in the order of the structure's
decision diagram. A partial design is dropped if it does not fit, or if by `bounds.py` no completion
can meet the target and beat the incumbent.

Floats only prune, and with a margin. A complete design counts once exact evaluation accepts it.
For speed, partial designs go in blocks, as arrays with a row for each.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, cast

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import Chances
from rapmip.native.brb.count_bounds import UNLIMITED
from rapmip.native.enumeration.bounds import DiagramBound
from rapmip.native.enumeration.configurations import ChanceArrays, Configurations
from rapmip.native.enumeration.incumbent import MARGIN, SMALLEST_FLOAT, Incumbent
from rapmip.reliability.structure import chain_layers
from rapmip.run import Run

_BLOCK_CELLS = 200_000  # numbers in the children of one block
_STACK_CELLS = 20_000_000  # the same over all levels


class _Block(NamedTuple):
    """Partial designs with the same subsystems fixed."""

    positions: Ints  # of the configuration taken at each level so far
    reach: ChanceArrays  # the chance of reaching each node of the next layer
    least_usage: Floats  # of each column, with the open subsystems at their lightest

    def at(self, rows: Ints | slice) -> "_Block":
        """Some of the designs."""
        return _Block(self.positions[rows], self.reach[rows], self.least_usage[rows])


class BranchAndBound:
    """Improves the incumbent until no design is left that could."""

    def __init__(
        self, subsystems: Sequence[Configurations], incumbent: Incumbent, run: Run
    ) -> None:
        self.system = incumbent.system
        self.incumbent = incumbent
        self.run = run
        structure = self.system.structure
        self.layers = structure.layers if structure else chain_layers(len(subsystems))
        self.subsystems = [subsystems[layer.subsystem] for layer in self.layers]
        self.in_floats = self._floats_are_safe()
        if self.in_floats:
            for subsystem in self.subsystems:
                subsystem.chances = subsystem.chances.astype(np.float64)

        self.floors: Floats = np.sum([one.usage.min(axis=0) for one in subsystems], axis=0)
        self.first_spare = self._spare(self.floors)
        self.bounds: dict[bool, DiagramBound] = {}

    def explore(self) -> None:
        """Visit every partial design that the bound lets through, the most promising first."""
        reach = np.array([[0, 0, 1]], dtype=self.subsystems[0].chances.dtype)
        stack = [_Block(np.zeros((1, 0), dtype=np.int64), reach, self.floors[None, :])]
        cells = min(_BLOCK_CELLS, _STACK_CELLS // len(self.layers))
        while stack:
            block = stack.pop()
            level = block.positions.shape[1]
            width = sum(array.shape[1] for array in block)
            at_once = max(1, cells // (width * len(self.subsystems[level].counts)))
            if len(block.reach) > at_once:
                stack.append(block.at(slice(at_once, None)))
                block = block.at(slice(at_once))

            children = self._children(block, level)
            if level + 1 == len(self.layers):
                self._offer_each(children)
            elif len(children.reach):
                stack.append(children)

    def _floats_are_safe(self) -> bool:
        """Decimals are slow, so they stay only where underflow could decide a comparison."""
        chances = self.incumbent.chances
        if chances is not None and min(chances) > SMALLEST_FLOAT:
            target = self.system.target_chances
            if not target.works or target.works > SMALLEST_FLOAT:
                return True
        least_likely = math.prod(min(filter(None, one.chances.flat)) for one in self.subsystems)
        return bool(least_likely >= SMALLEST_FLOAT)

    def _spare(self, least_usage: Floats) -> Floats:
        """What is left of each limit."""
        spare: Floats = self.incumbent.limits.clip(max=UNLIMITED) - least_usage
        return spare

    def _children(self, block: _Block, level: int) -> _Block:
        """The promising ways to fix one more subsystem."""
        subsystem = self.subsystems[level]
        extra = subsystem.usage - subsystem.usage.min(axis=0)
        fits = np.ones((len(block.reach), len(extra)), dtype=np.bool_)
        for spare, needed in zip(self._spare(block.least_usage).T, extra.T, strict=True):
            fits &= needed <= spare[:, None]
        parent, position = fits.nonzero()
        work = len(parent) * block.reach.shape[1] * (0.1 if self.in_floats else 10)
        self.run.spend(1_000 + fits.size / 20 + work)

        highs, lows = np.array(self.layers[level].nodes).T
        nodes = max(highs.max(), lows.max()) + 1
        works, fails = subsystem.chances.take(position, axis=1)
        reach = _moved(block.reach, highs, nodes).take(parent, axis=0) * works[:, None]
        reach += _moved(block.reach, lows, nodes).take(parent, axis=0) * fails[:, None]
        least_usage = block.least_usage.take(parent, axis=0) + extra.take(position, axis=0)

        kept = self._promising(level, reach, least_usage)
        positions = np.column_stack([block.positions[parent[kept]], position[kept]])
        return _Block(positions, reach.take(kept, axis=0), least_usage.take(kept, axis=0))

    def _promising(self, level: int, reach: ChanceArrays, least_usage: Floats) -> Ints:
        """Which partial designs may yet beat the incumbent, by their bounds, the best first.

        To beat it is to be more reliable within its cost or, where a resource is minimised, to be
        cheaper and meet the target.
        """
        spare, incumbent = self._spare(least_usage), self.incumbent
        target = self.system.target_chances
        if incumbent.chances is None:
            kept = self._may_reach(target, MARGIN, level, reach, spare)
        else:
            kept = self._may_reach(incumbent.chances, -MARGIN, level, reach, spare)
        if incumbent.chances is not None and self.system.objective.resource:
            less = spare.copy()
            less[:, 0] = incumbent.limit_if_cheaper - least_usage[:, 0]
            cheaper = self._may_reach(target, MARGIN, level, reach, less)
            kept = np.union1d(kept, cheaper[less[cheaper, 0] >= 0])

        bound = self._bound_near(incumbent.chances or target)
        values = bound.values(level, reach.take(kept, axis=0), spare.take(kept, axis=0))
        return kept[values.argsort()]

    def _may_reach(
        self, goal: Chances, margin: Decimal, level: int, reach: ChanceArrays, spare: Floats
    ) -> Ints:
        """Which partial designs may be as reliable as a goal, loosened by a relative margin."""
        if goal.fails <= goal.works:
            most = goal.fails * (1 + margin)
        else:
            most = -goal.works * (1 - margin)
        if margin < 0 and not most:  # better than 0 means below it
            most = Decimal("-1e-300") if self.in_floats else most.next_minus()
        in_kind = float(most) if self.in_floats else cast(float, most)
        return self._bound_near(goal).within(level, reach, spare, in_kind)

    def _bound_near(self, goal: Chances) -> DiagramBound:
        """The bound on whichever chance is the small one at a goal."""
        of_working = goal.works < goal.fails
        if of_working not in self.bounds:
            self.bounds[of_working] = DiagramBound(
                self.layers, self.subsystems, self.first_spare, of_working, self.run
            )
        return self.bounds[of_working]

    def _offer_each(self, designs: _Block) -> None:
        """Evaluate complete designs exactly. Each new incumbent may prune the rest."""
        waiting = np.arange(len(designs.reach))
        while len(waiting):
            self.run.spend(200 * len(self.subsystems))
            taken = zip(self.layers, self.subsystems, designs.positions[waiting[0]], strict=True)
            counts = {layer.subsystem: one.counts[position] for layer, one, position in taken}
            waiting = waiting[1:]
            if self.incumbent.offer(tuple(counts[index] for index in sorted(counts))):
                waiting = waiting[(self._spare(designs.least_usage[waiting]) >= 0).all(axis=1)]
                _, reach, least_usage = designs.at(waiting)
                waiting = waiting[self._promising(len(self.layers) - 1, reach, least_usage)]


def _moved(reach: ChanceArrays, successors: Ints, nodes: int) -> ChanceArrays:
    """The chances on the next layer, which has so many nodes, if each leads to its successor."""
    order = successors.argsort()
    reached, firsts = np.unique(successors[order], return_index=True)
    moved = np.zeros((len(reach), nodes), dtype=reach.dtype)
    moved[:, reached] = np.add.reduceat(reach[:, order], firsts, axis=1)
    return moved
