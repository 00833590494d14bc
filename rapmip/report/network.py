"""The drawing of a network: layers of junctions by their distance from the source, with links between.

Wires bend only between layers, so none runs through a subsystem.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from rapmip.reliability.blocks import Network, Unit, distances, neighbours
from rapmip.report.shapes import GAP, Shape, dot, label, width_of, wire

_GUTTER = 26
_SWEEPS = 3


@dataclass(eq=False)
class _Node:
    """A junction (it has a name), a subsystem (it has a shape), or a place where a wire passes a layer."""

    layer: int
    name: str | None = None
    shape: Shape | None = None
    neighbours: "list[_Node]" = field(default_factory=list)
    across: float = 0.0


def draw_network(
    network: Network, card: Callable[[Unit], Shape], *, downwards: bool = False
) -> Shape:
    """From left to right, or `downwards`, which suits a long network on a page but fits in no other block."""
    layers, rungs = _layers(network, card)
    _order(layers)
    for rung in rungs:
        _hang(rung, layers)
    return _Drawing([layer for layer in layers if layer], downwards).shape()


def _layers(
    network: Network, card: Callable[[Unit], Shape]
) -> tuple[list[list[_Node]], list[_Node]]:
    """Junctions are in the even layers. Links that join two of one layer, the rungs, are kept apart."""
    depths = _depths(network)
    junctions = {name: _Node(2 * depth, name=name) for name, depth in depths.items()}
    layers: list[list[_Node]] = [[] for _ in range(2 * depths[network.sink] + 1)]
    rungs = []
    for node in junctions.values():
        layers[node.layer].append(node)
    for unit, ends in network.links:
        near, far = sorted((junctions[end] for end in ends), key=lambda node: node.layer)
        if near.layer == far.layer:
            rungs.append(_Node(near.layer, shape=card(unit), neighbours=[near, far]))
            continue
        between = [_Node(layer) for layer in range(near.layer + 1, far.layer)]
        between[0].shape = card(unit)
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
    for start in (
        network.source,
        *neighbours(network.links),
    ):  # some lie beyond the sink, or are cut off
        if start not in depths and start != network.sink:
            reached = distances(inner, start) if start in linked else {start: 0}
            depths |= {name: depth + (start != network.source) for name, depth in reached.items()}
    return depths | {network.sink: max(depths.values()) + 1}


def _order(layers: list[list[_Node]]) -> None:
    """Fewer crossings: each node moves to the mean place of its neighbours in the layer before."""
    for side in (-1, 1) * _SWEEPS + (-1,):
        for layer in layers if side < 0 else reversed(layers):
            for node in layer:
                before = [
                    other.across for other in node.neighbours if other.layer == node.layer + side
                ]
                node.across = fmean(before) if before else node.across
            layer.sort(key=lambda node: node.across)
            for place, node in enumerate(layer):
                node.across = place - len(layer) / 2


def _hang(rung: _Node, layers: list[list[_Node]]) -> None:
    """A rung goes between its junctions if they are side by side, and otherwise into the next layer."""
    layer = layers[rung.layer]
    first, second = sorted(map(layer.index, rung.neighbours))
    if second - first > 1:
        rung.layer += 1
        layer = layers[rung.layer]
        middle = fmean(end.across for end in rung.neighbours)
        second = sum(node.across <= middle for node in layer)
    layer.insert(second, rung)


class _Drawing:
    """Places are (along, across) the flow until `_xy` turns them into x and y."""

    def __init__(self, layers: list[list[_Node]], downwards: bool) -> None:
        self.downwards, self.nodes = downwards, [node for layer in layers for node in layer]
        self.spans: dict[int, tuple[float, float]] = {}
        self.breadth = max(self._breadth(layer) for layer in layers)
        start = 0.0
        for layer in layers:
            length = max(self._size(node)[0] for node in layer)
            self.spans[layer[0].layer], start = (start, start + length), start + length + _GUTTER
            spare = (self.breadth - self._breadth(layer)) / len(layer)
            edge = spare / 2
            for node in layer:
                node.across = edge + self._size(node)[1] / 2
                edge += self._size(node)[1] + GAP + spare
        self.length = start - _GUTTER

    def shape(self) -> Shape:
        svg = [self._wire(node, other) for node in self.nodes for other in node.neighbours]
        for node in self.nodes:
            x, y = self._xy(self._middle(node), node.across)
            if node.shape:
                svg.append(node.shape.at(x - node.shape.width / 2, y - node.shape.height / 2))
            elif node.name is not None:
                svg += [dot(x, y), self._name(node, x, y)]
        if not self.downwards:
            axis = self.breadth / 2
            svg += [wire((0, axis), (self._middle(self.nodes[0]), axis))]
            svg += [wire((self._middle(self.nodes[-1]), axis), (self.length, axis))]
        return Shape(*self._xy(self.length, self.breadth), self.breadth / 2, "".join(svg))

    def _wire(self, node: _Node, other: _Node) -> str:
        if other.layer > node.layer:  # drawn from its other end
            return ""
        here, there = (self._middle(node), node.across), (self._middle(other), other.across)
        if other.layer == node.layer:
            return wire(self._xy(*here), self._xy(*there))
        turns_back = node.shape and all(end.layer < node.layer for end in node.neighbours)
        across = node.across + (
            0 if not turns_back else 8 if other is max(node.neighbours, key=_across) else -8
        )
        way = [
            there,
            (self.spans[other.layer][1], other.across),
            (self.spans[node.layer][0], across),
        ]
        return wire(*(self._xy(*place) for place in [*way, (here[0], across)]))

    def _name(self, node: _Node, x: float, y: float) -> str:
        """On the side that no rung takes, if there is one."""
        name = node.name or ""
        if self.downwards:
            return label(name, x + 6, y - 9, "junction", "start")
        rung_above = any(
            node in other.neighbours and other.layer == node.layer and other.across < y
            for other in self.nodes
        )
        return (
            label(name, x + 5, y + 11, "junction", "start")
            if rung_above
            else label(name, x, y - 13, "junction")
        )

    def _size(self, node: _Node) -> tuple[float, float]:
        if node.shape:
            return self._xy(node.shape.width, node.shape.height)
        if node.name is None:
            return 0, 0
        return (
            (14, 2 * width_of(node.name) + 12)
            if self.downwards
            else (max(width_of(node.name), 16), 34)
        )

    def _breadth(self, layer: list[_Node]) -> float:
        return sum(self._size(node)[1] + GAP for node in layer) - GAP

    def _middle(self, node: _Node) -> float:
        return fmean(self.spans[node.layer])

    def _xy(self, along: float, across: float) -> tuple[float, float]:
        return (across, along) if self.downwards else (along, across)


def _across(node: _Node) -> float:
    return node.across
