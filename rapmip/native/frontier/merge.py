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
from rapmip.chances import PRECISE
from rapmip.dp.caps import count_caps, room, stated_caps
from rapmip.dp.count_tables import how_many
from rapmip.dp.dominance import undominated
from rapmip.dp.items import configurations
from rapmip.dp.labels import EVERYTHING
from rapmip.native.frontier.filters import Exact, Sieve, comparable, ranks
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run, Stopped
from rapmip.tolerances import LARGEST_WHOLE

_ALL_CONFIGURATIONS = 100_000  # a subsystem with more is thinned in floats first
_LAYERS = 3
_QUICK_COUNT = 2_000
_BATCH = 150_000  # rows that one filter takes in a fraction of a second
_BYTE_PRODUCTS = 500_000_000  # of long multiplication, between two looks at the clock
_MOST_STATES = 400_000
_MOST_BYTES = limits.MEMORY_BYTES // 4
TOO_LARGE = (
    "the frontier is larger than the limit on memory allows; tighten a limit, or set max_components"
)


@dataclass(frozen=True)
class _Table:
    """Configurations of a subsystem, or designs of the subsystems merged so far."""

    log_loss: Floats
    usage: Exact  # a column for each resource of the arrays
    works: Exact
    fails: Exact
    origin: (
        Ints  # the counts of a configuration; for a design, its rows in the two tables that made it
    )

    def take(self, rows: Ints) -> "_Table":
        return _Table(*(column[rows] for column in vars(self).values()))


def frontier(system: System, against: Sequence[str], run: Run) -> list[Allocation]:
    """One design for each non-dominated combination of reliability and these resources, within the limits."""
    with localcontext(PRECISE):
        return _Merge(system, against, run).points()


class _Merge:
    def __init__(self, system: System, against: Sequence[str], run: Run) -> None:
        self.system, self.run, self.arrays = system, run, SystemArrays(system, against)
        self.only_limited = [
            i for i, name in enumerate(self.arrays.resources) if name not in against
        ]
        self.is_rational = all(
            subsystem.model.is_rational
            and all(component.exact_fails is not None for component in subsystem.components)
            for subsystem in system.subsystems
        )
        self.sieve = Sieve(len(system.subsystems), run)
        target = math.inf if system.target is None else system.target_chances.log_loss
        self.highest_log_loss = target + self.sieve.margin(target)

    def points(self) -> list[Allocation]:
        found = list(self._configurations())
        if not all(len(log_loss) for _, log_loss in found):
            return []
        usages, allowed = self._whole_usage([counts for counts, _ in found])
        subsystems = [
            self._subsystem(i, *pair, usage)
            for i, (pair, usage) in enumerate(zip(found, usages, strict=True))
        ]
        if not all(len(subsystem.log_loss) for subsystem in subsystems):
            return []
        lightest, heaviest = (
            sum(pick(subsystem.usage, axis=0) for subsystem in subsystems)
            for pick in (np.min, np.max)
        )
        ones = np.ones(1, dtype=object)
        merged = _Table(
            np.array([-math.inf]),
            subsystems[0].usage[:1] * 0,
            ones,
            ones * 0,
            np.zeros((1, 2), np.int64),
        )
        origins: list[Ints] = []
        for index, subsystem in enumerate(subsystems):
            self.run.report(
                f"subsystem {index + 1} of {len(subsystems)}, {len(merged.log_loss):,} designs"
            )
            lightest, heaviest = (
                lightest - subsystem.usage.min(axis=0),
                heaviest - subsystem.usage.max(axis=0),
            )
            merged = self._merged(merged, subsystem, allowed - lightest, allowed - heaviest)
            origins.append(merged.origin)
            if not len(merged.log_loss):
                return []
            if sum(origin.nbytes for origin in origins) > _MOST_BYTES:
                raise Stopped(TOO_LARGE)
        rows, chosen = np.arange(len(merged.log_loss)), []
        for subsystem, origin in zip(reversed(subsystems), reversed(origins), strict=True):
            options = list(map(tuple, subsystem.origin.tolist()))
            chosen.append([options[row] for row in origin[rows, 1].tolist()])
            rows = origin[rows, 0]
        return list(zip(*reversed(chosen), strict=True))

    def _configurations(self) -> Iterator[tuple[Ints, Floats]]:
        caps, left = self._caps(), room(self.arrays)
        for index, subsystem in enumerate(self.system.subsystems):
            own = caps[self.arrays.span(index)].tolist()
            few = not subsystem.mixing or how_many(own, subsystem.most) <= _ALL_CONFIGURATIONS
            depth = EVERYTHING if few else _LAYERS
            found = configurations(self.arrays, caps, left, [index], self.run, depth)[index]
            yield found.counts, found.log_loss

    def _caps(self) -> Ints:
        """Irrational designs that differ beyond 50 digits tie, so a light part needs few of its counts."""
        system, caps = self.system, count_caps(self.arrays)
        if self.is_rational:
            return caps
        floor = Decimal(
            0
        )  # no design fails less often than a subsystem of one type does at its fullest
        for subsystem, cap in zip(
            system.subsystems, caps[self.arrays.starts[:-1]].tolist(), strict=True
        ):
            if (
                len(subsystem.components) == 1
                and subsystem.keys.redundancy != "best"
                and 0 < cap <= _QUICK_COUNT
            ):
                self.run.spend(100 * cap)
                floor = max(floor, subsystem.chances([cap]).fails)
        if floor < Decimal("1e-300"):
            return caps
        return np.minimum(
            caps, stated_caps(SystemArrays(replace(system, limits={}, target=Fraction(floor))))
        )

    def _whole_usage(self, counts: list[Ints]) -> tuple[list[Exact], Exact]:
        """What each subsystem's configurations use, and the limits, in units that make them whole."""
        system, columns, allowed = self.system, [], []
        for name in self.arrays.resources:
            resource, uses = system.resources.index(name), []
            for subsystem, table in zip(system.subsystems, counts, strict=True):
                self.run.spend(table.size)
                sizes = [np.unique(column, return_inverse=True) for column in table.T]
                uses.append(
                    [
                        (
                            [component.use(resource, n) or Fraction(0) for n in distinct.tolist()],
                            inverse,
                        )
                        for component, (distinct, inverse) in zip(
                            subsystem.components, sizes, strict=True
                        )
                    ]
                )
            scale = math.lcm(
                *{use.denominator for subsystem in uses for some, _ in subsystem for use in some}
            )
            most = int(sum(max(some) for subsystem in uses for some, _ in subsystem) * scale)
            kind = np.int64 if most < LARGEST_WHOLE else object
            columns.append(
                [
                    sum(
                        np.array([int(use * scale) for use in some], dtype=kind)[inverse]
                        for some, inverse in subsystem
                    )
                    for subsystem in uses
                ]
            )
            allowed.append(
                min(most, math.floor(system.limits[name] * scale))
                if name in system.limits
                else most
            )
        usages = [np.column_stack(subsystem) for subsystem in zip(*columns, strict=True)]
        return usages, np.array(allowed, dtype=usages[0].dtype)

    def _subsystem(self, index: int, counts: Ints, log_loss: Floats, usage: Exact) -> _Table:
        rows = np.flatnonzero(log_loss <= self.highest_log_loss)
        rows = rows[self.sieve.contenders(log_loss[rows], usage[rows])]
        works, fails = self._chances(self.system.subsystems[index], counts[rows])
        return self._efficient(_Table(log_loss[rows], usage[rows], works, fails, counts[rows]))

    def _chances(self, subsystem: SubsystemData, counts: Ints) -> Exact:
        """The chances to work, and to fail. Rational ones are numerators over one denominator."""
        chances: list[Any] = []
        for row in counts.tolist():
            self.run.spend(100 * sum(row))
            chances.append(_ratios(subsystem, row) if self.is_rational else subsystem.chances(row))
        if self.is_rational:
            chances = self._over_one_denominator(chances)
        return np.array(chances, dtype=object).reshape(-1, 2).T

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
        log_loss, usage, pairs = left.log_loss[:0], left.usage[:0], np.zeros((0, 2), dtype=np.int64)
        for a, b in self.sieve.pairs(
            (left.log_loss, left.usage), (right.log_loss, right.usage), spare, batch
        ):
            log_losses, uses = (
                np.logaddexp(left.log_loss[a], right.log_loss[b]),
                left.usage[a] + right.usage[b],
            )
            rows = np.flatnonzero(
                (uses <= spare).all(axis=1) & (log_losses <= self.highest_log_loss)
            )
            uses = uses[rows]
            uses[:, self.only_limited] = np.maximum(
                uses[:, self.only_limited], harmless[self.only_limited]
            )
            log_loss, usage = (
                np.concatenate([log_loss, log_losses[rows]]),
                np.concatenate([usage, uses]),
            )
            pairs = np.concatenate([pairs, np.column_stack([a[rows], b[rows]])])
            kept = self.sieve.contenders(log_loss, usage)
            log_loss, usage, pairs = log_loss[kept], usage[kept], pairs[kept]
            if len(log_loss) > _MOST_STATES // slowness:
                raise Stopped(TOO_LARGE)
        size = sum(sys.getsizeof(table.works[0] + table.fails[0]) for table in (left, right))
        if 4 * size * len(log_loss) > _MOST_BYTES:
            raise Stopped(TOO_LARGE)
        works, fails = np.empty((2, len(log_loss)), dtype=object)
        step = max(1, min(2_000, _BYTE_PRODUCTS // size**2))
        for start in range(0, len(log_loss), step):
            self.run.spend()
            a, b = pairs[block := slice(start, start + step)].T
            works[block] = left.works[a] * right.works[b]
            fails[block] = (
                left.fails[a] * (right.works[b] + right.fails[b]) + left.works[a] * right.fails[b]
            )
        return self._efficient(_Table(log_loss, usage, works, fails, pairs))

    def _efficient(self, table: _Table) -> _Table:
        keys = table.fails
        if not self.is_rational:
            with localcontext(PRECISE, prec=50):
                keys = np.array(
                    [q / r if r else math.inf for r, q in zip(table.works, keys, strict=True)],
                    dtype=object,
                )
        points = np.column_stack([ranks(keys, table.log_loss), comparable(table.usage)])
        return table.take(np.flatnonzero(undominated(points)))


def _ratios(subsystem: SubsystemData, counts: list[int]) -> tuple[int, int]:
    """The unreliability as a numerator and a denominator. A plain product is spared the reducing."""
    if not subsystem.is_parallel:
        chances = subsystem.rational_chances(counts)
        assert chances
        return chances[1].as_integer_ratio()
    top = bottom = 1
    for component, count in zip(subsystem.components, counts, strict=True):
        if count and component.exact_fails is not None:
            top, bottom = (
                top * component.exact_fails.numerator**count,
                bottom * component.exact_fails.denominator**count,
            )
    return top, bottom
