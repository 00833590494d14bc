"""The most units of each part that the cross-checks, `brb` and `enumeration`, must try.

The solvers get their caps from `rapmip.dp.caps`. These are derived apart, and by other
inequalities, so that a check cannot confirm a fault there.

A count is bounded by what the user stated, or by a limit on a resource, which each check applies
as it lists. What neither bounds is cut off where further units stop mattering. Units beyond the
first n of a type matter only if fewer than k of those n last. Once that is less likely than
1e-50 of the allowed unreliability, they cannot decide whether the target is met.

That chance is bounded by Chernoff's inequalities for the binomial and the Poisson distribution.
Common cause does not upset them: units that survive the shock fail less often on their own.
"""

import math
from bisect import bisect_left
from fractions import Fraction

from rapmip.chances import ln
from rapmip.problem.system import Allocation, System
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData
from rapmip.tolerances import SAME

NO_CAP = 10**15


def caps_for_check(system: System, start: Allocation | None) -> list[list[int]]:
    """For each subsystem, the cap of each part. It is `NO_CAP` where only a limit bounds it.

    `start` is a feasible design, if one is known. The caps admit it, so that it is found again.
    """
    limited = [system.resources.index(name) for name in system.limits]
    number_of_components = sum(len(subsystem.components) for subsystem in system.subsystems)
    allowed = system.target_chances.fails or SAME  # a target of 0 is met by perfect parts alone
    log_negligible = ln(SAME) + ln(allowed) - math.log(number_of_components)

    caps = []
    for index, subsystem in enumerate(system.subsystems):
        own = [
            _cap(subsystem, component, limited, log_negligible)
            for component in subsystem.components
        ]
        if start is not None:
            own = list(map(max, own, start[index]))
        caps.append(own)
    return caps


def _cap(
    subsystem: SubsystemData, component: ComponentData, limited: list[int], log_negligible: float
) -> int:
    """The cap of one part. `limited` holds the positions of the resources that have a limit."""
    stated = [most for most in (component.most, subsystem.most) if most is not None]
    if stated:
        return min(stated)
    if any(component.uses[resource] != Fraction(0) for resource in limited):
        return NO_CAP

    fewest = max(subsystem.k, subsystem.least, component.least)
    is_certain = not component.chances.works or not component.chances.fails
    if is_certain:
        return fewest

    def is_enough(count: int) -> bool:
        return _log_chance_of_too_few(subsystem, component, count) < log_negligible

    too_few, enough = fewest - 1, fewest
    while enough < NO_CAP and not is_enough(enough):
        too_few, enough = enough, min(2 * enough, NO_CAP)
    return bisect_left(range(enough), True, lo=too_few + 1, key=is_enough)


def _log_chance_of_too_few(subsystem: SubsystemData, component: ComponentData, count: int) -> float:
    """A ceiling on ln P(fewer than k of `count` units last the mission)."""
    failures = count - subsystem.k + 1
    all_running = _log_binomial_tail(count, failures, component)
    if subsystem.keys.redundancy in ("active", "best"):
        return all_running
    if subsystem.keys.redundancy != "standby":  # only the model itself knows
        return subsystem.model.log_shortage(component, count)

    # A spare that waits fails no sooner than one that runs, so that ceiling holds. Besides,
    # failures never come faster than at the start, when all the spares are there.
    exposed_units = subsystem.k + (count - subsystem.k) * float(subsystem.keys.dormant_factor)
    return min(all_running, _log_poisson_tail(exposed_units * component.chances.loss, failures))


def _log_binomial_tail(count: int, failures: int, component: ComponentData) -> float:
    """A ceiling on ln P(at least `failures` of `count` independent units fail)."""
    survivors = count - failures
    if not survivors:
        return count * component.log_fails
    log_share_alive, log_works = math.log(survivors / count), -component.chances.loss
    if log_share_alive >= log_works:  # no more failures than expected
        return 0.0
    log_share_failed = math.log1p(-survivors / count)
    return failures * (component.log_fails - log_share_failed) + survivors * (
        log_works - log_share_alive
    )


def _log_poisson_tail(mean: float, events: int) -> float:
    """A ceiling on ln P(a Poisson variable with this mean is at least `events`)."""
    mean = max(mean, 1e-300)  # it may have underflowed
    if events <= mean:
        return 0.0
    return events - mean + events * (math.log(mean) - math.log(events))
