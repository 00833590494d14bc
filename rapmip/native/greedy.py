"""A quick design with no claim to be the best: a start for BRB, and an answer for a search that was cut short."""

import heapq
import math
import time

import numpy as np

from rapmip import limits
from rapmip.problem.counts import stated_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.redundancy import stage_odds
from rapmip.problem.system import Point, System

_DEAD = 1e6  # the loss that stands for a subsystem that cannot work


def greedy_design(system: System, until: float = math.inf) -> Point | None:
    """From the lightest design, keep adding the unit that gains most for what it uses. None if that fails."""
    if any(stage.contradiction() for stage in system.stages):
        return None
    growth = _Growth(system)
    growth.grow(until)
    point = tuple(map(tuple, growth.counts))
    return None if system.evaluate(point).violations else point


class _Growth:
    def __init__(self, system: System) -> None:
        self.system, self.ledger = system, Ledger(system)
        ledger = self.ledger
        self.caps, self.firsts = stated_caps(ledger).tolist(), ledger.starts.tolist()
        # Each resource weighs by the share of its limit; the minimised one, by the share of all its uses.
        totals = np.where(ledger.limits < math.inf, ledger.limits, ledger.uses.sum(axis=0))
        self.weights = (1 / np.maximum(totals, 1e-200)).tolist()
        self.uses, self.left = ledger.uses.tolist(), ledger.limits.tolist()
        self.counts = [[0] * len(stage.parts) for stage in system.stages]
        for index in range(len(system.stages)):
            self._fill(index)

    def grow(self, until: float) -> None:
        system, losses, offers = self.system, [], []
        for index in range(len(system.stages)):
            if time.monotonic() > until:
                return
            losses.append(self._loss(index))
            offers += self._offer(index, losses[index])
        heapq.heapify(offers)
        total, enough = math.fsum(losses), system.target_odds.loss * (1 - 1e-9) if system.minimised else 0.0
        while offers and time.monotonic() < until:
            if total <= enough + 1e-9 * max(losses[offers[0][1]], enough) and (total := math.fsum(losses)) <= enough:
                return
            _, index, part, loss = heapq.heappop(offers)
            if self._fits(index, part):
                self._add(index, part, 1)
                total, losses[index] = total + loss - losses[index], loss
            for offer in self._offer(index, losses[index]):
                heapq.heappush(offers, offer)

    def _fill(self, index: int) -> None:
        """The fewest and lightest units that the stage's rules allow."""
        stage, counts = self.system.stages[index], self.counts[index]
        for part, least in enumerate(part.least for part in stage.parts):
            if least:
                self._add(index, part, least)
        for part in sorted(range(len(counts)), key=lambda part: self._weight(index, part)):
            missing, room = stage.least - sum(counts), self.caps[self.firsts[index] + part] - counts[part]
            if missing > 0 and (stage.mixing or (sum(counts) == counts[part] and room >= missing)):
                self._add(index, part, min(missing, room))

    def _offer(self, index: int, loss: float) -> list[tuple[float, int, int, float]]:
        """The best unit to add to a stage, if any helps: minus its gain for its weight, where, and the new loss."""
        offers = []
        for part in range(len(self.counts[index])):
            if self._fits(index, part):
                self.counts[index][part] += 1
                after = self._loss(index)
                self.counts[index][part] -= 1
                if after < loss * (1 - 1e-13):
                    offers.append(((after - loss) / max(self._weight(index, part), 1e-200), index, part, after))
        return [min(offers)] if offers else []

    def _fits(self, index: int, part: int) -> bool:
        stage, counts = self.system.stages[index], self.counts[index]
        if counts[part] >= min(self.caps[self.firsts[index] + part], limits.COUNT) or sum(counts) == stage.most:
            return False
        if not stage.mixing and sum(counts) != counts[part]:
            return False
        return all(use <= left for use, left in zip(self._use(index, part, 1), self.left, strict=True))

    def _add(self, index: int, part: int, units: int) -> None:
        self.left = [left - use for left, use in zip(self.left, self._use(index, part, units), strict=True)]
        self.counts[index][part] += units

    def _use(self, index: int, part: int, units: int) -> list[float]:
        row, count = self.firsts[index] + part, self.counts[index][part]
        if row in self.ledger.formulas or count < self.ledger.parts[row].owned:
            before, after = self.ledger.use(row, np.array([count, count + units])).tolist()
            return [min(new, 1e300) - min(old, 1e300) for old, new in zip(before, after, strict=True)]
        return [units * use for use in self.uses[row]]

    def _weight(self, index: int, part: int) -> float:
        return sum(use * weight for use, weight in zip(self._use(index, part, 1), self.weights, strict=True))

    def _loss(self, index: int) -> float:
        return min(stage_odds(self.system.stages[index], self.counts[index]).loss, _DEAD)
