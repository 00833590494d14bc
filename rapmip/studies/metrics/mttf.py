"""The mean time to failure: the integral of the system's reliability over the mission time.

It asks the subsystem models for nothing but their chances, so it holds for every one of them.

The substitution t = T exp(u - exp(-u)), with T near the median life, makes the integrand vanish
double-exponentially at both ends. The trapezoid rule then doubles its digits with each halving of
the step (Takahasi and Mori's double-exponential quadrature).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from rapmip.chances import DEAD, Chances, of_hazard
from rapmip.errors import InputError
from rapmip.problem.system import Allocation, System
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Exponential
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.reliability.table import model_of

_FOREVER = 1e250  # hours: a system that may outlast this has no finite mean
_FIRST_U = -3.5  # where t is 1e-16 of T
_STRIDE = 3
_NEGLIGIBLE = 1e-10  # a share of the integral
_SETTLED = 1e-6  # two steps that agree to this leave the finer one with a far smaller error
_MOST_HALVINGS = 16
_HALVINGS_FOR_THE_TAIL = 5  # a finer step may find the tail's end before a model's limit
_HOPELESS = 1e6  # a hazard that no number of spares makes up for

Reliability = Callable[[float], float | None]  # by the hours of the mission


def mean_time_to_failure(system: System, solution: Allocation) -> float | None:
    """Hours, or None if it is not known.

    That is so if a unit in use has no lifetime, if the system may never fail, or if it may outlast
    the longest mission that one of its models takes. Under a load profile, it is the mean over the
    levels, as if the load stayed at one.
    """
    in_use = [
        component
        for subsystem, counts in zip(system.subsystems, solution, strict=True)
        for component, _ in subsystem.units(counts)
    ]
    if any(component.lifetime is None for component in in_use):
        return None

    levels = [
        (float(share), list(map(_as_arranged, at_level.subsystems, solution)))
        for share, at_level in system.levels
    ]

    @cache
    def reliability(hours: float) -> float | None:
        mean = 0.0
        for share, arranged in levels:
            try:
                subsystems = [_chances_at(one, counts, hours) for one, counts in arranged]
            except InputError:  # a model does not reach so far
                return None
            mean += share * float(system.combine(subsystems)[0])
        return mean

    if not reliability(0.0):
        return 0.0
    scale = _near_the_median(reliability, float(system.subsystems[0].keys.mission_time or 1))
    if scale is None:
        return None
    return _integral(reliability, scale)


def _near_the_median(reliability: Reliability, hours: float) -> float | None:
    """From a guess, a time a little before the reliability has halved, if it ever does."""
    half = (reliability(0.0) or 0.0) / 2

    def has_halved(hours: float) -> bool:
        return (reliability(hours) or 0.0) < half

    while hours > 1 / _FOREVER and has_halved(hours):
        hours /= _STRIDE
    while not has_halved(_STRIDE * hours):
        hours *= _STRIDE
        if hours > _FOREVER:
            return None
    return hours


def _integral(reliability: Reliability, scale: float) -> float | None:
    """The integral from 0 to infinity, or None if its tail is endless or out of reach."""
    # Most points of the rule lie so early that next to nothing has failed, and need no evaluation.
    at_first, early = reliability(0.0) or 0.0, scale
    while (at_first - (reliability(early) or 0.0)) * early > _NEGLIGIBLE * at_first * scale:
        early /= _STRIDE

    @cache
    def integrand(u: float) -> float | None:
        hours = scale * math.exp(u - math.exp(-u))
        if hours > _FOREVER:
            return None
        works = at_first if hours <= early else reliability(hours)
        return None if works is None else works * hours * (1 + math.exp(-u))

    coarser = None
    for halvings in range(1, _MOST_HALVINGS):
        total = _trapezoids(integrand, 0.5**halvings)
        if total is None and halvings >= _HALVINGS_FOR_THE_TAIL:
            return None
        if total and coarser and math.isclose(total, coarser, rel_tol=_SETTLED):
            return total
        coarser = total
    return None


def _trapezoids(integrand: Callable[[float], float | None], step: float) -> float | None:
    """The sum up to the first negligible term of the tail. None if a term before it is unknown."""
    total, u = 0.0, _FIRST_U
    while (term := integrand(u)) is not None:
        total += step * term
        if u > 0 and term <= _NEGLIGIBLE * total:
            return total
        u += step
    return None


def _as_arranged(subsystem: SubsystemData, counts: Counts) -> tuple[SubsystemData, Counts]:
    """The types in use alone. What `best` chose for today's mission stays chosen for any other."""
    keys = subsystem.keys
    if keys.redundancy == "best":
        keys = replace(keys, redundancy="standby" if subsystem.is_on_standby(counts) else "active")
    units = subsystem.units(counts)
    in_use = tuple(component for component, _ in units)
    return replace(subsystem, components=in_use, keys=keys), tuple(count for _, count in units)


def _chances_at(subsystem: SubsystemData, counts: Counts, hours: float) -> Chances:
    """A configuration's chances over a mission of this length, to about 15 decimals."""
    if not counts:
        return DEAD
    hazards = [_hazard(component, hours) for component in subsystem.components]
    if subsystem.is_parallel:  # the commonest kind, many times quicker
        fails = math.prod((-math.expm1(-h)) ** n for h, n in zip(hazards, counts, strict=True))
        return Chances(Decimal(1 - fails), Decimal(fails))

    components = tuple(map(_with_hazard, subsystem.components, hazards))
    model = model_of(replace(subsystem.keys, mission_time=Fraction(hours)), components)
    return replace(subsystem, components=components, model=model).chances(counts)


def _with_hazard(component: ComponentData, hazard: float) -> ComponentData:
    chances = of_hazard(Decimal(hazard)) if hazard < _HOPELESS else DEAD
    return replace(component, chances=chances, exact_fails=None, log_fails=chances.log_fails)


def _hazard(component: ComponentData, hours: float) -> float:
    assert component.lifetime
    if isinstance(component.lifetime, Exponential):
        return float(component.lifetime.rate) * hours
    return float(component.lifetime.hazard(Fraction(hours)))
