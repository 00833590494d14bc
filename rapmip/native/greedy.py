"""A quick design with no claim to be the best: a start for a search, or an answer after a stop.

It is marginal allocation. From the lightest design that the rules allow, keep adding the unit that
lowers its subsystem's loss, -ln(reliability), the most for its weight. The weight of a unit is the
sum of its shares of the limits. Stop when the target is met, or when nothing more fits. Where that
first design breaks constraints, units are first added or exchanged to mend them.

Floats guide it, and it adds up losses as if the subsystems were in series. The design is then
verified exactly. Below, i is a subsystem and j one of its components.
"""

import heapq
import math
import time
from collections.abc import Iterable
from itertools import product
from operator import le, mul
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.dp.caps import stated_caps
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import interrupt

GRACE_SECONDS = 0.3  # what it may take once a solve must stop
TARGET_MARGIN = 1e-9  # relative; what floats accept must also meet the target exactly

_SUM_DRIFT = 1e-9  # relative; more than a running total of losses is off by
_LEAST_GAIN = 1e-13  # relative; a smaller fall in a loss may be rounding
_DEAD_LOSS = 1e6  # in place of the infinite loss of a subsystem that cannot work
_TINY_DIVISOR = 1e-200
_TINY_LOSS = 1e-320
_HUGE_USE = 1e300  # in place of the infinite use of a formula that is undefined
_GROWTH = 32  # a count grows by one part in so many, or else huge counts would take for ever


def greedy_design(system: System, until: float = math.inf) -> Allocation | None:
    """A feasible design, or None if none is found. `until` is on the clock of `time.monotonic`."""
    if any(subsystem.contradiction() for subsystem in system.subsystems):
        return None
    allocation = _Allocation(system, until)
    if system.constraints:
        allocation.mend()
    allocation.grow()
    if system.target and allocation.is_late():
        allocation.hurry()
    design = tuple(map(tuple, allocation.counts))
    if system.evaluate(design).violations:
        return None
    return design


def _excess(left: Iterable[float]) -> float:
    """By how much the limits and rows are overrun, all together."""
    return -sum(amount for amount in left if amount < 0)


class _Addition(NamedTuple):
    """Some more units of one component. In sorted order, the best addition is first."""

    loss_change_per_weight: float  # below 0
    subsystem: int
    component: int
    units: int
    new_loss: float  # of the subsystem


class _Allocation:
    """A design that only grows, and what it leaves of each resource and each constraint's row."""

    def __init__(self, system: System, until: float) -> None:
        self.system = system
        self.until = until
        self.arrays = arrays = SystemArrays(system)
        self.first_rows = arrays.starts.tolist()  # of each subsystem, in `caps` and `unit_uses`
        self.caps = stated_caps(arrays).tolist()
        self.unit_uses = arrays.unit_usage.tolist()
        self.left = arrays.item_limits.tolist()
        # A minimised resource may have no limit. Its share is then of one unit of everything.
        totals = np.where(arrays.limits < math.inf, arrays.limits, arrays.uses.sum(axis=0))
        self.resource_weights = (1 / np.maximum(totals, _TINY_DIVISOR)).tolist()
        self.counts = [[0] * len(subsystem.components) for subsystem in system.subsystems]
        for i in range(len(system.subsystems)):
            self._fill(i)

    def mend(self) -> None:
        """Add or exchange single units, as long as that lowers the excess over the constraints."""
        has_changed = True
        while has_changed:
            has_changed = False
            for i, counts in enumerate(self.counts):
                if not _excess(self.left) or self.is_late():
                    return
                least = [component.least for component in self.system.subsystems[i].components]
                removable = [j for j, count in enumerate(counts) if count > least[j]]
                moves = product([*removable, None], range(len(counts)))
                has_changed |= any(self._mends(i, out, into) for out, into in moves)

    def grow(self) -> None:
        """Make the best addition, until the target is met, nothing helps, or the time is up."""
        losses: list[float] = []
        heap: list[_Addition] = []  # the best addition to each subsystem
        for i in range(len(self.counts)):
            if self.is_late():
                return
            losses.append(self._loss(i))
            self._push_best_addition(heap, i, losses[i])

        allowed_loss = 0.0
        if self.system.objective.resource:
            allowed_loss = self.system.target_chances.loss * (1 - TARGET_MARGIN)
        total = math.fsum(losses)
        while heap and not self.is_late():
            _, i, j, units, new_loss = heapq.heappop(heap)
            # The running total drifts, so it is added up afresh whenever it may be low enough.
            if total <= allowed_loss + _SUM_DRIFT * max(losses[i], allowed_loss):
                total = math.fsum(losses)
                if total <= allowed_loss:
                    return
            if self._fits(i, j, units):  # other subsystems may have taken the room since
                self._add(i, j, units)
                total = total + new_loss - losses[i]
                losses[i] = new_loss
            self._push_best_addition(heap, i, losses[i])

    def hurry(self) -> None:
        """With no time to be thrifty, bring each subsystem within an equal share of the target."""
        self.until = time.monotonic() + GRACE_SECONDS
        allowed_loss = self.system.target_chances.loss * (1 - TARGET_MARGIN)
        share = max(allowed_loss / len(self.counts), _TINY_LOSS)
        for i, subsystem in enumerate(self.system.subsystems):
            most_reliable_first = sorted(
                (component.log_fails, j) for j, component in enumerate(subsystem.components)
            )
            for log_fails, j in most_reliable_first:
                if not log_fails or self._add_until(i, j, -log_fails, share):
                    break

    def is_late(self) -> bool:
        """Whether the time is up. An interrupt leaves `GRACE_SECONDS` at the most."""
        now = time.monotonic()
        if interrupt.is_set():
            self.until = min(self.until, now + GRACE_SECONDS)
        return now > self.until

    def _mends(self, i: int, out: int | None, into: int) -> bool:
        """Put a unit in, and take another out if one is given. Undo it unless the excess falls."""
        left, counts = self.left, self.counts[i].copy()
        self._add(i, into, 1)
        if out is not None:
            self._add(i, out, -1)
        is_allowed = not self.system.subsystems[i].violations(self.counts[i])
        is_allowed &= self.counts[i][into] <= limits.COUNT
        if is_allowed and _excess(self.left) < _excess(left) * (1 - _SUM_DRIFT):
            return True
        self.left, self.counts[i][:] = left, counts
        return False

    def _add_until(self, i: int, j: int, strength: float, wanted_loss: float) -> bool:
        """Add units until the loss is as wanted or the time is up. False if no more fit first."""
        while not self.is_late():
            loss = self._loss(i)
            if loss <= wanted_loss:
                break
            # Each further unit lowers ln(loss) by about its strength, -ln(unreliability).
            needed = min(math.log(loss) - math.log(wanted_loss), strength * limits.COUNT) / strength
            units = self._units_that_fit(i, j, math.ceil(needed) or 1)
            if not units:
                return False
            self._add(i, j, units)
        return True

    def _fill(self, i: int) -> None:
        """Give a subsystem the fewest and lightest units that its rules allow."""
        subsystem, counts = self.system.subsystems[i], self.counts[i]
        for j, component in enumerate(subsystem.components):
            if component.least:
                self._add(i, j, component.least)
        for j in sorted(range(len(counts)), key=lambda j: self._weight(i, j, 1)):
            missing = subsystem.least - sum(counts)
            if missing <= 0:
                return
            room = self.caps[self.first_rows[i] + j] - counts[j]
            can_fill_alone = sum(counts) == counts[j] and room >= missing
            if subsystem.mixing or can_fill_alone:
                self._add(i, j, min(missing, room))

    def _push_best_addition(self, heap: list[_Addition], i: int, loss: float) -> None:
        """Put a subsystem's best addition on the heap, if any lowers its present loss."""
        counts = self.counts[i]
        additions = []
        for j, count in enumerate(counts):
            if self.is_late():
                break
            units = self._units_that_fit(i, j, max(1, count // _GROWTH))
            if not units:
                continue
            counts[j] += units
            new_loss = self._loss(i)
            counts[j] -= units
            if new_loss < loss * (1 - _LEAST_GAIN):
                weight = max(self._weight(i, j, units), _TINY_DIVISOR)
                additions.append(_Addition((new_loss - loss) / weight, i, j, units, new_loss))
        if additions:
            heapq.heappush(heap, min(additions))

    def _units_that_fit(self, i: int, j: int, units: int) -> int:
        """So many units, halved until they fit."""
        while units and not self._fits(i, j, units):
            units //= 2
        return units

    def _fits(self, i: int, j: int, units: int) -> bool:
        """Whether the caps, the rules, the limits and the constraints allow so many more units."""
        subsystem, counts = self.system.subsystems[i], self.counts[i]
        if counts[j] + units > min(self.caps[self.first_rows[i] + j], limits.COUNT):
            return False
        total = sum(counts)
        if subsystem.most is not None and total + units > subsystem.most:
            return False
        would_mix = total != counts[j]
        if would_mix and not subsystem.mixing:
            return False
        return all(map(le, self._added_uses(i, j, units), self.left))

    def _add(self, i: int, j: int, units: int) -> None:
        """Add the units, and charge what they use."""
        uses = self._added_uses(i, j, units)
        self.left = [left - use for left, use in zip(self.left, uses, strict=True)]
        self.counts[i][j] += units

    def _added_uses(self, i: int, j: int, units: int) -> list[float]:
        """What so many more units would take of each resource and each row."""
        row, count = self.first_rows[i] + j, self.counts[i][j]
        is_first = bool(self.system.constraints) and not any(self.counts[i])
        if self.arrays.is_proportional[row] and count >= self.arrays.owned[row] and not is_first:
            return [units * use for use in self.unit_uses[row]]
        usage = self.arrays.component_usage(row, np.array([count, count + units]))
        if is_first and units:
            usage[1, len(self.arrays.resources) :] += self.arrays.rows.if_any[i]
        before, after = usage.tolist()
        return [
            min(new, _HUGE_USE) - min(old, _HUGE_USE)
            for old, new in zip(before, after, strict=True)
        ]

    def _weight(self, i: int, j: int, units: int) -> float:
        """The sum of the shares that so many more units would take of the resources."""
        return sum(map(mul, self._added_uses(i, j, units), self.resource_weights), 0.0)

    def _loss(self, i: int) -> float:
        """The subsystem's present -ln(reliability)."""
        return min(self.system.subsystems[i].chances(self.counts[i]).loss, _DEAD_LOSS)
