"""The DP that turns one subsystem into items: a sparse list of labels, extended one part at a time.

This is the recursion of Caserta and Voss (2015), on non-dominated labels rather than on a table
over every budget, so that cents and five resources cost no more than small integers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.states import Model, Product, Voting, has_plain_product, risk_of
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import PERFECT, Odds, of_hazard
from rapmip.problem.redundancy import least_loss, own_odds, shock_hazard, stage_odds
from rapmip.run import Run, Stopped

SMALL_LIST = 3_000  # filtering a shorter list costs more than it saves
_LONGEST_LIST = 600_000  # one filter of a longer one would overrun a time limit
EVERYTHING = 2**62  # the depth at which no configuration is dropped
TOO_MANY = "a subsystem has more configurations than the limit on memory allows; set max_components"


class Configurations(NamedTuple):
    counts: Ints  # a row for each configuration, a column for each part
    risk: Floats  # ln(-ln(reliability))
    usage: Floats

    @classmethod
    def joined(cls, parts: Sequence["Configurations"]) -> "Configurations":
        counts, risk, usage = zip(*parts, strict=True)
        return cls(np.concatenate(counts), np.concatenate(risk), np.concatenate(usage))

    def take(self, rows: Bools | slice) -> "Configurations":
        return Configurations(self.counts[rows], self.risk[rows], self.usage[rows])


@dataclass
class StageDP:
    """The configurations of one stage within `caps` and `room` that fewer than `depth` others dominate."""

    ledger: Ledger
    index: int
    caps: Sequence[int]
    room: Floats
    depth: int
    run: Run

    def __post_init__(self) -> None:
        self.stage = self.ledger.system.stages[self.index]
        self.first = int(self.ledger.starts[self.index])
        self.least = [part.least for part in self.stage.parts]

    def configurations(self) -> Configurations:
        stage, found = self.stage, []
        if stage.mixing:
            found = [self._active(*case) for case in self._cases()]
        if not stage.mixing or stage.redundancy == "best" or stage.beta:
            # One type alone may run on standby, so those configurations come from the model itself.
            found = [mixed.take((mixed.counts > 0).sum(axis=1) > 1) for mixed in found]
            found += self._one_type_each()
        merged = Configurations.joined(found)
        return merged.take(undominated(np.column_stack([merged.risk, merged.usage]), self.depth))

    def _cases(self) -> Iterator[tuple[list[int], list[int], list[Odds], Odds]]:
        """Count bounds, parts' odds and the shock's odds. Common cause makes a case of each best part in use."""
        parts = self.stage.parts
        if not self.stage.beta:
            yield self.least, list(self.caps), [part.odds for part in parts], PERFECT
            return
        least, caps = list(self.least), list(self.caps)
        for best in sorted(range(len(parts)), key=lambda j: parts[j].hazard):
            shock = shock_hazard(self.stage, [parts[best]]) if parts[best].odds.works else Decimal(0)
            odds = [own_odds(part, shock) if cap > 0 else part.odds for part, cap in zip(parts, caps, strict=True)]
            yield [max(n, j == best) for j, n in enumerate(least)], list(caps), odds, of_hazard(shock)
            caps[best] = min(caps[best], 0)

    def _active(self, least: list[int], caps: list[int], odds: list[Odds], shock: Odds) -> Configurations:
        model = Product(odds) if has_plain_product(self.stage) else Voting(odds, self.stage.k)
        labels = _Labels(np.zeros((1, len(caps)), np.int64), model.empty, np.zeros((1, len(self.room))))
        capped = self.stage.most is not None and sum(caps) > self.stage.most
        for part, (low, high) in enumerate(zip(least, caps, strict=True)):
            if low == high == 0:
                continue
            if self.depth > 1 or self.first + part in self.ledger.formulas or len(labels) * (high - low) < SMALL_LIST:
                labels = self._filtered(self._added(labels, model, part, np.arange(low, high + 1)), model, capped)
                continue
            labels = self._added(labels, model, part, np.array([low]))
            for size in binary_split(high - low):
                labels = self._filtered(self._added(labels, model, part, np.array([0, size]), True), model, capped)
        labels = labels.take(labels.counts.sum(axis=1) >= self.stage.least)
        return Configurations(labels.counts, np.logaddexp(model.risk(labels.state), shock.risk), labels.usage)

    def _added(self, labels: "_Labels", model: Model, part: int, sizes: Ints, more: bool = False) -> "_Labels":
        """Each label with each number of units of a part, as far as they fit. `more`: beyond its first ones."""
        rows, row = len(labels) * len(sizes), self.first + part
        if rows > _LONGEST_LIST or rows * (len(self.caps) + labels.state.shape[1]) > limits.TABLE_CELLS:
            raise Stopped(TOO_MANY)
        self.run.spend(rows)
        use = sizes[:, None] * self.ledger.uses[row] if more else self.ledger.use(row, sizes)
        usage = use[:, None] + labels.usage
        fits = ((usage <= self.room) & (usage < math.inf)).all(axis=2)
        if self.stage.most is not None:
            fits &= sizes[:, None] + labels.counts.sum(axis=1) <= self.stage.most
        size, label = np.nonzero(fits)
        counts = labels.counts[label]
        counts[:, part] += sizes[size]
        return _Labels(counts, model.added(labels.state, part, sizes, self.run)[fits], usage[fits])

    def _filtered(self, labels: "_Labels", model: Model, capped: bool) -> "_Labels":
        """The count is one more coordinate while a cap can bind; labels short of the least count compete apart."""
        if len(labels) < SMALL_LIST or len(labels) <= self.depth:
            return labels
        totals = labels.counts.sum(axis=1)
        points = np.column_stack([model.coordinates(labels.state), labels.usage, *([totals] if capped else [])])
        if points.shape[1] > 4 and len(points) > _LONGEST_LIST // 4:
            raise Stopped(TOO_MANY)
        short, keep = np.maximum(self.stage.least - totals, 0), np.zeros(len(labels), dtype=np.bool_)
        for shortfall in np.unique(short):
            rivals = np.flatnonzero(short == shortfall)
            keep[rivals] = undominated(points[rivals], self.depth)
        return labels.take(keep)

    def _one_type_each(self) -> list[Configurations]:
        stage, found = self.stage, []
        for part, cap in enumerate(self.caps):
            sizes = np.arange(max(stage.least, self.least[part], 1), cap + 1)
            sizes = sizes if sum(self.least) == self.least[part] else sizes[:0]
            usage = self.ledger.use(self.first + part, sizes)
            fits = ((usage <= self.room) & (usage < math.inf)).all(axis=1)
            counts = sizes[fits, None] * (np.arange(len(self.caps)) == part)
            risks = self._risks(part, counts)
            found.append(Configurations(counts[: len(risks)], risks, usage[fits][: len(risks)]))
        if not stage.least and not any(self.least):
            nothing = np.zeros((1, len(self.caps)), np.int64)
            found.append(Configurations(nothing, np.array([math.inf]), np.zeros((1, len(self.room)))))
        return found

    def _risks(self, part: int, counts: Ints) -> Floats:
        if has_plain_product(self.stage):
            return risk_of(np.multiply(counts[:, part], self.stage.parts[part].log_fails))
        alone = replace(self.stage, mixing=False)
        floor, risks = least_loss(alone, self.stage.parts[part]), []
        settled = math.log(floor) + 1e-13 if floor else -math.inf
        may_stop = self.depth == 1 and self.first + part not in self.ledger.formulas
        for row in counts.tolist():
            self.run.spend(50 * row[part])
            risks.append(stage_odds(self.stage, row).risk)
            if may_stop and risks[-1] <= settled:  # floats cannot tell what more units would add
                break
        return np.array(risks)


def binary_split(count: int) -> list[int]:
    """1, 2, 4, ... and a remainder: every number up to `count` is the sum of some of them."""
    sizes: list[int] = []
    while count > 0:
        sizes.append(min(1 << len(sizes), count))
        count -= sizes[-1]
    return sizes


@dataclass
class _Labels:
    counts: Ints
    state: Floats  # what the model needs to know of a partial allocation
    usage: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, rows: Bools) -> "_Labels":
        return _Labels(self.counts[rows], self.state[rows], self.usage[rows])
