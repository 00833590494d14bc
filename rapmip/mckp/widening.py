"""The best choices of all items, from a catalogue that lists only some of them.

The multipliers come first (`generation`). Then the catalogue lists what a design within some gap
of their bound can hold (`lagrangian`), and the engine solves that. If its answer lies within the
gap, nothing that was left out can beat it. If not, the gap is widened.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.generation import Generated, generate
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.knapsack import Engine, Mckp, rank_choices
from rapmip.mckp.multiplicity import with_multiplicities
from rapmip.mckp.presolve import multipliers_of
from rapmip.mckp.shadow_prices import shadow_prices
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP

# The gaps affect only the speed.
_FIRST_GAP = 0.3  # of the price of a subsystem's avoidable loss
_GAP_WITHOUT_LOSS = 0.01  # of a subsystem's price
_GROWTH = 3.0

_LOG_OF_TINY = -100.0  # below this, an engine gets the losses in the LP's unit
_LOG_OF_RANGE = 60.0  # and at first no item that is so much dearer


class Widening:
    """Solves a catalogue's knapsacks. `bound` and `met` are what there is to show after a stop."""

    def __init__(self, catalogue: Catalogue, engine: Engine, run: Run) -> None:
        self.catalogue = catalogue
        self.engine: Engine = partial(with_multiplicities, engine)
        self.run = run
        self.bound = -math.inf
        self.met: list[Allocation] = []  # the best designs of an earlier, narrower solve
        self.log_unit = 0.0  # in which the engine last measured losses
        self.log_losses: dict[Allocation, float] = {}  # of every design given so far

    def best_choices(self, goal: Goal, depth: int) -> Ranking[Ints]:
        """The `depth` best choices, by floats. They index the catalogue's items as they are now."""
        if self.catalogue.is_whole:
            ranking = self._solve(goal, depth)
            self._note_bound(goal, ranking.bound)
            return ranking
        try:
            generated = generate(self.catalogue, goal, self.run)
            if generated is None:
                return Ranking([], stats=self._stats())
            return self._widen_until_covered(generated, goal, depth)
        except Stopped as stop:
            best = []
            if not self.run.stop_reason:  # out of memory, then; the items at hand give a design
                best = self._solve(goal, 1).best
            return Ranking(best, proven=False, reason=stop.reason, stats=self._stats())

    def log_loss(self, choice: Ints) -> float:
        """The logarithm of a choice's loss."""
        return float(np.logaddexp.reduce(self.catalogue.items.log_loss[choice]))

    def as_designs(self, ranking: Ranking[Ints]) -> Ranking[Allocation]:
        """The way back from items to counts."""
        items = self.catalogue.items
        designs = {items.solution(choice): self.log_loss(choice) for choice in ranking.best}
        self.log_losses |= designs
        return ranking.with_best(designs)

    def _widen_until_covered(self, generated: Generated, goal: Goal, depth: int) -> Ranking[Ints]:
        """Solve, and list more, until no design with an unlisted item can beat the last choice."""
        lagrangian = generated.lagrangian
        unit = lagrangian.goal.unit(self.catalogue.arrays)
        gap = _FIRST_GAP * lagrangian.mean_avoidable
        cutoff = generated.cutoff if depth == 1 else math.inf
        if gap <= ENGINE_GAP * abs(lagrangian.estimate):  # the items at hand may well suffice
            gap = _GAP_WITHOUT_LOSS * lagrangian.mean_size or 1.0
        elif generated.cutoff >= 0:
            lagrangian.add_up_to(min(lagrangian.estimate + gap, cutoff))

        has_grown, growth = True, _GROWTH
        while True:
            self._note_bound(goal, lagrangian.bound * unit)
            if has_grown:
                ranking = self._solve_near(lagrangian.goal.log_unit, goal, depth)
                self.met = self.as_designs(ranking).best or self.met
            if not ranking.proven:
                self._note_bound(goal, min(ranking.bound, lagrangian.bound_on_the_rest * unit))
                return ranking

            cutoff = math.inf
            if len(ranking.best) == depth:
                cutoff = lagrangian.goal.cutoff(self.catalogue, ranking.best[-1])
            cannot_be_beaten = cutoff < 0  # no item has a negative cost
            if cannot_be_beaten or lagrangian.covers(cutoff):
                self._note_bound(goal, ranking.bound)
                return ranking

            # Take longer strides over a range in which nothing new is found.
            growth = _GROWTH if has_grown else growth * growth
            gap *= growth
            has_grown = lagrangian.add_up_to(min(lagrangian.estimate + gap, cutoff))

    def _solve_near(self, log_unit: float, goal: Goal, depth: int) -> Ranking[Ints]:
        """Where losses are tiny, try first those near the LP's, which floats can tell apart."""
        has_tiny_losses = goal.cost is Cost.LOSS and log_unit < goal.log_unit + _LOG_OF_TINY
        if not has_tiny_losses:
            return self._solve(goal, depth)

        # A design with an item that this leaves out has a log loss above `highest`.
        highest = min(goal.highest_log_loss, log_unit + _LOG_OF_RANGE)
        ranking = self._solve(replace(goal, log_unit=log_unit, highest_log_loss=highest), depth)
        if not ranking.proven:
            return replace(ranking, bound=min(ranking.bound, math.exp(highest)))
        if len(ranking.best) == depth and self.log_loss(ranking.best[-1]) <= highest:
            return ranking
        return self._solve(goal, depth)

    def _solve(self, goal: Goal, depth: int) -> Ranking[Ints]:
        """The best choices of the catalogue as it stands."""
        self.log_unit = goal.log_unit
        knapsack, items = goal.knapsack(self.catalogue)
        ranking: Ranking[Ints] = Ranking([])
        if knapsack is not None:
            knapsack = self._with_start(knapsack, items)
            ranking = rank_choices(knapsack, self.engine, self.run, depth)
            if ranking.proven and ranking.best:
                ranking.stats["prices"] = self._prices(goal, knapsack)
        ranking.rescale(goal.unit(self.catalogue.arrays))
        ranking.stats = self._stats() | ranking.stats
        return ranking.with_best(items[choice] for choice in ranking.best)

    def _with_start(self, knapsack: Mckp, items: Ints) -> Mckp:
        """With the user's start, if the knapsack has items as good."""
        if self.run.incumbent is None:
            return knapsack
        choice = self.catalogue.as_good_as(self.run.incumbent)
        if choice is None or not np.isin(choice, items).all():
            return knapsack
        return knapsack.starting_from(items.searchsorted(choice))

    def _prices(self, goal: Goal, knapsack: Mckp) -> dict[str, float]:
        """The shadow price of each limit and constraint, by its name."""
        arrays = self.catalogue.arrays
        multipliers = multipliers_of(knapsack) * goal.unit(arrays)
        columns = zip(arrays.resources, arrays.scales, goal.limits.tolist(), strict=False)
        scales = {name: scale for name, scale, limit in columns if limit < math.inf}
        return shadow_prices(multipliers, scales, arrays.system.constraints, arrays.rows.sides)

    def _stats(self) -> dict[str, int]:
        return {"items": len(self.catalogue.items.log_loss)}

    def _note_bound(self, goal: Goal, bound: float) -> None:
        """Keep the highest bound that holds for all designs."""
        if not goal.tight and not math.isnan(bound):  # a tight goal leaves designs out
            self.bound = max(self.bound, bound)
