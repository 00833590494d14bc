"""The drawing of a network: layers of junctions by their distance from the source, links between.

Every name stands in a frame, and wires run from frame to frame. They bend only in the gutters
between the layers, so none crosses a subsystem or a name. The wires of a one-way link have arrows,
and a junction that fails has its subsystem inside its frame.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from rapmip.reliability.blocks import Block, Network, Unit, distances, neighbours, networks_in
from rapmip.report import shapes
from rapmip.report.shapes import GAP, LINE, Place, Shape, wire

_GUTTER = 26
_SWEEPS = 3
_APART = 6  # from the middle of a frame, for each of two wires that leave it on one side


@dataclass(eq=False)
class _Node:
    """A junction, a link's subsystem or, without a shape, a place where a wire passes a layer."""

    layer: int
    shape: Shape | None = None
    neighbours: "list[_Node]" = field(default_factory=list)
    leads_to: "set[_Node]" = field(default_factory=set)  # the neighbours along one-way wires
    across: float = 0.0  # its place in its layer


Layers = list[list[_Node]]


def draw_network(
    network: Network, card: Callable[[Unit], Shape], *, downwards: bool = False
) -> Shape:
    """From left to right, or `downwards`, which suits a long network but fits in no other block."""
    layers, rungs = _layers(network, card)
    _order(layers)
    for rung in rungs:
        _hang(rung, layers)
    return _Drawing([layer for layer in layers if layer], downwards).shape()


def draw_as_block(network: Network, card: Callable[[Unit], Shape]) -> Shape:
    """A network among other blocks. With several sinks it has no one end, and so gets a frame."""
    drawing = draw_network(network, card)
    if len(network.sinks) == 1:
        return drawing
    width, height = drawing.width + 2 * GAP, drawing.height + 2 * GAP
    axis = drawing.axis + GAP
    svg = shapes.rectangle(width, height, "network") + wire((0, axis), (GAP, axis))
    return Shape(width, height, axis, svg + drawing.at(GAP, GAP))


def key_to_networks(root: Block) -> list[str]:
    """The sentences that explain the marks in the networks of a structure."""
    networks = list(networks_in(root))
    key = []
    if any(len(network.sinks) > 1 for network in networks):
        key.append(
            "Every junction with a heavy outline must be reached from its network's first junction."
        )
    if any(link.is_one_way for network in networks for link in network.links):
        key.append("A link with arrows carries that way only.")
    if any(network.failing for network in networks):
        key.append("A junction with a subsystem inside works only while that does.")
    return key


def _junctions(network: Network, card: Callable[[Unit], Shape]) -> dict[str, Shape]:
    """Each junction's name in a round frame, above its subsystem if it has one."""
    cards = {name: card(unit) for unit, name in network.failing}
    found = {}
    for name in neighbours(network.links):
        content = shapes.words((name, "remark"))
        if name in cards:
            content = shapes.above(content, cards[name])
        is_one_of_several_sinks = len(network.sinks) > 1 and name in network.sinks
        style = "token sink" if is_one_of_several_sinks else "token"
        found[name] = shapes.framed(content, style, least_width=LINE + 6, radius=10)
    return found


def _layers(network: Network, card: Callable[[Unit], Shape]) -> tuple[Layers, list[_Node]]:
    """Junctions are in the even layers. The *rungs*, links within one layer, are kept apart."""
    depths = _depths(network)
    frames = _junctions(network, card)
    junctions = {name: _Node(2 * depth, frames[name]) for name, depth in depths.items()}
    layers: Layers = [[] for _ in range(2 * max(depths.values()) + 1)]
    for node in junctions.values():
        layers[node.layer].append(node)

    rungs = []
    for link in network.links:
        start, end = (junctions[name] for name in link.ends)
        near, far = sorted((start, end), key=lambda node: node.layer)
        if near.layer == far.layer:
            between = [_Node(near.layer, card(link.unit), [near, far])]
            rungs += between
        else:
            between = [_Node(layer) for layer in range(near.layer + 1, far.layer)]
            between[0].shape = card(link.unit)
            for node in between:
                layers[node.layer].append(node)
            for one, other in pairwise([near, *between, far]):
                one.neighbours.append(other)
                other.neighbours.append(one)
        if link.is_one_way:
            if near is not start:
                between.reverse()
            for one, other in pairwise([start, *between, end]):
                one.leads_to.add(other)
    return layers, rungs


def _depths(network: Network) -> dict[str, int]:
    """The source is alone in the first layer. A sole sink is alone in the last."""
    last = set(network.sinks) if len(network.sinks) == 1 else set()
    inner = [link for link in network.links if last.isdisjoint(link.ends)]
    depths: dict[str, int] = {}
    # Some junctions lie beyond the sink, or are cut off. Those start in the second layer.
    for start in (network.source, *neighbours(network.links)):
        if start in depths or start in last:
            continue
        first = 0 if start == network.source else 1
        depths |= {name: first + depth for name, depth in distances(inner, start).items()}
    return depths | dict.fromkeys(last, max(depths.values()) + 1)


def _order(layers: Layers) -> None:
    """Fewer crossings: each node moves to the mean place of its neighbours in the layer before."""
    for _ in range(_SWEEPS):
        _sweep(layers, behind=-1)
        _sweep(layers[::-1], behind=1)
    _sweep(layers, behind=-1)


def _sweep(layers: Layers, behind: int) -> None:
    for layer in layers:
        for node in layer:
            if places := [
                one.across for one in node.neighbours if one.layer == node.layer + behind
            ]:
                node.across = fmean(places)
        layer.sort(key=lambda node: node.across)
        for place, node in enumerate(layer):
            node.across = place - len(layer) / 2


def _hang(rung: _Node, layers: Layers) -> None:
    """A rung goes between its junctions if they are side by side, and else into the next layer."""
    layer = layers[rung.layer]
    first, second = sorted(map(layer.index, rung.neighbours))
    if second - first == 1:
        layer.insert(second, rung)
        return
    rung.layer += 1
    if rung.layer == len(layers):
        layers.append([])
    layer = layers[rung.layer]
    middle = fmean(end.across for end in rung.neighbours)
    layer.insert(sum(node.across <= middle for node in layer), rung)


class _Drawing:
    """Places are (along, across) the flow, until `_xy` turns them into x and y."""

    def __init__(self, layers: Layers, downwards: bool) -> None:
        self.downwards = downwards
        self.nodes = [node for layer in layers for node in layer]
        self.breadth = max(map(self._breadth, layers))
        self.spans: dict[int, tuple[float, float]] = {}  # where each layer starts and ends
        start = 0.0
        for layer in layers:
            length = max(self._size(node)[0] for node in layer)
            self.spans[layer[0].layer] = (start, start + length)
            start += length + _GUTTER
            self._spread(layer)
        self.length = start - _GUTTER

    def shape(self) -> Shape:
        """The whole network."""
        svg = []
        for node in self.nodes:
            # A wire is drawn from its later end. Only a rung knows of its neighbours in its layer.
            svg += [self._wire(one, node) for one in node.neighbours if one.layer <= node.layer]
        for node in self.nodes:
            if node.shape:
                x, y = self._xy(self._middle(node), node.across)
                svg.append(node.shape.at(x - node.shape.width / 2, y - node.shape.height / 2))
        return Shape(*self._xy(self.length, self.breadth), self.breadth / 2, "".join(svg))

    def _spread(self, layer: list[_Node]) -> None:
        spare = (self.breadth - self._breadth(layer)) / len(layer)
        edge = spare / 2
        for node in layer:
            node.across = edge + self._size(node)[1] / 2
            edge += self._size(node)[1] + GAP + spare

    def _wire(self, earlier: _Node, later: _Node) -> str:
        way: list[Place]
        if earlier.layer == later.layer:
            side = 1 if earlier.across < later.across else -1
            way = [
                (self._middle(earlier), earlier.across + side * self._size(earlier)[1] / 2),
                (self._middle(later), later.across - side * self._size(later)[1] / 2),
            ]
        else:
            across = later.across + self._offset(earlier, later)
            way = [
                (self._middle(earlier) + self._size(earlier)[0] / 2, earlier.across),
                (self.spans[earlier.layer][1], earlier.across),
                (self.spans[later.layer][0], across),
                (self._middle(later) - self._size(later)[0] / 2, across),
            ]
        places = [self._xy(*place) for place in way]
        svg = wire(*places)
        # An arrow stands on the middle stretch, which no other wire shares.
        one, other = places[len(places) // 2 - 1 : len(places) // 2 + 1]
        if later in earlier.leads_to:
            svg += shapes.arrow(one, other)
        elif earlier in later.leads_to:
            svg += shapes.arrow(other, one)
        return svg

    def _offset(self, earlier: _Node, later: _Node) -> float:
        """A rung in the next layer has both its wires on one side, so they must keep apart."""
        is_rung = later.layer % 2 == 1 and all(end.layer < later.layer for end in later.neighbours)
        if not is_rung:
            return 0
        is_the_lower = earlier is max(later.neighbours, key=lambda node: node.across)
        return _APART if is_the_lower else -_APART

    def _size(self, node: _Node) -> Place:
        return self._xy(node.shape.width, node.shape.height) if node.shape else (0, 0)

    def _breadth(self, layer: list[_Node]) -> float:
        return sum(self._size(node)[1] + GAP for node in layer) - GAP

    def _middle(self, node: _Node) -> float:
        return fmean(self.spans[node.layer])

    def _xy(self, along: float, across: float) -> Place:
        return (across, along) if self.downwards else (along, across)
