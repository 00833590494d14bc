"""A series system as BRB's tables, with steps 3 and 4 of Yeh's paper.

A subsystem's table has a row for each configuration: its use of each resource, and its loss,
-ln(reliability). Losses add up along a series, so the paper's bound R_LB, and a target on the
reliability, are both a limit on the loss column. A row beyond that limit is removed (step 3),
and so is a dominated row (step 4).

Column 0 is what is minimised: the loss comes first if reliability is maximised, and else last.

The paper lists every configuration. Where they are many, we start with those about as large as a
known design's, and later list all up to a price. The price of a row is `row @ weights`, and no
weight or loss is negative. So a vector whose resources alone cost more than that can be skipped.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Self

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.brb.dominance import nondominated
from rapmip.native.brb.listing import Listing
from rapmip.native.brb.losses import Risks, scaled_losses
from rapmip.native.brb.tables import SortKey
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_DEAD = 1e200  # the loss of a subsystem that cannot work
_FEW = 1_000  # configurations of a subsystem that are quicker to list than to bound
_HEADROOM = 1.05  # list a little beyond the price asked for, to spare the next listing
_SMALLEST_LOSS = 1e-250  # below this, a sum may be made of losses that were clipped
_FAR_BETTER = 500  # in ln(loss)


class SystemTables:
    """The `Tables` of a series system. `most_unreliability` is 1 - R_LB, if there is one."""

    cancellation_error = 0.0  # no use or loss is negative

    def __init__(
        self,
        system: System,
        start: Allocation | None,
        most_unreliability: Fraction | None,
        run: Run,
    ) -> None:
        self.system = system
        self.start = start
        self.most_unreliability = most_unreliability
        self.run = run
        self.arrays = SystemArrays(system)
        self.log_losses = [Risks(subsystem, run) for subsystem in system.subsystems]
        self.loss_column = len(self.arrays.resources) if system.objective.resource else 0

        highest_log_loss = system.target_chances.log_loss
        if most_unreliability is not None:
            with_bound = replace(system, target=most_unreliability)
            highest_log_loss = min(highest_log_loss, with_bound.target_chances.log_loss)
        self._set_scales(highest_log_loss)

        available = self.arrays.limits.copy()
        if system.objective.resource:  # nothing dearer than the start is of interest
            available[0] = min(available[0], self.upper * (1 + 1e-9))
        self.listing = Listing(self.arrays, available, start, run)

        # With nothing to rule them out, designs of reliability 0 count too. They are all equally
        # bad, so they are left out until it is clear that no other design fits.
        self.defers_dead = not system.objective.resource and highest_log_loss == math.inf
        self.ignores_loss = False
        self.keeps_dominated = False
        self.counts: list[Ints] = []  # the configuration of each row of each table
        self.tables: list[Floats] = []
        self.complete_up_to = np.full(len(system.subsystems), -math.inf)  # a price for each table

    def _set_scales(self, highest_log_loss: float) -> None:
        """Choose the unit of loss, and express the limits and the start in the tables' units."""
        system = self.system
        known = None if self.start is None else system.evaluate(self.start)

        # Losses are measured against the start's or the target's, to keep them in a float's range.
        reference = highest_log_loss
        if known and known.chances and not system.objective.resource:
            reference = known.chances.log_loss
        self.log_unit = reference if math.isfinite(reference) else 0.0
        most_loss = self._scaled_loss(highest_log_loss) * (1 + SUM_ERROR)
        self.limits: Floats = np.insert(self.arrays.limits, self.loss_column, most_loss)

        self.unit = (
            1 / self.arrays.scales[0] if system.objective.resource else math.exp(self.log_unit)
        )
        self.upper = math.inf
        if known and system.objective.resource:
            self.upper = known.minimand / self.unit
        elif known and known.chances:
            self.upper = self._scaled_loss(known.chances.log_loss)

    def _scaled_loss(self, log_loss: float) -> float:
        return float(scaled_losses(np.array([log_loss]), self.log_unit, dead=math.inf)[0])

    def build(self, near_start: bool, keep_dominated: bool) -> None:
        """List every configuration; or, of many, those with up to one unit more than the start."""
        self.keeps_dominated = keep_dominated
        self.counts, self.tables = [], []
        no_prices = np.zeros(len(self.limits))
        for index, subsystem in enumerate(self.system.subsystems):
            most = _most_units(subsystem)
            if near_start and self.start and _is_slow_to_list(subsystem):
                most = min(most, sum(self.start[index]) + 1)
            is_complete = most == _most_units(subsystem)
            self.complete_up_to[index] = math.inf if is_complete else -math.inf
            counts, table = self._table(index, most, no_prices, math.inf)
            self.counts.append(counts)
            self.tables.append(table)

    def extend(self, weights: Floats, budget: float) -> bool:
        """List all that is priced within `budget` of its table's cheapest row.

        Returns whether any table had to be listed anew.
        """
        cheapest = np.array([(table @ weights).min() for table in self.tables])
        needed = cheapest + max(budget, 0.0)
        incomplete = np.flatnonzero(needed > self.complete_up_to).tolist()
        for index in incomplete:
            most, ceiling = _most_units(self.system.subsystems[index]), needed[index] * _HEADROOM
            self.counts[index], self.tables[index] = self._table(index, most, weights, ceiling)
            self.complete_up_to[index] = ceiling
        return bool(incomplete)

    def _table(
        self, index: int, most: float, weights: Floats, ceiling: float
    ) -> tuple[Ints, Floats]:
        """A subsystem's configurations up to `most` units and a price, and their rows."""
        prices = np.delete(weights, self.loss_column)
        counts, used = self.listing.configurations(index, most, prices, ceiling)
        if self.ignores_loss:
            losses = np.zeros(len(counts))
        else:
            losses = scaled_losses(self.log_losses[index].of(counts), self.log_unit, _DEAD)
        table = np.insert(used, self.loss_column, losses, axis=1)

        is_reliable_enough = losses <= self.limits[self.loss_column]  # step 3
        if self.defers_dead:
            is_reliable_enough &= losses < _DEAD
        kept = np.flatnonzero(is_reliable_enough)

        columns = len(self.limits)
        self.run.spend(3_000 + len(kept) * columns * min(columns, 10) / 3)
        if not self.keeps_dominated:  # step 4
            kept = kept[nondominated(table[kept], self.run)]
        return counts[kept], table[kept]

    def admit_dead_designs(self) -> bool:
        """No design that works fits, so any that fits is optimal, whatever its losses."""
        if not self.defers_dead:
            return False
        self.defers_dead, self.ignores_loss = False, True
        return True

    def rescaled_to(self, design: Allocation) -> Self | None:
        """Tables whose unit is this design's loss, if that is too small for the present unit."""
        chances = self.system.evaluate(design).chances
        if self.system.objective.resource or chances is None:
            return None
        if not -math.inf < chances.log_loss < self.log_unit - _FAR_BETTER:
            return None
        return type(self)(self.system, design, self.most_unreliability, self.run)

    def design(self, rows: Ints) -> Allocation:
        """The counts of these rows."""
        taken = zip(self.counts, rows, strict=True)
        return tuple(tuple(counts[row].tolist()) for counts, row in taken)

    def best(self, sums: Floats) -> int:
        """Of the designs with the least objective, the most reliable."""
        least = sums[:, 0].min()
        has_rounded_costs = self.system.objective.resource and not (
            self.arrays.whole[0] and least < LARGEST_WHOLE
        )
        if has_rounded_costs:
            least *= 1 + SUM_ERROR
        tied = np.flatnonzero(sums[:, 0] <= least)
        return int(tied[sums[tied, self.loss_column].argmin()])

    def floats_suffice(self, sums: Floats, design: Allocation) -> bool:
        """They do, unless the design's loss has underflowed although it can fail."""
        if sums[self.loss_column] > _SMALLEST_LOSS:
            return True
        _, unreliability, _ = self.system.order(design)
        return not unreliability

    def is_feasible(self, design: Allocation) -> bool:
        """Whether the design keeps the limits and meets the target exactly."""
        return not self.system.evaluate(design).violations

    def sort_key(self, design: Allocation) -> SortKey:
        """The minimised resource, and then the unreliability."""
        return self.system.order(design)

    def exact_row(self, index: int, row: int) -> list[Fraction]:
        """A configuration's uses, and its reliability, which is rounded only if irrational."""
        subsystem, counts = self.system.subsystems[index], self.counts[index][row].tolist()
        uses = []
        for name in self.arrays.resources:
            resource = self.system.resources.index(name)
            each = (
                component.use(resource, n)
                for component, n in zip(subsystem.components, counts, strict=True)
            )
            uses.append(sum(filter(None, each), Fraction(0)))
        return [*uses, _reliability(subsystem, counts)]


def _most_units(subsystem: SubsystemData) -> float:
    return math.inf if subsystem.most is None else subsystem.most


def _is_slow_to_list(subsystem: SubsystemData) -> bool:
    """Whether a subsystem has many configurations, or a model that is slow to evaluate."""
    if subsystem.most is None or not subsystem.is_parallel:
        return True
    return math.comb(subsystem.most + len(subsystem.components), len(subsystem.components)) > _FEW


def _reliability(subsystem: SubsystemData, counts: list[int]) -> Fraction:
    if rational := subsystem.rational_chances(counts):
        return rational[0]
    chances = subsystem.chances(counts)
    if chances.fails < chances.works:  # the smaller of the two holds the digits
        return 1 - Fraction(chances.fails)
    return Fraction(chances.works)
