"""The first design y^0, whose cost caps the walk (Castro et al., Section 3, Algorithm 1).

Start with every count at its cap. Take the components by falling rate t_ij = c_ij / -ln(1 - r_ij),
and remove units of each for as long as the target holds and the subsystem has enough.
"""

import math
from bisect import bisect_left

from rapmip.native.exact import arrays_and_caps
from rapmip.native.greedy import TARGET_MARGIN, greedy_design
from rapmip.native.walkback.loss import subsystem_loss
from rapmip.native.walkback.relaxation import COST, Relaxation
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run


def first_design(system: System, run: Run) -> Allocation | None:
    """A feasible design, or None if the heuristics find none.

    Algorithm 1 needs a `max` on each count, and knows no further limits. Where it cannot serve,
    the greedy heuristic that adds units does.
    """
    every_count_has_max = all(
        component.most is not None
        for subsystem in system.subsystems
        for component in subsystem.components
    )
    if every_count_has_max:
        arrays, caps = arrays_and_caps(system, None)
        relaxation = Relaxation(arrays, caps, run)
        if not relaxation.is_empty:
            design = _remove_units(relaxation)
            if not system.evaluate(design).violations:
                return design
    return greedy_design(system, until=run.deadline)


def _remove_units(relaxation: Relaxation) -> Allocation:
    """Algorithm 1. If even the caps miss the target, so does the design that it returns."""
    allowed_loss = relaxation.system.target_chances.loss * (1 - TARGET_MARGIN)
    design = [list(subsystem.caps) for subsystem in relaxation.subsystems]
    losses = [
        subsystem_loss(subsystem.rules, subsystem.caps) for subsystem in relaxation.subsystems
    ]

    places = [(i, j) for i, counts in enumerate(design) for j in range(len(counts))]
    places.sort(key=lambda place: _rate(relaxation, *place), reverse=True)
    for i, j in places:
        relaxation.run.spend()
        rules = relaxation.subsystems[i].rules
        other_losses = sum(losses[:i]) + sum(losses[i + 1 :])
        design[i][j] = _fewest_units(rules, design[i], j, other_losses, allowed_loss)
        losses[i] = subsystem_loss(rules, design[i])
    return tuple(map(tuple, design))


def _rate(relaxation: Relaxation, i: int, j: int) -> float:
    """t_ij: what component j of subsystem i costs for the reliability that it gives."""
    subsystem = relaxation.subsystems[i]
    strength = -subsystem.rules.components[j].log_fails
    if not strength:
        return math.inf
    return subsystem.unit_uses[COST][j] / relaxation.cost_scale / strength


def _fewest_units(
    rules: SubsystemData, counts: list[int], j: int, other_losses: float, allowed_loss: float
) -> int:
    """How far the count of component j can fall while the target holds.

    The paper removes one unit at a time. Bisection gives the same count, also from a huge cap.
    """

    def meets_target(count: int) -> bool:
        trial = [*counts[:j], count, *counts[j + 1 :]]
        return other_losses + subsystem_loss(rules, trial) <= allowed_loss

    other_units = sum(counts) - counts[j]
    fewest = max(rules.components[j].least, rules.least - other_units)
    return fewest + bisect_left(range(fewest, counts[j]), True, key=meets_target)
