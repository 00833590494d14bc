"""`mckp`: one binary for each item of the DP, after Caserta and Voß (2015). `picks` has the rows.

A configuration is left out if another is as reliable and uses no more of any resource. That is
exact under upper limits on usage, and under nothing else: a constraint on counts can make a
dominated configuration the best.
"""

from rapmip.dp.items import generate_items
from rapmip.mip.formulations.picks import KnapsackPicks, Picks, SystemPicks
from rapmip.mip.formulations.scope import scopes
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.run import Run


def formulate(problem: Problem | Knapsack, run: Run) -> Picks:
    """The model on the non-dominated configurations, or on all the items of a knapsack."""
    if isinstance(problem, Knapsack):
        return KnapsackPicks("mckp", problem)
    widest = next(scopes(problem.system, run))
    items = generate_items(widest.arrays, widest.caps, run)
    formulation = SystemPicks("mckp", problem, widest, items, run)
    formulation.drops_dominated = True
    return formulation
