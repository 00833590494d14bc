"""BRB from the tables to a proof: its bound, its cutoffs, and what it does when floats fail.

The paper (Yeh, section 4.3) prunes with R_LB, a reliability that some other method has reached.
Here that is a cutoff on column 0, the objective. A Lagrangian bound L sharpens it: a design within
the cutoff has reduced costs that add up to at most cutoff - L. A pass starts with a cutoff close
to L, where few vectors survive, and doubles the distance until a design lies within the cutoff.
Nothing within the cutoff was pruned, save by a design as good, so the best found is optimal.

A pass in floats admits whatever lies within rounding of a limit. If its best design is feasible in
exact arithmetic, that is the answer. If not, that design may have dominated the true optimum, so
the pass is repeated with dominance decided on fractions.
"""

import math
from functools import cache
from typing import Generic

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.brb.bound import lagrangian_bound, objective_only, weights_for
from rapmip.native.brb.convolution import convolve
from rapmip.native.brb.tables import Design, Tables
from rapmip.run import Outcome, Run, Stopped

_MARGIN = 1e-11  # relative; a design that equals the cutoff must be found again
_FIRST_SHARE = 1 / 4096  # of the gap, at which the first cutoff lies


class BoundRuleBat(Generic[Design]):
    """One solve. With `plain` it has no Lagrangian bound, as in the paper."""

    def __init__(self, problem: Tables[Design], plain: bool, run: Run) -> None:
        self.problem = problem
        self.plain = plain
        self.run = run
        self.proven_bound = -math.inf  # on the measure, for a solve that is cut short

    def solve(self) -> Outcome:
        """The optimum; or, if the run must stop, the starting design and a bound."""
        try:
            design = self._optimum()
            if design is None and self.problem.admit_dead_designs():
                design = self._optimum()  # a design that cannot work is still a design
        except Stopped as stop:
            return Outcome(self.problem.start, bound=self.proven_bound, reason=stop.reason)
        return Outcome(design, proven=True, stats={"items": sum(map(len, self.problem.tables))})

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
        if not all(len(table) for table in problem.tables):
            return None

        weights = self._weights()
        lower, rounding = lagrangian_bound(problem.tables, problem.limits, weights)
        self.proven_bound = max(self.proven_bound, (lower - rounding) * problem.unit)
        upper = problem.upper
        if not has_start:  # the tables are then complete, so no design is worse than this
            upper = sum(table[:, 0].max() for table in problem.tables)

        distance = self._first_distance(lower, upper)
        while True:
            cutoff = min(lower + distance, upper)
            is_last = cutoff == upper
            rows, sums = self._designs_within(cutoff, weights, lower, rounding, exactly)
            if exactly:
                rows, sums = self._feasible(rows, sums)
            if len(rows):
                # The margins let in designs just beyond the cutoff. Those prove nothing, since
                # a better one may have been pruned, unless there is no higher cutoff to try.
                best = self._best_exactly(rows) if exactly else problem.best(sums)
                if sums[best, 0] <= cutoff or is_last:
                    return problem.design(rows[best]), sums[best]
            if is_last:
                return None
            self.proven_bound = cutoff * problem.unit
            distance = 2 * distance or math.inf

    def _weights(self) -> Floats:
        """The weights of the bound. Afterwards each table holds its cheapest row at these."""
        problem = self.problem
        if self.plain:
            weights = objective_only(len(problem.limits))
        else:
            weights = weights_for(problem.tables, problem.limits, problem.upper, self.run)
        while problem.extend(weights, budget=0.0):
            pass
        return weights

    def _first_distance(self, lower: float, upper: float) -> float:
        """How far above the bound the first cutoff lies."""
        is_check = self.run.start is not None
        if self.plain or is_check:  # a check knows where the answer should be
            return math.inf
        return min(upper - lower, abs(lower) or 1) * _FIRST_SHARE

    def _designs_within(
        self, cutoff: float, weights: Floats, lower: float, rounding: float, exactly: bool
    ) -> tuple[Ints, Floats]:
        """Steps 5 to 11 under a cutoff: the rows and the column sums of the best designs."""
        problem = self.problem
        highest = cutoff + _MARGIN * abs(cutoff) + problem.cancellation_error
        limits = problem.limits.copy()
        limits[0] = min(limits[0], highest + rounding)
        budget = math.inf if self.plain else highest - lower + rounding
        problem.extend(weights, budget)
        exact_row = cache(problem.exact_row) if exactly else None
        return convolve(problem.tables, limits, weights, budget, self.run, exact_row)

    def _feasible(self, rows: Ints, sums: Floats) -> tuple[Ints, Floats]:
        """Those of the designs that exact evaluation accepts."""
        self.run.spend(2_000 * len(rows))
        accepted = [self.problem.is_feasible(self.problem.design(taken)) for taken in rows]
        positions = np.flatnonzero(accepted)
        return rows[positions], sums[positions]

    def _best_exactly(self, rows: Ints) -> int:
        """The position of the best of these designs, by exact evaluation."""
        keys = [self.problem.sort_key(self.problem.design(taken)) for taken in rows]
        return keys.index(min(keys))
