"""Joining the subsystems one at a time.

A partial design is a point: its usage, and its loss at each level of demand. It is dropped if even
the bound on the remaining subsystems cannot bring it within the goal. It is also dropped if others
are nowhere higher, since whatever completes it completes them no worse.

A subsystem's items come from its *menu*. Some are *placeholders*, which stand for configurations
that are not listed yet, and are at least as good as those.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.dominance import undominated
from rapmip.limits import TABLE_CELLS
from rapmip.native.profile.bounds import Bounds, system_loss
from rapmip.native.profile.menus import Items, Menu
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

_PAIRS = 50_000  # that are formed at once
_BLOCK = 20_000  # points that are compared between two looks at the clock


class Goal(NamedTuple):
    """The designs that a merge must not lose."""

    limits: Floats
    loss: float  # the most that the system may have

    @classmethod
    def of_rules(cls, arrays: SystemArrays) -> "Goal":
        """Every feasible design."""
        return cls(arrays.item_limits, arrays.system.target_chances.loss * (1 + SUM_ERROR))


class Designs(NamedTuple):
    """Partial or whole designs, a row each."""

    choices: Ints  # an item of each menu so far
    usage: Floats
    losses: Floats
    bound: Floats  # on the system's loss; of a whole design, the loss itself

    def only(self, rows: Bools | Ints) -> "Designs":
        """Some of the designs."""
        return Designs(self.choices[rows], self.usage[rows], self.losses[rows], self.bound[rows])


class Merge:
    """The menus as they stand, in the order in which they are joined, with their bounds."""

    def __init__(self, menus: Sequence[Menu], goal: Goal, depth: int | None, run: Run) -> None:
        """A design is dropped if `depth` others dominate it. With None, dominance drops none."""
        arrays = menus[0].arrays
        self.shares = np.array([float(share) for share, _ in arrays.system.levels])
        self.depth = depth
        useful = {menu: self._useful(menu.items, goal, run) for menu in menus}
        self.is_empty = not all(len(items.usage) for items in useful.values())
        if self.is_empty:
            return
        # The dearest first: what is decided late is then small, and so is the error of its bound.
        self.menus = sorted(menus, key=lambda menu: -useful[menu].usage[:, :1].mean(axis=0).sum())
        self.items = [useful[menu] for menu in self.menus]
        self.bounds = Bounds(self.items, self.shares, goal.limits, len(arrays.resources), run)

    def designs(self, goal: Goal, run: Run, beam: int | None = None) -> Designs:
        """The whole designs within a goal. A `beam` keeps only so many, and no placeholders."""
        designs = Designs(
            choices=np.zeros((1, 0), dtype=np.int64),
            usage=np.zeros((1, len(goal.limits))),
            losses=np.zeros((1, len(self.shares))),
            bound=np.zeros(1),
        )
        for position, items in enumerate(self.items):
            choices = np.arange(len(items.usage))
            if beam:
                choices = choices[~items.is_placeholder]
            designs = self._joined(designs, position, choices, goal, run)
            if beam:
                designs = designs.only(designs.bound.argsort()[:beam])
        return designs

    def least_loss(self, limits: Floats) -> float | None:
        """A bound on the loss of any design within limits. None if there is no such design."""
        fits, losses = self.bounds.least_losses(0, np.zeros((1, len(limits))), limits)
        return float(system_loss(losses, self.shares)[0]) if fits[0] else None

    def placeholders(self, designs: Designs) -> Bools:
        """For each whole design and each of `menus`, whether it takes a placeholder there."""
        columns = zip(self.items, designs.choices.T, strict=True)
        return np.column_stack([items.is_placeholder[choices] for items, choices in columns])

    def menus_behind(self, designs: Designs) -> list[Menu]:
        """The menus whose placeholders any of these whole designs takes."""
        is_taken = self.placeholders(designs).any(axis=0)
        return [self.menus[index] for index in np.flatnonzero(is_taken)]

    def solution(self, choices: Ints) -> Allocation:
        """A design without placeholders, in the order of the system."""
        counts = {
            menu.position: tuple(items.counts[choice].tolist())
            for menu, items, choice in zip(self.menus, self.items, choices, strict=True)
        }
        return tuple(counts[position] for position in sorted(counts))

    def _useful(self, items: Items, goal: Goal, run: Run) -> Items:
        """The items that are reliable enough for the goal, and not dominated.

        A placeholder displaces no real item, lest a stopped search be left without a design.
        """
        items = items.only(system_loss(items.losses, self.shares) <= goal.loss)
        real = np.flatnonzero(~items.is_placeholder)
        real = real[self._undominated(items.usage[real], items.losses[real], run)]
        return items.only(np.concatenate([real, np.flatnonzero(items.is_placeholder)]))

    def _joined(
        self, designs: Designs, position: int, choices: Ints, goal: Goal, run: Run
    ) -> Designs:
        """The designs with one more subsystem."""
        items = self.items[position]
        step = max(1, _PAIRS // max(1, len(choices)))
        parts, cells = [], 0
        for first in range(0, max(1, len(designs.usage)), step):
            some = np.arange(first, min(first + step, len(designs.usage)))
            parents, added = some.repeat(len(choices)), np.tile(choices, len(some))
            run.spend(len(parents))
            usage = designs.usage[parents] + items.usage[added]
            fits, to_come = self.bounds.least_losses(position + 1, usage, goal.limits)
            parents, added, usage = parents[fits], added[fits], usage[fits]
            losses = designs.losses[parents] + items.losses[added]
            bound = system_loss(losses + to_come[fits], self.shares)

            kept = bound <= goal.loss
            longer = np.column_stack([designs.choices[parents[kept]], added[kept]])
            parts.append(Designs(longer, usage[kept], losses[kept], bound[kept]))
            cells += sum(table.size for table in parts[-1])
            if cells > TABLE_CELLS:
                parts = [self._thinned(parts, run)]
                cells = sum(table.size for table in parts[0])
                if 2 * cells > TABLE_CELLS:
                    raise Stopped("the merge needs more partial designs than the limit on a table")
        return self._thinned(parts, run)

    def _thinned(self, parts: list[Designs], run: Run) -> Designs:
        """Several batches of designs as one, without those that are dominated."""
        joined = Designs._make(np.concatenate(tables) for tables in zip(*parts, strict=True))
        return joined.only(self._undominated(joined.usage, joined.losses, run))

    def _undominated(self, usage: Floats, losses: Floats, run: Run) -> Ints:
        """The rows to keep. A long table is thinned in blocks, so that the search can stop."""
        rows = np.arange(len(usage))
        if self.depth is None or not len(rows):
            return rows
        table = np.hstack([usage, losses])
        rows = table[:, 0].argsort()
        while True:
            blocks = np.array_split(rows, math.ceil(len(rows) / _BLOCK))
            kept = []
            for block in blocks:
                run.spend(len(block))
                kept.append(block[undominated(table[block], self.depth, run)])
            before, rows = len(rows), np.concatenate(kept)
            has_halved = 2 * len(rows) <= before
            if len(blocks) == 1 or not has_halved:
                return rows
