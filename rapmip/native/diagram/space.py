"""The decision diagram and the items as arrays: what there is to choose at each level."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.items import Items
from rapmip.problem.decisions import Layer
from rapmip.problem.odds import Odds
from rapmip.problem.structure import chain_layers
from rapmip.problem.system import Point, System

ROUNDING = 1e-10  # relative; far more than floats are off by, and well within the meaning of "optimal"
_SPARE_DIGITS = 25  # terms that underflow must be negligible beside the value that they belong to


class Scale(NamedTuple):
    """The value that a search minimises: unreliability, or minus reliability where that has more digits."""

    by_works: bool
    dtype: Any

    @classmethod
    def around(cls, odds: Odds | None) -> "Scale":
        """The scale that best tells apart the designs near these odds."""
        if odds is None:
            return cls(False, np.float64)
        plain = cls(odds.works < odds.fails, np.float64)
        return plain if plain.holds(min(odds)) else cls(plain.by_works, np.longdouble)

    def holds(self, chance: Decimal) -> bool:
        return not chance or chance.adjusted() > np.log10(np.finfo(self.dtype).tiny) + _SPARE_DIGITS

    def value(self, odds: Odds) -> Any:
        chance = odds.works if self.by_works else odds.fails
        size = self.dtype(str(chance)) if self.holds(chance) else self.dtype(0)
        return -size if self.by_works else size

    def least_loss(self, value: Any) -> float:
        """The least -ln(reliability) that a value may stand for, given rounding and underflow."""
        value = min(value, self.settled[0])
        value = value - abs(value) * ROUNDING - np.finfo(self.dtype).tiny * 10.0**_SPARE_DIGITS
        return max(0.0, float(-np.log(-value) if self.by_works else -np.log1p(-value)))

    @property
    def settled(self) -> Floats:
        """The values of FAILED and WORKING."""
        return np.array([0, -1] if self.by_works else [1, 0], dtype=self.dtype)


class Level:
    """One layer of the diagram, with the items of its stage."""

    def __init__(self, layer: Layer, rows: Ints, works: Floats, fails: Floats, extra: Floats) -> None:
        self.stage = layer.stage
        self.high, self.low = np.array(layer.nodes).T
        self.width = int(max(self.high.max(), self.low.max())) + 1  # of the next layer
        self.rows = rows  # in `Items`
        self.works, self.fails = works, fails
        self.extra = extra  # use beyond the stage's least use of each resource

    def advanced(self, reach: Floats, states: Ints, items: Ints) -> Floats:
        """For each pair of a state and an item, the chance of reaching each node of the next layer."""
        following: Floats = self._sent(reach, self.high).take(states, axis=0)
        following *= self.works[items, None]
        following += self._sent(reach, self.low).take(states, axis=0) * self.fails[items, None]
        return following

    def _sent(self, reach: Floats, successors: Ints) -> Floats:
        if len(successors) <= 64:
            return np.asarray(reach @ (successors[:, None] == np.arange(self.width)).astype(reach.dtype))
        sent = np.zeros((self.width, len(reach)), dtype=reach.dtype)
        np.add.at(sent, successors, reach.T)
        return sent.T


class Space:
    """The designs that the items make within `limits`. It has no levels if a stage has no item that fits."""

    def __init__(self, system: System, items: Items, limits: Floats, scale: Scale) -> None:
        self.items, self.scale = items, scale
        self.minimising = system.minimised in system.limits  # then the first budget shrinks as designs are found
        self.levels: list[Level] = []
        if not np.diff(items.starts).all():
            return
        floors = np.minimum.reduceat(items.usage, items.starts[:-1])
        extra = items.usage - floors.repeat(np.diff(items.starts), axis=0)
        self.floor: Floats = floors.sum(axis=0)
        fits = (extra <= limits - self.floor).all(axis=1)
        if not np.logical_or.reduceat(fits, items.starts[:-1]).all():
            return
        # No design uses more than this beyond the floor; the excess keeps rounding out of the matter.
        self.most: Floats = np.maximum.reduceat(extra * fits[:, None], items.starts[:-1]).sum(axis=0) * (1 + 1e-9)
        with np.errstate(over="ignore", under="ignore"):
            loss = np.exp(items.risk.astype(scale.dtype))
            if system.target == 0:  # only perfection counts, which underflow must not fake
                loss = np.where(items.risk > -np.inf, np.inf, 0).astype(scale.dtype)
            works, fails = np.exp(-loss), -np.expm1(-loss)
        for layer in layers_of(system):
            start, end = items.starts[layer.stage : layer.stage + 2]
            rows = start + np.flatnonzero(fits[start:end])
            self.levels.append(Level(layer, rows, works[rows], fails[rows], extra[rows]))

    def spare(self, limits: Floats) -> Floats:
        """What the levels may use between them beyond their floors."""
        return np.minimum(limits - self.floor, self.most)

    def point(self, picks: Sequence[int]) -> Point:
        """The design that one item of each level makes."""
        choice = np.empty(len(self.levels), dtype=np.int64)
        for level, pick in zip(self.levels, picks, strict=True):
            choice[level.stage] = level.rows[pick]
        return self.items.point(choice)


def layers_of(system: System) -> Sequence[Layer]:
    return system.structure.layers if system.structure else chain_layers(len(system.stages))
