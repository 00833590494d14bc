"""A quick design with no claim to be the best: a start for BRB, and an answer for a search that was cut short."""

import heapq
import math
import time
from operator import le, mul

import numpy as np

from rapmip import limits
from rapmip.problem.counts import stated_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.redundancy import stage_odds
from rapmip.problem.system import Point, System
from rapmip.run import interrupt

GRACE_SECONDS = 0.3  # what it may take once a solve must stop
_DEAD = 1e6  # the loss that stands for a subsystem that cannot work
_STRIDE = 32  # a count grows by one part in so many, or else huge counts would take for ever


def greedy_design(system: System, until: float = math.inf) -> Point | None:
    """From the lightest design, keep adding the unit that gains most for what it uses. None if that fails."""
    if any(stage.contradiction() for stage in system.stages):
        return None
    growth = _Growth(system, until)
    growth.grow()
    if system.target and growth.is_late():
        growth.hurry()
    point = tuple(map(tuple, growth.counts))
    return None if system.evaluate(point).violations else point


class _Growth:
    def __init__(self, system: System, until: float) -> None:
        self.system, self.ledger, self.until = system, Ledger(system), until
        ledger = self.ledger
        self.caps, self.firsts = stated_caps(ledger).tolist(), ledger.starts.tolist()
        # Each resource weighs by the share of its limit; the minimised one, by the share of all its uses.
        totals = np.where(ledger.limits < math.inf, ledger.limits, ledger.uses.sum(axis=0))
        self.weights = (1 / np.maximum(totals, 1e-200)).tolist()
        self.uses, self.left = ledger.uses.tolist(), ledger.limits.tolist()
        self.counts = [[0] * len(stage.parts) for stage in system.stages]
        for index in range(len(system.stages)):
            self._fill(index)

    def grow(self) -> None:
        system, losses, offers = self.system, [], []
        for index in range(len(system.stages)):
            if self.is_late():
                return
            losses.append(self._loss(index))
            offers += self._offer(index, losses[index])
        heapq.heapify(offers)
        total, enough = math.fsum(losses), system.target_odds.loss * (1 - 1e-9) if system.minimised else 0.0
        while offers and not self.is_late():
            if total <= enough + 1e-9 * max(losses[offers[0][1]], enough) and (total := math.fsum(losses)) <= enough:
                return
            _, index, part, units, loss = heapq.heappop(offers)
            if self._fits(index, part, units):
                self._add(index, part, units)
                total, losses[index] = total + loss - losses[index], loss
            for offer in self._offer(index, losses[index]):
                heapq.heappush(offers, offer)

    def hurry(self) -> None:
        """With no time to be thrifty, bring each stage within an equal share of the target, by its best parts."""
        self.until = time.monotonic() + GRACE_SECONDS
        share = max(self.system.target_odds.loss * (1 - 1e-9) / len(self.counts), 1e-320)
        for index, stage in enumerate(self.system.stages):
            for log_fails, part in sorted((one.log_fails, part) for part, one in enumerate(stage.parts)):
                while log_fails and not self.is_late() and (loss := self._loss(index)) > share:
                    wanted = min(math.log(loss) - math.log(share), -log_fails * limits.COUNT) / -log_fails
                    if not (units := self._fitting(index, part, math.ceil(wanted) or 1)):
                        break
                    self._add(index, part, units)
                else:
                    break

    def is_late(self) -> bool:
        now = time.monotonic()
        if interrupt.is_set():
            self.until = min(self.until, now + GRACE_SECONDS)
        return now > self.until

    def _fill(self, index: int) -> None:
        """The fewest and lightest units that the stage's rules allow."""
        stage, counts = self.system.stages[index], self.counts[index]
        for part, least in enumerate(part.least for part in stage.parts):
            if least:
                self._add(index, part, least)
        for part in sorted(range(len(counts)), key=lambda part: self._weight(index, part, 1)):
            if (missing := stage.least - sum(counts)) <= 0:
                return
            room = self.caps[self.firsts[index] + part] - counts[part]
            if stage.mixing or (sum(counts) == counts[part] and room >= missing):
                self._add(index, part, min(missing, room))

    def _offer(self, index: int, loss: float) -> list[tuple[float, int, int, int, float]]:
        """The best step for a stage, if any helps: minus its gain for its weight, where, its units, the new loss."""
        counts, offers = self.counts[index], []
        for part, count in enumerate(counts):
            if self.is_late():
                break
            if units := self._fitting(index, part, max(1, count // _STRIDE)):
                counts[part] += units
                after = self._loss(index)
                counts[part] -= units
                if after < loss * (1 - 1e-13):
                    worth = (after - loss) / max(self._weight(index, part, units), 1e-200)
                    offers.append((worth, index, part, units, after))
        return [min(offers)] if offers else []

    def _fitting(self, index: int, part: int, units: int) -> int:
        """So many units, halved until they fit."""
        while units and not self._fits(index, part, units):
            units //= 2
        return units

    def _fits(self, index: int, part: int, units: int) -> bool:
        stage, counts = self.system.stages[index], self.counts[index]
        if counts[part] + units > min(self.caps[self.firsts[index] + part], limits.COUNT):
            return False
        total = sum(counts)
        if (stage.most is not None and total + units > stage.most) or (not stage.mixing and total != counts[part]):
            return False
        return all(map(le, self._use(index, part, units), self.left))

    def _add(self, index: int, part: int, units: int) -> None:
        self.left = [left - use for left, use in zip(self.left, self._use(index, part, units), strict=True)]
        self.counts[index][part] += units

    def _use(self, index: int, part: int, units: int) -> list[float]:
        row, count = self.firsts[index] + part, self.counts[index][part]
        if row in self.ledger.formulas or count < self.ledger.parts[row].owned:
            before, after = self.ledger.use(row, np.array([count, count + units])).tolist()
            return [min(new, 1e300) - min(old, 1e300) for old, new in zip(before, after, strict=True)]
        return [units * use for use in self.uses[row]]

    def _weight(self, index: int, part: int, units: int) -> float:
        return sum(map(mul, self._use(index, part, units), self.weights), 0.0)

    def _loss(self, index: int) -> float:
        return min(stage_odds(self.system.stages[index], self.counts[index]).loss, _DEAD)
