"""The modules of a nested system, and the best that a set of them can do within a budget.

Chances are logarithms, of working and of failing side by side, so that nothing underflows or cancels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.knapsack.items import Items
from rapmip.run import Run

Logs = tuple[Any, Any]  # of working and of failing; arrays that broadcast
_MANY_MEMBERS = 40


@dataclass(eq=False)
class Module:
    """The alternatives of one stage, or of several that have been merged."""

    number: int  # a stage's index; later modules have higher numbers
    works: Floats
    fails: Floats
    extra: Floats  # use beyond the floors of its stages
    origin: Ints  # for each alternative: its item, or its row in each of the two `parts`
    parts: "tuple[Module, ...]" = ()

    @classmethod
    def of(cls, items: Items, stage: int) -> "Module":
        rows = np.arange(items.starts[stage], items.starts[stage + 1])
        risk, usage = items.risk[rows], items.usage[rows]
        with np.errstate(divide="ignore", over="ignore"):
            works = -np.exp(risk)
            fails = np.where(risk < -40, risk, np.log(-np.expm1(works)))
        return cls(stage, works, fails, usage - usage.min(axis=0), rows)

    def __len__(self) -> int:
        return len(self.works)

    @property
    def odds_against(self) -> Floats:
        return self.fails - self.works

    def keep(self, rows: Bools | Ints) -> None:
        self.works, self.fails = self.works[rows], self.fails[rows]
        self.extra, self.origin = self.extra[rows], self.origin[rows]

    def extend(self, more: "Module") -> None:
        self.works, self.fails = np.append(self.works, more.works), np.append(self.fails, more.fails)
        self.extra, self.origin = np.vstack([self.extra, more.extra]), np.vstack([self.origin, more.origin])

    def choice(self, row: int, stages: int) -> Ints:
        """The item of each stage in one alternative."""
        items, pending = np.zeros(stages, dtype=np.int64), [(self, row)]
        while pending:
            module, row = pending.pop()
            if module.parts:
                pending += zip(module.parts, module.origin[row].tolist(), strict=True)
            else:
                items[module.number] = module.origin[row]
        return items


def joined(in_series: bool, one: Logs, other: Logs) -> Logs:
    (works, fails), (r, q) = one, other
    if in_series:
        return works + r, np.logaddexp(fails, works + q)
    return np.logaddexp(works, fails + r), fails + q


def _in_bulk(in_series: bool, works: Floats, fails: Floats) -> Logs:
    """`joined` over the rows."""
    if not in_series:
        return _in_bulk(True, fails, works)[::-1]
    so_far = works.cumsum(axis=0)
    return so_far[-1], np.logaddexp(fails[0], np.logaddexp.reduce(so_far[:-1] + fails[1:]))


def through(surroundings: Logs, chances: Logs) -> Logs:
    """The system's chances, from a module's and from its own if that module works and if it fails."""
    works, fails = (np.logaddexp(chances[0] + up, chances[1] + down) for up, down in surroundings)
    return works, fails


class Grid:
    """The resources weighted into one budget, in cells. A profile holds the best chances in each."""

    def __init__(self, spare: Floats, scarce: Bools, cells: int, run: Run) -> None:
        usable = scarce & (spare > 0)
        self.last, self.run = cells if usable.any() else 0, run
        self.weights = np.divide(self.last / max(1, usable.sum()), spare, out=np.zeros(len(spare)), where=usable)
        budget, spent = np.arange(self.last + 1)[:, None], np.arange(self.last + 1)
        self.left = np.maximum(budget - spent, -1)

    def cells_left(self, extra: Floats) -> Ints:
        """What the others have left beside these uses. Rounding favours them."""
        cells: Ints = (self.last + 1e-4 - extra @ self.weights).clip(0, self.last).astype(np.int64)
        return cells

    def profile(self, module: Module) -> Logs:
        cells = (module.extra @ self.weights).clip(max=self.last).astype(np.int64)
        works, fails = np.full(self.last + 1, -np.inf), np.zeros(self.last + 1)
        np.maximum.at(works, cells, module.works)
        np.minimum.at(fails, cells, module.fails)
        return np.maximum.accumulate(works), np.minimum.accumulate(fails)

    def together(self, in_series: bool, profiles: Sequence[Logs]) -> Logs:
        """The profile of a block with these members."""
        if len(profiles) > _MANY_MEMBERS:  # too slow to share the budget, so each has all of it
            return _in_bulk(in_series, *np.array(profiles).transpose(1, 0, 2))
        found, *rest = profiles
        for profile in rest:
            found = self._best(joined(in_series, self._spread(found), profile))
        return found

    def around(self, surroundings: Logs, in_series: bool, siblings: Logs) -> Logs:
        """The surroundings of a member of a block, from the block's and the profile of its siblings."""
        sharing = self._best(through(self._spread(surroundings), siblings))
        settled = [chances[1 if in_series else 0] for chances in surroundings]  # the member decides the block
        works, fails = (np.array([a, b] if in_series else [b, a]) for a, b in zip(sharing, settled, strict=True))
        return works, fails

    @property
    def outermost(self) -> Logs:
        """The surroundings of the whole system."""
        sure = np.repeat([[0], [-np.inf]], self.last + 1, axis=1)
        return sure, sure[::-1]

    def _spread(self, profile: Logs) -> Logs:
        self.run.spend(self.left.size)
        return profile[0][..., self.left], profile[1][..., self.left]

    def _best(self, chances: Logs) -> Logs:
        """Over the ways to share each budget."""
        fits = self.left >= 0
        return chances[0].max(axis=1, where=fits, initial=-np.inf), chances[1].min(axis=1, where=fits, initial=0)
