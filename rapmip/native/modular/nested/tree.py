"""What a pass over a nested system starts from: the initial modules, and the blocks' profiles.

Every design uses at least the *floor* of a resource, the sum of its subsystems' least uses. Only
the *extra* use above that is counted, against the *spare*: the limit less the floor. A block's
*profile* bounds its loss from below, at each use of a weighted sum of the resources (`profiles`).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.items import Items
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.nested.profiles import Profile, Surrogate
from rapmip.reliability.blocks import Block, Network, Series, Unit
from rapmip.tolerances import SUM_ERROR


class Leaves(NamedTuple):
    """The subsystems' modules. Arrays have an entry for each resource and constraint."""

    modules: list[Module]
    floor: Floats  # the sum of the subsystems' least uses
    most_extra: Floats  # no design uses more above the floor

    @classmethod
    def of(cls, items: Items, is_whole: Sequence[bool]) -> "Leaves":
        """The modules of these items, of which each subsystem must have some."""
        modules = [Module.of_subsystem(items, index) for index in range(len(items.starts) - 1)]
        most_extra = np.sum([module.most_extra for module in modules], axis=0)
        return cls(modules, items.floor(is_whole), most_extra)


class Tree:
    """The blocks of a system with their leaves, which may use `spare` above their floor."""

    def __init__(self, root: Block, leaves: Leaves, spare: Floats, surrogate: Surrogate) -> None:
        self.root = root
        self.leaves = leaves
        self.spare = spare
        self.surrogate = surrogate
        self._profiles: dict[int, Profile] = {}  # by the identity of a block

    def least_loss(self) -> float:
        """A lower bound on -ln(reliability) of every design within the limits."""
        return float(self.profile(self.root).loss.min(initial=math.inf))

    def least_spare(self, cutoff: float) -> float:
        """What a design with no more than this loss needs of the first resource, as extra."""
        weights = self.surrogate.weights
        if weights[0] == 0:
            return 0.0
        profile = self.profile(self.root)
        least_use = profile.use[profile.loss <= cutoff].min(initial=self.surrogate.budget)
        unneeded = (self.surrogate.budget - least_use) / weights[0]
        return max(0.0, float(self.spare[0] - unneeded))

    def profile(self, block: Block) -> Profile:
        """The profile of a block before anything in it is fathomed."""
        assert not isinstance(block, Network)
        if id(block) not in self._profiles:
            if isinstance(block, Unit):
                profile = self.profile_of(self.leaves.modules[block.index])
            else:
                members = [self.profile(member) for member in block.blocks]
                profile = self.surrogate.profile_of_block(isinstance(block, Series), members)
            self._profiles[id(block)] = profile
        return self._profiles[id(block)]

    def profile_of(self, module: Module) -> Profile:
        """The profile of a module's alternatives."""
        fits = (module.extra <= self.spare).all(axis=1)
        return self.surrogate.profile_of(module.extra[fits], module.probabilities.works[fits])

    def harmless(self, module: Module) -> Floats:
        """The extra uses up to which a module breaks no limit, whatever the rest uses."""
        of_the_rest = self.leaves.most_extra * (1 + SUM_ERROR) - module.most_extra
        return self.spare - of_the_rest
