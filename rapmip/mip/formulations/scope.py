"""How far the counts of a model reach."""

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
    """The model holds every design within the limits or, given a `horizon`, those that cost no more.

    A count may also stop short of the horizon, where more units change nothing at 50 digits.
    `saturated` gives a cost that every design with more of such a component exceeds.
    """

    ledger: Ledger
    caps: Ints
    horizon: Fraction | None = None
    saturated: dict[tuple[str, str], Fraction] = field(default_factory=dict)


def scopes(system: System, run: Run) -> Iterator[Scope]:
    """From the widest to the narrowest. There is a choice only where nothing but its cost bounds a count."""
    ledger = Ledger(system, also=system.resources)
    caps = count_caps(ledger)
    if not system.minimised or (caps == count_caps(ledger, spare=1)).all():
        yield _checked(Scope(ledger, caps))
        return
    cheapest = solver.solve(system, Run(deadline=run.deadline), highs.solve)
    if cheapest.point is not None:
        cost = system.evaluate(cheapest.point).usage[system.minimised]
        yield from (_within(system, factor * cost, np.maximum(caps, _ALWAYS_ALLOWED)) for factor in _HORIZONS)
    elif cheapest.proven:  # no design is feasible, so none is lost
        yield replace(_within(system, Fraction(0), caps), horizon=None, saturated={})
    else:
        raise Stopped(cheapest.reason)


def _within(system: System, horizon: Fraction, enough: Ints) -> Scope:
    assert system.minimised
    limited = replace(system, limits={**system.limits, system.minimised: horizon})
    ledger = Ledger(limited, also=system.resources)
    caps, saturated = count_caps(ledger), {}
    for row in np.flatnonzero(caps > enough).tolist():
        part, stage = ledger.parts[row], system.stages[ledger.stage_of[row]]
        each = part.uses[system.resources.index(system.minimised)]
        if isinstance(each, Fraction) or caps[row] > limits.COUNT:
            caps[row] = enough[row]
            saturated[stage.name, part.name] = (
                each * int(caps[row] - part.owned) if isinstance(each, Fraction) else Fraction(0)
            )
    return _checked(Scope(ledger, caps, horizon, saturated))


def _checked(scope: Scope) -> Scope:
    if scope.caps.max() > limits.COUNT:
        stage = scope.ledger.system.stages[scope.ledger.stage_of[scope.caps.argmax()]]
        raise Stopped(f"a count in {stage.name} may pass the limit of {limits.COUNT:,}; set max_components")
    return scope
