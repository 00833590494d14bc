"""The modular engine: rounds that aim ever further from the LP bound, until the best choice lies within the aim.

Close to the bound, few items and few combinations of them survive, so the early rounds cost little.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Floats, Ints, spread
from rapmip.knapsack.mckp import Mckp, Ranking
from rapmip.knapsack.presolve import Prices, price
from rapmip.native.modular.integration import Round
from rapmip.native.modular.neighbourhood import Neighbourhoods
from rapmip.native.modular.record import Record
from rapmip.run import Run, Stopped

_FIRST_ALTERNATIVES = 24
_FIRST_WIDTH = 16


def rank_by_modules(policy: str, knapsack: Mckp, run: Run, wanted: int) -> Ranking:
    if not len(knapsack.limits):  # a limit that nothing uses spares every step a special case
        knapsack = replace(knapsack, usage=np.zeros((1, len(knapsack.cost))), limits=np.zeros(1))
    record = Record(knapsack, wanted)
    search = Search(record, policy, run)
    try:
        search.prove()
    except Stopped as stop:
        bound = min([record.floor, *map(knapsack.value, record.best)])
        return Ranking(record.best, False, bound, str(stop), search.stats)
    return Ranking(record.best, stats=search.stats)


class Search:
    def __init__(self, record: Record, policy: str, run: Run, improves: bool = True) -> None:
        self.record, self.knapsack, self.policy, self.run = record, record.knapsack, policy, run
        self.improves = improves  # whether long rounds pause to search around the best choice
        self.stats: dict[str, float | str] = {
            "policy": policy,
            "items_after_presolve": 0,
            "rounds": 0,
            "largest_module": 0,
        }

    def prove(self) -> None:
        knapsack, record = self.knapsack, self.record
        prices = price(knapsack, self.run)
        if prices.infeasible:
            return
        self.stats["root_bound"] = prices.bound
        self._raise_floor(prices.bound - prices.rounding)
        base = _rounded(knapsack, prices)
        record.offer(*(choice for choice in (prices.incumbent, base) if choice is not None and knapsack.fits(choice)))
        around = Neighbourhoods(record, prices, self.run, self._solve_part)
        pause = around.improve if self.improves and record.wanted == 1 else lambda: None
        dearest = knapsack.dearest
        dearest += 0 if knapsack.whole and abs(dearest) < 2**52 else 1e-12 * abs(dearest)

        alternatives, width = _FIRST_ALTERNATIVES + record.wanted, _FIRST_WIDTH
        budget = prices.smallest(knapsack.groups + alternatives)
        while not record.is_proven:
            aim = min(max(prices.bound + budget, record.floor), record.cutoff, dearest)
            aim = float(math.floor(aim)) if knapsack.whole else aim
            items, sizes, complete = self._in_play(prices, base, aim, width)
            self.run.report(f"modular: {len(items):,} items in play, {self._gap()}")
            played = Round(record, prices, base, aim, self.run)
            played.play(items, sizes, self.policy, pause)
            self._count(played)
            if not complete:
                if width == _FIRST_WIDTH and len(knapsack.limits) == 1 and not record.is_proven:
                    self._raise_floor(_cardinality_bound(knapsack, self.run))
                width *= 3
                continue
            aim = min(aim, record.cutoff)
            self._raise_floor(math.inf if aim >= dearest else math.nextafter(aim, math.inf))
            # The work grows steeply with the aim, so the steps shorten as the rounds grow dear.
            growth = 2.0 if played.largest < 500 else 1.4 if played.largest < 10_000 else 1.2
            budget = growth * max(aim - prices.bound, prices.rounding, 1e-300)
            if played.largest < 500:
                alternatives += alternatives // 2
                budget = max(budget, min(prices.smallest(knapsack.groups + alternatives), 1e6 * budget))
            elif self.improves and not record.found:
                around.find_any()

    def _raise_floor(self, bound: float) -> None:
        rounds_up = self.knapsack.whole and math.isfinite(bound)
        self.record.floor = max(self.record.floor, float(math.ceil(bound)) if rounds_up else bound)

    def _in_play(self, prices: Prices, base: Ints, aim: float, width: int) -> tuple[Ints, Ints, bool]:
        """The groups with a choice within the aim, least decided first; their items; whether that is all of them.

        Where they are many, a few of the least decided often suffice to reach the bound, so those go first.
        """
        knapsack, within = self.knapsack, prices.reduced <= prices.reach(aim)
        within[base] = True
        items = np.flatnonzero(within)
        self.stats["items_after_presolve"] = len(items)
        core = knapsack.take(items)
        free = np.flatnonzero(core.sizes > 1)
        groups = free[_least_decided_first(core, prices, items, base, free)] if len(free) else np.zeros(1, np.int64)
        complete = len(groups) <= 3 * width
        groups = groups if complete else groups[:width]
        sizes = core.sizes[groups]
        member, position = spread(sizes)
        return items[core.starts[groups][member] + position], sizes, complete

    def _gap(self) -> str:
        cutoff = self.record.cutoff
        return f"gap {(cutoff - self.record.floor) / abs(cutoff):.3%}" if 0 < abs(cutoff) < math.inf else "no gap yet"

    def _count(self, played: Round) -> None:
        self.stats["rounds"] = int(self.stats["rounds"]) + 1
        self.stats["largest_module"] = max(int(self.stats["largest_module"]), played.largest)

    def _solve_part(self, record: Record, run: Run) -> None:
        Search(record, self.policy, run, improves=False).prove()


def _least_decided_first(core: Mckp, prices: Prices, items: Ints, base: Ints, groups: Ints) -> Ints:
    """The groups by the cost of leaving the base, taking in turn one that can use more and one less."""
    priced = prices.multipliers @ core.usage if len(core.usage) > 1 else core.usage[0]
    change = priced - priced[items.searchsorted(base)].repeat(core.sizes)
    # With one resource, it is the reduced cost for each unit moved that the bound on the remaining groups feels.
    loss = np.maximum(prices.reduced[items] - prices.rounding, 0)
    loss = loss / np.maximum(np.abs(change), 1e-100) if len(core.usage) == 1 else loss
    up, down = (core.least(np.where(side, loss, math.inf))[groups] for side in (change > 0, change < 0))
    turns = [np.where(key < math.inf, key.argsort().argsort(), len(groups)) for key in (up, down)]
    return np.minimum(*turns).argsort()


def _rounded(knapsack: Mckp, prices: Prices) -> Ints:
    """A choice that uses about what the LP's solution does. Where many items tie, none in its mixture is near."""
    (weight, base), *others = sorted(prices.mixture, key=lambda pair: -pair[0])
    base = base.copy()
    for more, choice in others:
        weight += more
        differ = np.flatnonzero(choice != base)
        steps: Floats = prices.multipliers @ (
            knapsack.usage.take(choice[differ], axis=1) - knapsack.usage.take(base[differ], axis=1)
        )
        path = np.append(0.0, steps.cumsum())
        taken = differ[: np.abs(path - path[-1] * more / weight).argmin()]
        base[taken] = choice[taken]
    return base


def _cardinality_bound(knapsack: Mckp, run: Run) -> float:
    """The LP bound with one more row: only a whole number of steps up from each group's lightest item fits.

    It closes the gap where profit follows weight, as Martello and Toth (1997) found for the 0-1 knapsack.
    """
    group = np.arange(knapsack.groups).repeat(knapsack.sizes)
    steps = np.empty(len(group))
    steps[np.lexsort((knapsack.usage[0], group))] = np.arange(len(group)) - knapsack.starts[group]
    most = price(replace(knapsack, cost=-steps), run)
    limit = math.floor(most.rounding - most.bound)
    prices = price(
        replace(knapsack, usage=np.vstack([knapsack.usage, steps]), limits=np.append(knapsack.limits, limit)), run
    )
    return prices.bound - prices.rounding
