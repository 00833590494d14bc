"""The modules of a nested system, and the series and parallel blocks that hold them.

Chances are logarithms, of working and of failing side by side, so that nothing underflows or cancels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.knapsack.items import Items
from rapmip.problem.blocks import Block, Network, Series, Unit

Logs = tuple[Any, Any]  # of working and of failing; numbers or arrays


@dataclass(eq=False)
class Module:
    """The alternatives of one stage, or of several that have been merged."""

    number: int  # a stage's index; later modules have higher numbers
    works: Floats
    fails: Floats
    usage: Floats
    origin: Ints  # for each alternative: its item, or its row in each of the two `parts`
    parts: "tuple[Module, ...]" = ()

    def __len__(self) -> int:
        return len(self.works)

    @property
    def odds_against(self) -> Floats:
        return self.fails - self.works

    @property
    def best(self) -> Logs:
        return self.works.max(), self.fails.min()

    def keep(self, rows: Bools | Ints) -> None:
        self.works, self.fails = self.works[rows], self.fails[rows]
        self.usage, self.origin = self.usage[rows], self.origin[rows]

    def extend(self, more: "Module") -> None:
        self.works, self.fails = np.append(self.works, more.works), np.append(self.fails, more.fails)
        self.usage, self.origin = np.vstack([self.usage, more.usage]), np.vstack([self.origin, more.origin])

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


@dataclass(eq=False)
class Branch:
    """A series or parallel block."""

    in_series: bool
    members: "list[Branch | Module]"

    @property
    def best(self) -> Logs:
        return self.joined([member.best for member in self.members])

    def joined(self, members: Sequence[Logs]) -> Logs:
        """The chances of these members together."""
        (works, fails), *rest = members
        for r, q in rest:
            if self.in_series:
                works, fails = works + r, np.logaddexp(fails, works + q)
            else:
                works, fails = np.logaddexp(works, fails + r), fails + q
        return works, fails

    def walk(self) -> "Iterator[list[Branch]]":
        """For this block and each within it, the blocks from that one up to this."""
        yield [self]
        for member in self.members:
            if isinstance(member, Branch):
                yield from ([*path, self] for path in member.walk())

    @property
    def modules(self) -> list[Module]:
        return [member for member in self.members if isinstance(member, Module)]


def branch_of(block: Block, items: Items) -> Branch | Module:
    assert not isinstance(block, Network)
    if not isinstance(block, Unit):
        return Branch(isinstance(block, Series), [branch_of(member, items) for member in block.blocks])
    rows = np.arange(items.starts[block.index], items.starts[block.index + 1])
    risk = items.risk[rows]
    with np.errstate(divide="ignore", over="ignore"):
        works = -np.exp(risk)
        fails = np.where(risk < -40, risk, np.log(-np.expm1(works)))
    return Module(block.index, works, fails, items.usage[rows], rows)


def outcomes(path: Sequence[Branch], without: Sequence[Module]) -> Logs:
    """The system's chances if these members of `path[0]` work, and if they fail, with all else at its best."""
    chances: Logs = np.array([0, -np.inf]), np.array([-np.inf, 0])
    inner: Sequence[Branch | Module] = without
    for branch in path:
        others = [member.best for member in branch.members if member not in inner]
        chances, inner = branch.joined([*others, chances]), [branch]
    return chances
