"""The order in which a decision diagram asks about the subsystems. A good one keeps its layers narrow."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

from rapmip import limits
from rapmip.errors import InputError
from rapmip.reliability.blocks import Block, Network, Paths, Unit, distances, neighbours
from rapmip.reliability.decisions import SETTLED, Layer, TooLarge, layers_of

_SMALL = limits.DIAGRAM_NODES // 16
_SIFTING_WORK = 150_000  # nodes visited; a tenth of a second


def narrow_layers(root: Block) -> list[Layer]:
    """The smallest diagram among a few natural orders, improved by sifting."""
    written, by_size = (
        tuple(dict.fromkeys(_walk(root, largest_first))) for largest_first in (False, True)
    )
    found, progress = [], {}
    for order in dict.fromkeys(
        [written, by_size, _along_paths(root, written), tuple(sorted(written))]
    ):
        try:
            found.append(layers_of(root, order, _SMALL))
        except TooLarge as failure:
            progress[order] = failure.progress
    try:
        furthest = max(progress, key=progress.__getitem__, default=written)
        return _sifted(
            min(found, key=size) if found else layers_of(root, furthest, limits.DIAGRAM_NODES)
        )
    except TooLarge:
        raise InputError(
            f"building its decision diagram takes more than the limit of {limits.DIAGRAM_NODES:,} nodes; "
            "merge some blocks into one subsystem, or write path sets as a network"
        ) from None


def size(layers: list[Layer] | tuple[Layer, ...]) -> int:
    """The number of open nodes."""
    return sum(len(layer.nodes) - 2 for layer in layers)


def _walk(block: Block, largest_first: bool) -> Iterator[int]:
    """Depth first, which keeps the subsystems of a block together."""
    if isinstance(block, Unit):
        yield block.index
    elif isinstance(block, Network):
        yield from _sweep(block)
    else:
        members = [list(_walk(member, largest_first)) for member in block.blocks]
        if largest_first:
            members.sort(key=len, reverse=True)
        for member in members:
            yield from member


def _along_paths(root: Block, written: tuple[int, ...]) -> tuple[int, ...]:
    """By mean place in the paths, which follows a network whose routes are each listed from end to end."""
    if not isinstance(root, Paths):
        return written
    places = defaultdict(list)
    for path in root.blocks:
        subsystems = list(_walk(path, largest_first=False))
        for place, subsystem in enumerate(subsystems):
            places[subsystem].append((place + 0.5) / len(subsystems))
    return tuple(
        sorted(written, key=lambda subsystem: sum(places[subsystem]) / len(places[subsystem]))
    )


def _sweep(network: Network) -> list[int]:
    """Visit junctions from the source on, each time the one that leaves the fewest links half done."""
    beside, away = neighbours(network.links), distances(network.links, network.source)
    opens = {junction: len(others) for junction, others in beside.items()}
    visited: dict[str, int] = {}
    queue = [(0, 0, network.source)]
    while queue:
        junction = heapq.heappop(queue)[2]
        if junction not in visited:
            visited[junction] = len(visited)
            for other in beside[junction]:
                opens[other] -= 2
                heapq.heappush(queue, (opens[other], away[other], other))
    place = {
        link: sorted((visited.get(end, -1) for end in link.ends), reverse=True)
        for link in network.links
    }
    return [link.unit.index for link in sorted(network.links, key=place.__getitem__)]


def _sifted(layers: list[Layer]) -> list[Layer]:
    """Rudell's sifting: move each subsystem up and down by swaps, and leave it where the diagram is smallest."""
    work, improved = _SIFTING_WORK, True
    while improved:
        improved = False
        for subsystem in [layer.subsystem for layer in layers]:
            for step in (-1, 1):
                if size(layers) == len(layers) or (work := work - len(layers)) < 0:
                    return layers
                trial, growth = list(layers), 0
                place = next(i for i, layer in enumerate(layers) if layer.subsystem == subsystem)
                while (
                    0 <= place + step < len(trial)
                    and growth <= len(trial[place].nodes) * 2
                    and work > 0
                ):
                    upper = min(place, place + step)
                    before = len(trial[upper + 1].nodes)
                    trial[upper : upper + 2] = _swapped(trial[upper], trial[upper + 1])
                    growth += len(trial[upper + 1].nodes) - before
                    place, work = place + step, work - len(trial[upper].nodes) - 4
                    if growth < 0:
                        layers, growth, improved = list(trial), 0, True
    return layers


def _swapped(upper: Layer, lower: Layer) -> tuple[Layer, Layer]:
    middle = {branches: number for number, branches in enumerate(SETTLED)}
    nodes = []
    for high, low in upper.nodes:
        (both, upper_only), (lower_only, neither) = lower.nodes[high], lower.nodes[low]
        works = middle.setdefault((both, lower_only), len(middle))
        nodes.append((works, middle.setdefault((upper_only, neither), len(middle))))
    return Layer(lower.subsystem, tuple(nodes)), Layer(upper.subsystem, tuple(middle))
