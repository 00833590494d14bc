"""The modular approach of Y. Nakagawa, "A New Approach for Solving Large-Scale Discrete
Optimization Problems". Sections, equations and figures that this folder cites are that paper's.

A *module* is a part of the system with a list of *alternatives*, the ways to design it. At first
each subsystem, or each group of a knapsack, is a module. Two steps then take turns until one module
is left, whose best alternative is the optimum (section 6, figure 1):

1. *Fathom* the alternatives that are infeasible, dominated or beyond a bound (section 5).
2. *Integrate* two modules into one, whose alternatives are the pairs of theirs (section 4).

`nested` does this on nested series and parallel blocks. The other files do it on a multiple-choice
knapsack, which is also what a series system becomes. They minimise cost where the paper maximises.

    policies                 which two modules are integrated next
    search, core, record     rounds with rising cutoffs; the items of each; the best choices found
    round, subproblem        the loop of figure 1, and the problem that it works on
    module                   alternatives, and the way back to their items
    fathoming, integration   the two steps
    completion               near-optimal choices from the modules at hand
    matching, kd_tree        the best pairs of the last two modules
    depth_first              the end of a round whose modules grow too large
    neighbourhood            local search, while a proof is far off
    cardinality              a bound for knapsacks whose profit follows their weight
"""

from functools import partial
from typing import TYPE_CHECKING

from rapmip.mckp.ranking import Positions, rank
from rapmip.native.modular.policies import policy_of
from rapmip.native.modular.search import rank_by_modules
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Run

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack

_UNFILTERED = 600_000  # the bound removes so many items sooner than a dominance filter would


def solve(instance: "System | Knapsack", run: Run) -> Outcome:
    """The optimum with its proof or, after a stop, the best solution found and a bound."""
    return ranked(instance, run, 1).outcome()


def ranked(
    instance: "System | Knapsack", run: Run, wanted: int
) -> Ranking[Allocation] | Ranking[Positions]:
    """The best `wanted` distinct solutions, dominated ones included."""
    policy = policy_of(run)
    if isinstance(instance, System) and instance.structure:
        from rapmip.native.modular.nested.search import rank_nested  # off the default path

        return rank_nested(policy, instance, run, wanted)
    return rank(instance, run, partial(rank_by_modules, policy), wanted, _UNFILTERED)
