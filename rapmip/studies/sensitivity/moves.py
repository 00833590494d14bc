"""A problem with one of its inputs multiplied by a factor."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from rapmip import limits, values
from rapmip.chances import PRECISE, decimal, of_hazard
from rapmip.errors import InputError
from rapmip.io.variants import with_limit, with_settings
from rapmip.problem import keys
from rapmip.problem.kinds import instance_of
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.subsystem import Subsystem
from rapmip.reliability.component import ComponentData
from rapmip.reliability.lifetimes import Lifetime
from rapmip.values import Number

_STATED = Context(prec=40)  # an irrational input is stated to so many digits
_HALVINGS = 60
_WIDEST_STRETCH = 200.0  # the logarithm of a factor on a lifetime


def limit(problem: Problem | Knapsack, factor: Fraction, resource: str) -> Problem | Knapsack:
    """Move the limit on a resource."""
    return with_limit(problem, resource, instance_of(problem).limits[resource] * factor)


def use(problem: Problem, factor: Fraction, i: int, j: int, resource: str) -> Problem:
    """Move what component j of subsystem i uses of a resource."""
    stated = problem.subsystems[i].components[j].usage
    moved: Number
    try:
        moved = values.amount(stated[resource], resource) * factor
    except InputError:  # it is a formula
        moved = f"({stated[resource]}) * {factor.numerator} / {factor.denominator}"
    return _with_component(problem, i, j, {"usage": {**stated, resource: moved}})


def item_value(
    knapsack: Knapsack, factor: Fraction, path: str, now: Fraction
) -> Problem | Knapsack:
    """Move the figure of a knapsack's item that stands at a path."""
    return with_settings(knapsack, {path: now * factor})


def hazard(problem: Problem, factor: Fraction, i: int, j: int) -> Problem:
    """Move a component's hazard -ln r or, under availability, its failure rate."""
    component, subsystem = problem.subsystems[i].components[j], problem.system.subsystems[i]
    data = subsystem.components[j]
    key = next(key for key in keys.FAILURE_KEYS if getattr(component, key) is not None)
    stated = getattr(component, key)
    changes: dict[str, object]
    if key in ("failure_rate", "fit"):
        changes = {key: keys.COMPONENT[key].read(stated) * factor}
    elif key == "mtbf":
        changes = {key: keys.COMPONENT[key].read(stated) / factor}
    elif data.lifetime is not None:
        assert subsystem.keys.mission_time is not None  # availability takes constant rates only
        speed = _speed_of_ageing(data.lifetime, subsystem.keys.mission_time, factor)
        changes = {key: _aged_faster(stated, speed)}
    elif subsystem.keys.measure == "availability":
        changes = _moved_availability(data, factor)
    else:
        changes = _moved_reliability(data, factor)
    return _with_component(problem, i, j, changes)


def mttr(problem: Problem, factor: Fraction, i: int, j: int) -> Problem:
    """Move a component's time to repair."""
    hours = problem.system.subsystems[i].components[j].mttr
    assert hours is not None
    return _with_component(problem, i, j, {"mttr": hours * factor})


def share(problem: Problem, factor: Fraction, i: int, key: str) -> Problem:
    """Move a subsystem's `beta`. It stops at 1."""
    now = getattr(problem.system.subsystems[i].keys, key)
    changes: dict[str, Any] = {key: min(now * factor, Fraction(1))}
    return _with_subsystem(problem, i, replace(problem.subsystems[i], **changes))


def chance_to_fail(problem: Problem, factor: Fraction, i: int, key: str) -> Problem:
    """Move the complement of a subsystem's key, such as `switch_reliability`. It stops at 1."""
    fails = 1 - getattr(problem.system.subsystems[i].keys, key)
    changes: dict[str, Any] = {key: 1 - min(fails * factor, Fraction(1))}
    return _with_subsystem(problem, i, replace(problem.subsystems[i], **changes))


def _moved_reliability(component: ComponentData, factor: Fraction) -> dict[str, object]:
    """r^factor, stated by the smaller of the two chances so that it keeps its digits."""
    if not component.chances.works:
        return {}
    works, fails = of_hazard(PRECISE.multiply(component.hazard, decimal(factor)))
    if works < fails:
        return {"reliability": _stated_chance(works), "unreliability": None}
    return {"reliability": None, "unreliability": _stated_chance(fails)}


def _stated_chance(chance: Decimal) -> Decimal:
    if chance.adjusted() < -limits.PROBABILITY_EXPONENT:
        return Decimal(0)
    return _STATED.plus(chance)


def _moved_availability(component: ComponentData, factor: Fraction) -> dict[str, object]:
    """The ratio of the time down to the time up is proportional to the failure rate."""
    assert component.exact_fails is not None
    down, up = component.exact_fails * factor, 1 - component.exact_fails
    return {"reliability": None, "unreliability": down / (down + up)}


def _speed_of_ageing(lifetime: Lifetime, mission: Fraction, factor: Fraction) -> Fraction:
    """How much faster a unit must age for its hazard over the mission to grow by the factor."""
    if not mission:
        return Fraction(1)
    wanted = PRECISE.multiply(lifetime.hazard(mission), decimal(factor))
    low, high = -_WIDEST_STRETCH, _WIDEST_STRETCH
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if lifetime.hazard(mission * Fraction(math.exp(middle))) < wanted:
            low = middle
        else:
            high = middle
    return Fraction(f"{math.exp(high):.15g}")


def _aged_faster(lifetime: Mapping[str, Number], speed: Fraction) -> dict[str, Number]:
    """The parameters of a Weibull or a gamma lifetime, with the same shape."""
    if "scale" in lifetime:
        return {**lifetime, "scale": values.hours(lifetime["scale"], "scale") / speed}
    return {**lifetime, "rate": keys.COMPONENT["failure_rate"].read(lifetime["rate"]) * speed}


def _with_component(problem: Problem, i: int, j: int, changes: Mapping[str, Any]) -> Problem:
    components = list(problem.subsystems[i].components)
    components[j] = replace(components[j], **changes)
    return _with_subsystem(problem, i, replace(problem.subsystems[i], components=components))


def _with_subsystem(problem: Problem, i: int, subsystem: Subsystem) -> Problem:
    """The problem with another subsystem in place i.

    Validating a whole problem takes about as long as solving it. So where nothing else is derived
    from a subsystem's data, only the new one is validated, and the others are shared.
    """
    subsystems = (*problem.subsystems[:i], subsystem, *problem.subsystems[i + 1 :])
    system = problem.system
    has_the_same_resources = list(subsystem.components[0].usage) == system.stated_resources
    if problem.constraints or not has_the_same_resources:
        return replace(problem, subsystems=subsystems)

    (data,) = replace(problem, subsystems=[subsystem], structure=None).system.subsystems
    system = replace(system, subsystems=(*system.subsystems[:i], data, *system.subsystems[i + 1 :]))
    moved = copy.copy(problem)
    vars(moved).update(subsystems=subsystems, system=system)
    return moved
