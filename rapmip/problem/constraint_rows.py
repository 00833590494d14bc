"""Constraints as rows over items: a number for each item, whose sum must stay within a limit.

Each side of a constraint is one row, so an equation is two, and `>=` is turned round. The numbers
have either sign. They are whole if floats can add them exactly. Otherwise each is lowered by more
than its rounding, so that no feasible design is lost, and the exact evaluation decides.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, starts_of
from rapmip.problem.constraints import Bounds, Constraint, ItemConstraint
from rapmip.problem.scaling import common_scale, scaled_limit
from rapmip.problem.system import System
from rapmip.reliability.component import UseFormula
from rapmip.tolerances import LARGEST_WHOLE, SUM_ERROR


class Side(NamedTuple):
    """Where a row comes from: it is the sum of a constraint, times `sign` and `scale`."""

    constraint: int
    sign: int
    scale: int


class Row(NamedTuple):
    """The sum of the factors, each taken some number of times, is at most the limit."""

    side: Side
    factors: Floats
    limit: float
    whole: bool


class FormulaTerm(NamedTuple):
    """A row's term in a resource that a component uses by a formula."""

    row: int
    factor: float
    formula: UseFormula


class ConstraintRows:
    """The rows of a system. Each array has a column for each of them."""

    def __init__(self, system: System) -> None:
        self.components = [one for subsystem in system.subsystems for one in subsystem.components]
        self.starts = starts_of([len(one.components) for one in system.subsystems]).tolist()
        self.formulas: dict[int, list[FormulaTerm]] = {}  # by component
        self._rows: list[Row] = []
        for index, constraint in enumerate(system.constraints):
            self._add(index, constraint)

        self.sides = [row.side for row in self._rows]
        self.whole = [row.whole for row in self._rows]
        self.limits: Floats = np.array([row.limit for row in self._rows])
        size = len(self.components)
        factors = np.array([row.factors for row in self._rows])
        factors = factors.reshape(len(self), 2 * size + len(system.subsystems)).T
        self.per_unit: Floats = factors[:size]  # a row for each component; owned units count
        self.if_used: Floats = factors[size : 2 * size]
        self.if_any: Floats = factors[2 * size :]  # a row for each subsystem

    def __len__(self) -> int:
        return len(self._rows)

    def values(self, component: int, counts: Ints) -> Floats:
        """What each of these counts of one type adds. Infinite where a formula is undefined."""
        values: Floats = counts[:, None] * self.per_unit[component]
        values += (counts > 0)[:, None] * self.if_used[component]
        bought = np.maximum(counts - self.components[component].owned, 0)
        for row, factor, formula in self.formulas.get(component, ()):
            totals = formula_totals(formula, bought)
            is_defined = totals < math.inf
            values[is_defined, row] += _lowered(factor * totals[is_defined])
            values[~is_defined, row] = math.inf
        return values

    def _add(self, index: int, constraint: Constraint) -> None:
        size = len(self.components)
        factors: dict[int, Fraction] = {}  # by position in `per_unit`, `if_used` and `if_any`
        for subsystem, terms in constraint.terms:
            factors.update(enumerate(terms.counts, self.starts[subsystem]))
            factors.update(enumerate(terms.used, size + self.starts[subsystem]))
            factors[2 * size + subsystem] = terms.any_used

        constant = Fraction(0)
        formulas = []
        for resource, factor in constraint.resources:
            for position, component in enumerate(self.components):
                use = component.uses[resource]
                if isinstance(use, Fraction):
                    factors[position] = factors.get(position, 0) + factor * use
                    constant -= factor * use * component.owned  # owned units use nothing
                else:
                    formulas.append((position, float(factor), use))

        numbers = list(factors.values())
        largest_sum = math.inf if formulas else sum(map(abs, numbers)) * limits.COUNT
        for row in _rows_of(index, constraint, numbers, constant, largest_sum):
            for position, weight, formula in formulas:
                term = FormulaTerm(len(self._rows), row.side.sign * weight, formula)
                self.formulas.setdefault(position, []).append(term)
            dense = np.zeros(2 * size + len(self.starts) - 1)
            dense[list(factors)] = row.factors
            self._rows.append(row._replace(factors=dense))


def item_rows(constraints: Sequence[ItemConstraint]) -> list[Row]:
    """The rows of a knapsack, with a factor for each item."""
    rows: list[Row] = []
    for index, constraint in enumerate(constraints):
        largest_sum = sum(map(abs, constraint.factors), Fraction(0))
        rows += _rows_of(index, constraint, constraint.factors, Fraction(0), largest_sum)
    return rows


def formula_totals(formula: UseFormula, bought: Ints) -> Floats:
    """What each number of units uses together. Infinite where the formula is undefined."""
    sizes, inverse = np.unique(bought, return_inverse=True)
    totals = [formula.total(size) if size else 0 for size in sizes.tolist()]
    floats: Floats = np.array([math.inf if total is None else float(total) for total in totals])
    return floats[inverse]


def _rows_of(
    index: int,
    bounds: Bounds,
    factors: Sequence[Fraction],
    constant: Fraction,
    largest_sum: Fraction | float,
) -> Iterator[Row]:
    """A row for each side of lower <= the sum + `constant` <= upper."""
    scale = common_scale({factor.denominator for factor in factors})
    whole = scale > 0 and largest_sum * scale < LARGEST_WHOLE
    if not whole:
        scale = 1
    scaled = np.array([factor.numerator * scale / factor.denominator for factor in factors])
    divisor = math.gcd(*map(int, scaled.tolist())) or 1
    for sign, bound in ((1, bounds.upper), (-1, bounds.lower)):
        if bound is not None:
            signed = sign * scaled if whole else _lowered(sign * scaled)
            limit = scaled_limit(sign * (bound - constant), scale, whole)
            if whole and abs(limit) < LARGEST_WHOLE:  # every sum is a multiple of the divisor
                limit -= limit % divisor
            yield Row(Side(index, sign, scale), signed, limit, whole)


def _lowered(numbers: Floats) -> Floats:
    lowered: Floats = numbers - SUM_ERROR * np.abs(numbers)
    return lowered
