"""A linear program with one equation, brought into the form that the search takes."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rapmip import limits
from rapmip.problem.integer import IntegerProgram, Point

_VARIABLES = 60  # beyond this, bounds tend to bind and a MIP solver does better
_INT64 = 2**60


class Unit(NamedTuple):
    """A variable as `origin + direction * count`, where the count runs from 0 to `most`."""

    variable: int
    origin: int
    direction: int
    most: int
    weight: int  # what one count adds to the equation: above 0
    cost: int  # and to the reduced cost; below 0 if the LP has the count at `most`


@dataclass(frozen=True)
class Equation:
    """The weights of the counts must add up to `side`. The last unit is the base, of reduced cost 0."""

    units: list[Unit]
    side: int
    rest: Point  # holds the best value of each variable that is not in the equation

    def point(self, counts: list[int]) -> Point:
        point = list(self.rest)
        for unit, count in zip(self.units, counts, strict=True):
            point[unit.variable] = unit.origin + unit.direction * count
        return tuple(point)


def refusal(program: IntegerProgram) -> str | None:
    """Why the method cannot take a program, if it cannot."""
    if not program.is_linear:
        return "it is not linear"
    row = program.inequalities[0] if len(program.inequalities) == 1 else None
    if row is None or not row.equation or not row.terms:
        return "its constraints are not a single equation that whole numbers may meet"
    if len(row.terms) > _VARIABLES:
        return f"its equation has more than {_VARIABLES} variables"
    if 2 * len(row.terms) * max(map(abs, row.terms.values())) > limits.TABLE_CELLS:
        return "the coefficients of its equation are too large for a table of residues"
    units = equation_of(program).units
    if sum((abs(unit.cost) + 2**8 * unit.weight) * (unit.most + 1) for unit in units) > _INT64:
        return "the coefficients of its objective are too large for a table of residues"
    return None


def equation_of(program: IntegerProgram) -> Equation:
    row, measure, box = program.inequalities[0], program.linear_measure, program.box
    assert row and measure
    cost = measure.terms
    rest = tuple(most if cost.get(j, 0) < 0 else least for j, (least, most) in enumerate(box))
    side = row.side - sum(term * box[j][term < 0] for j, term in row.terms.items())
    units = []
    for j, term in row.terms.items():
        direction, most = 1 if term > 0 else -1, min(box[j][1] - box[j][0], max(side, 0) // abs(term) + 1)
        units.append(Unit(j, box[j][term < 0], direction, most, abs(term), direction * cost.get(j, 0)))

    # The LP fills the side with the cheapest weight first. The base is the variable at which it stops.
    units.sort(key=lambda unit: (Fraction(unit.cost, unit.weight), unit.weight))
    base, left, relaxed = None, side, []
    for unit in units:
        relaxed.append(0 if base else max(0, min(unit.most, left // unit.weight)))
        if not base and left <= unit.weight * unit.most:
            base = unit
        left -= unit.weight * relaxed[-1]
    base = base or units[-1]

    # Some optimum lies within this many counts of the LP's (Eisenbrand and Weismantel, 2018).
    reach = 2 * max(unit.weight for unit in units) + 2
    near = []
    for unit, count in zip(units, relaxed, strict=True):
        least, most = max(count - reach, 0), min(count + reach, unit.most)
        side -= unit.weight * least
        reduced = unit.cost * base.weight - base.cost * unit.weight
        near.append(unit._replace(origin=unit.origin + unit.direction * least, most=most - least, cost=reduced))
    near.sort(key=lambda unit: (unit.variable == base.variable, -abs(unit.cost)))
    return Equation(near, side, rest)
