"""The blocks of a structure, as the user nested them: a reliability block diagram.

Each block is a monotone function of which subsystems work, so the whole is a coherent system in
the sense of Barlow and Proschan (1975), except that a subsystem may be irrelevant. One that is
mentioned twice is the same equipment in both places.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Unit:
    """One subsystem."""

    name: str
    index: int  # in `System.subsystems`


@dataclass(frozen=True)
class Series:
    """All of the blocks must work."""

    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Parallel:
    """One of the blocks must work."""

    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Voting:
    """At least k of the blocks must work."""

    k: int
    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Paths(Parallel):
    """Path sets: a parallel block whose members are each a `Series`."""


class Link(NamedTuple):
    """A subsystem that joins two junctions."""

    unit: Unit
    ends: tuple[str, str]
    is_one_way: bool = False  # it carries from the first end to the second only

    def directions(self) -> list[tuple[str, str]]:
        """Each way that it carries, as (from, to)."""
        first, second = self.ends
        if self.is_one_way:
            return [(first, second)]
        return [(first, second), (second, first)]


class FailingJunction(NamedTuple):
    """A junction that works only while a subsystem does."""

    unit: Unit
    name: str


@dataclass(frozen=True)
class Network:
    """It works while working links and junctions lead from `source` to each of the `sinks`."""

    source: str
    sinks: tuple[str, ...]  # the source is not among them
    links: tuple[Link, ...]
    failing: tuple[FailingJunction, ...] = ()  # the other junctions are perfect


Block = Unit | Series | Parallel | Voting | Network


def units_of(block: Block) -> Iterator[Unit]:
    """Every mention of a subsystem, in the order written."""
    if isinstance(block, Unit):
        yield block
    elif isinstance(block, Network):
        yield from (link.unit for link in block.links)
        yield from (junction.unit for junction in block.failing)
    else:
        for member in block.blocks:
            yield from units_of(member)


def networks_in(block: Block) -> Iterator[Network]:
    """Every network, however deep it is nested."""
    if isinstance(block, Network):
        yield block
    elif not isinstance(block, Unit):
        for member in block.blocks:
            yield from networks_in(member)


def neighbours(links: Sequence[Link]) -> dict[str, list[str]]:
    """For each junction, the far end of each link that touches it, whichever way that carries."""
    found: dict[str, list[str]] = {}
    for link in links:
        one, other = link.ends
        found.setdefault(one, []).append(other)
        found.setdefault(other, []).append(one)
    return found


def distances(links: Sequence[Link], start: str, *, directed: bool = False) -> dict[str, int]:
    """How many links away each junction is that can be reached, the nearest first.

    Unless the walk is `directed`, it may go against a one-way link.
    """
    ahead: dict[str, list[str]] = {}
    for link in links:
        first, second = link.ends
        ahead.setdefault(first, []).append(second)
        if not (directed and link.is_one_way):
            ahead.setdefault(second, []).append(first)
    found = {start: 0}
    queue = [start]
    for junction in queue:
        for other in ahead.get(junction, ()):
            if other not in found:
                found[other] = found[junction] + 1
                queue.append(other)
    return found
