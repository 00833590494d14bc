"""A series system as BRB's tables, with steps 3 and 4 of Yeh's paper.

A subsystem's table has a row for each configuration: its share of each limit and constraint, and
its loss, -ln(reliability). Losses add up along a series, so the paper's bound R_LB, and a target on
the reliability, are both a limit on the loss column. A row beyond that limit is removed (step 3),
and so is a dominated row (step 4).

Column 0 is what is minimised: the loss comes first if reliability is maximised, and else last.

The paper lists every configuration. Where they are many, we start with a known design's and their
neighbours, and later add all up to a price. The price of a row is `row @ weights`.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Self

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.native.brb.bat import Prices, UpperBoundBat
from rapmip.native.brb.columns import Columns
from rapmip.native.brb.count_bounds import CountBounds
from rapmip.native.brb.dominance import nondominated
from rapmip.native.brb.losses import Losses, scaled_losses
from rapmip.native.brb.neighbours import counts_of, enlargements, neighbours
from rapmip.native.brb.tables import SortKey, Tables
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE, OPTIMALITY_GAP, SUM_ERROR

_DEAD = 1e200  # the loss of a subsystem that cannot work
_FEW = 100  # configurations of a subsystem that are quicker to list than to bound
_FEW_IN_ALL = 2_000  # the same of a whole system
_WORTH_FILTERING = 100  # rows of a table
_HEADROOM = 0.01  # list a little beyond the price asked for, to spare the next listing
_SMALLEST_LOSS = 1e-250  # below this, a sum may be made of losses that were clipped
_FAR_BETTER = 500  # in ln(loss)


class SystemTables:
    """The `TableProblem` of a series system. `most_unreliability` is 1 - R_LB, if there is one."""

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
        self.evaluations: dict[Allocation, Evaluation] = {}
        self.columns = Columns(system)
        self.losses = Losses(self.columns, run)
        self.loss_column = len(self.columns.rows) if system.objective.resource else 0
        self.ranked_columns = sorted({0, self.loss_column})

        # A table is listed for the first of its equal subsystems.
        self.members = self.columns.equal_subsystems()
        self.first_members: Ints = np.array([members[0] for members in self.members])
        self.copies: Ints = np.array([len(members) for members in self.members])
        self.in_table_order = [index for members in self.members for index in members]
        self.table_of: Ints = np.empty(len(system.subsystems), dtype=np.int64)
        self.table_of[self.in_table_order] = np.arange(len(self.members)).repeat(self.copies)

        highest_log_loss = system.target_chances.log_loss
        if most_unreliability is not None:
            with_bound = replace(system, target=most_unreliability)
            highest_log_loss = min(highest_log_loss, with_bound.target_chances.log_loss)
        self._set_scales(highest_log_loss)

        available = self.columns.limits.copy()
        if system.objective.resource:  # nothing dearer than the start is of interest
            available[0] = min(available[0], self.upper * (1 + OPTIMALITY_GAP))
        self.bounds = CountBounds(self.columns, available, start, run)

        # With nothing to rule them out, designs of reliability 0 count too. They are all equally
        # bad, so they are left out until it is clear that no other design fits.
        self.defers_dead = not system.objective.resource and highest_log_loss == math.inf
        self.ignores_loss = False
        self.keeps_dominated = False
        self._clear()

    def _set_scales(self, highest_log_loss: float) -> None:
        """Choose the unit of loss, and express the limits and the start in the tables' units."""
        minimises_cost = self.system.objective.resource is not None
        known = None if self.start is None else self._evaluated(self.start)

        # Losses are measured against the start's or the target's, to keep them in a float's range.
        reference = highest_log_loss
        if known and known.chances and not minimises_cost:
            reference = known.chances.log_loss
        self.log_unit = reference if math.isfinite(reference) else 0.0
        most_loss = self._scaled_loss(highest_log_loss) * (1 + SUM_ERROR)
        self.limits: Floats = np.insert(self.columns.limits, self.loss_column, most_loss)

        self.unit = 1 / self.columns.scales[0] if minimises_cost else math.exp(self.log_unit)
        self.upper = math.inf
        if known and minimises_cost:
            self.upper = known.minimand / self.unit
        elif known and known.chances:
            self.upper = self._scaled_loss(known.chances.log_loss)

    def _scaled_loss(self, log_loss: float) -> float:
        """One loss in the tables' unit."""
        return float(scaled_losses(np.array([log_loss]), self.log_unit, dead=math.inf)[0])

    def _evaluated(self, design: Allocation) -> Evaluation:
        """The exact evaluation, which is slow on a large system."""
        if design not in self.evaluations:
            self.evaluations[design] = self.system.evaluate(design)
        return self.evaluations[design]

    def _clear(self) -> None:
        """Empty the tables."""
        rows = np.zeros((0, len(self.limits)))
        self.tables = Tables(rows, starts_of(np.zeros_like(self.copies)), self.copies)
        self.counts: Ints = self.bounds.least[:0]  # the configuration of each row
        # Each table holds every row up to its price here, at these weights.
        self.complete_up_to = np.full(len(self.copies), -math.inf)
        self.listed_at = np.zeros(len(self.limits))

    def build(self, near_start: bool, keep_dominated: bool) -> None:
        """List every configuration; or, where they are many, those beside the start's."""
        self.keeps_dominated = keep_dominated
        self._clear()
        is_put_off = np.zeros(len(self.copies), dtype=np.bool_)
        if near_start and self.start:
            sizes = self.bounds.most_configurations()[self.first_members]
            is_put_off = (sizes > _FEW) | (sizes.clip(max=_FEW).sum() > _FEW_IN_ALL)
        ceilings = np.full(len(self.copies), math.inf)
        self._list(np.flatnonzero(~is_put_off), Prices(np.zeros(len(self.columns.rows))), ceilings)
        if not self.start or not is_put_off.any():
            return

        own, is_wanted = counts_of(self.bounds, self.start), is_put_off[self.table_of]
        self._add_once(*neighbours(self.bounds, own, is_wanted))
        # If no limit binds among these, none would get a price, and nothing would end a listing.
        if (self.tables.highest_sums() <= self.limits)[1:].all():
            self._add_once(*enlargements(self.bounds, own, is_wanted))

    def _add_once(self, subsystems: Ints, counts: Ints) -> None:
        """Put configurations of any subsystems into their tables, without equal ones' repeats."""
        if self.copies.max() > 1:
            owners = self.first_members[self.table_of[subsystems]]
            distinct = np.unique(np.column_stack([owners, counts]), axis=0)
            subsystems, counts = distinct[:, 0], np.ascontiguousarray(distinct[:, 1:])
        self._add([(subsystems, counts)])

    def extend(self, weights: Floats, budget: float) -> bool:
        """List all that is priced within `budget` of its table's cheapest row.

        Returns whether any table had to be listed anew.
        """
        if not np.array_equal(weights, self.listed_at):
            self.complete_up_to[self.complete_up_to < math.inf] = -math.inf
            self.listed_at = weights
        needed = self.tables.least(self.tables.rows @ weights) + max(budget, 0.0)
        incomplete = np.flatnonzero(needed > self.complete_up_to)

        log_of_loss = -math.inf
        if weights[self.loss_column] and not self.ignores_loss:
            log_of_loss = math.log(weights[self.loss_column]) - self.log_unit
        prices = Prices(np.delete(weights, self.loss_column), log_of_loss)
        self._list(incomplete, prices, needed + _HEADROOM * np.abs(needed))
        return len(incomplete) > 0

    def _list(self, tables: Ints, prices: Prices, ceilings: Floats) -> None:
        """Steps 0 to 2: give some tables all their rows up to their ceilings."""
        if not len(tables):
            return
        with_rounding = ceilings + SUM_ERROR * np.abs(ceilings)
        bat = UpperBoundBat(self.bounds, self.losses, prices, with_rounding[self.table_of])
        self._add(bat.configurations(self.first_members[tables]))
        self.complete_up_to[tables] = ceilings[tables]

    def _add(self, batches: Iterable[tuple[Ints, Ints]]) -> None:
        """Put configurations into their tables. Each batch holds subsystems and their counts."""
        old = np.arange(len(self.copies)).repeat(self.tables.sizes), self.counts, self.tables.rows
        new = [self._rows(subsystems, counts) for subsystems, counts in batches]
        table, counts, rows = (np.concatenate(arrays) for arrays in zip(old, *new, strict=True))
        order = table.argsort(kind="stable")
        starts = starts_of(np.bincount(table, minlength=len(self.copies)))
        self.counts, self.tables = counts[order], Tables(rows[order], starts, self.copies)

    def _rows(self, subsystems: Ints, counts: Ints) -> tuple[Ints, Ints, Floats]:
        """Steps 3 and 4: the tables, the counts and the rows of the configurations that stay."""
        self.run.spend(1_000 + counts.size * len(self.limits) / 10)
        used, is_defined = self.columns.sums(subsystems, counts)
        losses = np.zeros(len(counts))
        if not self.ignores_loss:
            losses = scaled_losses(self.losses.of(subsystems, counts), self.log_unit, _DEAD)
        rows = np.insert(used, self.loss_column, losses, axis=1)

        stays = is_defined & (losses <= self.limits[self.loss_column])
        if self.defers_dead:
            stays &= losses < _DEAD
        if not self.keeps_dominated:
            sizes = np.bincount(subsystems[stays])
            for subsystem in np.flatnonzero(sizes > _WORTH_FILTERING):
                own = np.arange(*subsystems.searchsorted([subsystem, subsystem + 1]))
                own = own[stays[own]]
                stays[own] = nondominated(rows[own], self.run)
        return self.table_of[subsystems[stays]], counts[stays], rows[stays]

    def admit_dead_designs(self) -> bool:
        """No design that works fits, so any that fits is optimal, whatever its losses."""
        if not self.defers_dead:
            return False
        self.defers_dead, self.ignores_loss = False, True
        return True

    def rescaled_to(self, design: Allocation) -> Self | None:
        """Tables whose unit is this design's loss, if that is too small for the present unit."""
        chances = self._evaluated(design).chances
        if self.system.objective.resource or chances is None:
            return None
        if not -math.inf < chances.log_loss < self.log_unit - _FAR_BETTER:
            return None
        return type(self)(self.system, design, self.most_unreliability, self.run)

    def design(self, rows: Ints) -> Allocation:
        """The counts of these rows."""
        counts = np.empty_like(self.bounds.least)
        counts[self.in_table_order] = self.counts[rows]
        padded = zip(counts.tolist(), self.system.subsystems, strict=True)
        return tuple(tuple(own[: len(subsystem.components)]) for own, subsystem in padded)

    def best(self, sums: Floats) -> int:
        """Of the designs with the least objective, the most reliable."""
        least = sums[:, 0].min()
        if self.system.objective.resource and not self._adds_exactly(least):
            least *= 1 + SUM_ERROR
        tied = np.flatnonzero(sums[:, 0] <= least)
        return int(tied[sums[tied, self.loss_column].argmin()])

    def _adds_exactly(self, cost: float) -> bool:
        """Whether floats hold every sum of the minimised resource up to this cost."""
        return self.columns.is_whole[0] and cost < LARGEST_WHOLE

    def floats_suffice(self, sums: Floats, design: Allocation) -> bool:
        """They do, unless the design's loss has underflowed although it can fail."""
        if sums[self.loss_column] > _SMALLEST_LOSS:
            return True
        _, unreliability, _ = self.sort_key(design)
        return not unreliability

    def is_feasible(self, design: Allocation) -> bool:
        """Whether the design keeps every rule exactly."""
        return not self._evaluated(design).violations

    def sort_key(self, design: Allocation) -> SortKey:
        """The minimised resource, and then the unreliability."""
        return self.system.objective.sort_key(self._evaluated(design))

    def exact_row(self, row: int) -> list[Fraction]:
        """A configuration's shares, and its reliability, which is rounded only if irrational."""
        table = self.tables.starts.searchsorted(row, side="right") - 1
        index = int(self.first_members[table])
        subsystem = self.system.subsystems[index]
        counts = self.counts[row, : len(subsystem.components)].tolist()
        columns = range(len(self.columns.rows))
        shares = [self.columns.exact(index, counts, column) for column in columns]
        return [*shares, _reliability(subsystem, counts)]


def _reliability(subsystem: SubsystemData, counts: list[int]) -> Fraction:
    """As a fraction: exactly if it is rational, and else to 70 digits."""
    if rational := subsystem.rational_chances(counts):
        return rational[0]
    chances = subsystem.chances(counts)
    if chances.fails < chances.works:  # the smaller of the two holds the digits
        return 1 - Fraction(chances.fails)
    return Fraction(chances.works)
