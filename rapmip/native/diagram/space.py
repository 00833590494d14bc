"""The decision diagram and the items as arrays: what there is to choose at each level.

A level is one layer of the diagram with the items of its subsystem. An item that works with
probability r and fails with q takes the probabilities p of the layer's nodes to the next layer's:

    p'[m] = r * (sum of p[n] with high(n) = m) + q * (sum of p[n] with low(n) = m).

Every design uses at least the *floor* of a resource, the sum of each subsystem's least use. Only
the *extra* use above that is counted, against the *spare*: the limit less the floor. So a
constraint is one more resource, even where its uses are negative.
"""

from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.items import Items
from rapmip.native.diagram.scale import Scale
from rapmip.native.weightings import first_shares
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.layers import Layer
from rapmip.reliability.structure import chain_layers

FIRST_OPEN = 2  # the nodes before it, in every layer, are FAILED and WORKING
_SUM_MARGIN = 1e-9  # relative; keeps a rounded sum of uses above the true one
_FEW_NODES = 64  # up to so many, a product with a 0-1 matrix is faster than scattering


class Level:
    """One layer of the diagram, with the items of its subsystem."""

    def __init__(
        self, layer: Layer, rows: Ints, works: Floats, fails: Floats, extra: Floats
    ) -> None:
        self.subsystem = layer.subsystem
        self.high, self.low = np.array(layer.nodes).T  # the successors of each node
        self.next_width = int(max(self.high.max(), self.low.max())) + 1  # nodes in the next layer
        self.rows = rows  # of its items, in `Items`
        self.works = works
        self.fails = fails
        self.extra = extra  # a row for each item, a column for each resource

    @property
    def open_nodes(self) -> int:
        """How many nodes of this layer are not settled."""
        return len(self.high) - FIRST_OPEN

    def advance(self, probabilities: Floats, states: Ints, items: Ints) -> Floats:
        """The probabilities of the next layer's nodes, for each pair (states[i], items[i])."""
        following: Floats = self._send(probabilities, self.high).take(states, axis=0)
        following *= self.works[items, None]
        if_fails = self._send(probabilities, self.low).take(states, axis=0)
        if_fails *= self.fails[items, None]
        following += if_fails
        return following

    def _send(self, probabilities: Floats, successors: Ints) -> Floats:
        """What each node of the next layer receives if every node passes to its successor."""
        if len(successors) <= _FEW_NODES:
            leads_to = successors[:, None] == np.arange(self.next_width)
            return np.asarray(probabilities @ leads_to.astype(probabilities.dtype))
        received = np.zeros((self.next_width, len(probabilities)), dtype=probabilities.dtype)
        np.add.at(received, successors, probabilities.T)
        return received.T


class Space:
    """The designs that the items make within `limits`. It has no levels if plainly none fits."""

    def __init__(self, arrays: SystemArrays, items: Items, limits: Floats, scale: Scale) -> None:
        system = arrays.system
        self.resources = len(arrays.resources)  # the columns of the constraints follow theirs
        self.items = items
        self.scale = scale
        # A minimised resource comes first, and its limit falls as designs are found.
        self.first_limit_falls = system.objective.resource in system.limits
        self.levels: list[Level] = []
        self.floor: Floats = np.zeros(len(limits))
        self.most_extra: Floats = np.zeros(len(limits))  # no design uses more above the floor

        firsts, sizes = items.starts[:-1], np.diff(items.starts)
        if not sizes.all():
            return
        least_uses = np.minimum.reduceat(items.usage, firsts)
        extra = items.usage - least_uses.repeat(sizes, axis=0)
        self.floor = items.floor(arrays.item_whole)
        fits: Bools = np.all(extra <= limits - self.floor, axis=1)
        each_subsystem_fits = np.logical_or.reduceat(fits, firsts).all()
        if not each_subsystem_fits:
            return
        largest_extras = np.maximum.reduceat(extra * fits[:, None], firsts)
        self.most_extra = largest_extras.sum(axis=0) * (1 + _SUM_MARGIN)

        works, fails = _item_probabilities(system, items, scale)
        for layer in _layers_of(system):
            start, end = items.starts[layer.subsystem : layer.subsystem + 2]
            rows = start + np.flatnonzero(fits[start:end])
            self.levels.append(Level(layer, rows, works[rows], fails[rows], extra[rows]))

    def spare(self, limits: Floats) -> Floats:
        """What the levels may use between them above the floor. It is always finite."""
        return np.minimum(limits - self.floor, self.most_extra)

    def first_shares(self, spare: Floats) -> Floats:
        """A weighting of the resources and constraints that can run out."""
        is_scarce = spare < self.most_extra
        if self.first_limit_falls:
            is_scarce[0] = True
        return first_shares(is_scarce, self.resources)

    def design(self, picks: Sequence[int]) -> Allocation:
        """The design that one item of each level makes."""
        choice = np.empty(len(self.levels), dtype=np.int64)
        for level, pick in zip(self.levels, picks, strict=True):
            choice[level.subsystem] = level.rows[pick]
        return self.items.solution(choice)


def _item_probabilities(system: System, items: Items, scale: Scale) -> tuple[Floats, Floats]:
    """Each item's reliability and unreliability, from the logarithm of its loss, -ln r."""
    with np.errstate(over="ignore", under="ignore"):
        loss: Floats = np.exp(items.log_loss.astype(scale.dtype))
        if system.target == 0:
            # Only perfection counts, which underflow must not fake: what can fail, does.
            loss[:] = np.where(items.log_loss > -np.inf, np.inf, 0)
        return np.exp(-loss), -np.expm1(-loss)


def _layers_of(system: System) -> Sequence[Layer]:
    """The layers of the system's diagram. A system without a structure is a series."""
    if system.structure:
        return system.structure.layers
    return chain_layers(len(system.subsystems))
