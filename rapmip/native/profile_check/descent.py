"""The check's search: list what fits, tabulate the bounds, and visit the designs depth first.

A *row* is a limit or one side of a constraint. A subsystem's *floor* in a row is the least that it
adds, and the row's *slack* is what its bound leaves once every subsystem has its floor.

A partial design is dropped if it overdraws a slack, or if the least that the other subsystems must
lose (`tables`) makes it too unreliable. That least is known for each level of demand, and for the
*chord*: a weighted sum of the levels' losses, which is at most the unreliability of any design that
is reliable enough. Floats only prune. A whole design counts once exact evaluation accepts it.
"""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.profile_check.listing import Listing, Sums
from rapmip.native.profile_check.tables import Tables, chord_weights
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP, SUM_ERROR

_PAIRS = 20_000  # of partial designs and configurations, at one node of the search
_TOO_SMALL = Decimal("1e-280")  # an unreliability whose terms may have underflowed


class Incumbent:
    """The best feasible design that is known, by exact evaluation."""

    def __init__(self, system: System, start: Allocation | None) -> None:
        self.system = system
        self.solution: Allocation | None = None
        self.evaluation: Evaluation | None = None
        if start is not None:
            self.offer(start)

    def offer(self, solution: Allocation) -> None:
        """Keep a design if it is feasible and better."""
        evaluation, key = self.system.evaluate(solution), self.system.objective.sort_key
        if evaluation.violations:
            return
        if self.evaluation is None or key(evaluation) < key(self.evaluation):
            self.solution, self.evaluation = solution, evaluation

    @property
    def loss(self) -> float:
        """Its -ln(reliability)."""
        assert self.evaluation and self.evaluation.chances
        return self.evaluation.chances.loss

    def require_precision(self) -> None:
        """Give up where floats cannot compare the losses."""
        chances = [self.system.target_chances]
        if self.evaluation and self.evaluation.chances:
            chances.append(self.evaluation.chances)
        if any(0 < one.fails < _TOO_SMALL for one in chances):
            raise Stopped(f"it cannot compare unreliabilities below {_TOO_SMALL:g}")


class _Node(NamedTuple):
    """Some partial designs, a row each."""

    picks: Ints
    slack: Floats  # what each row has left, with the remaining subsystems at their floors
    losses: Floats  # by level, and then on the chord

    def only(self, rows: Bools | Ints | slice) -> "_Node":
        """Some of the partial designs."""
        return _Node(self.picks[rows], self.slack[rows], self.losses[rows])


class Descent:
    """Offers the incumbent every design within the rows' bounds that may be better."""

    def __init__(self, sums: Sums, incumbent: Incumbent, run: Run) -> None:
        self.sums = sums
        self.incumbent = incumbent
        self.run = run
        self.system = sums.system
        self.shares = np.array([float(share) for _, share in self.system.profile])
        self.allowed = self.system.target_chances.loss * (1 + SUM_ERROR)  # the system's loss
        if incumbent.solution is not None and self.system.objective.is_reliability:
            self.allowed = min(self.allowed, incumbent.loss * (1 + SUM_ERROR))
        self.chord = chord_weights(self.shares, -math.expm1(-self.allowed))

        # In the order of the search. Each table is that of the subsystems after its own.
        self.positions: list[int] = []
        self.listings: list[Listing] = []
        self.tables: list[Tables] = []

    def complete(self, share: float = 1.0) -> None:
        """Search the designs in which no subsystem takes more than a share of any slack."""
        floors = [self._floor(position) for position in range(len(self.system.subsystems))]
        slack = self.sums.bounds - sum(floors)
        if not (slack >= 0).all() or not np.isfinite(floors).all():
            return
        if not self._list_all(floors, slack, share):
            return
        nothing = np.zeros((1, len(self.shares) + 1))
        stack = [_Node(np.zeros((1, 0), dtype=np.int64), slack[None], nothing)]
        while stack:
            node = stack.pop()
            if node.picks.shape[1] == len(self.listings):
                self._offer(node)
            else:
                stack += self._children(node)

    def _floor(self, position: int) -> Floats:
        """The least that a subsystem adds to each row, in a design that is reliable enough.

        The incumbent's configuration is reliable enough, so the least is among those below it.
        """
        floor = self.sums.floor(position)
        if self.incumbent.solution is None:
            return floor
        own = self.sums.of(position, self.incumbent.solution[position])
        for row in range(len(self.system.tracked_resources)):
            if own[row] > floor[row]:
                room = np.full(len(floor), np.inf)
                room[row] = own[row] + self.sums.margins[row]
                floor[row] = self._listing(position, room).sums[:, row].min(initial=own[row])
        return floor

    def _list_all(self, floors: list[Floats], slack: Floats, share: float) -> bool:
        """Fill in the listings and their tables. False if no design is reliable enough.

        The dearest subsystem is listed first. What the listed ones need is lost to the others.
        """
        tables = Tables.of_nothing(slack, len(self.shares) + 1)
        for position in sorted(range(len(floors)), key=self._unit_share, reverse=True):
            # By row and cell: whether so much lets those listed so far be reliable enough.
            suffices = np.array([self._is_within(own, self.allowed) for own in tables.floors])
            suffices = suffices.reshape(tables.floors.shape[:2])
            if not suffices.any(axis=1).all():
                return False
            needed = np.maximum(suffices.argmax(axis=1) - 1, 0) * tables.cell
            room = np.minimum(slack - needed, share * slack)
            listing = self._listing(position, floors[position] + room)
            listing = _without_dominated(listing, self.sums.margins, self.run)
            if not len(listing.counts):
                return False
            on_chord = listing.losses[:, self.chord > 0] @ self.chord[self.chord > 0]
            losses = np.column_stack([listing.losses, on_chord])
            listing = Listing(listing.counts, listing.sums - floors[position], losses)
            self.positions.insert(0, position)
            self.listings.insert(0, listing)
            self.tables.insert(0, tables)
            tables = tables.with_subsystem(listing.sums, losses, self.run)
        return True

    def _unit_share(self, position: int) -> float:
        """The least that a second count of any of a subsystem's types adds to the first row."""
        tables = self.sums.tables[self.sums.firsts[position] : self.sums.firsts[position + 1]]
        steps = [float(np.diff(table[:2, :1], axis=0).sum()) for table in tables if len(table) > 1]
        return min(steps, default=math.inf)

    def _listing(self, position: int, room: Floats) -> Listing:
        """The configurations that would be reliable enough if all other subsystems were perfect."""
        listing = self.sums.listing(position, room)
        return listing.only(self._loss(listing.losses) <= self.allowed)

    def _children(self, node: _Node) -> list[_Node]:
        """The partial designs with one more subsystem, in batches, the most promising last."""
        depth = node.picks.shape[1]
        listing, tables = self.listings[depth], self.tables[depth]
        self.run.spend(len(node.picks) * len(listing.counts))
        parents, picks = np.nonzero((listing.sums[None] <= node.slack[:, None]).all(axis=2))
        slack = node.slack[parents] - listing.sums[picks]
        losses = node.losses[parents] + listing.losses[picks]
        kept, bounds = self._may_be_better(slack, losses, tables)
        order = kept[bounds.argsort()]
        picks = np.column_stack([node.picks[parents[order]], picks[order]])
        children = _Node(picks, slack[order], losses[order])

        size = max(1, len(order))
        if depth + 1 < len(self.listings):
            size = max(1, _PAIRS // len(self.listings[depth + 1].counts))
        firsts = range(0, len(order), size)
        return [children.only(slice(first, first + size)) for first in reversed(firsts)]

    def _may_be_better(self, slack: Floats, losses: Floats, tables: Tables) -> tuple[Ints, Floats]:
        """The partial designs that may still beat the incumbent, and a bound on their loss.

        To beat it is to be more reliable within its cost or, where a resource is minimised, to be
        cheaper and meet the target.
        """
        as_dear, cheaper = slack, None
        allowed = self.allowed
        if self.incumbent.solution is not None:
            # Just under the incumbent's, also where that is 0 or infinite.
            allowed = min(allowed, math.nextafter(self.incumbent.loss * (1 - ENGINE_GAP), -1))
            if self.system.objective.resource:
                as_dear, cheaper = self._slacks_under(self.incumbent.solution, slack)

        floors = losses + tables.within(as_dear)
        is_kept = (as_dear >= 0).all(axis=1) & self._is_within(floors, allowed)
        if cheaper is not None:
            if_cheaper = self._is_within(losses + tables.within(cheaper), self.allowed)
            is_kept |= (cheaper >= 0).all(axis=1) & if_cheaper
        return np.flatnonzero(is_kept), self._loss(floors[is_kept, :-1])

    def _slacks_under(self, solution: Allocation, slack: Floats) -> tuple[Floats, Floats]:
        """The slacks if the cost may be that of a design, and if it must be clearly less."""
        cost = float(self.system.cost(solution) * self.sums.scales[0])
        margin = self.sums.margins[0]
        as_dear, cheaper = slack.copy(), slack.copy()
        as_dear[:, 0] -= max(self.sums.bounds[0] - cost - margin, 0)
        least_saving = ENGINE_GAP * cost if margin else 1  # without a margin, costs are whole
        cheaper[:, 0] = as_dear[:, 0] - least_saving
        return as_dear, cheaper

    def _is_within(self, floors: Floats, allowed: float) -> Bools:
        """Whether floors by level, and on the chord, leave room for a loss of `allowed`."""
        on_chord = floors[:, -1] <= -math.expm1(-allowed) * (1 + SUM_ERROR)
        return on_chord & (self._loss(floors[:, :-1]) <= allowed)

    def _loss(self, by_level: Floats) -> Floats:
        """The system's -ln(reliability). The least loss is taken out, lest the terms underflow."""
        least = by_level.min(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            beyond = by_level - least[:, None]
            fails, works = -np.expm1(-beyond) @ self.shares, np.exp(-beyond) @ self.shares
            loss = least - np.where(fails < works, np.log1p(-fails), np.log(works))
        return np.where(least < np.inf, loss, np.inf)

    def _offer(self, node: _Node) -> None:
        """Evaluate whole designs, the best first, while any may beat the incumbent."""
        if self.system.objective.resource:
            node = node.only(np.argsort(-node.slack[:, 0], kind="stable"))
        while True:
            kept, _ = self._may_be_better(node.slack, node.losses, self.tables[-1])
            if not len(kept):
                return
            self.run.spend(len(kept) + _PAIRS)
            picks = zip(self.positions, self.listings, node.picks[kept[0]], strict=True)
            counts = {i: tuple(listing.counts[pick].tolist()) for i, listing, pick in picks}
            self.incumbent.offer(tuple(counts[i] for i in range(len(counts))))
            node = node.only(kept[1:])


def _without_dominated(listing: Listing, margins: Floats, run: Run) -> Listing:
    """Drop a configuration if another beats it in every way, by more than rounding could."""
    undecided = np.lexsort([*listing.losses.T, *listing.sums.T[::-1]])
    kept = []
    while len(undecided):
        run.spend(len(undecided))
        first, rest = undecided[0], undecided[1:]
        kept.append(first)
        uses_more = (listing.sums[rest] >= listing.sums[first] + margins).all(axis=1)
        loses_more = (listing.losses[rest] >= listing.losses[first] * (1 + SUM_ERROR)).all(axis=1)
        undecided = rest[~(uses_more & loses_more)]
    return listing.only(np.array(kept, dtype=np.int64))
