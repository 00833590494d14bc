"""The modular approach on a knapsack, in rounds whose cutoffs rise from the LP bound.

Nakagawa's bounding test (equation 22) needs a near-optimal value, which the paper takes from a
heuristic. Here each round assumes one, its *trial cutoff*, and finds the best choices that cost no
more. If it finds enough, they are optimal. If not, the trial cutoff has become a lower bound, and
the next round tries a higher one. Near the LP bound few items and few pairs of them pass the tests,
so the early rounds cost little.

The *record* holds the best choices so far. A round decides only on its *core*: the groups with more
than one item within the cutoff. The others keep the *base* choice, the LP's solution rounded.
"""

import math
from dataclasses import replace

import numpy as np

from rapmip.arrays import Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.native.modular.cardinality import cardinality_bound
from rapmip.native.modular.core import WIDENING, Core, base_choice, core_within
from rapmip.native.modular.neighbourhood import NeighbourhoodSearch
from rapmip.native.modular.policies import Policy
from rapmip.native.modular.record import Record
from rapmip.native.modular.round import Round
from rapmip.native.modular.subproblem import Subproblem
from rapmip.problem.ranking import Ranking
from rapmip.run import Run, Stopped
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_FIRST_ALTERNATIVES = 24  # items within the first trial cutoff, beyond one for each group
_FIRST_WIDTH = 16  # groups in the first core, where far more have a choice
_SMALL_MODULE, _LARGE_MODULE = 500, 10_000  # alternatives; they tell a cheap round from a dear one


def rank_by_modules(policy: Policy, knapsack: Mckp, run: Run, wanted: int) -> Ranking[Ints]:
    """The `wanted` cheapest choices or, after a stop, the best found and a bound."""
    if len(knapsack.limits) == 0:  # a limit that nothing uses spares every step a special case
        knapsack = replace(knapsack, usage=np.zeros((1, len(knapsack.cost))), limits=np.zeros(1))
    record = Record(knapsack, wanted)
    search = CutoffSearch(record, policy, run)
    try:
        search.prove()
    except Stopped as stop:
        bound = min([record.lower_bound, *map(knapsack.value, record.best)])
        return Ranking(
            record.best, proven=False, bound=bound, reason=stop.reason, stats=search.stats
        )
    return Ranking(record.best, stats=search.stats)


class CutoffSearch:
    """Fills a record, round by round. With `local_search`, hard ones also seek good choices."""

    def __init__(self, record: Record, policy: Policy, run: Run, local_search: bool = True) -> None:
        self.record = record
        self.knapsack = record.knapsack
        self.policy = policy
        self.run = run
        self.local_search = local_search
        self.root_bound: float | None = None
        self.items_after_presolve = 0
        self.rounds = 0
        self.largest_module = 0

    @property
    def stats(self) -> dict[str, float | str]:
        """What the result reports of the search."""
        stats: dict[str, float | str] = {
            "policy": self.policy.name,
            "items_after_presolve": self.items_after_presolve,
            "rounds": self.rounds,
            "largest_module": self.largest_module,
        }
        if self.root_bound is not None:
            stats["root_bound"] = self.root_bound
        return stats

    def prove(self) -> None:
        """Run rounds until the record holds the best choices. May raise `Stopped`."""
        knapsack, record = self.knapsack, self.record
        prices = price(knapsack, self.run)
        if prices.infeasible:
            return
        self.root_bound = prices.bound
        record.raise_lower_bound(prices.bound - prices.rounding)
        base = base_choice(knapsack, prices)
        for choice in (knapsack.start, prices.incumbent, base):
            if choice is not None and knapsack.fits(choice):
                record.offer(choice)

        neighbourhoods = NeighbourhoodSearch(record, prices, self.run, self._solve_neighbourhood)
        schedule = _Schedule(record, prices)
        if not self.local_search:  # a neighbourhood has a good choice, and needs no trial cutoffs
            schedule.gap = math.inf
        width = _FIRST_WIDTH
        may_use_cardinality = len(knapsack.limits) == 1
        while not record.is_proven:
            cutoff = schedule.trial_cutoff()
            core = core_within(knapsack, prices, base, cutoff, width)
            largest_module = self._run_round(prices, base, core, cutoff, neighbourhoods)
            if not core.is_complete:
                # A round on some of the groups proves nothing, unless its choice attains a bound.
                # That of cardinality is dear, and pays only where a complete round would be large.
                alternatives = core.items_within_cutoff - knapsack.groups
                needs_a_bound = not record.is_proven and alternatives > 9 * width
                if needs_a_bound and may_use_cardinality:
                    record.raise_lower_bound(cardinality_bound(knapsack, self.run))
                    may_use_cardinality = False
                width *= WIDENING
                continue

            exhausted = min(cutoff, record.cutoff)  # no choice up to this cost is missing
            if exhausted >= schedule.dearest:
                record.raise_lower_bound(math.inf)
            else:
                record.raise_lower_bound(math.nextafter(exhausted, math.inf))
            schedule.advance(exhausted, largest_module)
            is_getting_hard = largest_module >= _SMALL_MODULE
            if self.local_search and is_getting_hard and not record.found:
                neighbourhoods.find_any()

    def _run_round(
        self,
        prices: Prices,
        base: Ints,
        core: Core,
        cutoff: float,
        neighbourhoods: NeighbourhoodSearch,
    ) -> int:
        """Solve the core within the cutoff. Gives the size of the largest module."""
        self.items_after_presolve = core.items_within_cutoff
        self.run.report(f"modular: {len(core.items):,} items in play, {self._describe_gap()}")
        pause = None
        if self.local_search and self.record.wanted == 1:
            pause = neighbourhoods.take_turn
        subproblem = Subproblem(self.record, prices, base, core, cutoff)
        this_round = Round(subproblem, self.policy, self.run, pause)
        this_round.solve()
        largest_module = this_round.integrator.largest_module
        self.rounds += 1
        self.largest_module = max(self.largest_module, largest_module)
        return largest_module

    def _describe_gap(self) -> str:
        """How far the proof has to go, for the report of progress."""
        cutoff = self.record.cutoff
        if not 0 < abs(cutoff) < math.inf:
            return "no gap yet"
        return f"gap {(cutoff - self.record.lower_bound) / abs(cutoff):.3%}"

    def _solve_neighbourhood(self, record: Record, run: Run) -> None:
        """Fill the record of a small knapsack by this same search."""
        CutoffSearch(record, self.policy, run, local_search=False).prove()


class _Schedule:
    """The trial cutoffs: the LP bound plus a growing gap. They affect only the speed."""

    def __init__(self, record: Record, prices: Prices) -> None:
        knapsack = record.knapsack
        self.record = record
        self.prices = prices
        # Each further item may double the choices, so a long ranking needs only a few more.
        self.alternatives = _FIRST_ALTERNATIVES + record.wanted.bit_length()
        self.gap = prices.smallest(knapsack.groups + self.alternatives)
        self.dearest = knapsack.dearest  # no choice costs more, however floats add it up
        sums_are_exact = knapsack.whole and abs(self.dearest) < LARGEST_WHOLE
        if not sums_are_exact:
            self.dearest += SUM_ERROR * abs(self.dearest)

    def trial_cutoff(self) -> float:
        """The cutoff of the next round."""
        cutoff = max(self.prices.bound + self.gap, self.record.lower_bound)
        cutoff = min(cutoff, self.record.cutoff, self.dearest)
        if self.record.knapsack.whole:
            return float(math.floor(cutoff))
        return cutoff

    def advance(self, exhausted: float, largest_module: int) -> None:
        """Widen the gap beyond the cutoff that a round has exhausted.

        The work grows steeply with the gap, so the steps shorten as the modules grow.
        """
        gap = max(exhausted - self.prices.bound, self.prices.rounding, 1e-300)
        largest_module -= self.record.wanted  # so many alternatives are the answer, not waste
        if largest_module >= _LARGE_MODULE:
            self.gap = 1.2 * gap
        elif largest_module >= _SMALL_MODULE:
            self.gap = 1.4 * gap
        else:
            # Doubling may admit no further item, so also go as far as admits half as many again.
            self.alternatives += self.alternatives // 2
            admitting = self.prices.smallest(self.record.knapsack.groups + self.alternatives)
            doubled = 2.0 * gap
            self.gap = max(doubled, min(admitting, 1e6 * doubled))
