"""Which designs a formulation holds: a cap on each count, and sometimes a horizon on the cost.

A model needs finite counts. Usually the limits or `max_components` give them. When a resource is
minimised and nothing else bounds a count, we find the least cost first, and keep the designs that
cost up to some multiple of it: the *horizon*. Side constraints may push the optimum beyond the
horizon, so a solve claims a proof only for an optimum within it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.backends import highs
from rapmip.dp.caps import count_caps, require_target_within_count_limit
from rapmip.mip import solver
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped

_ALWAYS_ALLOWED = 100  # units of a component, however little they add
# Times the least cost. Even the narrowest leaves room for a side constraint that binds.
_HORIZONS = (Fraction(3), Fraction(2), Fraction(3, 2), Fraction(6, 5))


@dataclass(frozen=True)
class Scope:
    """Every design within the limits or, given a `horizon`, those that cost no more than it.

    A count may stop short of the horizon where more units change nothing at 50 digits. For each
    such count, `saturated` gives a cost that every design with more units exceeds.
    """

    arrays: SystemArrays
    caps: Ints
    horizon: Fraction | None = None
    saturated: dict[tuple[str, str], Fraction] = field(default_factory=dict)

    def count_bounds(self) -> dict[tuple[str, str], tuple[int, int]]:
        """The least and the most of each count, by the names of its subsystem and component."""
        subsystems = self.arrays.system.subsystems
        components = [
            (subsystem.name, component)
            for subsystem in subsystems
            for component in subsystem.components
        ]
        return {
            (name, component.name): (component.least, max(cap, component.least))
            for (name, component), cap in zip(components, self.caps.tolist(), strict=True)
        }


def scopes(system: System, run: Run) -> Iterator[Scope]:
    """The scopes to choose from, the widest first. There is only one unless it needs a horizon.

    Raises
    ------
    Stopped
        If a count may pass the limit on counts, or the run ends before any design is found.
    """
    require_target_within_count_limit(system)
    arrays = SystemArrays(system, also=system.resources)
    caps = count_caps(arrays)
    # A cap that moves with `spare` comes from the target alone, and holds only for the optimum.
    if not system.objective.resource or (caps == count_caps(arrays, spare=1)).all():
        yield _within_the_limit_on_counts(Scope(arrays, caps))
        return

    cheapest = solver.solve(system, Run(deadline=run.deadline), highs.solve)
    if cheapest.solution is not None:
        least_cost = system.evaluate(cheapest.solution).usage[system.objective.resource]
        for factor in _HORIZONS:
            yield _up_to(factor * least_cost, system, np.maximum(caps, _ALWAYS_ALLOWED))
    elif cheapest.proven:  # no design is feasible, so the smallest scope loses none
        yield replace(_up_to(Fraction(0), system, caps), horizon=None, saturated={})
    else:
        raise Stopped(cheapest.reason or "no design was found")


def _up_to(horizon: Fraction, system: System, saturation: Ints) -> Scope:
    """The scope with this horizon. `saturation` has the counts beyond which a unit adds nothing."""
    assert system.objective.resource
    limited = replace(system, limits={**system.limits, system.objective.resource: horizon})
    arrays = SystemArrays(limited, also=system.resources)
    caps, saturated = count_caps(arrays), {}
    for row in np.flatnonzero(caps > saturation).tolist():
        component, subsystem = arrays.components[row], system.subsystems[arrays.subsystem_of[row]]
        price = component.uses[system.resources.index(system.objective.resource)]
        if isinstance(price, Fraction):
            caps[row] = saturation[row]
            saturated[subsystem.name, component.name] = price * int(caps[row] - component.owned)
        elif caps[row] > limits.COUNT:  # a formula may fall again, so it promises no cost
            caps[row] = saturation[row]
            saturated[subsystem.name, component.name] = Fraction(0)
    return _within_the_limit_on_counts(Scope(arrays, caps, horizon, saturated))


def _within_the_limit_on_counts(scope: Scope) -> Scope:
    """The same scope. Raises `Stopped` if one of its caps is above that limit."""
    if scope.caps.max() > limits.COUNT:
        subsystem = scope.arrays.system.subsystems[scope.arrays.subsystem_of[scope.caps.argmax()]]
        raise Stopped(
            f"a count in {subsystem.name} may pass the limit of {limits.COUNT:,}; "
            "set max_components"
        )
    return scope
