"""The drawing of a network: layers of junctions by their distance from the source, links between.

Every name stands in a frame, and wires run from frame to frame. They bend only in the gutters
between the layers, so none crosses a subsystem or a name.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from rapmip.reliability.blocks import Network, Unit, distances, neighbours
from rapmip.report.shapes import GAP, Place, Shape, token, wire

_GUTTER = 26
_SWEEPS = 3
_APART = 6  # from the middle of a frame, for each of two wires that leave it on one side


@dataclass(eq=False)
class _Node:
    """A junction, a link's subsystem or, without a shape, a place where a wire passes a layer."""

    layer: int
    shape: Shape | None = None
    neighbours: "list[_Node]" = field(default_factory=list)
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


def _layers(network: Network, card: Callable[[Unit], Shape]) -> tuple[Layers, list[_Node]]:
    """Junctions are in the even layers. The *rungs*, links within one layer, are kept apart."""
    depths = _depths(network)
    junctions = {name: _Node(2 * depth, token(name)) for name, depth in depths.items()}
    layers: Layers = [[] for _ in range(2 * max(depths.values()) + 1)]
    for node in junctions.values():
        layers[node.layer].append(node)

    rungs = []
    for link in network.links:
        near, far = sorted((junctions[end] for end in link.ends), key=lambda node: node.layer)
        if near.layer == far.layer:
            rungs.append(_Node(near.layer, card(link.unit), [near, far]))
            continue
        between = [_Node(layer) for layer in range(near.layer + 1, far.layer)]
        between[0].shape = card(link.unit)
        for node in between:
            layers[node.layer].append(node)
        for one, other in pairwise([near, *between, far]):
            one.neighbours.append(other)
            other.neighbours.append(one)
    return layers, rungs


def _depths(network: Network) -> dict[str, int]:
    """The source is alone in the first layer, and the sink in the last."""
    inner = [link for link in network.links if network.sink not in link.ends]
    linked, depths = neighbours(inner), dict[str, int]()
    # Some junctions lie beyond the sink, or are cut off. Those start in the second layer.
    for start in (network.source, *neighbours(network.links)):
        if start in depths or start == network.sink:
            continue
        reached = distances(inner, start) if start in linked else {start: 0}
        first = 0 if start == network.source else 1
        depths |= {name: first + depth for name, depth in reached.items()}
    return depths | {network.sink: max(depths.values()) + 1}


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
            upper, lower = sorted((earlier, later), key=lambda node: node.across)
            way = [
                (self._middle(upper), upper.across + self._size(upper)[1] / 2),
                (self._middle(lower), lower.across - self._size(lower)[1] / 2),
            ]
        else:
            across = later.across + self._offset(earlier, later)
            way = [
                (self._middle(earlier) + self._size(earlier)[0] / 2, earlier.across),
                (self.spans[earlier.layer][1], earlier.across),
                (self.spans[later.layer][0], across),
                (self._middle(later) - self._size(later)[0] / 2, across),
            ]
        return wire(*(self._xy(*place) for place in way))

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
