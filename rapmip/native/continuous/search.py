"""The branch and bound over cells, each of which is a configuration with a range of r.

A *node* holds some cells of each subsystem. Both objectives ask one question of it: can a design in
it keep within the limits and have a loss below the cutoff? Where reliability is maximised, a better
design lowers the cutoff. Where a resource is minimised, it lowers that resource's limit, and the
cutoff is the target.

The LP (`relaxation`) bounds the *level*, a rising function of the loss. If that bound is above the
cutoff's level, the node is done. Otherwise a cell is dropped if its reduced cost would lift the
bound so high. What keeps the bound low is then either the cells' width, and they are refined, or
the LP's mixing of configurations or of distant cells, and the node is split.

At a pole of a formula, intervals may give no better floor than 0, however narrow the cell. The LP
then takes that cell for free, and no design near its solution is any good. So such cells get a node
of their own, which waits until all other nodes are done, and then has a limited turn.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, count

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.options import options_of
from rapmip.native.continuous.cells import Cells, Curves
from rapmip.native.continuous.columns import COST, Columns
from rapmip.native.continuous.incumbent import Design, Incumbent, design_of
from rapmip.native.continuous.relaxation import Relaxation, relax
from rapmip.native.continuous.separable import system_loss
from rapmip.problem.continuous import ContinuousSystem
from rapmip.run import Outcome, Run, Stopped
from rapmip.tolerances import SUM_ERROR

_PIECES = 4  # into which a cell is refined
_MOST_CELLS = 200_000  # of one subsystem in a node
_MOST_STORED_CELLS = 10_000_000  # of all open nodes; each takes about 100 bytes
MOST_NODES = 200_000
_WITHIN_THE_GAP = 0.999  # leaves the rest of it to rounding
_TOO_FINE = "floats cannot tell the reliabilities apart that would settle it"
_MOST_UNSETTLED = 500  # nodes; a limit that touches a valley's bottom leaves millions of them
_AT_A_POLE = "a formula cannot be bounded next to a pole; keep the range of r clear of it"
_POLE_NODES = 50  # that cells at poles may take, beside as many as all other cells took
_SMALLEST_CHANCE = 1e-280  # that floats compare at full precision
_TOO_SMALL = f"where a reliability is chosen, no chance below {_SMALLEST_CHANCE:g} can be proven"
_TOO_LARGE = "the search is above its limit; narrow the ranges, or set max_components"


@dataclass(frozen=True)
class Node:
    """All designs that take one of these cells in each subsystem."""

    cells: Sequence[Cells]
    bound: float  # on the minimand of its designs
    reference: Floats | None  # where its parent's bound was fitted, and its own starts
    is_at_pole: bool = False  # whether some subsystem was left with only its cells at poles

    @property
    def size(self) -> int:
        """The number of its cells."""
        return sum(map(len, self.cells))


class SpatialSearch:
    """Proves that no design is better than the incumbent by the share `gap`."""

    def __init__(
        self, system: ContinuousSystem, gap: float, start: Design | None, run: Run
    ) -> None:
        self.system = system
        self.gap = gap
        self.run = run
        self.columns = Columns.of(system)
        self.incumbent = Incumbent(system, self.columns, gap * _WITHIN_THE_GAP)
        if start:
            self.incumbent.offer(start.solution)
        self.curves: list[Curves] = []
        self.open: list[tuple[bool, float, int, Node]] = []  # a heap: poles last, then by bound
        self.numbers = count()  # among equal bounds, the newest node is taken first
        self.stored_cells = 0
        self.nodes = 0
        self.nodes_at_poles = 0
        self.unsettled: list[float] = []  # the bound of each node that cannot be split

    def prove(self, caps: Ints, most_nodes: int = MOST_NODES) -> Outcome:
        """Search all designs within these caps on counts."""
        bound = 0.0
        try:
            self._open_root(caps)
            while self.open and not self._is_unbeatable():
                _, bound, _, node = heapq.heappop(self.open)
                if self.nodes >= most_nodes or self.stored_cells > _MOST_STORED_CELLS:
                    raise Stopped(_TOO_LARGE)
                if len(self.unsettled) > _MOST_UNSETTLED:
                    raise Stopped(_TOO_FINE)
                self.nodes_at_poles += node.is_at_pole
                if self.nodes_at_poles > _POLE_NODES + self.nodes - self.nodes_at_poles:
                    raise Stopped(_AT_A_POLE)
                self.stored_cells -= node.size
                self._expand(node)
        except Stopped as stop:
            waiting = (node.bound for *_, node in self.open)
            return self._outcome(min([bound, *self.unsettled, *waiting]), stop.reason)
        if self._is_beyond_floats():
            return self._outcome(0.0, _TOO_SMALL)
        lowest = min(self.unsettled, default=math.inf)
        if lowest < self.incumbent.minimand * (1 - self.gap):
            return self._outcome(lowest, _AT_A_POLE if self.nodes_at_poles else _TOO_FINE)
        return self._outcome(math.inf, None)

    def _is_unbeatable(self) -> bool:
        """Whether no design is better than the incumbent, as far as floats can tell."""
        if self.system.objective.is_reliability:
            return self.incumbent.minimand < _SMALLEST_CHANCE
        return self.incumbent.minimand == 0

    def _is_beyond_floats(self) -> bool:
        """Whether a proof would rest on a chance that floats may have rounded to 0."""
        best = self.incumbent.best
        deciding = self.system.target_chances
        if best and self.system.objective.is_reliability:
            assert best.evaluation.chances
            deciding = best.evaluation.chances
        return 0 < min(deciding) < _SMALLEST_CHANCE

    def _outcome(self, open_bound: float, reason: str | None) -> Outcome:
        """The result so far. `open_bound` holds for all designs that are not ruled out yet."""
        best = self.incumbent.best
        return Outcome(
            solution=best.solution if best else None,
            proven=reason is None,
            bound=min(open_bound, self.incumbent.minimand * (1 - self.gap)),
            gap=self.gap,
            reason=reason,
            stats={"nodes": self.nodes},
        )

    def _open_root(self, caps: Ints) -> None:
        """Open the node of all designs, unless some subsystem has no cell."""
        for position, options in enumerate(options_of(self.system, caps, self.run)):
            self.curves.append(Curves(self.system, position, options, self.columns, self.run))
        cells = [own for curves in self.curves if (own := curves.first_cells())]
        if len(cells) == len(self.curves):
            self._push(Node(cells, 0.0, None))

    def _push(self, node: Node) -> None:
        """Open a node, unless some subsystem has no cell left."""
        if all(node.cells):
            self.stored_cells += node.size
            heapq.heappush(self.open, (node.is_at_pole, node.bound, -next(self.numbers), node))

    def _expand(self, node: Node) -> None:
        """Bound a node, and put what is left of it back."""
        self.nodes += 1
        self.run.report(f"continuous: {self.nodes:,} nodes, {len(self.open):,} open")
        incumbent = self.incumbent
        cells = self._that_fit(node.cells)
        is_beaten = node.bound >= incumbent.minimand * (1 - incumbent.gap)
        if is_beaten or not all(cells) or self._loss_at_best(cells) > incumbent.cutoff:
            return

        lp = relax(self.system, cells, incumbent.limits, node.reference, incumbent.cutoff, self.run)
        if lp.prices.infeasible or lp.level > lp.separable.level(incumbent.cutoff):
            return
        bound = max(node.bound, self._bound(lp))
        incumbent.search_near(self.curves, cells, lp.weights)

        highest_level = lp.separable.level(incumbent.cutoff)  # which that search may have lowered
        cells = lp.survivors(highest_level)
        if not all(cells):
            return
        rest = Node(cells, bound, lp.reference, node.is_at_pole)
        position = _relies_on_pole(rest, lp)
        if position is not None:
            self._set_poles_apart(rest, position)
            return
        for child in self._children(cells, lp, highest_level - lp.level, bound):
            self._push(replace(rest, cells=child))

    def _set_poles_apart(self, node: Node, position: int) -> None:
        """Open a node for one subsystem's cells at poles, and one for its other cells."""
        own = self.curves[position].around_poles(node.cells[position])
        before, after = node.cells[:position], node.cells[position + 1 :]
        poles, others = own.take(own.may_hold_pole), own.take(~own.may_hold_pole)
        self._push(replace(node, cells=[*before, others, *after]))
        self._push(replace(node, cells=[*before, poles, *after], is_at_pole=True))

    def _that_fit(self, cells: Sequence[Cells]) -> list[Cells]:
        """Without those that break a limit even when all other subsystems use their least."""
        floors = [own.least.min(axis=1) for own in cells]
        spare = self.incumbent.limits - np.sum(floors, axis=0)
        spare += SUM_ERROR * np.abs(floors).sum(axis=0)
        return [
            own.take((own.least <= (spare + floor)[:, None]).all(axis=0))
            for own, floor in zip(cells, floors, strict=True)
        ]

    def _loss_at_best(self, cells: Sequence[Cells]) -> float:
        """With each subsystem at its most reliable. It settles what the logarithms of 0 cannot."""
        best = [(own.works.max(keepdims=True), own.fails.min(keepdims=True)) for own in cells]
        return float(system_loss(self.system, best)[0]) * (1 - 10 * SUM_ERROR)

    def _bound(self, lp: Relaxation) -> float:
        """The LP's bound in terms of the minimand."""
        if self.system.objective.is_reliability:
            return lp.separable.loss(lp.level)
        cheapest = sum(float(own.least[COST].min()) for own in lp.cells)
        if lp.multipliers[COST] > 0:
            # Each unit of cost that a design saves raises its level by the multiplier, at least.
            slack = lp.separable.level(self.incumbent.cutoff) - lp.level
            most_saved = slack / lp.multipliers[COST]
            cheapest = max(cheapest, self.incumbent.limits[COST] - most_saved)
        return cheapest * (1 - SUM_ERROR)

    def _children(
        self, cells: list[Cells], lp: Relaxation, shortfall: float, bound: float
    ) -> list[list[Cells]]:
        """The cells refined, or in two halves. `shortfall` is what the LP lacks to end the node."""
        can_branch = max(map(len, cells)) > 1
        is_due = np.array([own.can_be_split.any() for own in cells])
        if can_branch:
            is_due &= self._are_too_coarse(lp, shortfall, bound)
        has_room = all(len(own) * _PIECES <= _MOST_CELLS for own in compress(cells, is_due))
        if is_due.any() and has_room:
            refined = list(cells)
            for i in np.flatnonzero(is_due).tolist():
                refined[i] = self.curves[i].refined(cells[i], _PIECES)
            return [refined]
        if can_branch:
            return _halves(cells, lp)
        self._settle(cells, bound)
        return []

    def _are_too_coarse(self, lp: Relaxation, shortfall: float, bound: float) -> Bools:
        """The subsystems whose cells keep a bound low by their width."""
        in_level = _width_explains(lp.coarseness(), shortfall)
        if self.system.objective.is_reliability:
            return in_level
        # Where the cheapest designs beat the target easily, only the cost can end the node.
        cost_shortfall = self.incumbent.limits[COST] - bound
        return in_level | _width_explains(lp.coarseness_in(COST), cost_shortfall)

    def _settle(self, cells: Sequence[Cells], bound: float) -> None:
        """End a node with one cell for each subsystem, in which floats see a single design."""
        numbers = [int(own.option[0]) for own in cells]
        solution = design_of(self.curves, numbers, [float(own.r_low[0]) for own in cells])
        if solution.chosen:  # there are reliabilities between two floats, so the bound must stand
            self.unsettled.append(bound)
        else:
            self.incumbent.offer(solution)


def _relies_on_pole(node: Node, lp: Relaxation) -> int | None:
    """A subsystem in which the LP takes a cell at a pole that is not set apart yet."""
    for position, (priced, weights) in enumerate(zip(lp.cells, lp.weights, strict=True)):
        at_poles = node.cells[position].may_hold_pole
        is_apart = node.is_at_pole and at_poles.all()
        if at_poles.any() and not is_apart and weights[priced.may_hold_pole].any():
            return position
    return None


def _width_explains(coarseness: Floats, shortfall: float) -> Bools:
    """The subsystems with the widest cells, if width explains half of what the bound lacks."""
    is_among_widest: Bools = coarseness >= coarseness.max() / _PIECES
    width_matters = bool(2 * coarseness.sum() > shortfall)
    return is_among_widest & width_matters


def _halves(cells: list[Cells], lp: Relaxation) -> list[list[Cells]]:
    """Split one subsystem's cells: between options if any are left to choose, or else by r."""
    undecided = [i for i, own in enumerate(cells) if own.option[0] != own.option[-1]]
    if undecided:
        position, cut = _cut_between_options(cells, undecided, lp)
    else:
        splittable = [i for i, own in enumerate(cells) if len(own) > 1]
        position = max(splittable, key=lambda i: _spread(lp, i, cells[i]))
        cut = len(cells[position]) // 2
    return [
        [*cells[:position], cells[position].take(half), *cells[position + 1 :]]
        for half in (slice(cut), slice(cut, None))
    ]


def _cut_between_options(
    cells: list[Cells], undecided: list[int], lp: Relaxation
) -> tuple[int, int]:
    """The subsystem whose options the LP mixes most, and the first cell past their mean."""
    shares = {i: np.bincount(lp.cells[i].option, lp.weights[i]) for i in undecided}

    def most_mixed_then_widest(i: int) -> tuple[float, float]:
        return round(shares[i].max(), 6), -_spread(lp, i, cells[i])

    position = min(undecided, key=most_mixed_then_widest)
    options = cells[position].option
    mean = shares[position] @ np.arange(len(shares[position]))
    mean = np.clip(mean, options[0], options[-1] - 1)  # so that neither half is empty
    return position, int(options.searchsorted(mean, side="right"))


def _spread(lp: Relaxation, position: int, cells: Cells) -> float:
    """How much a subsystem's cells differ, in the level and in their priced uses."""
    of_level = lp.separable.spread(position, cells.works, cells.fails)
    return of_level + float(lp.multipliers @ np.ptp(cells.least, axis=1))
