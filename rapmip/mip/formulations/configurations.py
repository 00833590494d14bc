"""`configurations`: one binary for every configuration that fits the limits. `picks` has the rows.

Nothing is left out for being dominated, so the model stays exact under any side constraint.
"""

from rapmip import limits
from rapmip.dp.items import Items, generate_items
from rapmip.dp.labels import EVERYTHING
from rapmip.errors import InputError
from rapmip.mip.formulations.picks import KnapsackPicks, Picks, SystemPicks
from rapmip.mip.formulations.scope import Scope, scopes
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.run import Run, Stopped

_COMFORTABLE = 30_000  # a narrower scope is worth having to stay below this many configurations


def formulate(problem: Problem | Knapsack, run: Run) -> Picks:
    """The model in the widest scope that is comfortably small, or else in the narrowest.

    Raises
    ------
    InputError
        If even that has too many configurations.
    """
    if isinstance(problem, Knapsack):
        return KnapsackPicks("configurations", problem)
    for scope in scopes(problem.system, run):
        items = _every_configuration(scope, run)
        if items is not None and len(items.log_loss) <= _COMFORTABLE:
            break
    if items is None:
        raise InputError(
            f"this problem has more than the limit of {limits.CONFIGURATIONS:,} configurations, "
            "too many for one binary each; use the formulation tangent, which has a variable for "
            "each component, or lower max_components"
        )
    return SystemPicks("configurations", problem, scope, items, run)


def _every_configuration(scope: Scope, run: Run) -> Items | None:
    """None if they are too many."""
    try:
        items = generate_items(scope.arrays, scope.caps, run, depth=EVERYTHING)
    except Stopped:
        run.spend()  # raises again if the cause was the clock, and not their number
        return None
    if len(items.log_loss) > limits.CONFIGURATIONS:
        return None
    return items
