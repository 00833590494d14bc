"""BRB from the tables to a proof: its bound, its cutoffs, and what it does when floats fail.

The paper (Yeh, section 4.3) prunes with R_LB, a reliability that some other method has reached.
Here that is a cutoff on column 0, the objective. A Lagrangian bound L sharpens it: a design within
the cutoff has reduced costs that add up to at most cutoff - L. A pass starts with a cutoff close
to L, where few vectors survive, and widens the distance until a design lies within the cutoff.
Nothing within the cutoff was pruned, save by a design as good, so the best found is optimal.

The tables need not be complete. They hold every row whose reduced cost is within the cutoff's, and
the multipliers come by column generation: price the rows at hand, list the cheaper ones, repeat.

A pass in floats admits whatever lies within rounding of a limit. If its best design is feasible in
exact arithmetic, that is the answer. If not, that design may have dominated the true optimum, so
the pass is repeated with dominance decided on fractions.
"""

import math
from functools import cache
from typing import Generic

import numpy as np

from rapmip.arrays import Floats
from rapmip.native.brb.bound import lagrangian_bound, objective_only, weights_for
from rapmip.native.brb.convolution import Designs, convolve
from rapmip.native.brb.tables import Design, TableProblem
from rapmip.run import Outcome, Run, Stopped

_MARGIN = 1e-11  # relative; a design that equals the cutoff must be found again
_FIRST_SHARE = 1 / 4096  # of the gap, at which a solve's first cutoff lies
_FEW_ALTERNATIVES = 200  # rows in play, over one a table, with which a pass is quick
_MOST_CUTS = 6  # of the first distance, to get down to so few
_LEAP = 4.0  # the largest factor from one distance to the next
_MANY_VECTORS = 10_000
_CAREFUL_GROWTH = 1.25
_PRICING_ROUNDS = 30
_SMALL_FALL = 0.1  # of the gap; if new rows lower the bound by no more, the multipliers will do


class BoundRuleBat(Generic[Design]):
    """One solve. With `plain` it has no Lagrangian bound, as in the paper."""

    def __init__(self, problem: TableProblem[Design], plain: bool, run: Run) -> None:
        self.problem = problem
        self.plain = plain
        self.run = run
        # A cross-check starts from a design that a solver claims to be optimal.
        self.is_check = run.start is not None and run.incumbent is None
        self.proven_bound = -math.inf  # on the minimand, for a solve that is cut short

    def solve(self) -> Outcome:
        """The optimum; or, if the run must stop, the starting design and a bound."""
        try:
            design = self._optimum()
            if design is None and self.problem.admit_dead_designs():
                design = self._optimum()  # a design that cannot work is still a design
        except Stopped as stop:
            return Outcome(self.problem.start, bound=self.proven_bound, reason=stop.reason)
        return Outcome(design, proven=True, stats={"items": len(self.problem.tables.rows)})

    def _optimum(self) -> Design | None:
        """The best design that the tables admit: by floats if they can tell, else by fractions."""
        while True:
            found = self._pass(exactly=False)
            if found is None:
                return None
            design, sums = found
            if not self.problem.is_feasible(design):
                break
            if self.problem.floats_suffice(sums, design):
                return design
            rescaled = self.problem.rescaled_to(design)
            if rescaled is None:
                break
            self.problem = rescaled

        found = self._pass(exactly=True)
        return None if found is None else found[0]

    def _pass(self, exactly: bool) -> tuple[Design, Floats] | None:
        """The best design and its column sums, or None if there is no design."""
        problem = self.problem
        has_start = problem.upper < math.inf
        problem.build(near_start=has_start and not self.plain, keep_dominated=exactly)
        if not problem.tables.sizes.all():
            return None

        weights = self.weights()
        lower, rounding = lagrangian_bound(problem.tables, problem.limits, weights)
        self.proven_bound = max(self.proven_bound, (lower - rounding) * problem.unit)
        upper = problem.upper
        if not has_start:  # the tables are then complete, so no design is worse than this
            upper = float(problem.tables.highest_sums()[0])

        gap = max(upper - lower, 0.0) * (1 + _MARGIN)
        distance = self._first_distance(weights, lower, gap)
        while True:
            cutoff = min(lower + distance, upper)
            is_last = cutoff == upper
            designs = self._designs_within(cutoff, weights, lower, rounding, exactly)
            best = self._best_exactly(designs) if exactly else self._best_in_floats(designs)
            # The margins let in designs just beyond the cutoff. Those prove nothing, since a
            # better one may have been pruned, unless there is no higher cutoff to try.
            if best is not None and (designs.sums[best, 0] <= cutoff or is_last):
                return problem.design(designs.rows_of(best)), designs.sums[best]
            if is_last:
                return None
            self.proven_bound = cutoff * problem.unit
            distance = self._next_distance(distance, gap, designs)

    def weights(self) -> Floats:
        """The weights of the bound. Afterwards each table holds its cheapest row at these."""
        problem = self.problem
        weights = objective_only(len(problem.limits))
        if self.plain:
            return weights
        for _ in range(_PRICING_ROUNDS):
            weights = weights_for(problem.tables, problem.limits, problem.upper, self.run)
            promised, _ = lagrangian_bound(problem.tables, problem.limits, weights)
            if not problem.extend(weights, budget=0.0):
                break
            lower, _ = lagrangian_bound(problem.tables, problem.limits, weights)
            gap = min(problem.upper - lower, self._likely_gap(lower))
            if promised - lower <= _SMALL_FALL * gap:
                break
        return weights

    def _likely_gap(self, lower: float) -> float:
        """A guess at how far the optimum lies above the bound, whatever the start."""
        return (abs(lower) or math.inf) / float(self.problem.tables.copies.sum()) ** 2

    def _first_distance(self, weights: Floats, lower: float, gap: float) -> float:
        """How far above the bound the first cutoff lies: where few rows are in play.

        Even a check starts so, since a pass up to a claim that is far off may never end.
        """
        if self.plain:
            return math.inf
        distance = min(gap, _LEAP * self._likely_gap(lower))
        if not self.is_check:
            distance = min(distance, gap * _FIRST_SHARE)
        tables = self.problem.tables
        reduced_costs = tables.reduced_costs(weights)
        for _ in range(_MOST_CUTS):
            in_play = np.count_nonzero(reduced_costs <= distance)
            if in_play <= len(tables.copies) + _FEW_ALTERNATIVES:
                break
            distance /= _LEAP
        return distance

    def _next_distance(self, distance: float, gap: float, found: Designs) -> float:
        """The distance after a pass that proved nothing."""
        if not distance or (self.is_check and gap <= _LEAP * distance):
            return math.inf  # a claim that is so near is most likely right
        # The vectors grow as a high power of the distance, so going too far is costly.
        if found.vectors > _MANY_VECTORS:
            return distance * _CAREFUL_GROWTH
        return distance * 2

    def _designs_within(
        self, cutoff: float, weights: Floats, lower: float, rounding: float, exactly: bool
    ) -> Designs:
        """Steps 5 to 11 under a cutoff."""
        problem = self.problem
        highest = cutoff + _MARGIN * abs(cutoff) + problem.cancellation_error
        limits = problem.limits.copy()
        limits[0] = min(limits[0], highest + rounding)
        problem.extend(weights, budget=highest - lower + rounding)
        return convolve(
            problem.tables,
            limits,
            None if self.plain else weights,
            problem.ranked_columns,
            self.run,
            cache(problem.exact_row) if exactly else None,
        )

    def _best_in_floats(self, designs: Designs) -> int | None:
        """The position of the best of these designs, if there are any."""
        if not len(designs.sums):
            return None
        return self.problem.best(designs.sums)

    def _best_exactly(self, designs: Designs) -> int | None:
        """The position of the best of the designs that exact evaluation accepts, if any."""
        keys = {}
        for position in range(len(designs.sums)):
            self.run.spend(2_000)
            design = self.problem.design(designs.rows_of(position))
            if self.problem.is_feasible(design):
                keys[position] = self.problem.sort_key(design)
        return min(keys, key=keys.__getitem__, default=None)
