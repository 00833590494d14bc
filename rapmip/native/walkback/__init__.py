"""The Groebner walk-back for the least cost under a reliability target. See `docs/walkback.md`."""

from fractions import Fraction

from rapmip import limits
from rapmip.native.exact import capped
from rapmip.native.greedy import greedy_design
from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.plain import plain_walk
from rapmip.native.walkback.pruned import pruned_walk
from rapmip.native.walkback.relaxation import Relaxation
from rapmip.native.walkback.start import greedy_start
from rapmip.problem import values
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

_FIRST = "the walk stopped at its first feasible point, as the option first asks"


def solve(system: System, run: Run) -> Outcome:
    settings = run.settings("walkback", first=False, bounds=True)
    start = _start(system, run)
    ledger, caps = capped(system, start)
    if max(caps) > limits.COUNT:
        return Outcome(start, reason=f"a count may need to pass the limit of {limits.COUNT:,}")
    relaxation = Relaxation(ledger, caps, run)
    if relaxation.is_empty or not _within_reach(relaxation):
        return Outcome(proven=True)

    best, reason = Incumbent(relaxation), None
    try:
        if start:
            best.offer(start)
        for _ in (pruned_walk if settings["bounds"] else plain_walk)(relaxation, best):
            if settings["first"]:
                break
    except Stopped as stop:
        reason = str(stop)
    reason = reason or (_FIRST if settings["first"] and best.point else None)
    scale = relaxation.scales[0]
    stats = {
        "points": relaxation.points,
        "greedy_cost": start and values.plain(Fraction(relaxation.cost(start), scale)),
    }
    return Outcome(best.point or start, reason is None, min(best.floor, best.ceiling) / scale, reason, stats)


def _start(system: System, run: Run) -> Point | None:
    """The paper's greedy design, which needs a `max` on each count; failing that, one that adds units."""
    if all(part.most is not None for stage in system.stages for part in stage.parts):
        relaxation = Relaxation(*capped(system, None), run)
        if not relaxation.is_empty and not system.evaluate(point := greedy_start(relaxation)).violations:
            return point
    return greedy_design(system, until=run.deadline)


def _within_reach(relaxation: Relaxation) -> bool:
    """Whether the target is met with every count at its cap."""
    point = tuple(tuple(block.caps) for block in relaxation.blocks)
    odds = relaxation.system.evaluate(point).odds
    return odds is not None and relaxation.system.meets_target(point, odds)
