"""How many units of each component type a design can hold, where the instance does not say.

A *cap* is an upper bound on a count that loses no optimum. It is the least of

1. what is stated: the type's `max`, its subsystem's `max_components`, and the constraints;
2. what fits in its subsystem's *room*: the limits, less the least that all the others must use;
3. for a type that neither bounds, its *saturation*: the count past which more units change nothing
   at 50 digits, and help to meet no constraint.

An array of caps has an entry for each type of each subsystem, in the order of `SystemArrays`.
These caps serve the solvers. The cross-checks derive their own, so that they notice a fault here.
"""

import math
from decimal import Decimal
from itertools import chain

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import PRECISE, Chances, ln, of_hazard
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Stopped
from rapmip.tolerances import SAME, SUM_ERROR

ENDLESS = 10**15  # the cap of a count that nothing bounds yet
_HIGH_CAP = 30  # a lower one is not worth lowering
_MOST_SWEEPS = 50  # of raising caps for the constraints; a cap that still rises is endless
_ROW_MARGIN = 4 * SUM_ERROR  # more than a row was loosened by
_HOPELESS = Decimal("1e-4")  # a type that works more often never needs the limit on counts


def lightest(arrays: SystemArrays) -> Floats:
    """For each subsystem, a floor under its use of each resource.

    It buys the units that each type's `min` asks for, and the lightest for the rest of its own.
    """
    starts = arrays.starts[:-1]
    required = np.add.reduceat((arrays.least - arrays.owned)[:, None] * arrays.uses, starts)
    fewest_units = np.array([subsystem.least for subsystem in arrays.system.subsystems])
    missing = np.maximum(fewest_units - np.add.reduceat(arrays.least, starts), 0)
    floor: Floats = required + missing[:, None] * np.minimum.reduceat(arrays.uses, starts)
    return floor


def room(arrays: SystemArrays, lower_limits: Floats | None = None) -> Floats:
    """For each subsystem, what is left of each limit when the others are at their lightest."""
    floors = lightest(arrays)
    allowed = arrays.limits if lower_limits is None else lower_limits
    left: Floats = allowed - floors.sum(axis=0) + floors
    return left


def count_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each type's cap, by the limits too. It is below the type's least count if nothing fits."""
    return caps_within(arrays, room(arrays), stated_caps(arrays, spare))


def stated_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each type's cap by its `max`, its subsystem's `max_components` and the constraints.

    A type that neither these nor a limit bounds is capped where more of it changes nothing at 50
    digits and mends no constraint, plus `spare` units for those who want the next best designs too.
    """
    has_limit = np.isfinite(arrays.limits)
    is_limited = (arrays.uses @ has_limit) > 0
    for row, formulas in arrays.formulas.items():
        is_limited[row] = is_limited[row] or has_limit[list(formulas)].any()
    negligible = ln(PRECISE.multiply(SAME, arrays.system.target_chances.fails or SAME))

    caps = _caps_by_rules(arrays)
    unbounded = np.flatnonzero((caps == ENDLESS) & ~is_limited)
    for row in unbounded.tolist():
        subsystem = arrays.system.subsystems[arrays.subsystem_of[row]]
        caps[row] = _saturation(subsystem, arrays.components[row], negligible) + spare
    if arrays.system.constraints and len(unbounded):
        highest = caps_within(arrays, room(arrays), caps)
        caps[unbounded] = _enough_for_constraints(arrays, highest, unbounded, spare)
    return caps


def caps_within(arrays: SystemArrays, allowed: Floats, caps: Ints) -> Ints:
    """The caps, lowered to what fits if each subsystem may use its row of `allowed`."""
    left = allowed[arrays.subsystem_of]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fitting = np.where(arrays.uses > 0, left / arrays.uses * (1 + SUM_ERROR), np.inf)
    # Where the room is negative, not even 0 units fit, and -1 says so.
    most_bought = np.maximum(fitting.min(axis=1, initial=ENDLESS), -1).astype(np.int64)
    caps = caps.clip(max=most_bought + arrays.owned)

    for row, formulas in arrays.formulas.items():
        for column, formula in formulas.items():
            bought, own_room = int(caps[row] - arrays.owned[row]), float(left[row, column])
            if math.isfinite(own_room) and bought > 0:
                caps[row] = arrays.owned[row] + formula.last_within(own_room, bought)
    return caps


def caps_to_precision(arrays: SystemArrays, caps: Ints, log_precision: float) -> Ints:
    """The high caps, lowered so that no design's unreliability rises by exp(log_precision).

    Each type gets an equal share of that. A type that may help to meet a constraint keeps its cap.
    """
    caps = caps.copy()
    only_uses_more = arrays.is_proportional & (arrays.unit_usage >= 0).all(axis=1)
    log_share = log_precision - math.log(len(caps))
    for row in np.flatnonzero(only_uses_more & (caps > _HIGH_CAP)).tolist():
        subsystem = arrays.system.subsystems[arrays.subsystem_of[row]]
        caps[row] = min(caps[row], _saturation(subsystem, arrays.components[row], log_share))
    return caps


def require_target_within_count_limit(system: System) -> None:
    """Raise `Stopped` if the target needs more units than the limit on counts, and no cap is lower.

    A search would learn that only after it had listed every count.
    """
    components = (one for subsystem in system.subsystems for one in subsystem.components)
    if system.target is None or all(one.chances.works >= _HOPELESS for one in components):
        return
    floors = [
        subsystem.loss_floor_within([limits.COUNT] * len(subsystem.components))
        for subsystem in system.subsystems
    ]
    at_best = Chances(*system.combine([of_hazard(Decimal(floor)) for floor in floors]))
    if at_best.loss <= system.target_chances.loss * (1 + SUM_ERROR):
        return

    arrays = SystemArrays(system)
    caps = count_caps(arrays)
    for index in np.argsort(floors)[::-1].tolist():
        subsystem = system.subsystems[index]
        needs_more_units = floors[index] > subsystem.loss_floor()
        if needs_more_units and caps[arrays.span(index)].max() > limits.COUNT:
            raise Stopped(
                f"{subsystem.name} would need more than the limit of {limits.COUNT:,} units; "
                "check its failure data and their unit"
            )


def _caps_by_rules(arrays: SystemArrays) -> Ints:
    """The least of each type's `max`, its subsystem's, and what the constraints imply."""
    caps = []
    for subsystem in arrays.system.subsystems:
        own_cap = ENDLESS if subsystem.most is None else subsystem.most
        caps += [
            own_cap if component.most is None else min(own_cap, component.most)
            for component in subsystem.components
        ]
    if arrays.system.constraints:
        implied = chain.from_iterable(arrays.system.constraint_caps)
        caps = [
            cap if other is None else min(cap, other)
            for cap, other in zip(caps, implied, strict=True)
        ]
    return np.array(caps, dtype=np.int64)


def _enough_for_constraints(arrays: SystemArrays, caps: Ints, unbounded: Ints, spare: int) -> Ints:
    """The unbounded types' caps, raised until a design that is cut back to them stays feasible.

    That is so if a type at its cap meets, on its own, each row that it lowers, however high the
    other types raise it. One cap may raise another, and those that never settle are endless.
    """
    rows, caps = arrays.rows, caps.copy()
    lowering = np.maximum(-rows.per_unit[unbounded], 0)  # what one unit takes off each row

    # The part of each row's worst excess over its limit that does not depend on the caps.
    fixed_part = np.maximum(np.vstack([rows.if_used, rows.if_any]), 0).sum(axis=0) - rows.limits
    fixed_part += arrays.least @ np.minimum(rows.per_unit, 0)
    for component, terms in rows.formulas.items():
        for term in terms:
            if term.factor > 0:
                fixed_part[term.row] = math.inf
            elif component in unbounded:
                caps[component] = ENDLESS

    for sweep in range(_MOST_SWEEPS + len(unbounded) + 1):
        # The worst excess has every type that raises the row at its cap.
        excess = fixed_part + caps @ np.maximum(rows.per_unit, 0)
        excess[(caps >= ENDLESS) @ (rows.per_unit > 0)] = math.inf
        excess = np.where(rows.whole, excess, excess + _ROW_MARGIN * np.abs(rows.limits))

        # The units, beyond its least, with which a type cancels that excess alone.
        with np.errstate(divide="ignore", invalid="ignore"):
            further = np.where(lowering > 0, np.ceil(excess / lowering), -math.inf)
        further = np.where(rows.whole, further, further + 1)
        needed = np.minimum(arrays.least[unbounded] + further.max(axis=1) + spare, ENDLESS)
        is_short = caps[unbounded] < needed
        if not is_short.any():
            break
        caps[unbounded[is_short]] = needed[is_short] if sweep < _MOST_SWEEPS else ENDLESS
    return caps[unbounded]


def _saturation(subsystem: SubsystemData, component: ComponentData, log_negligible: float) -> int:
    """A count beyond which further units lower the unreliability by a negligible amount."""
    count = max(subsystem.k, subsystem.least, component.least)
    if not component.chances.works:
        return count
    while count < ENDLESS // 2 and subsystem.model.log_shortage(component, count) >= log_negligible:
        count += max(1, count // 2)
    return count
