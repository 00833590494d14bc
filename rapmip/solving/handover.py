"""How `auto` solves a series system or a knapsack: on HiGHS while that is quick, else on `modular`.

HiGHS is quick where presolve leaves it a small core that needs little branching. Beyond that, the
modular approach is often a hundred times faster. Only sizes and counts of nodes decide, never the
clock, so the same problem always ends with the same solver.

Both are engines for the same knapsacks, so `modular` goes on from the items already listed.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from rapmip.arrays import Ints
from rapmip.backends import highs
from rapmip.backends.matrix import Matrix, Reply
from rapmip.mckp.knapsack import Mckp
from rapmip.mckp.ranking import rank
from rapmip.mip.engine import rank_by_mip
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack

MOST_GROUPS = 150
MOST_VARIABLES = 200  # in one call of HiGHS
MOST_NODES = 100  # in all calls together
_NODES_A_CALL = 5  # charged besides its own nodes, which also limits the number of calls

_NOT_QUICK = "HiGHS is not quick on this problem"


def may_hand_over(run: Run) -> bool:
    """Whether the user has left the method to us. These settings would be lost on `modular`."""
    return run.cuts and run.presolve and not run.options


def solve(instance: "System | Knapsack", run: Run) -> Outcome:
    """The optimum. After a handover, the outcome names `modular` as its solver."""
    engine = _Handover()
    outcome = rank(instance, run, engine).outcome()
    if engine.has_handed_over:
        outcome.solver = "modular"
        outcome.stats["handed_over_by"] = "highs"
    return outcome


class _Handover:
    """An engine for all the knapsacks of one solve. Once it has left HiGHS, it does not go back."""

    def __init__(self) -> None:
        self.nodes_left = MOST_NODES
        self.has_handed_over = False

    def __call__(self, knapsack: Mckp, run: Run, wanted: int) -> Ranking[Ints]:
        by_highs: Ranking[Ints] = Ranking([], proven=False)
        if not self.has_handed_over and knapsack.groups <= MOST_GROUPS:
            by_highs = rank_by_mip(self._highs_within_limits, knapsack, run, wanted)
            if by_highs.proven or run.stop_reason:
                return by_highs

        from rapmip.native.modular.policies import policy_of  # off the path of small problems
        from rapmip.native.modular.search import rank_by_modules

        if not self.has_handed_over:
            run.report(f"{_NOT_QUICK}; handing over to modular")
            self.has_handed_over = True
        by_modular = rank_by_modules(policy_of(run), knapsack, run, wanted)
        if by_modular.proven:
            return by_modular
        return _best_of_both(knapsack, by_modular, by_highs, wanted)

    def _highs_within_limits(self, matrix: Matrix, run: Run) -> Reply:
        self.nodes_left -= _NODES_A_CALL
        if len(matrix.cost) > MOST_VARIABLES or self.nodes_left <= 0:
            raise Stopped(_NOT_QUICK)
        reply = highs.solve(matrix, replace(run, options={"mip_max_nodes": self.nodes_left}))
        self.nodes_left -= reply.nodes or 0
        return reply


def _best_of_both(
    knapsack: Mckp, stopped: Ranking[Ints], earlier: Ranking[Ints], wanted: int
) -> Ranking[Ints]:
    """A search that was stopped, with the choices and the bound of the one before it."""
    distinct = {tuple(choice.tolist()): choice for choice in stopped.best + earlier.best}
    best = sorted(distinct.values(), key=knapsack.value)[:wanted]
    return replace(stopped, best=best, bound=max(stopped.bound, earlier.bound))
