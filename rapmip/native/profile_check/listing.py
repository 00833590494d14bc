"""Every configuration of a subsystem that fits into some room, with its loss at each level.

A *row* is a limit or one side of a constraint: a sum that must not exceed its bound. Counts are
fixed one component at a time, with the others at the least that they add to each row. So those
sums only rise, and counts that do not fit can be dropped at once.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.check_caps import caps_for_check
from rapmip.native.check_counts import lowered
from rapmip.native.check_rows import ZERO, Row, components_of, rows_of
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.system import Allocation
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run, Stopped
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_TINY = 1e-300  # in place of a smaller loss, which is not 0
_WORK_OF_A_FRACTION = 50
_WORK_OF_AN_EVALUATION = 2_000
_BATCH = 10_000  # configurations that are evaluated between two looks at the clock
_TOO_MANY = "it has too many configurations to list"


class Listing(NamedTuple):
    """Configurations of one subsystem, a row each."""

    counts: Ints
    sums: Floats  # its share of each row
    losses: Floats  # by level

    def only(self, rows: Bools | Ints) -> "Listing":
        """Some of the configurations."""
        return Listing(self.counts[rows], self.sums[rows], self.losses[rows])


class Sums:
    """What each count of each component adds to the rows, as floats.

    A row is scaled to whole numbers if floats can add those exactly. Its margin is then 0, and
    otherwise more than the error of any sum.
    """

    def __init__(self, system: ProfileSystem, start: Allocation | None, run: Run) -> None:
        self.system = system
        self.run = run
        self.components = components_of(system)
        self.firsts = [0, *accumulate(len(one.components) for one in system.subsystems)]
        rows = rows_of(system)
        caps = self._caps(rows, start)
        self.counts = [self._counts(*pair) for pair in zip(self.components, caps, strict=True)]

        # For each component, what each of its `counts` adds to each row.
        self.tables = [np.zeros((len(counts), len(rows))) for counts in self.counts]
        self.if_any = np.zeros((len(system.subsystems), len(rows)))
        self.bounds, self.margins = np.zeros(len(rows)), np.zeros(len(rows))
        self.scales = [self._tabulate(column, row) for column, row in enumerate(rows)]

    def floor(self, position: int) -> Floats:
        """No configuration of a subsystem adds less to a row."""
        tables = self.tables[self.firsts[position] : self.firsts[position + 1]]
        lowest = [table.min(axis=0, initial=np.inf) for table in tables]
        floor: Floats = np.sum([*lowest, np.minimum(self.if_any[position], 0)], axis=0)
        return floor

    def of(self, position: int, counts: Sequence[int]) -> Floats:
        """What one configuration adds to each row."""
        sums: Floats = self.if_any[position] * any(counts)
        for number, count in enumerate(counts, self.firsts[position]):
            sums = sums + self.tables[number][self.counts[number].index(count)]
        return sums

    def range_of_cost(self) -> tuple[Fraction, Fraction]:
        """A small budget above 0, and the largest that is sure to be within the cost's limit."""
        costs = [table[:, 0] for table in self.tables]
        most = self.bounds[0] - 2 * self.margins[0]
        least = min(own[own > 0].min(initial=most) for own in costs)
        return Fraction(least) / self.scales[0], Fraction(most) / self.scales[0]

    def listing(self, position: int, room: Floats) -> Listing:
        """All that the rules on counts allow, and that add no more than `room` to any row."""
        subsystem = self.system.subsystems[position]
        counts = np.zeros((1, 0), dtype=np.int64)
        sums = self.floor(position)[None]  # of the counts so far, with the others at their floors
        for number in range(self.firsts[position], self.firsts[position + 1]):
            table = self.tables[number]
            above_floor = table - table.min(axis=0, initial=np.inf)
            counts, sums = self._extended(subsystem, counts, sums, number, above_floor, room)

        if_any = self.if_any[position]
        sums = sums - np.minimum(if_any, 0) + np.outer(counts.any(axis=1), if_any)
        is_allowed = (counts.sum(axis=1) >= subsystem.least) & (sums <= room).all(axis=1)
        counts = counts[is_allowed]
        at_levels = [system.subsystems[position] for _, system in self.system.levels]
        losses = np.column_stack([self._losses(one, counts) for one in at_levels])
        return Listing(counts, sums[is_allowed], losses)

    def _extended(
        self,
        subsystem: SubsystemData,
        counts: Ints,
        sums: Floats,
        number: int,
        table: Floats,
        room: Floats,
    ) -> tuple[Ints, Floats]:
        """Each row of counts, followed by each count of one more component that fits."""
        longer = [np.zeros((0, counts.shape[1] + 1), dtype=np.int64)]
        longer_sums = [sums[:0]]
        units, cells = counts.sum(axis=1), 0
        for count, added in zip(self.counts[number], table, strict=True):
            self.run.spend(len(counts) / 10 + _WORK_OF_A_FRACTION)
            fits = (sums + added <= room).all(axis=1)
            if subsystem.most is not None:
                fits &= units + count <= subsystem.most
            if count and not subsystem.mixing:
                fits &= units == 0
            if fits.any():
                longer.append(np.column_stack([counts[fits], np.full(fits.sum(), count)]))
                longer_sums.append(sums[fits] + added)
                cells += longer[-1].size + longer_sums[-1].size
            if cells > limits.TABLE_CELLS:
                raise Stopped(_TOO_MANY)
        return np.vstack(longer), np.vstack(longer_sums)

    def _losses(self, subsystem: SubsystemData, counts: Ints) -> Floats:
        """Each configuration's loss at the level of demand that this subsystem faces."""
        log_losses = [np.zeros(0)]
        for first in range(0, len(counts), _BATCH):
            some = counts[first : first + _BATCH]
            self.run.spend(some.size)
            found = subsystem.model.fast_log_losses(subsystem.components, some)
            if found is None:
                found = np.array([self._log_loss(subsystem, row) for row in some.tolist()])
            log_losses.append(found)
        joined = np.concatenate(log_losses)
        losses: Floats = np.exp(joined).clip(min=_TINY)
        losses[joined == -np.inf] = 0.0
        return losses

    def _log_loss(self, subsystem: SubsystemData, counts: Sequence[int]) -> float:
        """ln(loss) at full precision, for a model that has no quick way."""
        self.run.spend(_WORK_OF_AN_EVALUATION)
        return subsystem.chances(counts).log_loss

    def _caps(self, rows: Sequence[Row], start: Allocation | None) -> list[int]:
        """The checks' caps, lowered to what the limits allow."""
        caps = [cap for own in caps_for_check(self.system, start, rows) for cap in own]
        caps = lowered(rows, self.components, caps)
        for row in rows[: len(self.system.tracked_resources)]:
            if row.bound is None:
                continue
            room = float(row.bound) * (1 + SUM_ERROR)
            for number, ((_, formula),) in row.formulas.items():
                owned = self.components[number].owned
                if caps[number] > owned:
                    caps[number] = owned + formula.last_within(room, caps[number] - owned)
        if max(caps) > limits.COUNT:
            raise Stopped(_TOO_MANY)
        return caps

    def _counts(self, component: ComponentData, cap: int) -> list[int]:
        """The counts of a type at which all its uses are defined."""
        self.run.spend(cap * _WORK_OF_A_FRACTION)
        formulas = [r for r, use in enumerate(component.uses) if not isinstance(use, Fraction)]
        return [
            count
            for count in range(component.least, cap + 1)
            if all(component.use(resource, count) is not None for resource in formulas)
        ]

    def _tabulate(self, column: int, row: Row) -> int:
        """Fill in one row's shares, bound and margin, and return its scale."""
        shares = []
        for number, component in enumerate(self.components):
            self.run.spend(len(self.counts[number]) * _WORK_OF_A_FRACTION)
            shares.append([row.share(number, n, component.owned) for n in self.counts[number]])
        if_any = [row.any_used.get(position, ZERO) for position in range(len(self.if_any))]
        largest = sum(max(map(abs, own), default=ZERO) for own in shares) + sum(map(abs, if_any))

        scale = 1
        for denominator in {share.denominator for own in (*shares, if_any) for share in own}:
            scale = math.lcm(scale, denominator)
            if largest * scale >= LARGEST_WHOLE:
                scale = 1
                self.margins[column] = SUM_ERROR * float(largest)
                break
        for table, own in zip(self.tables, shares, strict=True):
            table[:, column] = [share.numerator * scale / share.denominator for share in own]
        self.if_any[:, column] = [float(share * scale) for share in if_any]
        bound = largest if row.bound is None else min(row.bound, largest)
        self.bounds[column] = math.floor(bound * scale)
        if self.margins[column]:
            self.bounds[column] = float(bound) + self.margins[column]
        return scale
