"""A system's items, generated only as far as they can matter.

Where counts have no tight cap, a subsystem has far more configurations than a good design could
afford. So each part starts with a low cap, and one *stand-in* item speaks for all configurations
beyond it: it uses the least that they use, and fails the least that they could. A solution without
stand-ins is optimal for the whole problem; one with them says which caps to raise.
"""

import math

import numpy as np

from rapmip.arrays import Ints
from rapmip.knapsack.items import Items, configurations, how_many
from rapmip.knapsack.labels import SMALL_LIST, Configurations
from rapmip.knapsack.states import has_plain_product
from rapmip.problem.counts import count_caps
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.problem.redundancy import least_loss
from rapmip.run import Run

_FIRST_SPARES = 4


class Catalogue:
    def __init__(self, ledger: Ledger, run: Run, spare: int) -> None:
        self.ledger, self.run = ledger, run
        self.true_caps = count_caps(ledger, spare)
        self.caps = self._first_caps()
        self.depth = 0
        self.stages: dict[int, Configurations] = {}
        self.stand_ins: dict[int, int] = {}  # item -> the part whose higher counts it speaks for

    @property
    def size(self) -> int:
        return len(self.items.risk) - len(self.stand_ins)

    def deepen(self, depth: int) -> None:
        """Keep every configuration that fewer than `depth` others dominate."""
        if depth > self.depth:
            self._generate(self.caps, list(range(len(self.ledger.system.stages))), depth)

    def widen(self, stand_ins: list[int]) -> None:
        parts, caps = [self.stand_ins[item] for item in stand_ins], self.caps.copy()
        caps[parts] = np.minimum(caps[parts] + caps[parts] // 2 + 2, self.true_caps[parts])
        self._generate(caps, sorted(set(self.ledger.stage_of[parts].tolist())), self.depth)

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

    def _first_caps(self) -> Ints:
        ledger, caps = self.ledger, self.true_caps.tolist()
        for stage, first in zip(ledger.system.stages, ledger.starts.tolist(), strict=False):
            own = caps[first : first + len(stage.parts)]
            if how_many(own, stage.most) > SMALL_LIST or not has_plain_product(stage):
                for row, part in enumerate(stage.parts, first):
                    if row not in ledger.formulas and ledger.uses[row].any():
                        caps[row] = min(caps[row], max(stage.k, stage.least, part.least) + _FIRST_SPARES)
        return np.array(caps)

    def _generate(self, caps: Ints, stages: list[int], depth: int) -> None:
        self.stages.update(configurations(self.ledger, caps, stages, self.run, depth))
        self.caps, self.depth = caps, depth
        extended, cut_short = dict(self.stages), np.flatnonzero(caps < self.true_caps).tolist()
        positions = []
        for part in cut_short:
            stage = int(self.ledger.stage_of[part])
            positions.append((stage, len(extended[stage].risk)))
            both = zip(extended[stage], self._stand_in(stage, part), strict=True)
            extended[stage] = Configurations(*map(np.concatenate, both))
        self.items = Items.of([extended[stage] for stage in range(len(extended))])
        self.stand_ins = {
            int(self.items.starts[stage]) + position: part
            for (stage, position), part in zip(positions, cut_short, strict=True)
        }

    def _stand_in(self, stage: int, part: int) -> Configurations:
        ledger, span = self.ledger, self.ledger.span(stage)
        counts = ledger.least[span].copy()
        counts[part - span.start] = self.caps[part] + 1
        floor = least_loss(ledger.system.stages[stage], ledger.parts[part])
        # Only a perfect part makes a subsystem perfect, which matters to a target of exactly 1.
        lowest = -math.inf if (ledger.log_fails[span] == -math.inf).any() else -1e280
        risk = math.log(floor) - SLACK if floor else lowest
        usage = (counts - ledger.owned[span]) @ ledger.uses[span]
        return Configurations(counts[None], np.array([risk]), usage[None])
