"""The frontier under a load profile: one merge without a ceiling, over menus that grow on demand.

A subsystem's *menu* lists its lightest configurations. A *placeholder*, at least as good as any of
them, stands for the rest (`menus`). If no design on the merged frontier takes a placeholder, then
each design that is not listed is matched by one that is, and the frontier is the true one.
"""

from fractions import Fraction
from operator import le

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.dominance import undominated
from rapmip.native.frontier.designs import Designs
from rapmip.native.profile.menus import menus_of
from rapmip.native.profile.merge import Goal, Merge
from rapmip.native.profile.search import require_precision
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.objective import SortKey
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run


def frontier(system: System, against: list[str], run: Run) -> Designs:
    """A design for each non-dominated point within the limits and the target."""
    assert isinstance(system, ProfileSystem)
    if any(subsystem.contradiction() for subsystem in system.subsystems):
        return Designs.of([])
    found = _candidates(system, against, run)
    require_precision(system, [one.chances.fails for one in found.values() if one.chances])

    # Floats may have told apart what is equal. In this order, only earlier designs can dominate.
    def order(solution: Allocation) -> tuple[SortKey, list[Fraction]]:
        """The most reliable first, and then the leanest."""
        usage = [found[solution].usage[name] for name in against]
        return system.objective.sort_key(found[solution]), usage

    kept: list[Allocation] = []
    leanest: list[list[Fraction]] = []
    for solution in sorted(found, key=order):
        run.spend()
        usage = [found[solution].usage[name] for name in against]
        if not any(all(map(le, other, usage)) for other in reversed(leanest)):
            kept.append(solution)
            leanest.append(usage)
    return Designs.of(kept)


def _candidates(
    system: ProfileSystem, against: list[str], run: Run
) -> dict[Allocation, Evaluation]:
    """The feasible designs that are on the frontier as floats see it."""
    arrays = SystemArrays(system, against)
    columns = [arrays.resources.index(name) for name in against]
    goal = Goal.of_rules(arrays)
    menus = menus_of(system, arrays, spare=0)
    too_short = menus
    depth: int | None = 1  # None once dominance may drop no design
    while True:
        for menu in too_short:
            menu.lengthen(run)
        merge = Merge(menus, goal, depth, run)
        if merge.is_empty:
            return {}
        designs = merge.designs(goal, run)
        points = np.column_stack([designs.usage[:, columns], designs.bound])
        found: dict[Allocation, Evaluation] = {}
        rows: Ints = np.arange(len(points))
        # Take off the designs that only floats took for feasible, until the front has none. Leave
        # this loop to merge anew, with longer menus or without dominance.
        while True:
            front = rows[undominated(points[rows])]
            if too_short := merge.menus_behind(designs.only(front)):
                break
            solutions = [merge.solution(choices) for choices in designs.choices[front]]
            for solution in solutions:
                run.spend()
                found[solution] = found.get(solution) or system.evaluate(solution)
            is_near_miss = [bool(found[solution].violations) for solution in solutions]
            if not any(is_near_miss):
                return {solution: found[solution] for solution in solutions}
            if depth is not None:  # a near miss may have displaced a design that keeps the rules
                depth = None
                break
            rows = np.setdiff1d(rows, front[is_near_miss])
