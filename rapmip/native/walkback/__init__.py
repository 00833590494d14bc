"""The cheapest series system that meets a target, by the walk-back along a Groebner test set.

Source: Castro, Gago, Hartillo, Puerto and Ucha, "Exact cost minimization of a series-parallel
system".

Their problem (RP), equation (1), is to minimise sum c_ij x_ij subject to R(x) >= R_0, where x_ij
counts component j in subsystem i. Without the target it is linear, and the test set of that
relaxation is known in closed form. Reversed, its moves lead from the relaxed optimum to every
other point and never lower the cost. The walk-back follows them until the target is met.

    start           a first design, whose cost c^0 caps the walk    Section 3, Algorithm 1
    relaxation      the linear problem (LRP)                        Section 3
    moves           its test set                                    Section 5, Theorem 1
    walk            where the reversed moves lead                   Section 4.4
    plain           the walk-back as published                      Algorithm 2
    pruned          the default, with `bounds` and `subsystem_walk` not in the paper
    loss            the reliability function, in floats             Section 2
    incumbent       the best design, verified exactly

`docs/methods-native.md` lists the departures from the paper.
"""

from collections.abc import Iterator
from fractions import Fraction

from rapmip import limits, values
from rapmip.native.exact import arrays_and_caps
from rapmip.native.walkback.incumbent import Incumbent
from rapmip.native.walkback.plain import plain_walk
from rapmip.native.walkback.pruned import pruned_walk
from rapmip.native.walkback.relaxation import Relaxation
from rapmip.native.walkback.start import first_design
from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Run, Stopped

_STOPPED_AT_FIRST = "the walk stopped at its first feasible point, as the option first asks"


def solve(system: System, run: Run) -> Outcome:
    """The cheapest design that meets the target, and the most reliable one of that cost."""
    settings = run.settings("walkback", first=False, bounds=True)
    start = first_design(system, run)
    arrays, caps = arrays_and_caps(system, start)
    if max(caps) > limits.COUNT:
        return Outcome(start, reason=f"a count may need to pass the limit of {limits.COUNT:,}")
    relaxation = Relaxation(arrays, caps, run)
    if relaxation.is_empty or not _caps_meet_target(relaxation):
        return Outcome(proven=True)

    incumbent = Incumbent(relaxation)
    walk = pruned_walk if settings["bounds"] else plain_walk
    try:
        if start:
            incumbent.offer(start)
        _follow(walk(relaxation, incumbent), only_to_first=settings["first"])
    except Stopped as stop:
        reason: str | None = stop.reason
    else:
        reason = _STOPPED_AT_FIRST if settings["first"] and incumbent.solution else None

    greedy_cost = None
    if start:
        greedy_cost = values.plain(Fraction(relaxation.cost(start), relaxation.cost_scale))
    return Outcome(
        solution=incumbent.solution or start,
        proven=reason is None,
        bound=min(incumbent.lower_bound, incumbent.upper_bound) / relaxation.cost_scale,
        reason=reason,
        as_asked=reason == _STOPPED_AT_FIRST,
        stats={"points": relaxation.points_generated, "greedy_cost": greedy_cost},
    )


def _follow(walk: Iterator[Allocation], only_to_first: bool) -> None:
    """Run a walk, which leaves what it finds with the incumbent."""
    for _ in walk:
        if only_to_first:
            return


def _caps_meet_target(relaxation: Relaxation) -> bool:
    """Whether the target is met with every count at its cap. If not, no design meets it."""
    fullest = tuple(tuple(subsystem.caps) for subsystem in relaxation.subsystems)
    chances = relaxation.system.evaluate(fullest).chances
    return chances is not None and relaxation.system.meets_target(fullest, chances)
