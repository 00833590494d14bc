"""The bound for Nakagawa's bounding test: the best that a set of modules can do within a budget.

The resources are weighted into one surrogate budget, on a grid of cells. A *profile* holds, for
each cell, a reliability that no design within that budget exceeds, and an unreliability that none
is below. That of a block follows from its members' by dynamic programming:

    profile(b) = the best, over s <= b, of  join(one's profile(b - s), the other's profile(s)).

The *surroundings* of a module are profiles of the whole system, given that the module works and
given that it fails, by the budget that the module leaves. Each step is a relaxation: one budget
for all resources, uses rounded down, and the two cases each sharing the budget as suits it best.
"""

from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.nested.probabilities import (
    LogProbabilities,
    Surroundings,
    join,
    join_all,
)
from rapmip.run import Run

_MANY_MEMBERS = 40  # of a block; it would take too long to share the budget among more
_BUDGET_NUDGE = 1e-4  # in cells, added before rounding down; it outweighs the rounding of floats

Profile = LogProbabilities  # with an entry for each cell


class Grid:
    """The cells 0 to `last_cell`, of which each scarce resource's `spare` makes an equal share."""

    def __init__(self, spare: Floats, is_scarce: Bools, cells: int, run: Run) -> None:
        self.run = run
        counts = is_scarce & (spare > 0)
        self.last_cell = cells if counts.any() else 0
        share = self.last_cell / max(1, counts.sum())
        self.weights = np.divide(share, spare, out=np.zeros(len(spare)), where=counts)
        # remainders[b, s] is b - s, or -1 where s is more than b.
        budgets = np.arange(self.last_cell + 1)
        self.remainders = np.maximum(budgets[:, None] - budgets, -1)

    def cells_left(self, extra: Floats) -> Ints:
        """What each of these uses leaves for the rest of the system."""
        left = self.last_cell + _BUDGET_NUDGE - extra @ self.weights
        cells: Ints = left.clip(0, self.last_cell).astype(np.int64)
        return cells

    def profile_of_module(self, module: Module) -> Profile:
        """For each cell, the best of the alternatives that fit it."""
        cells = (module.extra @ self.weights).clip(max=self.last_cell).astype(np.int64)
        works = np.full(self.last_cell + 1, -np.inf)
        fails = np.zeros(self.last_cell + 1)
        np.maximum.at(works, cells, module.probabilities.works)
        np.minimum.at(fails, cells, module.probabilities.fails)
        return Profile(np.maximum.accumulate(works), np.minimum.accumulate(fails))

    def profile_of_block(self, in_series: bool, members: Sequence[Profile]) -> Profile:
        """The profile of a block whose members have these."""
        if len(members) > _MANY_MEMBERS:
            return join_all(in_series, members)  # as if each had the whole budget
        profile, *others = members
        for other in others:
            self.run.spend(self.remainders.size)
            profile = self._best_sharing(join(in_series, profile.take(self.remainders), other))
        return profile

    def surroundings_of_system(self) -> Surroundings:
        """The system works if it works, and fails if it fails, whatever the budget."""
        surely_works = Profile(np.zeros(self.last_cell + 1), np.full(self.last_cell + 1, -np.inf))
        return Surroundings(if_works=surely_works, if_fails=surely_works.swapped())

    def surroundings_of_member(
        self, of_block: Surroundings, in_series: bool, siblings: Profile
    ) -> Surroundings:
        """The surroundings of a block's member, from the block's and the other members' profile.

        A member that fails in series, or works in parallel, decides the block. Otherwise its
        siblings do, and they share the budget with what surrounds the block.
        """
        self.run.spend(self.remainders.size)
        siblings_decide = self._best_sharing(of_block.take(self.remainders).system_with(siblings))
        if in_series:
            return Surroundings(if_works=siblings_decide, if_fails=of_block.if_fails)
        return Surroundings(if_works=of_block.if_works, if_fails=siblings_decide)

    def _best_sharing(self, by_budget_and_share: LogProbabilities) -> Profile:
        """For each budget b, the best over the shares s <= b."""
        fits = self.remainders >= 0
        works = by_budget_and_share.works.max(axis=1, where=fits, initial=-np.inf)
        fails = by_budget_and_share.fails.min(axis=1, where=fits, initial=0)
        return Profile(works, fails)
