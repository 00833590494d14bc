"""The most units of each type that the cross-checks, `brb` and `enumeration`, must try.

The solvers get their caps from `rapmip.dp.caps`. These are derived apart, and by other
inequalities, so that a check cannot confirm a fault there.

A count is bounded by what the user stated, or by a limit on a resource, which each check applies
as it lists. What neither bounds is cut off where further units stop mattering. Units beyond the
first n of a type matter only if fewer than k of those n last. Once that is less likely than
1e-50 of the allowed unreliability, they cannot decide whether the target is met.

That chance is bounded by Chernoff's inequalities for the binomial and the Poisson distribution.
Other models give a bound of their own, and `check_counts.py` says what constraints change.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import islice

from rapmip.chances import ln
from rapmip.native.check_counts import NO_CAP, held_up, lowered, raised
from rapmip.native.check_rows import Row, components_of, rows_of
from rapmip.problem.system import Allocation, System
from rapmip.reliability.active import Active
from rapmip.reliability.component import ComponentData
from rapmip.reliability.standby import Standby
from rapmip.reliability.subsystem import SubsystemData
from rapmip.tolerances import SAME


def caps_for_check(
    system: System, start: Allocation | None, rows: Sequence[Row] | None = None
) -> list[list[int]]:
    """For each subsystem, the cap of each type. It is `NO_CAP` where only a limit bounds it.

    `start` is a feasible design, if one is known. The caps admit it, so that it is found again.
    `rows` are the system's, for a caller that has them.
    """
    if rows is None:
        rows = rows_of(system)
    flat = iter(_caps(system, rows))
    caps = [list(islice(flat, len(subsystem.components))) for subsystem in system.subsystems]
    if start is None:
        return caps
    return [list(map(max, own, counts)) for own, counts in zip(caps, start, strict=True)]


def _caps(system: System, rows: Sequence[Row]) -> list[int]:
    """The caps of all components, end to end."""
    components = components_of(system)
    homes = [subsystem for subsystem in system.subsystems for _ in subsystem.components]
    caps = list(map(_stated_cap, homes, components))
    limited: set[int] = set()  # the components that use a resource with a limit
    for row in rows[: len(system.tracked_resources)]:
        if row.bound is not None:
            limited.update(row.per_unit, row.formulas)
    unbounded = [n for n, cap in enumerate(caps) if cap == NO_CAP and n not in limited]

    allowed = system.target_chances.fails or SAME  # a target of 0 is met by perfect units alone
    log_negligible = ln(SAME) + ln(allowed) - math.log(len(components))
    enough = {n: _enough(homes[n], components[n], log_negligible) for n in unbounded}
    if system.constraints:
        return _under_constraints(system, rows, caps, enough)
    return [enough.get(number, cap) for number, cap in enumerate(caps)]


def _under_constraints(
    system: System, rows: Sequence[Row], caps: list[int], enough: dict[int, int]
) -> list[int]:
    """The stated `caps`, lowered by the rows, and to `enough` where no row holds a count up.

    A count that a row does hold up, and that still has no cap, gets one above `enough`.
    """
    components = components_of(system)
    bounded_rows = [row for row in rows if row.bound is not None]
    caps = lowered(bounded_rows, components, caps)
    for number in enough.keys() - held_up(bounded_rows):
        # Where reliability is maximised, units never stop mattering, so a true bound is better.
        if system.objective.resource or caps[number] == NO_CAP:
            caps[number] = min(caps[number], enough[number])
    caps = lowered(bounded_rows, components, caps)
    pushed_up = {n: count for n, count in enough.items() if caps[n] == NO_CAP and count < NO_CAP}
    return raised(bounded_rows, components, caps, pushed_up)


def _stated_cap(subsystem: SubsystemData, component: ComponentData) -> int:
    """The cap that the user gave a component, or its subsystem."""
    stated = [most for most in (component.most, subsystem.most) if most is not None]
    return min(stated, default=NO_CAP)


def _enough(subsystem: SubsystemData, component: ComponentData, log_negligible: float) -> int:
    """The count of a type at which further units stop mattering, or `NO_CAP` if none is known."""
    fewest = max(subsystem.k, subsystem.least, component.least)
    if not component.chances.works:
        return fewest
    if subsystem.is_parallel and component.log_fails < 0:
        return max(fewest, math.ceil(min(log_negligible / component.log_fails, NO_CAP)))

    def is_enough(count: int) -> bool:
        return _log_chance_of_too_few(subsystem, component, count) < log_negligible

    too_few, enough = fewest - 1, fewest
    while enough < NO_CAP and not is_enough(enough):
        too_few, enough = enough, min(2 * enough, NO_CAP)
    return bisect_left(range(enough), True, lo=too_few + 1, key=is_enough)


def _log_chance_of_too_few(subsystem: SubsystemData, component: ComponentData, count: int) -> float:
    """A ceiling on ln P(fewer than k of `count` units last the mission)."""
    model, failures = subsystem.model, count - subsystem.k + 1
    if type(model) is Active:
        return _log_binomial_tail(count, failures, component)
    is_plain_standby = type(model) is Standby and subsystem.keys.start_reliability == 1
    if not is_plain_standby:  # only the model itself knows
        return model.log_shortage(component, count)

    # A spare that waits fails no sooner than one that runs, so that ceiling holds. Besides,
    # failures never come faster than at the start, when all the spares are there.
    all_running = _log_binomial_tail(count, failures, component)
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
    of_failures = failures * (component.log_fails - log_share_failed)
    of_survivors = survivors * (log_works - log_share_alive)
    return of_failures + of_survivors


def _log_poisson_tail(mean: float, events: int) -> float:
    """A ceiling on ln P(a Poisson variable with this mean is at least `events`)."""
    mean = max(mean, 1e-300)  # it may have underflowed
    if events <= mean:
        return 0.0
    return events - mean + events * (math.log(mean) - math.log(events))
