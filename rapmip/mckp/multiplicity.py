"""Many interchangeable groups as one group with a multiplicity.

Their permutations vanish once it only counts how many take each item (`tallies`). But many such
multisets still use the same: two subsystems of 2 and 4 units, say, and two of 3. The second pair
fails less. Two items *clash* if another pair dominates theirs, and some optimum holds no two that
clash. So the search branches on an item: it is not taken, or those that clash with it are not. The
LP bound ends most branches at once, and an engine solves the others.
"""

import math
from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Bools, Ints
from rapmip.dp.dominance import undominated
from rapmip.mckp.knapsack import Engine, Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.mckp.tallies import Folded, Tallies
from rapmip.problem.ranking import Ranking
from rapmip.run import Run, Stats, Stopped
from rapmip.tolerances import SUM_ERROR

_MANY_TWINS = 12  # engines cope with fewer as they are
_FIRST_ALTERNATIVES = 4  # items within the first gap, beyond those of the LP's solution
_GROWTH = 4.0  # of the gap
_FEW_TIMES = 3  # an item that cannot be taken more often is not worth a branch
_MOST_COMPARED = 60  # items of a group, those of least reduced cost, among which clashes are sought


def with_multiplicities(engine: Engine, knapsack: Mckp, run: Run, wanted: int) -> Ranking[Ints]:
    """The engine's answer, by way of multiplicities where the knapsack has many twins."""
    twins = []
    if wanted == 1 and knapsack.groups >= _MANY_TWINS and len(knapsack.limits):
        twins = [groups for groups in knapsack.twins() if len(groups) >= _MANY_TWINS]
    if not twins:
        return engine(knapsack, run, wanted)

    search = _ClashSearch(knapsack, twins, engine, run)
    try:
        search.prove()
    except Stopped as stop:
        bound = min(search.bound, search.cutoff)
        return Ranking(search.best, False, bound, stop.reason, search.stats)
    return Ranking(search.best, stats=search.stats)


class _ClashSearch:
    """Branch and bound. A node is a subset of the folded knapsack's items."""

    def __init__(
        self, knapsack: Mckp, twins: Sequence[Sequence[int]], engine: Engine, run: Run
    ) -> None:
        self.knapsack = knapsack
        self.engine = engine
        self.run = run
        self.best: list[Ints] = []
        self.cutoff = math.inf
        self.bound = -math.inf  # no choice that costs less is better than the best
        self.stats: Stats = {}
        if knapsack.start is not None:
            self._offer(knapsack.start)

        # Fold the knapsack: the first of some twins stands for them all.
        self.first_twin = np.arange(knapsack.groups)
        for groups in twins:
            self.first_twin[groups] = groups[0]
        is_first = self.first_twin == np.arange(knapsack.groups)
        self.items = np.flatnonzero(is_first.repeat(knapsack.sizes))  # those of the folded one
        starts = self.items.searchsorted(np.append(knapsack.starts[:-1][is_first], math.inf))
        usage = knapsack.usage.take(self.items, axis=1)
        one_of_each = Mckp(
            starts, knapsack.cost[self.items], usage, knapsack.limits, knapsack.whole
        )
        self.folded = Folded(one_of_each, np.bincount(self.first_twin)[np.flatnonzero(is_first)])

    def prove(self) -> None:
        """Search within rising trial cutoffs, until one holds the best. May raise `Stopped`."""
        root = price(self.folded.all_alike, self.run)
        if root.infeasible:
            return
        self.stats["root_bound"] = self.bound = root.bound - root.rounding
        dearest = self.folded.all_alike.dearest * (1 + SUM_ERROR)
        gap = _first_gap(self.folded, root)
        while self.bound <= min(self.cutoff, dearest):
            trial_cutoff = min(root.bound + gap, self.cutoff, dearest)
            nodes = self._children(np.arange(len(self.items)), trial_cutoff, root)
            while nodes:
                nodes += self._children(nodes.pop(), trial_cutoff)
            self.bound = max(self.bound, math.nextafter(trial_cutoff, math.inf))

            # Widen the gap, and further if that would bring no new item into play.
            of_one_copy = root.reduced / self.folded.item_copies
            next_item = of_one_copy[of_one_copy > gap].min(initial=math.inf)
            gap = max(_GROWTH * gap, min(next_item, 1e6 * gap))

    def _children(
        self, node: Ints, trial_cutoff: float, prices: Prices | None = None
    ) -> list[Ints]:
        """Solve a node, or else split it."""
        starts = node.searchsorted(self.folded.one_of_each.starts)
        has_an_empty_group = (starts[1:] == starts[:-1]).any()
        if has_an_empty_group:
            return []
        folded = self.folded.take(node)
        prices = prices or price(folded.all_alike, self.run)
        gap = prices.max_reduced_cost(min(trial_cutoff, self.cutoff))
        if prices.infeasible or gap < 0:
            return []
        children = _split(folded, prices, gap)
        if not children:
            self._solve(node, Tallies(folded, prices, gap, self.run))
        return [node[child] for child in children]

    def _solve(self, node: Ints, tallies: Tallies) -> None:
        """Have the engine solve a node. Raises `Stopped` if it ends without a proof."""
        ranking = tallies.solved(self.engine)
        for key, figure in ranking.stats.items():
            if not key.startswith("root_bound"):  # the engine saw only a part of the problem
                self.stats[key] = figure
        for times in ranking.best:
            self._offer(self._dealt(self.items[node].repeat(times)))
        if not ranking.proven:
            assert ranking.reason
            raise Stopped(ranking.reason)

    def _dealt(self, items: Ints) -> Ints:
        """The choice that deals these items of the first twins, in order, to all the twins."""
        starts = self.knapsack.starts
        groups = self.first_twin.argsort(kind="stable")
        choice = np.empty_like(items)
        choice[groups] = items + starts[groups] - starts[self.first_twin[groups]]
        return choice

    def _offer(self, choice: Ints) -> None:
        """Keep a choice that fits, if it is the best so far."""
        cutoff = self.knapsack.cutoff(self.knapsack.value(choice))
        if cutoff < self.cutoff:
            self.best, self.cutoff = [choice], cutoff


def _first_gap(folded: Folded, prices: Prices) -> float:
    """A gap that holds the items of the LP's solution, and a few more."""
    one = folded.one_of_each
    reduced = np.sort(prices.reduced / folded.item_copies)
    place = min(one.groups + len(one.limits) + _FIRST_ALTERNATIVES, len(reduced)) - 1
    return max(float(reduced[place]), prices.rounding, 1e-300)


def _split(folded: Folded, prices: Prices, gap: float) -> list[Ints]:
    """Two subsets of the items in play, the more promising last; none if no branch pays."""
    one, most = folded.one_of_each, folded.most_times(prices, gap)
    in_play = np.flatnonzero(most)
    for group in np.flatnonzero(folded.copies > 1).tolist():
        own = in_play[slice(*in_play.searchsorted(one.starts[group : group + 2]))]
        own = own[prices.reduced[own].argsort(kind="stable")[:_MOST_COMPARED]]
        for item, clashes in zip(own, _clashes(one, own), strict=True):
            if most[item] > _FEW_TIMES and clashes.any():
                without_item = np.setdiff1d(in_play, [item])
                without_its_clashes = np.setdiff1d(in_play, own[clashes])
                return [without_item, without_its_clashes]
    return []


def _clashes(knapsack: Mckp, items: Ints) -> Bools:
    """For each two different items of a group: whether another pair beats them by over rounding."""
    figures = np.vstack([knapsack.cost[items], knapsack.usage[:, items]]).T
    one, other = np.triu_indices(len(items))
    pairs = figures[one] + figures[other]
    best_pairs = pairs[undominated(pairs)]
    is_no_worse = np.ones((len(pairs), len(best_pairs)), dtype=np.bool_)
    is_better = np.zeros_like(is_no_worse)
    for own, best in zip(pairs.T, best_pairs.T, strict=True):
        is_no_worse &= best <= own[:, None]
        is_better |= best < (own - SUM_ERROR * np.abs(own))[:, None]

    clashes = np.zeros((len(items), len(items)), dtype=np.bool_)
    clashes[one, other] = clashes[other, one] = (is_no_worse & is_better).any(axis=1)
    np.fill_diagonal(clashes, False)
    return clashes
