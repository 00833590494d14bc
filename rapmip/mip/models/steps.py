"""Continuous variables that may as well move in whole steps.

In `over >= usage["weight"] - 150`, with whole weights, the best value of `over` is whole too. A
solver proves far more about an integer, whose values differ by more than its tolerances.

Take a variable that shares no constraint with another continuous one. Once the integers are chosen
it lies in an interval, and a linear objective is best at an end of that. Each end is a bound, or a
constraint's side less its other terms. If all those are multiples of one step, so is the end.
"""

import math
from fractions import Fraction

import numpy as np

from rapmip.mip.formulations.algebra import Side, Variable
from rapmip.mip.formulations.formulation import Formulation
from rapmip.mip.models.side import SideConstraints

_MOST_STEPS = 10**7  # in any one number; beyond that, a step is lost in a solver's tolerances
_SURELY_ROUNDED = 1e13  # below this, a float that is a few ulps off rounds to its whole number


def step_of(variable: Variable, side: SideConstraints, formulation: Formulation) -> Fraction | None:
    """The step of an added continuous variable, if it has one."""
    continuous = {one for one, domain in side.added.items() if not domain.is_integer}
    domain = side.domains[variable]
    numbers: list[Side] = [domain.lower, domain.upper]
    for constraint in side.constraints:
        if variable not in constraint.terms:
            continue
        if len(continuous & constraint.terms.keys()) > 1:
            return None
        own = constraint.terms[variable]
        numbers += [constraint.lower / own, constraint.upper / own]
        for other, coefficient in constraint.terms.items():
            if other == variable:
                continue
            parts = _parts_of(other, formulation)
            if parts is None:
                return None
            numbers += [coefficient / own * part for part in parts]

    sizes = [abs(Fraction(number)) for number in numbers if math.isfinite(number) and number]
    if not sizes:
        return Fraction(1)
    numerator = math.gcd(*(size.numerator for size in sizes))
    step = Fraction(numerator, math.lcm(*(size.denominator for size in sizes)))
    return step if max(sizes) <= _MOST_STEPS * step else None


def _parts_of(variable: Variable, formulation: Formulation) -> list[Fraction] | None:
    """Exact numbers, whole multiples of which add up to the variable. None if floats hide them."""
    if variable not in formulation.definitions:  # it is an integer column
        return [Fraction(1)]
    denominator, body = formulation.denominator_of(variable), formulation.definitions[variable]
    if denominator is None:
        return None
    numerators = np.unique(np.rint(np.append(body.values, body.constant) * float(denominator)))
    if np.abs(numerators).max() > _SURELY_ROUNDED:
        return None
    return [Fraction(int(numerator), denominator) for numerator in numerators.tolist()]
