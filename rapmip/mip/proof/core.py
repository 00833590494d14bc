"""Presolve by reduced costs: the solver sees only a *core* of the items, which widens as needed.

The knapsack's LP gives a bound, and each item a reduced cost d >= 0, such that

    value of any solution >= bound + the sum of d over its items.

So a solution that uses an item outside the core is worth at least the bound plus the least d
outside. Once that is no better than the incumbent, the core's optimum is the optimum. Further
rows and columns can only raise a solution's value, so this holds under side constraints too.
The idea of a core is that of Balas and Zemel (1980).
"""

import math
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Ints
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.presolve import Prices, price
from rapmip.mip.proof.task import Incumbent, Relaxation
from rapmip.run import Run

_FIRST_ALTERNATIVES = 40  # items in the first core, beyond one a group
_GROWTH = 4  # of those items, each time that the core is widened


@dataclass(frozen=True)
class Core:
    """Some items of a relaxation's knapsack. Bounds are in the relaxation's units."""

    items: Ints
    bound_outside: float = math.inf  # on the solutions that use any other item
    lp_bound: float = -math.inf  # on all solutions


class Presolve:
    """Chooses the core for each round of the proof loop."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.alternatives = _FIRST_ALTERNATIVES
        self.fewest_items = 1
        self._priced: tuple[Mckp, Prices] | None = None

    def prices(self, relaxation: Relaxation) -> Prices | None:
        """The LP's prices, or None if there is no knapsack or presolve is turned off."""
        knapsack = relaxation.knapsack
        if knapsack is None or not self.run.presolve:
            return None
        if self._priced is None or self._priced[0] is not knapsack:
            self._priced = knapsack, price(knapsack, self.run)
        return self._priced[1]

    def core(self, relaxation: Relaxation, incumbent: Incumbent) -> Core:
        """The items of least reduced cost, and those of the incumbent."""
        prices = self.prices(relaxation)
        if prices is None or relaxation.knapsack is None:
            return Core(np.arange(len(relaxation.picks)))

        groups = relaxation.knapsack.groups
        cutoff = relaxation.cutoff(incumbent.value) - relaxation.offset
        enough_for_a_proof = prices.max_reduced_cost(cutoff)
        # One solve that is sure to be the last is worth a core of twice the size.
        if enough_for_a_proof <= prices.smallest(groups + 2 * self.alternatives):
            threshold = max(enough_for_a_proof, prices.smallest(self.fewest_items))
        else:
            threshold = prices.smallest(groups + self.alternatives)

        is_inside = prices.reduced <= threshold
        if incumbent.x is not None:
            is_inside |= incumbent.x[relaxation.picks] > 0
        lp_bound = relaxation.offset + prices.bound - prices.rounding
        least_outside = float(prices.reduced[~is_inside].min(initial=math.inf))
        return Core(np.flatnonzero(is_inside), lp_bound + least_outside, lp_bound)

    def widen(self, relaxation: Relaxation, core: Core) -> None:
        """Make the next core larger than this one."""
        assert relaxation.knapsack
        in_use = len(core.items) - relaxation.knapsack.groups
        self.alternatives = _GROWTH * max(self.alternatives, in_use)
        self.fewest_items = len(core.items) + 1
