"""The upper-bound binary-addition tree (BAT): all vectors of counts that keep the bounds.

Source: Yeh's BRB paper, sections 4.1 and 4.2, and step 2 of its method.

The paper counts through the vectors as an odometer does, first coordinate fastest. By its Lemma 1,
vectors that agree in some coordinates share the work on those. So we fix one coordinate at a time,
the last first, and extend the partial vectors of many subsystems in one array step.

Beyond the paper, a partial vector is dropped once it cannot fit its subsystem's room, or stay below
a ceiling on its *price*: the weighted sum of its loss and its columns. Under 1-out-of-n redundancy
the loss is a convex function of the *strength*, -ln(unreliability), to which each unit adds its
own. The open types sell strength at no less than their best rate, and that bounds the price.

A subsystem's *room* is what the others leave of each limit at their lightest. A constraint may have
negative factors, and the most that a type can take off a column with these is its *credit*. An open
type is counted with its whole credit, so that a partial vector's sums only rise as types are fixed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, spread
from rapmip.native.brb.count_bounds import TOO_LARGE, UNLIMITED, CountBounds, units_within
from rapmip.native.brb.losses import Losses, log_loss_at
from rapmip.run import Stopped

_BATCH_CELLS = 2_000_000  # numbers in the partial vectors of subsystems that are listed together


@dataclass(frozen=True)
class Prices:
    """What a unit of each column costs, and the logarithm of what a unit of loss does."""

    of_columns: Floats
    log_of_loss: float = -math.inf


@dataclass(frozen=True)
class _Partial:
    """Partial vectors. The types that are still open stand at their least counts."""

    subsystem: Ints
    units: Ints
    strength: Floats
    sums: Floats  # of the columns and last the price, with the open types' credits

    def at(self, which: Ints) -> "_Partial":
        """Some of the vectors."""
        return _Partial(
            self.subsystem[which], self.units[which], self.strength[which], self.sums[which]
        )


class UpperBoundBat:
    """Lists configurations whose price is at most their subsystem's entry in `ceilings`."""

    def __init__(
        self, bounds: CountBounds, losses: Losses, prices: Prices, ceilings: Floats
    ) -> None:
        self.bounds = bounds
        self.columns = columns = bounds.columns
        self.losses = losses
        self.prices = prices
        self.run = bounds.run

        # To the BAT, the price is one more column.
        self.per_unit = self._with_price(columns.per_unit)
        self.once = self._with_price(columns.once)
        formula_credits = self._with_price(bounds.formula_credits)
        self.credits = bounds.credits(self.per_unit, self.once, formula_credits)
        self.room = np.column_stack([bounds.room, ceilings.clip(max=UNLIMITED)])
        self.room -= self._with_price(columns.any_used).clip(max=0)

        # What the types before each position can still supply, and at what price at best.
        spare = (bounds.most - bounds.least).clip(min=0)
        unit_price = self.per_unit[:, -1].clip(min=0)[columns.component_at]
        strength = np.where(spare > 0, losses.strengths, 0.0)
        with np.errstate(all="ignore"):
            rate = np.where(strength > 0, unit_price / strength, UNLIMITED)
        self.open_units = _before(np.add, spare.astype(np.float64), 0.0)
        self.strongest = _before(np.maximum, strength, 0.0)
        self.best_rate = _before(np.minimum, rate, UNLIMITED)
        self.cheapest = _before(np.minimum, np.where(spare > 0, unit_price, UNLIMITED), UNLIMITED)

    def configurations(self, subsystems: Ints) -> Iterator[tuple[Ints, Ints]]:
        """In batches: the subsystem of each vector, and its counts in the paper's order."""
        batches = [subsystems]
        while batches:
            batch = batches.pop()
            if listed := self._list(batch):
                yield listed
            elif len(batch) > 1:
                batches += reversed(np.array_split(batch, 2))
            else:
                raise Stopped(TOO_LARGE)

    def _list(self, subsystems: Ints) -> tuple[Ints, Ints] | None:
        """The same for one batch, or None if that is too large."""
        width = self.bounds.least.shape[1]
        most_cells = _BATCH_CELLS if len(subsystems) > 1 else limits.TABLE_CELLS
        vectors = self._least(subsystems)
        steps = []
        for position in reversed(range(width)):
            first, last = self._extra_units(vectors, position)
            sizes = (last - first + 1).clip(min=0)
            if last.max(initial=0) > limits.COUNT:
                return None
            if sizes.sum() * (self.room.shape[1] + 4) > most_cells:
                return None
            self.run.spend(1_000 + sizes.sum() * (1 + self.room.shape[1] / 4))

            parent, offset = spread(sizes)
            extra = first[parent] + offset
            vectors = self._extended(vectors.at(parent), position, extra)
            kept = self._promising(vectors, position)
            vectors = vectors.at(kept)
            steps.append((parent[kept], extra[kept]))

        if len(vectors.units) * width > most_cells:
            return None
        # Trace each complete vector back through the steps, for its count of each type.
        counts = self.bounds.least[vectors.subsystem]
        ancestor = np.arange(len(counts))
        for position, (parent, extra) in enumerate(reversed(steps)):
            counts[:, position] += extra[ancestor]
            ancestor = parent[ancestor]
        allowed = self.bounds.allows(vectors.subsystem, counts)
        return vectors.subsystem[allowed], counts[allowed]

    def _least(self, subsystems: Ints) -> _Partial:
        """For each subsystem, the vector in which every type is open."""
        components, least = self.columns.component_at[subsystems], self.bounds.least[subsystems]
        required = least - self.columns.owned[components]
        sums = required[:, :, None] * self.per_unit.clip(min=0)[components]
        sums += self.credits[subsystems]
        strength = (least * self.losses.strengths[subsystems]).sum(axis=1)
        return _Partial(subsystems, least.sum(axis=1), strength, sums.sum(axis=1))

    def _extra_units(self, vectors: _Partial, position: int) -> tuple[Ints, Ints]:
        """The fewest and the most units above its least that the type at a position may have."""
        bounds, subsystem = self.bounds, vectors.subsystem
        least = bounds.least[subsystem, position]
        uses = self.per_unit[self.columns.component_at[subsystem, position]]
        last = units_within(self.room[subsystem] - vectors.sums, uses)
        last = np.minimum(last, bounds.most[subsystem, position] - least)
        last = np.minimum(last, bounds.most_units[subsystem] - vectors.units)
        would_mix = ~bounds.may_mix[subsystem] & (vectors.units > least)
        last[would_mix] = last[would_mix].clip(max=0)

        missing = bounds.fewest_units[subsystem] - vectors.units
        first = (missing - self.open_units[subsystem, position]).clip(min=0)
        return first.astype(np.int64), last

    def _extended(self, vectors: _Partial, position: int, extra: Ints) -> _Partial:
        """The vectors with one more type fixed. Its terms take the place of its credit."""
        columns, subsystem = self.columns, vectors.subsystem
        components = columns.component_at[subsystem, position]
        per_unit = self.per_unit[components]
        sums = vectors.sums + extra[:, None] * per_unit

        if columns.system.constraints or columns.formulas:
            least = self.bounds.least[subsystem, position]
            required = least - columns.owned[components]
            sums += required[:, None] * per_unit.clip(max=0) - self.credits[subsystem, position]
            sums += (least + extra > 0)[:, None] * self.once[components]
            shares = np.zeros((len(sums), len(columns.rows)))
            is_defined = columns.add_formulas(shares, components, required + extra)
            sums += self._with_price(shares)
            sums[~is_defined] = math.inf

        strength = vectors.strength + extra * self.losses.strengths[subsystem, position]
        return _Partial(subsystem, vectors.units + extra, strength, sums)

    def _promising(self, vectors: _Partial, position: int) -> Ints:
        """Which vectors fit their room, and can be completed below their ceiling."""
        subsystem = vectors.subsystem
        spare = self.room[subsystem] - vectors.sums
        missing = (self.bounds.fewest_units[subsystem] - vectors.units).clip(min=0)
        to_come = missing * self.cheapest[subsystem, position]
        if self.prices.log_of_loss > -math.inf:
            is_product = self.losses.is_product[subsystem]
            floor = np.where(is_product, self._price_of_strength(vectors, position), 0.0)
            to_come = np.maximum(to_come, floor)
        spare[:, -1] -= to_come
        return np.flatnonzero((spare >= 0).all(axis=1))

    def _price_of_strength(self, vectors: _Partial, position: int) -> Floats:
        """The least that the loss and further strength can cost together, under 1-out-of-n."""
        subsystem = vectors.subsystem
        units_left = self.bounds.most_units[subsystem] - vectors.units
        units_left = np.minimum(units_left, self.open_units[subsystem, position])
        rate = self.best_rate[subsystem, position]
        with np.errstate(divide="ignore", over="ignore"):
            # At this strength, the loss falls just as fast as the price of more strength rises.
            ideal = np.logaddexp(0, self.prices.log_of_loss - np.log(rate))
            most = units_left * self.strongest[subsystem, position]
            added = (ideal - vectors.strength).clip(0, most)
            loss_price = np.exp(self.prices.log_of_loss + log_loss_at(vectors.strength + added))
            price: Floats = loss_price + rate * added
        return price

    def _with_price(self, factors: Floats) -> Floats:
        """Rows of factors, with what each is worth as a last column."""
        return np.column_stack([factors, factors @ self.prices.of_columns])


def _before(operation: np.ufunc, values: Floats, initial: float) -> Floats:
    """For each position of each row, the operation over the entries before it."""
    shifted = np.column_stack([np.full(len(values), initial), values[:, :-1]])
    accumulated: Floats = operation.accumulate(shifted, axis=1)
    return accumulated
