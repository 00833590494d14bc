"""In which order to take the variables. It is the file's, but for a linear program with one equation."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from rapmip.problem.integer import Inequality, IntegerProgram

_PROBED_VARIABLES = range(4, 21)
_PROBE_UNITS = (2, 4, 8, 16)


def order_of(program: IntegerProgram) -> list[int]:
    """First the variable that pays best for its weight, then the others by falling weight."""
    variables, equation = range(len(program.variables)), _sole_equation(program)
    if equation is None or program.linear_measure is None:
        return list(variables)
    cost, weights = program.linear_measure.terms, equation.terms
    best = min(weights, key=lambda j: Fraction(cost.get(j, 0), abs(weights[j])), default=None)
    return sorted(variables, key=lambda j: (j != best, -abs(weights.get(j, 0))))


def probes_of(program: IntegerProgram) -> Iterator[tuple[list[int], Inequality]]:
    """Orders and added rows for enumerations near each edge of the equation's simplex.

    Two variables are free and come last, where divisibility settles them. The others share a few units.
    """
    box = program.box
    if _sole_equation(program) is None or len(box) not in _PROBED_VARIABLES:
        return
    for units in _PROBE_UNITS:
        for pair in combinations(range(len(box)), 2):
            others = [j for j in range(len(box)) if j not in pair]
            yield ([*others, *pair], Inequality(dict.fromkeys(others, 1), units + sum(box[j][0] for j in others)))


def _sole_equation(program: IntegerProgram) -> Inequality | None:
    row = program.inequalities[0] if program.is_linear and len(program.inequalities) == 1 else None
    return row if row and row.equation else None
