"""The likeliest minimal cut sets: groups of subsystems whose joint failure stops the system.

A cut set is a path to FAILED in the structure's decision diagram, and its chance is the product of
its members' unreliabilities. A best-first search finds the paths in the order of that chance.

To keep them minimal, a path carries a *shadow* for each member: the node that it would have come
to had that member worked. If a shadow meets the path, or fails too, that member made no difference.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import localcontext
from itertools import islice
from typing import NamedTuple, TypedDict

from rapmip.chances import PRECISE, Chances
from rapmip.problem.system import System
from rapmip.reliability.layers import FAILED, WORKING, Layer
from rapmip.reliability.structure import chain_layers

_ROOT = 2
_MOST_STEPS = 300_000  # after which the list is cut short; what it holds is still the likeliest
_DECIMALS = 9  # paths that tie but for rounding are followed one at a time


class CutSet(TypedDict):
    """Subsystems by name, and the chance that all of them fail."""

    subsystems: list[str]
    chance: float


class _Path(NamedTuple):
    """A way into the diagram. The first two fields order the search."""

    promise: float  # the least weight of any cut set that it may lead to
    levels_left: int
    weight: float  # -ln(the chance that its members fail)
    node: int
    members: tuple[int, ...]
    shadows: frozenset[int]


def likeliest_cut_sets(system: System, subsystems: Sequence[Chances], most: int) -> list[CutSet]:
    """Up to `most` minimal cut sets, the likeliest first. One that cannot occur is left out."""
    layers = system.structure.layers if system.structure else chain_layers(len(subsystems))
    weights = [-chances.log_fails for chances in subsystems]
    found = []
    for members in islice(_minimal_cuts(layers, weights, most), most):
        with localcontext(PRECISE):
            chance = float(math.prod(subsystems[index].fails for index in members))
        names = [system.subsystems[index].name for index in sorted(members)]
        found.append(CutSet(subsystems=names, chance=chance))
    return sorted(found, key=lambda cut: -cut["chance"])


def _minimal_cuts(
    layers: Sequence[Layer], weights: Sequence[float], most: int
) -> Iterator[tuple[int, ...]]:
    """The members of each minimal cut set, by rising weight."""
    lightest = _lightest_ways_to_fail(layers, weights)
    queue = [_Path(0.0, len(layers), 0.0, _ROOT, (), frozenset())]
    visits: Counter[tuple[int, int, frozenset[int]]] = Counter()
    for _ in range(_MOST_STEPS):
        if not queue:
            return
        path = heapq.heappop(queue)
        if path.node == FAILED:
            yield path.members
            continue
        # Paths that agree in this have the same ways on, so only the best few of them matter.
        state = (path.levels_left, path.node, path.shadows)
        visits[state] += 1
        if visits[state] > most:
            continue

        level = len(layers) - path.levels_left
        for longer in _steps(path, layers[level], weights):
            promise = longer.weight + lightest[level + 1][longer.node]
            is_minimal = longer.node not in longer.shadows and FAILED not in longer.shadows
            if is_minimal and promise < math.inf:
                heapq.heappush(queue, longer._replace(promise=round(promise, _DECIMALS)))


def _steps(path: _Path, layer: Layer, weights: Sequence[float]) -> tuple[_Path, _Path]:
    """The path if the layer's subsystem works, and if it fails."""
    if_works, if_fails = layer.nodes[path.node]
    shadows = [layer.nodes[shadow] for shadow in path.shadows]
    path = path._replace(levels_left=path.levels_left - 1)
    working = path._replace(node=if_works, shadows=frozenset(node for node, _ in shadows))
    failing = path._replace(
        weight=path.weight + weights[layer.subsystem],
        node=if_fails,
        members=(*path.members, layer.subsystem),
        shadows=frozenset(node for _, node in shadows) | {if_works},
    )
    return working, failing


def _lightest_ways_to_fail(layers: Sequence[Layer], weights: Sequence[float]) -> list[list[float]]:
    """For each node of each level, the least weight of further failures that leads to FAILED."""
    below = [0.0, 0.0]
    below[WORKING] = math.inf
    levels = [below]
    for subsystem, nodes in reversed(layers):
        below = [min(below[works], weights[subsystem] + below[fails]) for works, fails in nodes]
        levels.append(below)
    return levels[::-1]
