"""`profile`: series systems under a load profile, by a Pareto merge with bounds.

The problem is Levitin's (Levitin, Lisnianski, Ben-Haim and Elmakis, 1998). The demand is at level l
for the share w_l of the time. A configuration has a loss, -ln(its chance to meet the demand), at
each level, and each level's losses add up over the subsystems to L_l. The system's reliability is

    R = the sum of w_l exp(-L_l).

That is no sum over the subsystems, so the problem is no knapsack. But R falls as any L_l rises, so
a partial design that uses no more than another, and loses no more at any level, dominates it.

    menus.py      lists each subsystem's lightest configurations, and placeholders for the rest
    bounds.py     the least loss that the remaining subsystems can have within a budget
    merge.py      joins the subsystems one at a time, and keeps what no other design dominates
    search.py     raises a ceiling on the objective, and lengthens the menus, until the proof stands
    frontier.py   the same merge without a ceiling
"""

from rapmip.native.profile.search import Search
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation
from rapmip.run import Outcome, Run


def solve(system: ProfileSystem, run: Run) -> Outcome:
    """The best design."""
    return ranked(system, run, 1).outcome()


def ranked(system: ProfileSystem, run: Run, wanted: int) -> Ranking[Allocation]:
    """The best few designs."""
    run.settings("profile")
    if any(subsystem.contradiction() for subsystem in system.subsystems):
        return Ranking([])
    return Search(system, run, wanted).ranking()
