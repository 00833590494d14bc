"""The form in which solvers read a decision diagram: a layer of nodes for each subsystem.

A node stands for all the answers about earlier subsystems that leave the same question open. It
has a successor in the next layer for either answer about its own. No edge skips a layer, so this
is what the literature calls a quasi-reduced ordered binary decision diagram.
"""

from collections.abc import Sequence
from typing import NamedTuple

FAILED, WORKING = 0, 1  # nodes 0 and 1 of every layer: the outcome is already settled

Branches = tuple[int, int]  # a node's successors: if its subsystem works, and if it fails
SETTLED: list[Branches] = [(FAILED, FAILED), (WORKING, WORKING)]


class Layer(NamedTuple):
    """The first layer has one open node, number 2. The last leads to FAILED and WORKING only."""

    subsystem: int
    nodes: tuple[Branches, ...]


def size(layers: Sequence[Layer]) -> int:
    """The number of open nodes."""
    return sum(len(layer.nodes) - len(SETTLED) for layer in layers)
