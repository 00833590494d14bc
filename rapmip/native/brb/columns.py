"""A system's limits and constraints in floats, as the columns of BRB's tables.

Each limit and each side of a constraint is a sum that must not exceed a bound: exactly a `Row` of
`check_rows`, and here a column. A column is scaled to whole numbers where it can be, since floats
add those exactly. Elsewhere its limit is loosened, so that rounding loses no feasible design.

Configurations of many subsystems are handled at once, as an array of counts that is as wide as the
subsystem with the most types. The others are padded with a component that has no units.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Bools, Floats, Ints, spread, starts_of
from rapmip.native.check_rows import ZERO, Row, components_of, rows_of
from rapmip.problem.system import System
from rapmip.reliability.component import UseFormula
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR

_LARGEST_SCALE = 10**30


class Columns:
    """The tracked resources, the minimised one first, and then the constraints."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rows = rows_of(system)
        self.components = components_of(system)
        self.resources = len(system.tracked_resources)  # these columns have no negative factor

        sizes = np.array([len(subsystem.components) for subsystem in system.subsystems])
        self.starts = starts_of(sizes)
        self.padding = len(self.components)
        self.component_at: Ints = np.full((len(sizes), sizes.max()), self.padding)
        self.component_at[spread(sizes)] = np.arange(self.padding)
        self.owned: Ints = np.array([*(component.owned for component in self.components), 0])

        # What a column gets for each unit bought, once for a component that has any unit, and
        # once for a subsystem that has any.
        self.per_unit: Floats = np.zeros((self.padding + 1, len(self.rows)))
        self.once: Floats = np.zeros_like(self.per_unit)
        self.any_used: Floats = np.zeros((len(sizes), len(self.rows)))
        self.has_fixed_terms = any(row.once or row.any_used for row in self.rows)
        self.limits: Floats = np.full(len(self.rows), math.inf)
        self.scales: list[int] = []
        self.is_whole: list[bool] = []
        for column, row in enumerate(self.rows):
            self._add(column, row)
        factors = np.vstack([self.per_unit, self.once, self.any_used])
        self.largest_factors: Floats = np.abs(factors).max(axis=0)

        # Even a formula that no column needs rules out the counts at which it is undefined.
        self.formulas: dict[int, list[UseFormula]] = {}
        for number, component in enumerate(self.components):
            if formulas := [use for use in component.uses if not isinstance(use, Fraction)]:
                self.formulas[number] = formulas

    def _add(self, column: int, row: Row) -> None:
        """Fill in one column."""
        terms = [
            (self.per_unit, row.per_unit),
            (self.once, row.once),
            (self.any_used, row.any_used),
        ]
        scale = None
        if not row.formulas:
            scale = whole_scale(factor for _, factors in terms for factor in factors.values())
        for array, factors in terms:
            array[list(factors), column] = scaled(factors.values(), scale or 1)
        self.scales.append(scale or 1)
        self.is_whole.append(scale is not None)

        if row.bound is not None:
            per_unit, once, any_used = (-array[:, column].clip(max=0).sum() for array, _ in terms)
            cancelling = per_unit * stated.COUNT + once + any_used
            self.limits[column] = loose_limit(row.bound, scale, cancelling)

    def sums(self, subsystems: Ints, counts: Ints) -> tuple[Floats, Bools]:
        """Each configuration's share of every column, and whether its formulas are defined."""
        sums = np.zeros((len(counts), len(self.rows)))
        is_defined = np.ones(len(counts), dtype=np.bool_)
        for components, count in zip(self.component_at[subsystems].T, counts.T, strict=True):
            bought = count - self.owned[components]
            sums += bought[:, None] * self.per_unit[components]
            if self.has_fixed_terms:
                sums += (count > 0)[:, None] * self.once[components]
            if self.formulas:
                is_defined &= self.add_formulas(sums, components, bought)
        if self.has_fixed_terms:
            sums += counts.any(axis=1, keepdims=True) * self.any_used[subsystems]
        return sums, is_defined

    def add_formulas(self, sums: Floats, components: Ints, bought: Ints) -> Bools:
        """Add to each row what the formulas of a component give. Returns where they are defined."""
        is_defined = np.ones(len(sums), dtype=np.bool_)
        for component in self.formulas.keys() & set(components.tolist()):
            where = np.flatnonzero((components == component) & (bought > 0))
            sizes, which = np.unique(bought[where], return_inverse=True)
            shares, defined = self.formula_shares(component, sizes.tolist())
            sums[where] += shares[which]
            is_defined[where] = defined[which]
        return is_defined

    def formula_shares(self, component: int, sizes: Sequence[int]) -> tuple[Floats, Bools]:
        """What a component's formulas add for so many units bought, and where they are defined."""
        shares = np.zeros((len(sizes), len(self.rows)))
        for column, row in enumerate(self.rows):
            for factor, formula in row.formulas.get(component, ()):
                totals = np.array([float(formula.total(size) or 0) for size in sizes])
                shares[:, column] += float(factor) * totals
                if factor < 0:  # against the rounding of terms that cancel
                    shares[:, column] += float(factor) * totals * SUM_ERROR
        formulas = self.formulas[component]
        is_defined = [all(one.total(size) is not None for one in formulas) for size in sizes]
        return shares, np.array(is_defined, dtype=np.bool_)

    def exact(self, subsystem: int, counts: Sequence[int], column: int) -> Fraction:
        """A configuration's share of a column, unscaled."""
        row = self.rows[column]
        share = row.any_used.get(subsystem, ZERO) if any(counts) else ZERO
        for component, count in zip(self._span(subsystem), counts, strict=False):
            share += row.share(component, count, self.components[component].owned)
        return share

    def equal_subsystems(self) -> list[list[int]]:
        """The subsystems, in groups that differ in nothing but their names."""
        # A few floats tell most subsystems apart. Only those that they do not are compared whole.
        alike: dict[tuple[float, ...], list[int]] = {}
        first_column = self.per_unit[:, :1].sum(axis=1).tolist()
        for index, subsystem in enumerate(self.system.subsystems):
            log_fails = [component.log_fails for component in subsystem.components]
            uses = [first_column[component] for component in self._span(index)]
            alike.setdefault((*log_fails, *uses), []).append(index)

        groups = []
        for candidates in alike.values():
            if len(candidates) == 1:
                groups.append(candidates)
                continue
            equal: dict[object, list[int]] = {}
            for index in candidates:
                equal.setdefault(self._without_names(index), []).append(index)
            groups += equal.values()
        return sorted(groups)

    def _without_names(self, index: int) -> object:
        """All that is stated of a subsystem, as something to compare."""
        subsystem = self.system.subsystems[index]
        components = tuple(replace(component, name="") for component in subsystem.components)
        terms = tuple(constraint.terms_of(index) for constraint in self.system.constraints)
        return replace(subsystem, name="", components=components), terms

    def _span(self, subsystem: int) -> range:
        """The numbers of a subsystem's components."""
        return range(self.starts[subsystem], self.starts[subsystem + 1])


def whole_scale(numbers: Iterable[Fraction]) -> int | None:
    """The least factor that makes these numbers whole, or None if that is absurdly large."""
    scale = 1
    for denominator in {number.denominator for number in numbers}:
        scale = math.lcm(scale, denominator)
        if scale > _LARGEST_SCALE:
            return None
    return scale


def scaled(numbers: Iterable[Fraction], scale: int) -> list[float]:
    """The numbers times a scale, each rounded once."""
    return [number.numerator * scale / number.denominator for number in numbers]


def loose_limit(bound: Fraction, scale: int | None, cancelling: float) -> float:
    """A limit that the sum in floats keeps whenever the exact sum keeps `bound`.

    `scale` is that of `whole_scale`, and the negative terms add up to `cancelling` at most.
    """
    limit = bound * (scale or 1)
    size_of_terms = abs(float(limit)) + 2 * cancelling
    if scale is not None and size_of_terms < LARGEST_WHOLE:
        return float(math.floor(limit))
    return float(limit) + SUM_ERROR * size_of_terms
