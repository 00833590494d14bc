"""How many units of each part a design can hold, where the instance does not say."""

import math
from decimal import Decimal

import numpy as np
from rapmip.tolerances import SAME, SUM_ERROR

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.chances import PRECISE, Chances, ln, of_hazard
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Stopped

ENDLESS = 10**15
_HOPELESS = Decimal("1e-4")  # a type that works more often needs no such counts


def lightest(arrays: SystemArrays) -> Floats:
    """For each subsystem, a floor under its use of each resource."""
    starts = arrays.starts[:-1]
    required = np.add.reduceat((arrays.least - arrays.owned)[:, None] * arrays.uses, starts)
    missing = np.array(
        [subsystem.least for subsystem in arrays.system.subsystems]
    ) - np.add.reduceat(arrays.least, starts)
    floor: Floats = required + np.maximum(missing, 0)[:, None] * np.minimum.reduceat(
        arrays.uses, starts
    )
    return floor


def room(arrays: SystemArrays) -> Floats:
    """For each subsystem, what is left of each limit when the other subsystems are at their lightest."""
    floors = lightest(arrays)
    left: Floats = arrays.limits - floors.sum(axis=0) + floors
    return left


def stated_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each part's cap by its `max` and its subsystem's `max_components`.

    A part that neither these nor a limit bounds is capped where more of it changes nothing at 50
    digits, plus `spare` units for those who want the next best designs too.
    """
    limited = (arrays.uses @ np.isfinite(arrays.limits)).tolist()
    caps: list[int] = []
    for subsystem in arrays.system.subsystems:
        for component in subsystem.components:
            cap = min(
                ENDLESS if component.most is None else component.most,
                ENDLESS if subsystem.most is None else subsystem.most,
            )
            formulas = arrays.formulas.get(len(caps), {})
            if (
                cap == ENDLESS
                and not limited[len(caps)]
                and not np.isfinite(arrays.limits[list(formulas)]).any()
            ):
                cap = _saturation(subsystem, component, arrays.system.target_chances.fails) + spare
            caps.append(cap)
    return np.array(caps, dtype=np.int64)


def count_caps(arrays: SystemArrays, spare: int = 0) -> Ints:
    """Each part's cap, by the limits too. It is below the part's least count if nothing fits."""
    return caps_within(arrays, room(arrays), stated_caps(arrays, spare))


def caps_within(arrays: SystemArrays, allowed: Floats, caps: Ints) -> Ints:
    """The caps, lowered to what fits if each subsystem may use its row of `allowed`."""
    left = allowed[arrays.subsystem_of]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fits = np.where(arrays.uses > 0, left / arrays.uses * (1 + SUM_ERROR), np.inf).min(
            axis=1, initial=ENDLESS
        )
    caps = caps.clip(max=np.maximum(fits, -1).astype(np.int64) + arrays.owned)
    for component, formulas in arrays.formulas.items():
        for column, formula in formulas.items():
            if (
                math.isfinite(left[component, column])
                and (bought := int(caps[component] - arrays.owned[component])) > 0
            ):
                caps[component] = arrays.owned[component] + formula.last_within(
                    float(left[component, column]), bought
                )
    return caps


def require_target_within_count_limit(system: System) -> None:
    """Raise `Stopped` if the target needs more units than the limit on counts, and nothing else caps them.

    A search would only learn that after it had listed every count.
    """
    if system.target is None or not any(
        component.chances.works < _HOPELESS
        for subsystem in system.subsystems
        for component in subsystem.components
    ):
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
        if floors[index] > subsystem.loss_floor() and caps[arrays.span(index)].max() > limits.COUNT:
            raise Stopped(
                f"{subsystem.name} would need more than the limit of {limits.COUNT:,} units; "
                "check its failure data and their unit"
            )


def _saturation(subsystem: SubsystemData, component: ComponentData, target: Decimal) -> int:
    count = max(subsystem.k, subsystem.least, component.least)
    if not component.chances.works or not component.chances.fails:
        return count
    negligible = ln(PRECISE.multiply(SAME, target or SAME))
    while count < ENDLESS // 2:
        if subsystem.model.log_shortage(component, count) < negligible:
            break
        count += max(1, count // 2)
    return count
