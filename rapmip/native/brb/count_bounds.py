"""Steps 0 and 1 of Yeh's BRB: what bounds the vectors of counts that a subsystem may hold.

The paper allows eight units in every subsystem. Here the counts may have no stated cap, so a vector
must fit the subsystem's *room*: what the other subsystems leave of each limit at their lightest.
A constraint may have negative factors, and the most that these can take off is called a *credit*.
"""

import math

import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.brb.columns import Columns
from rapmip.native.check_caps import caps_for_check
from rapmip.native.check_counts import NO_CAP
from rapmip.problem.system import Allocation
from rapmip.run import Run, Stopped
from rapmip.tolerances import SUM_ERROR

TOO_LARGE = "the listing would need more than the limit on memory"
UNLIMITED = 1e300  # finite, since infinities cannot be subtracted


class CountBounds:
    """The bounds on every subsystem's counts. `available` holds a limit for each column.

    Arrays with two axes have a row for each subsystem, and a column for each of its types.
    """

    def __init__(
        self, columns: Columns, available: Floats, start: Allocation | None, run: Run
    ) -> None:
        self.columns = columns
        self.run = run
        subsystems, at = columns.system.subsystems, columns.component_at
        self.fewest_units: Ints = np.array([subsystem.least for subsystem in subsystems])
        self.most_units: Ints = np.array(
            [NO_CAP if subsystem.most is None else subsystem.most for subsystem in subsystems]
        )
        self.may_mix: Bools = np.array([subsystem.mixing for subsystem in subsystems])
        self.least: Ints = np.array([*(one.least for one in columns.components), 0])[at]
        caps = caps_for_check(columns.system, start, columns.rows)
        self.most: Ints = np.array([*(cap for own in caps for cap in own), 0])[at]

        floors = self._floors()
        self._keep_within(_room(available, floors)[:, : columns.resources])
        self.formula_credits = self._formula_credits()
        credits = self.credits(columns.per_unit, columns.once, self.formula_credits)
        floors += credits.sum(axis=1) + columns.any_used.clip(max=0)
        self.room = _room(available, floors)

    def credits(self, per_unit: Floats, once: Floats, of_formulas: Floats) -> Floats:
        """The lowest that each type's negative terms can be, for factors given by component."""
        at = self.columns.component_at
        most_bought = (self.most - self.columns.owned[at]).clip(min=0)
        credits: Floats = most_bought[:, :, None] * per_unit.clip(max=0)[at]
        credits += (once.clip(max=0) + of_formulas)[at]
        return credits * (1 + SUM_ERROR)

    def allows(self, subsystems: Ints, counts: Ints) -> Bools:
        """Which configurations keep the rules on counts."""
        totals = counts.sum(axis=1)
        is_within = (self.least[subsystems] <= counts) & (counts <= self.most[subsystems])
        allowed: Bools = self.fewest_units[subsystems] <= totals
        allowed &= totals <= self.most_units[subsystems]
        allowed &= is_within.all(axis=1)
        allowed &= self.may_mix[subsystems] | (totals == counts.max(axis=1))
        return allowed

    def most_configurations(self) -> Floats:
        """For each subsystem, a bound on the number of its configurations.

        With k types and n units to spare, there are at most C(n + k, k): the product of 1 + n / i.
        """
        spare = (self.most - self.least).clip(min=0).astype(np.float64)
        spare_in_all = (self.most_units - self.least.sum(axis=1)).clip(min=0)[:, None]
        ordinals = (spare > 0).cumsum(axis=1).clip(min=1)
        with np.errstate(over="ignore"):
            in_the_box = (spare + 1).prod(axis=1)
            binomial = np.where(spare > 0, 1 + spare_in_all / ordinals, 1).prod(axis=1)
        unmixed = 1 + spare.sum(axis=1)
        most: Floats = np.where(self.may_mix, np.minimum(in_the_box, binomial), unmixed)
        return most

    def _floors(self) -> Floats:
        """The least that each subsystem's positive terms add up to, for the units that it needs."""
        columns, at = self.columns, self.columns.component_at
        per_unit = columns.per_unit.clip(min=0)
        required = ((self.least - columns.owned[at])[:, :, None] * per_unit[at]).sum(axis=1)
        lowest = np.minimum.reduceat(per_unit[:-1], columns.starts[:-1])
        missing = (self.fewest_units - self.least.sum(axis=1)).clip(min=0)
        floors: Floats = required + missing[:, None] * lowest
        return floors

    def _keep_within(self, room: Floats) -> None:
        """Lower each cap to what fits the resources' room, if the type has that to itself."""
        columns, at = self.columns, self.columns.component_at
        uses = columns.per_unit[:, : columns.resources][at]
        fitting = columns.owned[at] + units_within(room[:, None, :], uses)
        self.most = np.minimum(self.most, fitting)

        for column, row in enumerate(columns.rows[: columns.resources]):
            for component, terms in row.formulas.items():
                subsystem = int(columns.starts.searchsorted(component, side="right")) - 1
                place = subsystem, component - int(columns.starts[subsystem])
                owned = int(columns.owned[component])
                for _, formula in terms:
                    most_bought = int(self.most[place]) - owned
                    if most_bought > 0:
                        available = float(room[subsystem, column])
                        self.most[place] = owned + formula.last_within(available, most_bought)

    def _formula_credits(self) -> Floats:
        """For each component and column, the lowest that its formulas can add."""
        columns = self.columns
        credits = np.zeros_like(columns.per_unit)
        most = self.most[columns.component_at != columns.padding]
        for component in columns.formulas:
            terms = (term for row in columns.rows for term in row.formulas.get(component, ()))
            if all(factor > 0 for factor, _ in terms):
                continue
            if most[component] > stated.COUNT:
                raise Stopped(TOO_LARGE)
            sizes = range(1, most[component] - columns.owned[component] + 1)
            self.run.spend(200 * len(sizes))
            shares, _ = columns.formula_shares(component, sizes)
            credits[component] = shares.min(axis=0, initial=0)
        return credits


def units_within(room: Floats, uses: Floats) -> Ints:
    """The most units that fit the room in every column (the last axis) that they use."""
    units = np.full(np.broadcast_shapes(room.shape, uses.shape), math.inf)
    with np.errstate(over="ignore"):
        np.divide(room, uses, out=units, where=uses > 0)
    fewest: Floats = units.min(axis=-1, initial=math.inf).clip(-1, NO_CAP)
    return np.floor(fewest * (1 + SUM_ERROR)).astype(np.int64)


def _room(available: Floats, floors: Floats) -> Floats:
    """What each subsystem may use while the others are at their floors."""
    rounding = SUM_ERROR * np.abs(floors).sum(axis=0)
    room: Floats = np.minimum(available + rounding - floors.sum(axis=0) + floors, UNLIMITED)
    return room
