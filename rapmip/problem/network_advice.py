"""Warnings about links and junctions that have no effect, which are most often slips of the pen."""

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches

from rapmip.reliability.blocks import Network, neighbours, networks_in
from rapmip.reliability.structure import Structure

_MOST_COMPARED = 5  # junctions, with the names of all the others


def advice_on_networks(
    structure: Structure, listed: Callable[[Sequence[str]], str]
) -> Iterator[str]:
    """One line for each kind of slip. `listed` shortens a list of names."""
    irrelevant = structure.irrelevant()
    dead_ends: list[str] = []
    idle_links: dict[str, None] = {}
    idle_junctions: dict[str, None] = {}
    for network in networks_in(structure.root):
        loose = _dead_ends(network)
        for junction in loose:
            is_compared = len(dead_ends) < _MOST_COMPARED
            dead_ends.append(_with_like_names(junction, network) if is_compared else junction)
        for link in network.links:
            if link.unit.index in irrelevant and not any(end in loose for end in link.ends):
                idle_links[repr(link.unit.name)] = None
        for unit, junction in network.failing:
            if unit.index in irrelevant and junction not in loose:
                idle_junctions[repr(junction)] = None

    if dead_ends:
        yield (
            f"only one link touches the junction {listed(dead_ends)}, so that link carries nothing"
        )
    if idle_links:
        yield (
            f"the link {listed(list(idle_links))} can never carry anything that the system needs; "
            "check its junctions, and the direction of the one-way links"
        )
    if idle_junctions:
        yield (
            f"no route that the system needs passes the junction {listed(list(idle_junctions))}, "
            "so its failure has no effect"
        )


def _dead_ends(network: Network) -> dict[str, None]:
    """The junctions that one link touches, other than the terminals."""
    terminals = {network.source, *network.sinks}
    return dict.fromkeys(
        junction
        for junction, others in neighbours(network.links).items()
        if len(others) == 1 and junction not in terminals
    )


def _with_like_names(junction: str, network: Network) -> str:
    others = {name.casefold(): name for name in neighbours(network.links) if name != junction}
    alike = [repr(others[name]) for name in get_close_matches(junction.casefold(), others)]
    if alike:
        return f"{junction!r} (is it {' or '.join(alike)}?)"
    return repr(junction)
