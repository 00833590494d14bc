"""Blocks compiled to an ordered binary decision diagram, for a given order of the subsystems.

The diagram is Bryant's (1986): a node asks whether one subsystem works, and equal nodes are made
once. Blocks are combined by the one operation of Brace, Rudell and Bryant (1990),

    choice(f, g, h) = g if f works, and h otherwise,

so that "f and g" is choice(f, g, FAILED), and "f or h" is choice(f, WORKING, h). A network is
first turned into questions by `connectivity`. At the end, the diagram is spread out in `layers`.
"""

from collections.abc import Sequence

from rapmip.reliability.blocks import Block, Network, Series, Unit, Voting
from rapmip.reliability.connectivity import questions
from rapmip.reliability.layers import FAILED, SETTLED, WORKING, Branches, Layer

_SORTING_DEPTH = 32

# What other work costs, where making a node costs 1.
_CHOICE_COST = 0.5
_JUNCTION_COST = 1 / 16  # for each junction in a state of a network, beside 1 for the state

_UNSPLIT = -1  # in place of a level: the choice has not been split into its two branches yet


class TooLarge(Exception):
    """The diagram needs more nodes than it was allowed."""

    def __init__(self, progress: int) -> None:
        self.progress = progress  # steps done, to compare with those of another order


def layers_of(root: Block, order: Sequence[int], most_nodes: int) -> list[Layer]:
    """The diagram that asks about the subsystems in this order.

    Raises `TooLarge` past `most_nodes`, to which the nodes made along the way count too.
    """
    builder = _Builder(order, most_nodes)
    current = [FAILED, WORKING, builder.block(root)]
    layers = []
    for level, subsystem in enumerate(order):
        following = {FAILED: FAILED, WORKING: WORKING}  # each node's number in the next layer
        nodes = []
        for node in current:
            high, low = builder.branches(node, level)
            if_works = following.setdefault(high, len(following))
            if_fails = following.setdefault(low, len(following))
            nodes.append((if_works, if_fails))
        layers.append(Layer(subsystem, tuple(nodes)))
        most_nodes -= len(nodes) - len(SETTLED)
        if most_nodes < 0:
            raise TooLarge(builder.steps + level)
        current = list(following)
    return layers


class _Builder:
    """A reduced diagram, whose edges may skip levels. A diagram is the number of its top node.

    A node is (level, high, low): its successor is `high` if that level's subsystem works.
    """

    def __init__(self, order: Sequence[int], most_nodes: int) -> None:
        self.level_of = {subsystem: level for level, subsystem in enumerate(order)}
        self.nodes = [(len(order), *branches) for branches in SETTLED]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.choices: dict[tuple[int, int, int], int] = {}
        self.nodes_left = float(most_nodes)
        self.steps = 0

    def block(self, block: Block) -> int:
        """The diagram of a block."""
        if isinstance(block, Unit):
            return self.node(self.level_of[block.index], WORKING, FAILED)
        if isinstance(block, Network):
            return self.network(block)
        members = sorted(map(self.block, block.blocks), key=self.first_levels)
        if isinstance(block, Voting):
            return self.at_least(block.k, members)
        if isinstance(block, Series):
            return self.at_least(len(members), members)
        # Joining like members in pairs keeps the union of many paths small along the way.
        while len(members) > 1:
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
        """Whether k members work. Built from the last one up, each step adds nodes only on top."""
        enough = {0: WORKING}  # j -> at least j of the later members work
        for place in reversed(range(len(members))):
            fewest, most = max(1, k - place), min(k, len(members) - place)
            later, enough = enough, {0: WORKING}
            for j in range(fewest, most + 1):
                enough[j] = self.choice(members[place], later[j - 1], later.get(j, FAILED))
        return enough[k]

    def network(self, network: Network) -> int:
        """Find the states from the first question down, and then their nodes from the last up."""
        links = sorted(network.links, key=lambda link: self.level_of[link.unit.index])
        asked = []
        for question in questions(network, links):
            self.charge(len(question.branches) * (1 + question.frontier * _JUNCTION_COST))
            self.steps += 1
            asked.append(question)

        below = [FAILED, WORKING]
        highest_level = len(self.level_of)
        for unit, branches, _ in reversed(asked):
            level = self.level_of[unit.index]
            if level < highest_level:
                highest_level = level
                nodes = [self.node(level, below[high], below[low]) for high, low in branches]
            else:  # a junction's subsystem that is shared, or that the order puts elsewhere
                works = self.block(unit)
                nodes = [self.choice(works, below[high], below[low]) for high, low in branches]
            below = [FAILED, WORKING, *nodes]
        return below[2]

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else on three diagrams. It keeps its own stack: they may be thousands deep."""
        nodes, known = self.nodes, self.choices
        level, high, low = nodes[condition]
        is_one_subsystem = (high, low) == (WORKING, FAILED)
        if is_one_subsystem and level < min(nodes[then][0], nodes[otherwise][0]):
            return self.node(level, then, otherwise)
        self.steps += 1
        tasks = [(_UNSPLIT, (condition, then, otherwise))]
        results: list[int] = []
        while tasks:
            level, task = tasks.pop()
            f, g, h = task
            if level != _UNSPLIT:  # its two branches are the latest results
                low, high = results.pop(), results.pop()
                known[task] = self.node(level, high, low)
                results.append(known[task])
            elif f == WORKING or g == h:
                results.append(g)
            elif f == FAILED:
                results.append(h)
            elif g == WORKING and h == FAILED:
                results.append(f)
            elif task in known:
                results.append(known[task])
            else:
                self.charge(_CHOICE_COST)
                level = min(nodes[f][0], nodes[g][0], nodes[h][0])
                f_high, f_low = self.branches(f, level)
                g_high, g_low = self.branches(g, level)
                h_high, h_low = self.branches(h, level)
                tasks.append((level, task))
                tasks.append((_UNSPLIT, (f_low, g_low, h_low)))
                tasks.append((_UNSPLIT, (f_high, g_high, h_high)))
        return results[0]

    def node(self, level: int, high: int, low: int) -> int:
        """The one node with these successors, or the successor itself if they are the same."""
        if high == low:
            return high
        node = (level, high, low)
        number = self.numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
            self.charge(1)
        return number

    def branches(self, node: int, level: int) -> Branches:
        """What a diagram becomes if this level's subsystem works, and if it fails."""
        own_level, high, low = self.nodes[node]
        if own_level == level:
            return high, low
        return node, node

    def charge(self, nodes: float) -> None:
        """Count work against the allowed number of nodes."""
        self.nodes_left -= nodes
        if self.nodes_left < 0:
            raise TooLarge(self.steps)
