"""The non-dominated designs of a series system, by merging its subsystems one at a time.

Floats discard what is clearly dominated. Among the rest, reliabilities are compared as whole numbers
over a common denominator, or at 50 digits if any is irrational, and resources as whole numbers.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.knapsack.dominance import undominated
from rapmip.knapsack.items import configurations, how_many
from rapmip.knapsack.labels import EVERYTHING
from rapmip.knapsack.sieve import Exact, Sieve, comparable, ranks
from rapmip.problem.counts import count_caps, room, stated_caps
from rapmip.problem.ledger import WHOLE, Ledger
from rapmip.problem.odds import PRECISE
from rapmip.problem.redundancy import rational_odds, stage_odds
from rapmip.problem.stage import Stage
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

_ALL_CONFIGURATIONS = 100_000  # a subsystem with more is thinned in floats first
_LAYERS = 3
_QUICK_COUNT = 2_000
_BATCH = 150_000  # rows that one filter takes in a fraction of a second
_BYTE_PRODUCTS = 500_000_000  # of long multiplication, between two looks at the clock
_MOST_STATES = 400_000
_MOST_BYTES = limits.MEMORY_BYTES // 4
TOO_LARGE = "the frontier is larger than the limit on memory allows; tighten a limit, or set max_components"


@dataclass(frozen=True)
class _Table:
    """Configurations of a subsystem, or designs of the subsystems merged so far."""

    risk: Floats
    usage: Exact  # a column for each resource of the ledger
    works: Exact
    fails: Exact
    origin: Ints  # the counts of a configuration; for a design, its rows in the two tables that made it

    def take(self, rows: Ints) -> "_Table":
        return _Table(*(column[rows] for column in vars(self).values()))


def frontier(system: System, against: Sequence[str], run: Run) -> list[Point]:
    """One design for each non-dominated combination of reliability and these resources, within the limits."""
    with localcontext(PRECISE):
        return _Merge(system, against, run).points()


class _Merge:
    def __init__(self, system: System, against: Sequence[str], run: Run) -> None:
        self.system, self.run, self.ledger = system, run, Ledger(system, against)
        self.only_limited = [i for i, name in enumerate(self.ledger.resources) if name not in against]
        self.is_rational = all(
            stage.redundancy == "active"
            and not stage.beta
            and all(part.exact_fails is not None for part in stage.parts)
            for stage in system.stages
        )
        self.sieve = Sieve(len(system.stages), run)
        target = math.inf if system.target is None else system.target_odds.risk
        self.highest_risk = target + self.sieve.margin(target)

    def points(self) -> list[Point]:
        found = list(self._configurations())
        if not all(len(risk) for _, risk in found):
            return []
        usages, allowed = self._whole_usage([counts for counts, _ in found])
        stages = [self._stage(i, *pair, usage) for i, (pair, usage) in enumerate(zip(found, usages, strict=True))]
        if not all(len(stage.risk) for stage in stages):
            return []
        lightest, heaviest = (sum(pick(stage.usage, axis=0) for stage in stages) for pick in (np.min, np.max))
        ones = np.ones(1, dtype=object)
        merged = _Table(np.array([-math.inf]), stages[0].usage[:1] * 0, ones, ones * 0, np.zeros((1, 2), np.int64))
        origins: list[Ints] = []
        for index, stage in enumerate(stages):
            self.run.report(f"subsystem {index + 1} of {len(stages)}, {len(merged.risk):,} designs")
            lightest, heaviest = lightest - stage.usage.min(axis=0), heaviest - stage.usage.max(axis=0)
            merged = self._merged(merged, stage, allowed - lightest, allowed - heaviest)
            origins.append(merged.origin)
            if not len(merged.risk):
                return []
            if sum(origin.nbytes for origin in origins) > _MOST_BYTES:
                raise Stopped(TOO_LARGE)
        rows, chosen = np.arange(len(merged.risk)), []
        for stage, origin in zip(reversed(stages), reversed(origins), strict=True):
            options = list(map(tuple, stage.origin.tolist()))
            chosen.append([options[row] for row in origin[rows, 1].tolist()])
            rows = origin[rows, 0]
        return list(zip(*reversed(chosen), strict=True))

    def _configurations(self) -> Iterator[tuple[Ints, Floats]]:
        caps, left = self._caps(), room(self.ledger)
        for index, stage in enumerate(self.system.stages):
            own = caps[self.ledger.span(index)].tolist()
            few = not stage.mixing or how_many(own, stage.most) <= _ALL_CONFIGURATIONS
            depth = EVERYTHING if few else _LAYERS
            found = configurations(self.ledger, caps, left, [index], self.run, depth)[index]
            yield found.counts, found.risk

    def _caps(self) -> Ints:
        """Irrational designs that differ beyond 50 digits tie, so a light part needs few of its counts."""
        system, caps = self.system, count_caps(self.ledger)
        if self.is_rational:
            return caps
        floor = Decimal(0)  # no design fails less often than a subsystem of one type does at its fullest
        for stage, cap in zip(system.stages, caps[self.ledger.starts[:-1]].tolist(), strict=True):
            if len(stage.parts) == 1 and stage.redundancy != "best" and 0 < cap <= _QUICK_COUNT:
                self.run.spend(100 * cap)
                floor = max(floor, stage_odds(stage, [cap]).fails)
        if floor < Decimal("1e-300"):
            return caps
        return np.minimum(caps, stated_caps(Ledger(replace(system, limits={}, target=Fraction(floor)))))

    def _whole_usage(self, counts: list[Ints]) -> tuple[list[Exact], Exact]:
        """What each stage's configurations use, and the limits, in units that make them whole."""
        system, columns, allowed = self.system, [], []
        for name in self.ledger.resources:
            resource, uses = system.resources.index(name), []
            for stage, table in zip(system.stages, counts, strict=True):
                self.run.spend(table.size)
                sizes = [np.unique(column, return_inverse=True) for column in table.T]
                uses.append(
                    [
                        ([part.use(resource, n) or Fraction(0) for n in distinct.tolist()], inverse)
                        for part, (distinct, inverse) in zip(stage.parts, sizes, strict=True)
                    ]
                )
            scale = math.lcm(*{use.denominator for stage in uses for some, _ in stage for use in some})
            most = int(sum(max(some) for stage in uses for some, _ in stage) * scale)
            kind = np.int64 if most < WHOLE else object
            columns.append(
                [
                    sum(np.array([int(use * scale) for use in some], dtype=kind)[inverse] for some, inverse in stage)
                    for stage in uses
                ]
            )
            allowed.append(min(most, math.floor(system.limits[name] * scale)) if name in system.limits else most)
        usages = [np.column_stack(stage) for stage in zip(*columns, strict=True)]
        return usages, np.array(allowed, dtype=usages[0].dtype)

    def _stage(self, index: int, counts: Ints, risk: Floats, usage: Exact) -> _Table:
        rows = np.flatnonzero(risk <= self.highest_risk)
        rows = rows[self.sieve.contenders(risk[rows], usage[rows])]
        works, fails = self._odds(self.system.stages[index], counts[rows])
        return self._efficient(_Table(risk[rows], usage[rows], works, fails, counts[rows]))

    def _odds(self, stage: Stage, counts: Ints) -> Exact:
        """The chances to work, and to fail. Rational ones are numerators over one denominator."""
        odds: list[Any] = []
        for row in counts.tolist():
            self.run.spend(100 * sum(row))
            odds.append(_ratios(stage, row) if self.is_rational else stage_odds(stage, row))
        if self.is_rational:
            odds = self._over_one_denominator(odds)
        return np.array(odds, dtype=object).reshape(-1, 2).T

    def _over_one_denominator(self, ratios: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """The numerators of working and of failing. With thousands of units, each step is slow."""
        scale = 1
        for denominator in sorted({denominator for _, denominator in ratios}):
            self.run.spend()
            scale = math.lcm(scale, denominator)
            if 2 * len(ratios) * sys.getsizeof(scale) > _MOST_BYTES:
                raise Stopped(TOO_LARGE)
        numerators = []
        for numerator, denominator in ratios:
            self.run.spend()
            fails = numerator * (scale // denominator)
            numerators.append((scale - fails, fails))
        return numerators

    def _merged(self, left: _Table, right: _Table, spare: Exact, harmless: Exact) -> _Table:
        """Each design with each configuration. Below `harmless`, a use can no longer break its limit."""
        slowness = 1 if len(spare) < 3 else 8  # of the filter, beyond three coordinates
        batch = _BATCH // slowness
        risk, usage, pairs = left.risk[:0], left.usage[:0], np.zeros((0, 2), dtype=np.int64)
        for a, b in self.sieve.pairs((left.risk, left.usage), (right.risk, right.usage), spare, batch):
            risks, uses = np.logaddexp(left.risk[a], right.risk[b]), left.usage[a] + right.usage[b]
            rows = np.flatnonzero((uses <= spare).all(axis=1) & (risks <= self.highest_risk))
            uses = uses[rows]
            uses[:, self.only_limited] = np.maximum(uses[:, self.only_limited], harmless[self.only_limited])
            risk, usage = np.concatenate([risk, risks[rows]]), np.concatenate([usage, uses])
            pairs = np.concatenate([pairs, np.column_stack([a[rows], b[rows]])])
            kept = self.sieve.contenders(risk, usage)
            risk, usage, pairs = risk[kept], usage[kept], pairs[kept]
            if len(risk) > _MOST_STATES // slowness:
                raise Stopped(TOO_LARGE)
        size = sum(sys.getsizeof(table.works[0] + table.fails[0]) for table in (left, right))
        if 4 * size * len(risk) > _MOST_BYTES:
            raise Stopped(TOO_LARGE)
        works, fails = np.empty((2, len(risk)), dtype=object)
        step = max(1, min(2_000, _BYTE_PRODUCTS // size**2))
        for start in range(0, len(risk), step):
            self.run.spend()
            a, b = pairs[block := slice(start, start + step)].T
            works[block] = left.works[a] * right.works[b]
            fails[block] = left.fails[a] * (right.works[b] + right.fails[b]) + left.works[a] * right.fails[b]
        return self._efficient(_Table(risk, usage, works, fails, pairs))

    def _efficient(self, table: _Table) -> _Table:
        keys = table.fails
        if not self.is_rational:
            with localcontext(PRECISE, prec=50):
                keys = np.array(
                    [q / r if r else math.inf for r, q in zip(table.works, keys, strict=True)], dtype=object
                )
        points = np.column_stack([ranks(keys, table.risk), comparable(table.usage)])
        return table.take(np.flatnonzero(undominated(points)))


def _ratios(stage: Stage, counts: list[int]) -> tuple[int, int]:
    """The unreliability as a numerator and a denominator. A plain product is spared the reducing."""
    if not stage.is_parallel:
        odds = rational_odds(stage, counts)
        assert odds
        return odds[1].as_integer_ratio()
    top = bottom = 1
    for part, count in zip(stage.parts, counts, strict=True):
        if count and part.exact_fails is not None:
            top, bottom = (top * part.exact_fails.numerator**count, bottom * part.exact_fails.denominator**count)
    return top, bottom
