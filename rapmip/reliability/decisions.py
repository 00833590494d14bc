"""Blocks compiled to an ordered decision diagram, with a layer of nodes for each subsystem."""

from collections.abc import Sequence
from typing import NamedTuple

from rapmip.reliability.blocks import Block, Network, Series, Unit, Voting

FAILED, WORKING = 0, 1  # nodes 0 and 1 of every layer: the outcome is already settled
_SORTING_DEPTH = 32

Branches = tuple[int, int]  # a node's successors: if its subsystem works, and if it fails
SETTLED: list[Branches] = [(FAILED, FAILED), (WORKING, WORKING)]


class Layer(NamedTuple):
    """The first layer has one open node, number 2. The last leads to FAILED and WORKING only."""

    subsystem: int
    nodes: tuple[Branches, ...]


class TooLarge(Exception):
    """The diagram needs more nodes than it was allowed."""

    def __init__(self, progress: int) -> None:
        self.progress = progress  # steps done, to compare with those of another order


def layers_of(root: Block, order: Sequence[int], most_nodes: int) -> list[Layer]:
    """The diagram that asks about the subsystems in this order. Nodes made along the way count too."""
    builder = _Builder(order, most_nodes)
    layers, current = [], [FAILED, WORKING, builder.block(root)]
    for level, subsystem in enumerate(order):
        following = {FAILED: FAILED, WORKING: WORKING}
        nodes = tuple(
            (following.setdefault(high, len(following)), following.setdefault(low, len(following)))
            for high, low in (builder.branches(node, level) for node in current)
        )
        layers.append(Layer(subsystem, nodes))
        if (most_nodes := most_nodes - len(nodes) + 2) < 0:
            raise TooLarge(builder.steps + level)
        current = list(following)
    return layers


class _Builder:
    """A reduced diagram, in which a node is made once and may skip levels."""

    def __init__(self, order: Sequence[int], most_nodes: int) -> None:
        self.level_of = {subsystem: level for level, subsystem in enumerate(order)}
        self.nodes = [(len(order), *branches) for branches in SETTLED]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.choices: dict[tuple[int, int, int], int] = {}
        self.nodes_left, self.steps = float(most_nodes), 0

    def block(self, block: Block) -> int:
        if isinstance(block, Unit):
            return self.node(self.level_of[block.index], WORKING, FAILED)
        if isinstance(block, Network):
            return self.network(block)
        members = sorted(map(self.block, block.blocks), key=self.first_levels)
        if isinstance(block, Voting):
            return self.at_least(block.k, members)
        if isinstance(block, Series):
            return self.at_least(len(members), members)
        while (
            len(members) > 1
        ):  # in pairs of like members, which keeps the unions of many paths small
            members = [self.at_least(1, members[i : i + 2]) for i in range(0, len(members), 2)]
        return members[0]

    def first_levels(self, node: int) -> list[int]:
        """The first levels that a diagram asks about while all works."""
        levels: list[int] = []
        while node > WORKING and len(levels) < _SORTING_DEPTH:
            level, node, _ = self.nodes[node]
            levels.append(level)
        return levels

    def at_least(self, k: int, members: Sequence[int]) -> int:
        """From the last member up, so that each step only adds nodes above those that exist."""
        enough = {0: WORKING}  # j -> at least j of the later members work
        for before in reversed(range(len(members))):
            needs = range(max(1, k - before), min(k, len(members) - before) + 1)
            enough = {0: WORKING} | {
                j: self.choice(members[before], enough[j - 1], enough.get(j, FAILED)) for j in needs
            }
        return enough[k]

    def network(self, network: Network) -> int:
        """Link by link. A state says which junctions with links still to come are joined, and to what."""
        links = sorted(network.links, key=lambda link: self.level_of[link.unit.index])
        last_use = {end: step for step, link in enumerate(links) for end in link.ends}
        junctions = [network.source, network.sink]
        states: dict[tuple[int, ...], int] = {
            (0, 1): 2
        }  # the source's group is 0, and the sink's is 1
        steps = []
        for step, link in enumerate(links):
            new = [end for end in link.ends if end not in junctions]
            junctions += new
            self.charge(len(states) * (1 + len(junctions) / 16))
            self.steps += 1
            alone = tuple(range(-len(new), 0))
            one, other = map(junctions.index, link.ends)
            kept = [place for place, junction in enumerate(junctions) if last_use[junction] > step]
            following: dict[tuple[int, ...], int] = {}
            branches = []
            for state in states:
                groups = state + alone
                joined = _joined(groups, groups[one], groups[other])
                high = WORKING if joined is None else _successor(joined, kept, following)
                branches.append((high, _successor(groups, kept, following)))
            steps.append((self.level_of[link.unit.index], branches))
            states, junctions = following, [junctions[place] for place in kept]
        below = [FAILED, WORKING]
        for level, branches in reversed(steps):
            below = [
                FAILED,
                WORKING,
                *(self.node(level, below[high], below[low]) for high, low in branches),
            ]
        return below[2]

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else on three diagrams. It keeps its own stack, as a diagram may be thousands deep."""
        nodes, known = self.nodes, self.choices
        level, high, low = nodes[condition]
        if (high, low) == (WORKING, FAILED) and level < min(nodes[then][0], nodes[otherwise][0]):
            return self.node(level, then, otherwise)
        self.steps += 1
        tasks: list[tuple[int, tuple[int, int, int]]] = [(-1, (condition, then, otherwise))]
        results: list[int] = []
        while tasks:
            level, key = tasks.pop()
            f, g, h = key
            if level >= 0:
                low = results.pop()
                results[-1] = known[key] = self.node(level, results[-1], low)
            elif f <= WORKING or g == h:
                results.append(g if f else h)
            elif g == WORKING and h == FAILED:
                results.append(f)
            elif key in known:
                results.append(known[key])
            else:
                self.charge(0.5)
                level = min(nodes[f][0], nodes[g][0], nodes[h][0])
                f1, f0 = self.branches(f, level)
                g1, g0 = self.branches(g, level)
                h1, h0 = self.branches(h, level)
                tasks += (level, key), (-1, (f0, g0, h0)), (-1, (f1, g1, h1))
        return results[0]

    def node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return high
        key = (level, high, low)
        if (number := self.numbers.setdefault(key, len(self.nodes))) == len(self.nodes):
            self.nodes.append(key)
            self.charge(1)
        return number

    def branches(self, node: int, level: int) -> Branches:
        own, high, low = self.nodes[node]
        return (high, low) if own == level else (node, node)

    def charge(self, nodes: float) -> None:
        self.nodes_left -= nodes
        if self.nodes_left < 0:
            raise TooLarge(self.steps)


def _joined(groups: tuple[int, ...], one: int, other: int) -> Sequence[int] | None:
    """The groups once two of them are one, or None if that connects the terminals."""
    if {one, other} == {0, 1}:
        return None
    stays, goes = (one, other) if one in (0, 1) else (other, one)
    return [stays if group == goes else group for group in groups]


def _successor(
    groups: Sequence[int], kept: Sequence[int], states: dict[tuple[int, ...], int]
) -> int:
    names = {0: 0, 1: 1}
    state = tuple([names.setdefault(groups[place], len(names)) for place in kept])
    return states.setdefault(state, len(states) + 2) if 0 in state and 1 in state else FAILED
