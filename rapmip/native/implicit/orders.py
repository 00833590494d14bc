"""In which order to take the variables.

The order decides how much is skipped (the paper's Section 3). It is the file's, except in a linear
program with a single equation a x = b. For those the paper sorts by a_j / c_j (Section 5.1). We
take only the first variable by that ratio, and add *probes*: short passes through parts of the box,
which only serve to find incumbents. Every order gives the same optimal value.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from rapmip.problem.integer import Inequality, IntegerProgram

_PROBED_SIZES = range(4, 21)  # variables: fewer need no probes, and more have too many pairs
_PROBE_UNITS = (2, 4, 8, 16)


def variable_order(program: IntegerProgram) -> list[int]:
    """First the variable that pays best for its weight, then the others by falling weight."""
    variables = range(len(program.variables))
    equation = _sole_equation(program)
    if equation is None or program.linear_measure is None:
        return list(variables)
    costs, weights = program.linear_measure.terms, equation.terms
    best = min(weights, key=lambda j: Fraction(costs.get(j, 0), abs(weights[j])), default=None)
    return sorted(variables, key=lambda j: (j != best, -abs(weights.get(j, 0))))


def probe_plans(program: IntegerProgram) -> Iterator[tuple[list[int], Inequality]]:
    """The order and the added row of each short pass near an edge of the simplex a x = b.

    On an edge, all variables but two are at their lower bounds. Those two come last, where
    divisibility settles them. The row lets the others share a few units, more in each round.
    """
    box = program.box
    if _sole_equation(program) is None or len(box) not in _PROBED_SIZES:
        return
    variables = range(len(box))
    for units in _PROBE_UNITS:
        for pair in combinations(variables, 2):
            others = [j for j in variables if j not in pair]
            least_sum = sum(box[j][0] for j in others)
            yield [*others, *pair], Inequality(dict.fromkeys(others, 1), least_sum + units)


def _sole_equation(program: IntegerProgram) -> Inequality | None:
    """The equation of a linear program that has no other constraint."""
    if not program.is_linear or len(program.inequalities) != 1:
        return None
    row = program.inequalities[0]
    if row is None or not row.equation:
        return None
    return row
