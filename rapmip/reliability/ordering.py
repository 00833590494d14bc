"""The order in which a decision diagram asks about the subsystems.

A layer has a node for each way in which the earlier subsystems can bear on the later ones, so a
good order keeps together what belongs together. Finding the best is NP-hard (Bollig and Wegener
1996). A few natural orders are tried with a small number of nodes, and the best is then sifted.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from rapmip import limits
from rapmip.errors import InputError
from rapmip.reliability.blocks import (
    Block,
    Link,
    Network,
    Paths,
    Unit,
    distances,
    neighbours,
    networks_in,
)
from rapmip.reliability.connectivity import in_turn
from rapmip.reliability.decisions import TooLarge, layers_of
from rapmip.reliability.layers import Layer, size
from rapmip.reliability.sifting import sifted

_TRIAL_NODES = limits.DIAGRAM_NODES // 16
_DENSE_LINKS = 2.5  # for each junction; a grid has fewer than 2, a full mesh of ten 4.5
_CUT_OFF = -1  # the place of a junction that no links join to the source

Order = tuple[int, ...]


def narrow_layers(root: Block) -> list[Layer]:
    """The smallest diagram among a few natural orders, improved by sifting."""
    written = _depth_first(root)
    orders = [written]
    if not isinstance(root, Network):
        orders += [_depth_first(root, largest_first=True), _along_paths(root, written)]
    orders.append(tuple(sorted(written)))
    found, progress = [], {}
    for order in dict.fromkeys(orders):
        try:
            found.append(layers_of(root, order, _TRIAL_NODES))
        except TooLarge as failure:
            progress[order] = failure.progress
    if found:
        return sifted(min(found, key=size))

    orders = [max(progress, key=progress.__getitem__)]
    if any(map(_is_dense, networks_in(root))):
        orders.insert(0, _depth_first(root, as_mesh=True))
    for order in dict.fromkeys(orders):
        try:
            return sifted(layers_of(root, order, limits.DIAGRAM_NODES))
        except TooLarge:
            continue
    raise InputError(
        f"building its decision diagram takes more than the limit of {limits.DIAGRAM_NODES:,} "
        "nodes; merge some blocks into one subsystem, or write path sets as a network"
    )


def _depth_first(root: Block, *, largest_first: bool = False, as_mesh: bool = False) -> Order:
    """The subsystems of each block together, each at its first mention."""

    def walk(block: Block) -> Iterator[int]:
        if isinstance(block, Unit):
            yield block.index
        elif isinstance(block, Network):
            links = _eliminated(block) if as_mesh and _is_dense(block) else _swept(block)
            yield from (turn.unit.index for turn in in_turn(block, links))
        else:
            members = [list(walk(member)) for member in block.blocks]
            if largest_first:
                members.sort(key=len, reverse=True)
            for member in members:
                yield from member

    return tuple(dict.fromkeys(walk(root)))


def _along_paths(root: Block, written: Order) -> Order:
    """By mean place in the paths, which follows a network whose routes are listed end to end."""
    if not isinstance(root, Paths):
        return written
    places = defaultdict(list)
    for path in root.blocks:
        subsystems = _depth_first(path)
        for place, subsystem in enumerate(subsystems):
            places[subsystem].append((place + 0.5) / len(subsystems))
    return tuple(sorted(written, key=lambda subsystem: fmean(places[subsystem])))


def _swept(network: Network) -> list[Link]:
    """Junction by junction from the source on, each with its links to those before it."""
    place = _junction_order(network)

    def later_end_first(link: Link) -> list[int]:
        return sorted((place.get(end, _CUT_OFF) for end in link.ends), reverse=True)

    return sorted(network.links, key=later_end_first)


def _is_dense(network: Network) -> bool:
    """Whether so many junctions are neighbours that a sweep keeps nearly all of them open."""
    return len(network.links) >= _DENSE_LINKS * len(neighbours(network.links))


def _eliminated(network: Network) -> list[Link]:
    """Junction by junction, each with all its remaining links, so that it is then done with.

    The sinks come last: one that is left behind unreached must be remembered in every state.
    """
    place = _junction_order(network)
    for sink in network.sinks:
        place[sink] += len(place)

    def earlier_end_first(link: Link) -> list[int]:
        return sorted(place.get(end, _CUT_OFF) for end in link.ends)

    return sorted(network.links, key=earlier_end_first)


def _junction_order(network: Network) -> dict[str, int]:
    """The place of each junction. The next is the one that leaves the fewest links half done."""
    beside = neighbours(network.links)
    away = distances(network.links, network.source)
    # How many more links would be half done, if a junction came next.
    opens = {junction: len(others) for junction, others in beside.items()}
    place: dict[str, int] = {}
    queue = [(0, 0, network.source)]
    while queue:
        _, _, junction = heapq.heappop(queue)
        if junction in place:
            continue
        place[junction] = len(place)
        for other in beside[junction]:
            opens[other] -= 2
            heapq.heappush(queue, (opens[other], away[other], other))
    return place
