"""How many units of each component type a design can hold, where the instance does not say.

These caps serve the solvers. The cross-checks derive their own, so that they notice a fault here.
"""

import math
from decimal import Decimal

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


def room(arrays: SystemArrays) -> Floats:
    """For each subsystem, what is left of each limit when the others are at their lightest."""
    floors = lightest(arrays)
    left: Floats = arrays.limits - floors.sum(axis=0) + floors
    return left


def count_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each type's cap, by the limits too. It is below the type's least count if nothing fits."""
    return caps_within(arrays, room(arrays), stated_caps(arrays, spare))


def stated_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each type's cap by its `max` and its subsystem's `max_components`.

    A type that neither these nor a limit bounds is capped where more of it changes nothing at 50
    digits, plus `spare` units for those who want the next best designs too.
    """
    has_limit = np.isfinite(arrays.limits)
    is_limited = ((arrays.uses @ has_limit) > 0).tolist()
    for row, formulas in arrays.formulas.items():
        is_limited[row] = is_limited[row] or has_limit[list(formulas)].any()
    allowed = arrays.system.target_chances.fails

    caps: list[int] = []
    for subsystem in arrays.system.subsystems:
        own_cap = ENDLESS if subsystem.most is None else subsystem.most
        for component in subsystem.components:
            cap = own_cap if component.most is None else min(own_cap, component.most)
            if cap == ENDLESS and not is_limited[len(caps)]:
                cap = _saturation(subsystem, component, allowed) + spare
            caps.append(cap)
    return np.array(caps, dtype=np.int64)


def caps_within(arrays: SystemArrays, allowed: Floats, caps: Ints) -> Ints:
    """The caps, lowered to what fits if each subsystem may use its row of `allowed`."""
    left = allowed[arrays.subsystem_of]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fitting = np.where(arrays.uses > 0, left / arrays.uses * (1 + SUM_ERROR), np.inf)
    most_bought = np.maximum(fitting.min(axis=1, initial=ENDLESS), -1).astype(np.int64)
    caps = caps.clip(max=most_bought + arrays.owned)

    for row, formulas in arrays.formulas.items():
        for column, formula in formulas.items():
            bought = int(caps[row] - arrays.owned[row])
            if math.isfinite(left[row, column]) and bought > 0:
                caps[row] = arrays.owned[row] + formula.last_within(
                    float(left[row, column]), bought
                )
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


def _saturation(subsystem: SubsystemData, component: ComponentData, allowed: Decimal) -> int:
    """A count beyond which further units gain less than 1e-50 of the unreliability allowed."""
    count = max(subsystem.k, subsystem.least, component.least)
    if not component.chances.works or not component.chances.fails:
        return count
    negligible = ln(PRECISE.multiply(SAME, allowed or SAME))
    while count < ENDLESS // 2 and subsystem.model.log_shortage(component, count) >= negligible:
        count += max(1, count // 2)
    return count
