"""Continuous variables that may as well move in whole steps.

In `over >= usage["weight"] - 150`, with whole weights, the best value of `over` is whole too. A
solver proves far more about an integer, whose values differ by more than its tolerances.

Take a variable that shares no constraint with another continuous one. Once the integers are chosen
it lies in an interval, and a linear objective is best at an end of that. Each end is a bound, or a
constraint's side less its other terms. If all those are multiples of one step, so is the end.
"""

from collections.abc import Callable

import numpy as np

from rapmip.mip.formulations.algebra import Linear, Variable
from rapmip.mip.models.conditioning import as_whole
from rapmip.mip.models.side import SideConstraints

_MOST_STEPS = 1e7  # in any one number; beyond that, a step is lost in a solver's tolerances


def step_of(
    variable: Variable, side: SideConstraints, linear: Callable[[Variable], Linear]
) -> float | None:
    """The step of an added continuous variable, if it has one. `linear` gives others' columns."""
    continuous = {one for one, domain in side.added.items() if not domain.is_integer}
    domain = side.domains[variable]
    numbers = [np.array([float(domain.lower), float(domain.upper)])]
    for constraint in side.constraints:
        if variable not in constraint.terms:
            continue
        if len(continuous & constraint.terms.keys()) > 1:
            return None
        own = constraint.terms[variable]
        numbers.append(np.array([float(constraint.lower / own), float(constraint.upper / own)]))
        for other, coefficient in constraint.terms.items():
            if other != variable:
                body = linear(other)
                numbers.append(float(coefficient / own) * np.append(body.values, body.constant))

    joined = np.concatenate(numbers)
    whole = as_whole(joined[np.isfinite(joined)])
    if whole is None or np.abs(whole[0]).max(initial=0) > _MOST_STEPS:
        return None
    return whole[1]
