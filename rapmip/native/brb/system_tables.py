"""Steps 0 to 4 of BRB: a table for each subsystem, with a row for each way to build it.

Column 0 is what is minimised. The other columns have limits, perhaps infinite.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import moocore
import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints
from rapmip.native.brb.bat import TOO_LARGE, upper_bound_bat
from rapmip.problem.counts import stated_caps
from rapmip.problem.ledger import SLACK, WHOLE, Ledger
from rapmip.problem.redundancy import rational_odds, stage_odds
from rapmip.problem.stage import Stage
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

_DEAD = 1e200  # the loss of a subsystem that cannot work, where that is allowed
_FEW = 1_000  # configurations of a subsystem that are quicker to list than to bound


class SystemTables:
    """The columns are the ledger's resources and the loss, -ln(reliability): first if it is minimised, else last."""

    doubt = 0.0  # no terms of the objective cancel

    def __init__(self, system: System, start: Point | None, floor: Fraction | None, run: Run) -> None:
        self.system, self.run, self.start = system, run, start
        self.ledger = ledger = Ledger(system)
        self.caps = stated_caps(ledger)
        self.is_exact = False
        self.loss_column = len(ledger.resources) if system.minimised else 0
        self.resource_columns = np.delete(np.arange(1 + len(ledger.resources)), self.loss_column)

        # Losses are measured against the target or the start, so that they stay within the range of floats.
        allowed = replace(system, target=floor).target_odds.risk if floor is not None else math.inf
        allowed = min(allowed, system.target_odds.risk)
        known = None if start is None else system.evaluate(start)
        reference = known.odds.risk if known and known.odds and not system.minimised else allowed
        self.shift = reference if math.isfinite(reference) else 0.0
        self.limits: Floats = np.insert(
            ledger.limits, self.loss_column, self._losses(np.array([allowed]), math.inf) * (1 + SLACK)
        )
        self.unit = 1 / ledger.scales[0] if system.minimised else math.exp(self.shift)
        self.upper = math.inf
        if known and known.odds:
            self.upper = (
                known.measure / self.unit
                if system.minimised
                else float(self._losses(np.array([known.odds.risk]), math.inf)[0])
            )
        self.may_be_dead = self.live_only = not system.minimised and allowed == math.inf
        self.counts: list[Ints] = []
        self.tables: list[Floats] = []
        self.covered = np.full(len(system.stages), -math.inf)  # each table is complete up to this price

    def build(self, near_start: bool) -> None:
        """List every configuration; or, where they are many, first those about as large as the start's."""
        self.counts, self.tables = [], []
        for index, stage in enumerate(self.system.stages):
            most = math.inf if stage.most is None else stage.most
            many = (
                not stage.is_parallel
                or most == math.inf
                or math.comb(int(most) + len(stage.parts), len(stage.parts)) > _FEW
            )
            trial = sum(self.start[index]) + 1 if near_start and many and self.start else math.inf
            self.covered[index] = -math.inf if trial < most else math.inf
            counts, table = self._table(index, min(most, trial), np.zeros(len(self.limits)), math.inf)
            self.counts.append(counts)
            self.tables.append(table)

    def extend(self, weights: Floats, budget: float) -> bool:
        """List all that is priced within `budget` of its table's cheapest. Says whether anything was missing."""
        needed = np.array([(table @ weights).min() for table in self.tables]) + max(budget, 0.0)
        short = np.flatnonzero(needed > self.covered).tolist()
        for index in short:
            most, ceiling = self.system.stages[index].most, needed[index] * 1.05
            self.counts[index], self.tables[index] = self._table(
                index, math.inf if most is None else most, weights, ceiling
            )
            self.covered[index] = ceiling
        return bool(short)

    def best(self, sums: Floats) -> int:
        """Of those with the least objective, the most reliable."""
        least = sums[:, 0].min()
        exact = not self.system.minimised or (self.ledger.whole[0] and least < WHOLE)
        cheapest = np.flatnonzero(sums[:, 0] <= least * (1 if exact else 1 + SLACK))
        return int(cheapest[sums[cheapest, self.loss_column].argmin()])

    def is_clear(self, sums: Floats, point: Any) -> bool:
        """Whether floats could tell this design's reliability from its rivals'."""
        return bool(sums[self.loss_column] > 1e-250) or not self.system.order(point)[1]

    def is_far_better(self, point: Point) -> bool:
        """Whether a design's loss is too small to measure against the start's."""
        odds = self.system.evaluate(point).odds
        return not self.system.minimised and odds is not None and -math.inf < odds.risk < self.shift - 500

    def point(self, rows: Ints) -> Point:
        return tuple(tuple(counts[row].tolist()) for counts, row in zip(self.counts, rows, strict=True))

    def order(self, point: Any) -> Any:
        return self.system.order(point)

    def exact(self, index: int, row: int) -> list[Fraction]:
        stage, counts = self.system.stages[index], self.counts[index][row].tolist()
        if rational := rational_odds(stage, counts):
            works = rational[0]
        else:
            odds = stage_odds(stage, counts)
            works = 1 - Fraction(odds.fails) if odds.fails < odds.works else Fraction(odds.works)
        bought = list(zip(stage.parts, counts, strict=True))
        resources = map(self.system.resources.index, self.ledger.resources)
        uses = [Fraction(sum(part.use(resource, n) or 0 for part, n in bought)) for resource in resources]
        return [*uses, -works]

    def _table(self, index: int, most: float, weights: Floats, ceiling: float) -> tuple[Ints, Floats]:
        stage, prices = self.system.stages[index], weights[self.resource_columns]
        room = np.append(np.minimum(self._room[index], 1e300), ceiling)
        choices, uses = [], []
        for row in range(*self.ledger.starts[index : index + 2]):
            choices.append(np.arange(self.ledger.least[row], self._cap(row, most, room, prices) + 1))
            use = self.ledger.use(row, choices[-1]).clip(max=2e300)
            uses.append(np.column_stack([use, np.where(use < 1e300, use, 0) @ prices]))
        counts, used = upper_bound_bat(choices, uses, most, room, stage.mixing, self.run)
        enough = counts.sum(axis=1) >= stage.least
        counts, used = counts[enough], used[enough, :-1]
        losses = self._losses(_risks(stage, counts, self.run), _DEAD)
        table = np.insert(used, self.loss_column, losses if self.live_only or not self.may_be_dead else 0.0, axis=1)
        keep = np.flatnonzero(
            table[:, self.loss_column] <= min(self.limits[self.loss_column], _DEAD / 2 if self.live_only else _DEAD)
        )
        self.run.spend(3_000 + len(keep) * len(self.limits) ** 2 / 3)
        keep = keep if self.is_exact else keep[moocore.is_nondominated(table[keep])]
        return counts[keep], table[keep]

    @cached_property
    def _room(self) -> Floats:
        """What each subsystem may use if every other holds just its fewest units, all of its lightest part."""
        ledger, floors = self.ledger, []
        for index, stage in enumerate(self.system.stages):
            span = ledger.span(index)
            floors.append(max(0, stage.least - int(ledger.owned[span].sum())) * ledger.uses[span].min(axis=0))
        room: Floats = ledger.limits - np.sum(floors, axis=0) + floors
        if self.system.minimised:
            room[:, 0] = np.minimum(
                room[:, 0], self.upper * (1 + 1e-9) - np.sum(floors, axis=0)[0] + np.array(floors)[:, 0]
            )
        return room

    def _cap(self, row: int, most: float, room: Floats, prices: Floats) -> int:
        uses, owned = self.ledger.uses[row].tolist(), int(self.ledger.owned[row])
        uses.append(sum(use * price for use, price in zip(uses, prices.tolist(), strict=True)))
        fits = [left / use + owned + 1 for use, left in zip(uses, room.tolist(), strict=True) if use]
        cap = int(max(-1, min(int(self.caps[row]), most, *fits)))
        for column, formula in self.ledger.formulas.get(row, {}).items():
            cap = min(cap, owned + formula.last_within(float(room[column]), cap - owned)) if cap > owned else cap
        if cap > stated.COUNT:
            raise Stopped(TOO_LARGE)
        return cap

    def _losses(self, risks: Floats, dead: float) -> Floats:
        # Only a perfect configuration has no loss, even where floats underflow.
        losses = np.exp((risks - self.shift).clip(-700, 400))
        return np.where(risks == math.inf, dead, np.where(risks == -math.inf, 0.0, losses))


def _risks(stage: Stage, counts: Ints, run: Run) -> Floats:
    """ln(-ln(reliability)) of each configuration: by the paper's product, or else by the exact model."""
    logs = np.array([part.log_fails for part in stage.parts])
    if not stage.is_parallel or any(part.odds.works and part.log_fails > -1e-200 for part in stage.parts):
        run.spend(len(counts) * 300)
        risks = []
        for row in counts.tolist():
            run.spend(20 * sum(row))
            risks.append(stage_odds(stage, row).risk)
        return np.array(risks)
    perfect = logs == -math.inf
    log_fails = np.where(counts[:, perfect].any(axis=1), -math.inf, counts @ np.where(perfect, 0.0, logs))
    fails = np.exp(log_fails)
    with np.errstate(divide="ignore"):
        loss = np.where(fails < 0.5, -np.log1p(-fails), -np.log(-np.expm1(log_fails)))
        return np.where(fails < 1e-20, log_fails, np.log(loss))
