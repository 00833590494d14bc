"""The best designs of a series system, by any knapsack engine.

From the outside in: where a resource is minimised, a second search finds the most reliable of the
cheapest. Each search is verified in exact arithmetic (`verification`). Its designs in floats come
from knapsacks on a catalogue of items that grows as needed (`widening`).
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.catalogue import Catalogue
from rapmip.mckp.goal import Cost, Goal
from rapmip.mckp.knapsack import Engine
from rapmip.mckp.verification import verified
from rapmip.mckp.widening import Widening
from rapmip.problem.ranking import Ranking, most_reliable_of_cheapest
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import OPTIMALITY_GAP

_LOG_OF_UNDERFLOW = -500.0  # a loss this far below its unit is measured again, in a smaller one


def rank_designs(
    system: System, run: Run, engine: Engine, wanted: int = 1, unfiltered: int = 0
) -> Ranking[Allocation]:
    """The `wanted` best designs, by objective and then by unreliability.

    The engine may be given up to `unfiltered` items from which the dominated were not removed.
    """
    if _constraints_conflict(system, run, engine):
        return Ranking([])
    arrays = SystemArrays(system)
    catalogue = Catalogue(arrays, run, wanted - 1, unfiltered)
    target = system.target_chances.log_loss

    def search(cost: Cost, first_limit: Fraction | None = None) -> Ranking[Allocation]:
        limits = arrays.item_limits.copy()
        if first_limit is not None:
            limits[0] = min(limits[0], arrays.scaled_limit(0, first_limit))
        goal = Goal(cost, limits, target, one_design=wanted == 1)
        return _best_designs(Widening(catalogue, engine, run), goal, wanted)

    if system.objective.resource:
        cheapest = search(Cost.RESOURCE)
        ranking = most_reliable_of_cheapest(system, cheapest, partial(search, Cost.LOSS), wanted)
        if cheapest.proven:
            return ranking
    else:
        ranking = search(Cost.LOSS)
    if len(ranking.best) > 1:
        ranking.best = sorted(ranking.best, key=system.order)[:wanted]
    return ranking


def _constraints_conflict(system: System, run: Run, engine: Engine) -> bool:
    """Whether the few subsystems that the constraints name cannot keep them, even on their own.

    Where the LP is feasible and only whole numbers conflict, a search of the whole system would
    try every design of the other subsystems. Those only use up resources, so leaving them out
    loses no design.
    """
    local = [one for one in system.constraints if not one.resources]
    named = sorted({index for constraint in local for index, _ in constraint.terms})
    names_a_minority = 0 < 2 * len(named) <= len(system.subsystems)
    if not names_a_minority:
        return False
    position = {index: place for place, index in enumerate(named)}
    constraints = tuple(
        replace(one, terms=tuple((position[index], terms) for index, terms in one.terms))
        for one in local
    )
    subsystems = tuple(system.subsystems[index] for index in named)
    part = replace(system, subsystems=subsystems, constraints=constraints)
    if all(subsystem.most is not None for subsystem in subsystems):
        part = replace(part.most_reliable(), limits={})  # far fewer items are then undominated
    arrays = SystemArrays(part)

    run = replace(run, incumbent=None)
    widening = Widening(Catalogue(arrays, run, spare=0), engine, run)
    any_design = Goal(Cost.NOTHING, arrays.item_limits, math.inf, one_design=True)
    ranking = _by_floats(widening, any_design, depth=1, tight=False)
    return ranking.proven and not ranking.best


def _best_designs(widening: Widening, goal: Goal, wanted: int) -> Ranking[Allocation]:
    """The best designs for one goal that hold in exact arithmetic."""
    arrays = widening.catalogue.arrays

    def is_feasible(design: Allocation) -> bool:
        clearly_meets_target = widening.log_losses[design] < goal.target - OPTIMALITY_GAP
        floats_decide = arrays.is_exact and clearly_meets_target
        return floats_decide or not arrays.system.evaluate(design).violations

    ranking = verified(partial(_by_floats, widening, goal), is_feasible, wanted)
    if not ranking.proven:
        ranking.best = list(dict.fromkeys([*ranking.best, *filter(is_feasible, widening.met)]))
        ranking.bound = widening.bound
    return ranking


def _by_floats(widening: Widening, goal: Goal, depth: int, tight: bool) -> Ranking[Allocation]:
    """The `depth` best designs as far as floats can tell."""
    try:
        widening.catalogue.deepen(depth)
    except Stopped as stop:
        return Ranking([], proven=False, reason=stop.reason)
    goal = replace(goal, tight=tight)
    if goal.cost is not Cost.LOSS:
        return widening.as_designs(widening.best_choices(goal, depth))

    choices = _least_loss(widening, goal, depth)
    if goal.target < math.inf:  # a knapsack that minimises the loss has no row for the target
        allowed = goal.target + OPTIMALITY_GAP
        choices.best = [choice for choice in choices.best if widening.log_loss(choice) <= allowed]
    ranking = widening.as_designs(choices)

    # A design that cannot work is still a design, so it may fill up the list.
    is_short = ranking.proven and len(ranking.best) < depth
    if is_short and goal.target == math.inf and _may_have_dead_items(widening.catalogue):
        return _filled_with_dead_designs(widening, goal, depth, ranking)
    return ranking


def _may_have_dead_items(catalogue: Catalogue) -> bool:
    """Whether a configuration that cannot work is listed, or may be among those that are not."""
    return not catalogue.is_whole or bool(np.isposinf(catalogue.items.log_loss).any())


def _least_loss(widening: Widening, goal: Goal, depth: int) -> Ranking[Ints]:
    """Where the losses found are too small for floats, search again in a unit of their size."""
    ranking = widening.best_choices(goal, depth)
    while ranking.proven and ranking.best:
        log_loss = widening.log_loss(ranking.best[-1])
        has_underflowed = -math.inf < log_loss < widening.log_unit + _LOG_OF_UNDERFLOW
        if not has_underflowed:
            break
        widening.met = widening.as_designs(ranking).best
        goal = replace(goal, log_unit=log_loss, highest_log_loss=log_loss + OPTIMALITY_GAP)
        ranking = widening.best_choices(goal, depth)
    return ranking


def _filled_with_dead_designs(
    widening: Widening, goal: Goal, depth: int, working: Ranking[Allocation]
) -> Ranking[Allocation]:
    """`working` holds every design that can work. Any others fill the rest of its places."""
    any_designs = widening.as_designs(
        widening.best_choices(replace(goal, cost=Cost.NOTHING), depth)
    )
    return replace(
        working,
        best=list(dict.fromkeys(working.best + any_designs.best))[:depth],
        proven=any_designs.proven,
        bound=working.bound if working.best else math.inf,  # the loss of a design that cannot work
        reason=any_designs.reason,
    )
