"""A system's items, generated only as far as they can matter.

Where counts have no tight cap, a subsystem has far more configurations than a good design could
afford. So it starts with a small allowance of each resource, and one *stand-in* item speaks for all
configurations beyond that allowance: it uses the least that they use, and fails the least that they
could. A solution without stand-ins is optimal for the whole problem; one with them says which
allowances to raise.
"""

import math

import numpy as np
from rapmip.dp.count_tables import how_many
from rapmip.knapsack.states import has_plain_product
from rapmip.tolerances import SUM_ERROR

from rapmip.arrays import Floats, Ints
from rapmip.dp.caps import caps_within, room, stated_caps
from rapmip.dp.items import Items, configurations, useful_caps
from rapmip.dp.labels import SMALL_LIST, Configurations
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run

_FIRST_SPARES = 6
_GROWTH = 1.6


class Catalogue:
    """`spare` and `unfiltered` are passed on to `stated_caps` and `configurations`."""

    def __init__(self, arrays: SystemArrays, run: Run, spare: int, unfiltered: int = 0) -> None:
        self.arrays, self.run, self.unfiltered = arrays, run, unfiltered
        self.room = room(arrays)
        self.all_caps = self.caps = caps_within(arrays, self.room, stated_caps(arrays, spare))
        self.allowances = np.full(self.room.shape, math.inf)  # infinite once nothing lies beyond
        self.growth: dict[int, float] = {}
        self.depth = 0
        self.subsystems: dict[int, Configurations] = {}
        self.relaxed: dict[
            int, tuple[int, int]
        ] = {}  # item -> the subsystem and resource that it speaks for
        caps, starts = self.caps.tolist(), arrays.starts.tolist()
        for index, subsystem in enumerate(arrays.system.subsystems):
            rows = range(starts[index], starts[index + 1])
            large = how_many(
                caps[rows.start : rows.stop], subsystem.most
            ) > SMALL_LIST or not has_plain_product(subsystem)
            if large and arrays.formulas.keys().isdisjoint(rows):
                uses = arrays.uses[arrays.span(index)]
                units = (
                    max(subsystem.k, subsystem.least, int(arrays.least[rows].sum())) + _FIRST_SPARES
                )
                self._allow(index, units * np.where(uses > 0, uses, math.inf).min(axis=0))

    @property
    def size(self) -> int:
        return len(self.items.log_loss) - len(self.relaxed)

    def deepen(self, depth: int) -> None:
        """Keep every configuration that fewer than `depth` others dominate."""
        if depth > self.depth:
            self.caps = useful_caps(self.arrays, self.all_caps) if depth == 1 else self.all_caps
            self._generate(list(range(len(self.arrays.system.subsystems))), depth)

    def widen(self, stand_ins: list[int]) -> None:
        beyond = [self.relaxed[item] for item in stand_ins]
        sizes = {subsystem: len(self.subsystems[subsystem].log_loss) for subsystem, _ in beyond}
        for subsystem, resource in beyond:
            self.allowances[subsystem, resource] *= self.growth.get(subsystem, _GROWTH)
            self._allow(subsystem, self.allowances[subsystem])
        self._generate(sorted(sizes), self.depth)
        for (
            subsystem,
            size,
        ) in sizes.items():  # longer strides over a range in which nothing new fits
            idle = len(self.subsystems[subsystem].log_loss) == size
            self.growth[subsystem] = (
                min(self.growth.get(subsystem, _GROWTH) ** 2, 1e6) if idle else _GROWTH
            )

    def made_real(self, choice: Ints) -> Ints | None:
        """The choice with each stand-in replaced by the best real item that uses no more, if there is one."""
        items, choice = self.items, choice.copy()
        for subsystem, item in enumerate(choice.tolist() if self.relaxed else ()):
            if item in self.relaxed:
                real = self.subsystems[subsystem]
                light = np.flatnonzero((real.usage <= items.usage[item]).all(axis=1))
                if not len(light):
                    return None
                choice[subsystem] = items.starts[subsystem] + light[real.log_loss[light].argmin()]
        return choice

    def _allow(self, subsystem: int, allowance: Floats) -> None:
        span, most = self.arrays.span(subsystem), self.arrays.system.subsystems[subsystem].most
        uses = self.arrays.uses[span]
        heaviest = np.minimum(np.maximum(self.caps[span], 0) @ uses, self.room[subsystem])
        heaviest = heaviest if most is None else np.minimum(heaviest, most * uses.max(axis=0))
        self.allowances[subsystem] = np.where(allowance < heaviest, allowance, math.inf)

    def _generate(self, subsystems: list[int], depth: int) -> None:
        cut_short = np.argwhere(self.allowances < math.inf).tolist()
        left = np.minimum(self.room, self.allowances * (1 + SUM_ERROR))
        caps = caps_within(self.arrays, left, self.caps) if cut_short else self.caps
        self.subsystems.update(
            configurations(self.arrays, caps, left, subsystems, self.run, depth, self.unfiltered)
        )
        extended, positions = dict(self.subsystems), []
        for subsystem, resource in cut_short:
            positions.append(len(extended[subsystem].log_loss))
            extended[subsystem] = Configurations.joined(
                [extended[subsystem], self._stand_in(subsystem, resource)]
            )
        self.items, self.depth = (
            Items.of([extended[subsystem] for subsystem in range(len(extended))]),
            depth,
        )
        self.relaxed = {
            int(self.items.starts[subsystem]) + position: (subsystem, resource)
            for (subsystem, resource), position in zip(cut_short, positions, strict=True)
        }

    def _stand_in(self, index: int, resource: int) -> Configurations:
        arrays, subsystem, span = (
            self.arrays,
            self.arrays.system.subsystems[index],
            self.arrays.span(index),
        )
        # To use so much of one resource takes some of the others too, in the best ratio of any part.
        uses = arrays.uses[span][arrays.uses[span, resource] > 0]
        usage = (uses / uses[:, resource, None]).min(axis=0) * self.allowances[index, resource]
        usage = np.where(arrays.whole, np.floor(usage), usage)
        floor = subsystem.loss_floor_within(self.all_caps[span].tolist())
        # Only a perfect part makes a subsystem perfect, which matters to a target of exactly 1.
        lowest = -math.inf if (arrays.log_fails[span] == -math.inf).any() else -1e280
        log_loss = math.log(floor) - SUM_ERROR if floor else lowest
        return Configurations(arrays.least[None, span], np.array([log_loss]), usage[None])
