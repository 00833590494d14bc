"""A system's items, generated only as far as they can matter.

Where counts have no tight cap, a subsystem has far more configurations than a good design could
afford. So it starts with a small allowance of each resource, and one *stand-in* item speaks for all
configurations beyond that allowance: it uses the least that they use, and fails the least that they
could. A solution without stand-ins is optimal for the whole problem; one with them says which
allowances to raise.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.knapsack.items import Items, configurations, how_many, useful_caps
from rapmip.knapsack.labels import SMALL_LIST, Configurations
from rapmip.knapsack.states import has_plain_product
from rapmip.problem.counts import caps_within, room, stated_caps
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.run import Run

_FIRST_SPARES = 6
_GROWTH = 1.6


class Catalogue:
    """`spare` and `unfiltered` are passed on to `stated_caps` and `configurations`."""

    def __init__(self, ledger: Ledger, run: Run, spare: int, unfiltered: int = 0) -> None:
        self.ledger, self.run, self.unfiltered = ledger, run, unfiltered
        self.room = room(ledger)
        self.all_caps = self.caps = caps_within(ledger, self.room, stated_caps(ledger, spare))
        self.allowances = np.full(self.room.shape, math.inf)  # infinite once nothing lies beyond
        self.growth: dict[int, float] = {}
        self.depth = 0
        self.stages: dict[int, Configurations] = {}
        self.stand_ins: dict[int, tuple[int, int]] = {}  # item -> the stage and resource that it speaks for
        caps, starts = self.caps.tolist(), ledger.starts.tolist()
        for index, stage in enumerate(ledger.system.stages):
            rows = range(starts[index], starts[index + 1])
            large = how_many(caps[rows.start : rows.stop], stage.most) > SMALL_LIST or not has_plain_product(stage)
            if large and ledger.formulas.keys().isdisjoint(rows):
                uses = ledger.uses[ledger.span(index)]
                units = max(stage.k, stage.least, int(ledger.least[rows].sum())) + _FIRST_SPARES
                self._allow(index, units * np.where(uses > 0, uses, math.inf).min(axis=0))

    @property
    def size(self) -> int:
        return len(self.items.risk) - len(self.stand_ins)

    def deepen(self, depth: int) -> None:
        """Keep every configuration that fewer than `depth` others dominate."""
        if depth > self.depth:
            self.caps = useful_caps(self.ledger, self.all_caps) if depth == 1 else self.all_caps
            self._generate(list(range(len(self.ledger.system.stages))), depth)

    def widen(self, stand_ins: list[int]) -> None:
        beyond = [self.stand_ins[item] for item in stand_ins]
        sizes = {stage: len(self.stages[stage].risk) for stage, _ in beyond}
        for stage, resource in beyond:
            self.allowances[stage, resource] *= self.growth.get(stage, _GROWTH)
            self._allow(stage, self.allowances[stage])
        self._generate(sorted(sizes), self.depth)
        for stage, size in sizes.items():  # longer strides over a range in which nothing new fits
            idle = len(self.stages[stage].risk) == size
            self.growth[stage] = min(self.growth.get(stage, _GROWTH) ** 2, 1e6) if idle else _GROWTH

    def made_real(self, choice: Ints) -> Ints | None:
        """The choice with each stand-in replaced by the best real item that uses no more, if there is one."""
        items, choice = self.items, choice.copy()
        for stage, item in enumerate(choice.tolist() if self.stand_ins else ()):
            if item in self.stand_ins:
                real = self.stages[stage]
                light = np.flatnonzero((real.usage <= items.usage[item]).all(axis=1))
                if not len(light):
                    return None
                choice[stage] = items.starts[stage] + light[real.risk[light].argmin()]
        return choice

    def _allow(self, stage: int, allowance: Floats) -> None:
        span, most = self.ledger.span(stage), self.ledger.system.stages[stage].most
        uses = self.ledger.uses[span]
        heaviest = np.minimum(np.maximum(self.caps[span], 0) @ uses, self.room[stage])
        heaviest = heaviest if most is None else np.minimum(heaviest, most * uses.max(axis=0))
        self.allowances[stage] = np.where(allowance < heaviest, allowance, math.inf)

    def _generate(self, stages: list[int], depth: int) -> None:
        cut_short = np.argwhere(self.allowances < math.inf).tolist()
        left = np.minimum(self.room, self.allowances * (1 + SLACK))
        caps = caps_within(self.ledger, left, self.caps) if cut_short else self.caps
        self.stages.update(configurations(self.ledger, caps, left, stages, self.run, depth, self.unfiltered))
        extended, positions = dict(self.stages), []
        for stage, resource in cut_short:
            positions.append(len(extended[stage].risk))
            extended[stage] = Configurations.joined([extended[stage], self._stand_in(stage, resource)])
        self.items, self.depth = Items.of([extended[stage] for stage in range(len(extended))]), depth
        self.stand_ins = {
            int(self.items.starts[stage]) + position: (stage, resource)
            for (stage, resource), position in zip(cut_short, positions, strict=True)
        }

    def _stand_in(self, index: int, resource: int) -> Configurations:
        ledger, stage, span = self.ledger, self.ledger.system.stages[index], self.ledger.span(index)
        # To use so much of one resource takes some of the others too, in the best ratio of any part.
        uses = ledger.uses[span][ledger.uses[span, resource] > 0]
        usage = (uses / uses[:, resource, None]).min(axis=0) * self.allowances[index, resource]
        usage = np.where(ledger.whole, np.floor(usage), usage)
        floor = stage.loss_floor_within(self.all_caps[span].tolist())
        # Only a perfect part makes a subsystem perfect, which matters to a target of exactly 1.
        lowest = -math.inf if (ledger.log_fails[span] == -math.inf).any() else -1e280
        risk = math.log(floor) - SLACK if floor else lowest
        return Configurations(ledger.least[None, span], np.array([risk]), usage[None])
