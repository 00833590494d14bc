"""One pass of the modular approach over nested blocks: the innermost first, two modules at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Floats
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.items import Items
from rapmip.native.modular.branches import Grid, Logs, Module, joined, through
from rapmip.problem.blocks import Block, Network, Series, Unit
from rapmip.run import Run, Stopped

_PAIRS = 100_000  # in one step of a merge
_MOST_ALTERNATIVES = 500_000
_GRID_WORK, _MOST_CELLS = 3e7, 600

# Nakagawa's policies: which two of a block's modules, sorted by size, are merged next.
_POLICIES: dict[str, Callable[[list[Module]], list[Module]]] = {
    "A": lambda modules: modules[:2],
    "B": lambda modules: [modules[0], modules[-1]],
    "C": lambda modules: modules[-2:],
    "D": lambda modules: sorted(modules, key=lambda module: module.number)[-2:],
}


class Exhausted(Exception):
    """The tests left a module without alternatives."""


@dataclass
class Merging:
    tree: Block
    items: Items
    spare: Floats  # of each resource, beyond the floors
    ceiling: float  # on the logarithm of the odds against the system
    policy: str
    depth: int  # an alternative is dropped once so many others dominate it
    beam: int | None  # keep only so many alternatives of a module, which proves nothing
    run: Run

    def __post_init__(self) -> None:
        self.stages = [Module.of(self.items, stage) for stage in range(len(self.items.starts) - 1)]
        self.merges = self.largest = 0
        scarce = self.spare < sum(module.extra.max(axis=0) for module in self.stages)
        cells = (_GRID_WORK / (100 if self.beam else 1) / _convolutions(self.tree)) ** 0.5
        self.grid = Grid(self.spare, scarce, int(min(cells, 20 * len(self.stages), _MOST_CELLS)), self.run)
        self.profiles: dict[int, Logs] = {}  # by the identity of a block

    def whole(self) -> Module:
        """The alternatives of the system that pass every test. Raises `Exhausted` if none does."""
        return self._reduced(self.tree, self.grid.outermost)

    def least_loss(self) -> float:
        """A bound on -ln(reliability)."""
        works, fails = (chances[-1] for chances in self._profile(self.tree))
        return float(-works if works < fails else -np.log1p(-np.exp(fails)))

    def _profile(self, block: Block) -> Logs:
        assert not isinstance(block, Network)
        if isinstance(block, Unit):
            return self.grid.profile(self.stages[block.index])
        if id(block) not in self.profiles:
            members = [self._profile(member) for member in block.blocks]
            self.profiles[id(block)] = self.grid.together(isinstance(block, Series), members)
        return self.profiles[id(block)]

    def _reduced(self, block: Block, surroundings: Logs) -> Module:
        assert not isinstance(block, Network)
        if isinstance(block, Unit):
            return self._fathomed(self.stages[block.index], surroundings)
        in_series = isinstance(block, Series)
        profiles = [self._profile(member) for member in block.blocks]

        def around(others: list[Logs]) -> Logs:
            if not others:
                return surroundings
            return self.grid.around(surroundings, in_series, self.grid.together(in_series, others))

        modules = {}
        for index, member in enumerate(block.blocks):
            module = self._reduced(member, around(profiles[:index] + profiles[index + 1 :]))
            modules[module] = profiles[index] = self.grid.profile(module)
        while len(modules) > 1:
            one, other = _POLICIES[self.policy](sorted(modules, key=len))
            del modules[one], modules[other]
            merged = self._merged(in_series, one, other, around(list(modules.values())))
            modules[merged] = self.grid.profile(merged)
        return next(iter(modules))

    def _merged(self, in_series: bool, one: Module, other: Module, surroundings: Logs) -> Module:
        number, self.merges = len(self.stages) + self.merges, self.merges + 1
        merged = Module(number, one.works[:0], one.fails[:0], one.extra[:0], np.empty((0, 2), np.int64), (one, other))
        step, filtered = max(1, _PAIRS // len(other)), 0
        for start in range(0, len(one), step):
            self.run.spend(min(step, len(one)) * len(other))
            fits = np.ones((len(one.works[start : start + step]), len(other)), dtype=np.bool_)
            for left, extra in zip((self.spare - one.extra[start : start + step]).T, other.extra.T, strict=True):
                fits &= extra <= left[:, None]
            rows, columns = fits.nonzero()
            rows += start
            chances = joined(
                in_series, (one.works[rows], one.fails[rows]), (other.works[columns], other.fails[columns])
            )
            more = Module(number, *chances, one.extra[rows] + other.extra[columns], np.column_stack([rows, columns]))
            more.keep(self._hopes(more, surroundings) <= self.ceiling)
            merged.extend(more)
            if len(merged) > filtered * 1.5 or start + step >= len(one):
                merged.keep(undominated(np.column_stack([merged.odds_against, merged.extra]), self.depth, self.run))
                filtered = len(merged)
            if filtered > _MOST_ALTERNATIVES // (1 if len(self.spare) < 4 else 10):
                raise Stopped("a module has more alternatives than the limit on memory allows; try --solver diagram")
        self.largest = max(self.largest, len(merged))
        return self._fathomed(merged, surroundings)

    def _fathomed(self, module: Module, surroundings: Logs) -> Module:
        hopes = self._hopes(module, surroundings)
        module.keep((hopes <= self.ceiling) & (module.extra <= self.spare).all(axis=1))
        if not len(module):
            raise Exhausted
        if self.beam and len(module) > self.beam:
            # From the leanest to the most reliable, favouring those that draw evenly on the resources.
            shares = np.divide(module.extra, self.spare, out=np.zeros_like(module.extra), where=self.spare > 0)
            load = np.linalg.norm(shares, axis=1)
            rows = np.flatnonzero(undominated(np.column_stack([load, module.odds_against]), self.depth, self.run))
            places = np.linspace(0, len(rows) - 1, min(len(rows), self.beam)).round().astype(np.int64)
            module.keep(rows[load[rows].argsort()][places])
        return module

    def _hopes(self, module: Module, surroundings: Logs) -> Floats:
        """For each alternative, a bound on the logarithm of the odds against the system."""
        cells = self.grid.cells_left(module.extra)
        works, fails = through((surroundings[0][:, cells], surroundings[1][:, cells]), (module.works, module.fails))
        hopes: Floats = fails - works
        return hopes


def _convolutions(block: Block) -> int:
    """About how many times two profiles are joined."""
    if isinstance(block, Unit | Network):
        return 1
    return 2 * len(block.blocks) ** 2 + sum(map(_convolutions, block.blocks))
