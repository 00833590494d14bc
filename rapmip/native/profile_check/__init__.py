"""`profile-check`: the cross-check under a load profile, by depth-first branch and bound.

It takes nothing from `native/profile`. Where that solver lists a few configurations and lets
placeholders stand for the rest, this lists all that fit beside the design to be beaten. Where that
merges by dominance under a rising ceiling, this visits every partial design that its bounds leave.

    listing.py  every configuration of a subsystem within some room, under the checks' own caps
    tables.py   Bellman's tables on a grid, for each level and for a chord that ties them together
    descent.py  the depth-first search
"""

from fractions import Fraction

from rapmip.native.profile_check.descent import Descent, Incumbent
from rapmip.native.profile_check.listing import Sums
from rapmip.problem.profile_system import ProfileSystem
from rapmip.run import Outcome, Run, Stopped
from rapmip.tolerances import SUM_ERROR

_GROWTH = Fraction(3, 2)  # of a budget within which no design was found
_ABOVE_EVEN_SHARE = 1.5  # how much of the slack a subsystem may take in a first design


def solve(system: ProfileSystem, run: Run) -> Outcome:
    """The best design. That is `run.start`, unless another is better."""
    incumbent = Incumbent(system, run.start)
    try:
        if not _is_plainly_infeasible(system):
            _search(system, incumbent, run)
        incumbent.require_precision()
    except Stopped as stop:
        return Outcome(incumbent.solution, reason=stop.reason)
    return Outcome(incumbent.solution, proven=True)


def _is_plainly_infeasible(system: ProfileSystem) -> bool:
    """By the rules on counts, or by floors that hold at every level and for any counts."""
    if any(subsystem.contradiction() for subsystem in system.subsystems):
        return True
    floor = sum(subsystem.loss_floor() for subsystem in system.subsystems)
    return floor > system.target_chances.loss * (1 + SUM_ERROR)


def _search(system: ProfileSystem, incumbent: Incumbent, run: Run) -> None:
    """Make the incumbent the optimum, if there is any feasible design."""
    if incumbent.solution is None and system.objective.is_reliability:
        # A design to beat, from short lists, shortens those of the proof.
        share = _ABOVE_EVEN_SHARE / len(system.subsystems)
        Descent(Sums(system, None, run), incumbent, run).complete(share)
    if incumbent.solution is not None:
        within_cost = system.within_cost(system.cost(incumbent.solution))
        Descent(Sums(within_cost, incumbent.solution, run), incumbent, run).complete()
        return

    sums = Sums(system, None, run)
    if system.objective.resource:
        # Without a design to beat, small budgets come first, since they allow few configurations.
        budget, most = sums.range_of_cost()
        while budget < most and incumbent.solution is None:
            Descent(Sums(system.within_cost(budget), None, run), incumbent, run).complete()
            budget *= _GROWTH
    if incumbent.solution is None:
        Descent(sums, incumbent, run).complete()
