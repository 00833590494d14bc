"""The limits and the constraints of a system, as the cross-checks add them up.

Each becomes a *row*: a sum with a share from each subsystem, which must not exceed a bound. A lower
bound is an upper one on the negated sum, so an equation makes two rows. The checks work the shares
out here from the stated factors, and take nothing from the solvers' arrays.

Components are numbered through the whole system, in the order of the file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from rapmip.problem.constraints import Bounds, Constraint
from rapmip.problem.system import System
from rapmip.reliability.component import ComponentData, UseFormula

ZERO = Fraction(0)


@dataclass
class Row:
    """A sum, by its factors that are not 0. Only the minimised resource may have no `bound`."""

    bound: Fraction | None
    per_unit: dict[int, Fraction] = field(default_factory=dict)  # for each unit bought
    once: dict[int, Fraction] = field(default_factory=dict)  # if a component has any unit
    any_used: dict[int, Fraction] = field(default_factory=dict)  # the same, by subsystem
    formulas: dict[int, list[tuple[Fraction, UseFormula]]] = field(default_factory=dict)

    def share(self, component: int, count: int, owned: int) -> Fraction:
        """What so many units of a component add. An undefined formula adds nothing."""
        if not count:
            return ZERO
        bought = count - owned
        share = self.per_unit.get(component, ZERO) * bought + self.once.get(component, ZERO)
        if bought:
            for factor, formula in self.formulas.get(component, ()):
                share += factor * (formula.total(bought) or 0)
        return share


def components_of(system: System) -> list[ComponentData]:
    """The components of all subsystems, end to end."""
    return [component for subsystem in system.subsystems for component in subsystem.components]


def rows_of(system: System) -> list[Row]:
    """A row for each of `System.tracked_resources`, and then those of the constraints."""
    components = components_of(system)
    rows = []
    for name in system.tracked_resources:
        row = Row(system.limits.get(name))
        _add_resource(row, components, system.resources.index(name), factor=1)
        rows.append(row)
    for constraint in system.constraints:
        for sign, bound in sides_of(constraint):
            rows.append(_constraint_row(system, components, constraint, sign, bound))
    return rows


def sides_of(constraint: Bounds) -> Iterator[tuple[int, Fraction]]:
    """A constraint as one or two inequalities: sign * sum <= bound."""
    if constraint.upper is not None:
        yield 1, constraint.upper
    if constraint.lower is not None:
        yield -1, -constraint.lower


def _constraint_row(
    system: System,
    components: Sequence[ComponentData],
    constraint: Constraint,
    sign: int,
    bound: Fraction,
) -> Row:
    """One side of a constraint. What the owned units add is taken off the bound."""
    row = Row(bound)
    firsts = [0, *accumulate(len(subsystem.components) for subsystem in system.subsystems)]
    for position, terms in constraint.terms:
        if terms.any_used:
            row.any_used[position] = sign * terms.any_used
        factors = zip(terms.counts, terms.used, strict=True)
        for component, (per_unit, once) in enumerate(factors, start=firsts[position]):
            if per_unit:
                row.per_unit[component] = sign * per_unit
                bound -= sign * per_unit * components[component].owned
            if once:
                row.once[component] = sign * once
    for resource, factor in constraint.resources:
        _add_resource(row, components, resource, sign * factor)
    row.bound = bound
    return row


def _add_resource(
    row: Row, components: Sequence[ComponentData], resource: int, factor: Fraction | int
) -> None:
    """Add a multiple of a resource's total to a row."""
    for number, component in enumerate(components):
        use = component.uses[resource]
        if not isinstance(use, Fraction):
            row.formulas.setdefault(number, []).append((Fraction(factor), use))
            continue
        if factor != 1:
            use *= factor
        if number in row.per_unit:
            use += row.per_unit.pop(number)
        if use:
            row.per_unit[number] = use
