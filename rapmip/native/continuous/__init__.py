"""The reliability-redundancy allocation problem: choose each component's reliability too.

This is a spatial branch and bound of our own. Each range of r is cut into *cells*. A cell stands
for all its values by the best of them: the reliability at its upper end, and a floor under each use
from interval arithmetic. Nothing is assumed about a formula's shape. Choosing one cell for each
subsystem is then a multiple-choice knapsack whose LP bounds the problem.

    columns     the sums that must stay within a limit
    cells       what an option, which is a type and a count, gives and uses over a range of r
    separable   a bound on the system's loss that is a sum over the subsystems
    relaxation  the LP on the cells of a node
    incumbent   real designs near the LP's solution, verified exactly
    search      drop cells by their reduced costs, and then refine the rest or branch

`docs/continuous.md` is the users' page.
"""

from dataclasses import replace

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.dp.options import caps_of, small_caps
from rapmip.native.continuous.incumbent import Design
from rapmip.native.continuous.search import MOST_NODES, SpatialSearch
from rapmip.problem.continuous import ContinuousSystem
from rapmip.problem.range_formula import RangeFormula
from rapmip.problem.ranking import ONLY_THE_COST_IS_PROVEN
from rapmip.run import Outcome, Run
from rapmip.tolerances import CONTINUOUS_GAP

_ROUGH_GAP = 0.1  # of a first design, which only serves to cap the counts
_FEW_NODES = 30


def solve(system: ContinuousSystem, run: Run) -> Outcome:
    """The optimum to a relative 1e-6 or, after a stop, the best design found and a bound."""
    run.settings("continuous")
    start = _first_design(system, run)
    search = SpatialSearch(system, CONTINUOUS_GAP, start, run)
    caps = caps_of(system.within_cost(start.cost) if start else system)
    outcome = search.prove(caps)
    allowed = _within_count_limit(system, caps)
    if (allowed < caps).any():
        # The search has refused these caps. Lower ones prove nothing, but may give a design.
        rough = SpatialSearch(system, CONTINUOUS_GAP, start, run).prove(allowed, _FEW_NODES)
        return replace(outcome, solution=rough.solution, stats=rough.stats)
    best = search.incumbent.best
    if system.objective.resource and outcome.proven and best:
        return _most_reliable_of_cheapest(system, outcome, best, run)
    return outcome


def _within_count_limit(system: ContinuousSystem, caps: Ints) -> Ints:
    """The caps, lowered to the limit on counts in each subsystem with a reliability to choose."""
    is_limited = [one.is_continuous for one in system.subsystems for _ in one.components]
    return np.where(is_limited, np.minimum(caps, limits.CONTINUOUS_COUNT), caps)


def _most_reliable_of_cheapest(
    system: ContinuousSystem, first: Outcome, best: Design, run: Run
) -> Outcome:
    """The `first` outcome, which proves the least cost, with the most reliable design of that cost.

    Where the cost varies with r, no two designs tie to 1e-6, and a short search will do. A proof
    could take for ever there: at the bottom of a valley in the cost, the designs that are no dearer
    than the best are a sliver.
    """
    as_cheap = system.within_cost(best.cost).most_reliable()
    search = SpatialSearch(as_cheap, CONTINUOUS_GAP, best, run)
    has_ties = not _cost_varies_with_r(system)
    second = search.prove(caps_of(as_cheap), MOST_NODES if has_ties else _FEW_NODES)
    outcome = replace(first, solution=second.solution)
    if second.proven or not has_ties:
        return outcome
    return replace(outcome, proven=False, reason=f"{second.reason}; {ONLY_THE_COST_IS_PROVEN}")


def _cost_varies_with_r(system: ContinuousSystem) -> bool:
    """Whether some component's use of the minimised resource depends on its reliability."""
    resource = system.resources.index(system.tracked_resources[0])
    uses = (one.uses[resource] for subsystem in system.subsystems for one in subsystem.components)
    return any(isinstance(use, RangeFormula) and use.depends_on_r for use in uses)


def _first_design(system: ContinuousSystem, run: Run) -> Design | None:
    """A rough design under small caps on the counts, if a resource is minimised and one is found.

    Where only that resource bounds the counts, any design's cost caps them.
    """
    if not system.objective.resource:
        return None
    for caps in small_caps(system):
        search = SpatialSearch(system, _ROUGH_GAP, None, run)
        outcome = search.prove(caps)
        if search.incumbent.best or not outcome.proven:
            return search.incumbent.best
    return None
