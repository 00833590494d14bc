"""The cross-check for structures: list each subsystem's configurations, and combine them.

Nested blocks with a single resource are merged (`trees.py`). Anything else goes to branch and bound
(`branching.py`), and so does a tree whose optimum floats cannot tell.
"""

from decimal import localcontext

from rapmip.chances import PRECISE
from rapmip.native.brb.columns import Columns
from rapmip.native.enumeration.branching import BranchAndBound
from rapmip.native.enumeration.configurations import configurations_of
from rapmip.native.enumeration.incumbent import Incumbent
from rapmip.native.enumeration.trees import TreeMerge
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped


def solve(system: System, run: Run) -> Outcome:
    """The optimum, sought from `run.start` if there is one."""
    incumbent = Incumbent(Columns(system))
    if run.start is not None:
        incumbent.offer(run.start)
    try:
        with localcontext(PRECISE):
            _improve(incumbent, run)
    except Stopped as stop:
        return Outcome(incumbent.solution, bound=0.0, reason=stop.reason)
    return Outcome(incumbent.solution, proven=True)


def _improve(incumbent: Incumbent, run: Run) -> None:
    """Make the incumbent the optimum, if there is any feasible design."""
    system = incumbent.system
    subsystems = configurations_of(incumbent.columns, incumbent.limits, incumbent.solution, run)
    if subsystems is None:
        return
    tree = system.structure.tree if system.structure else None
    has_one_resource = len(system.tracked_resources) == 1 and not system.constraints
    if tree and has_one_resource and TreeMerge(subsystems, incumbent, run).proves(tree):
        return
    BranchAndBound(subsystems, incumbent, run).explore()
