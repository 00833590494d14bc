"""`mckp`: one binary for each item of the DP, after Caserta and Voss (2015). The maths is in `picks`.

A configuration is left out if another is as reliable and uses no more of any resource. That is exact
under limits on usage, and under nothing else: a constraint on counts can make a dominated one the best.
"""

from typing import Any

from rapmip.knapsack.items import generate_items
from rapmip.mip.formulations import picks
from rapmip.mip.formulations.scope import scopes
from rapmip.problem.problem import Problem
from rapmip.run import Run


def build(problem: Any, run: Run) -> Any:
    if not isinstance(problem, Problem):
        return picks.of_knapsack(problem, "mckp")
    scope = next(scopes(problem.system, run))
    return picks.of_system(problem, "mckp", scope, generate_items(scope.ledger, scope.caps, run), run)
