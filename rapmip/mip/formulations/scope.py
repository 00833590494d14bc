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
from rapmip.mip import highs, solver
from rapmip.problem.counts import count_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.system import System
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

    ledger: Ledger
    caps: Ints
    horizon: Fraction | None = None
    saturated: dict[tuple[str, str], Fraction] = field(default_factory=dict)

    def count_bounds(self) -> dict[tuple[str, str], tuple[int, int]]:
        """The least and the most of each count, by the names of its subsystem and component."""
        stages = self.ledger.system.stages
        parts = [(stage.name, part) for stage in stages for part in stage.parts]
        return {
            (name, part.name): (part.least, max(cap, part.least))
            for (name, part), cap in zip(parts, self.caps.tolist(), strict=True)
        }


def scopes(system: System, run: Run) -> Iterator[Scope]:
    """The scopes to choose from, the widest first. There is only one unless it needs a horizon.

    Raises
    ------
    Stopped
        If a count may pass the limit on counts, or the run ends before any design is found.
    """
    ledger = Ledger(system, also=system.resources)
    caps = count_caps(ledger)
    # A cap that moves with `spare` comes from the target alone, and holds only for the optimum.
    if not system.minimised or (caps == count_caps(ledger, spare=1)).all():
        yield _within_the_limit_on_counts(Scope(ledger, caps))
        return

    cheapest = solver.solve(system, Run(deadline=run.deadline), highs.solve)
    if cheapest.point is not None:
        least_cost = system.evaluate(cheapest.point).usage[system.minimised]
        for factor in _HORIZONS:
            yield _up_to(factor * least_cost, system, np.maximum(caps, _ALWAYS_ALLOWED))
    elif cheapest.proven:  # no design is feasible, so the smallest scope loses none
        yield replace(_up_to(Fraction(0), system, caps), horizon=None, saturated={})
    else:
        raise Stopped(cheapest.reason)


def _up_to(horizon: Fraction, system: System, saturation: Ints) -> Scope:
    """The scope with this horizon. `saturation` has the counts beyond which a unit adds nothing."""
    assert system.minimised
    limited = replace(system, limits={**system.limits, system.minimised: horizon})
    ledger = Ledger(limited, also=system.resources)
    caps, saturated = count_caps(ledger), {}
    for row in np.flatnonzero(caps > saturation).tolist():
        part, stage = ledger.parts[row], system.stages[ledger.stage_of[row]]
        price = part.uses[system.resources.index(system.minimised)]
        if isinstance(price, Fraction):
            caps[row] = saturation[row]
            saturated[stage.name, part.name] = price * int(caps[row] - part.owned)
        elif caps[row] > limits.COUNT:  # a formula may fall again, so it promises no cost
            caps[row] = saturation[row]
            saturated[stage.name, part.name] = Fraction(0)
    return _within_the_limit_on_counts(Scope(ledger, caps, horizon, saturated))


def _within_the_limit_on_counts(scope: Scope) -> Scope:
    if scope.caps.max() > limits.COUNT:
        stage = scope.ledger.system.stages[scope.ledger.stage_of[scope.caps.argmax()]]
        raise Stopped(f"a count in {stage.name} may pass the limit of {limits.COUNT:,}; set max_components")
    return scope
