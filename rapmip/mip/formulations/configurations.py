"""`configurations`: one binary for every configuration that fits the limits. The maths is in `picks`."""

from typing import Any

from rapmip import limits
from rapmip.errors import InputError
from rapmip.knapsack.items import Items, generate_items
from rapmip.knapsack.labels import EVERYTHING
from rapmip.mip.formulations import picks
from rapmip.mip.formulations.scope import Scope, scopes
from rapmip.problem.problem import Problem
from rapmip.run import Run, Stopped

_COMFORTABLE = 30_000  # a narrower scope is worth having to stay below this


def build(problem: Any, run: Run) -> Any:
    if not isinstance(problem, Problem):
        return picks.of_knapsack(problem, "configurations")
    for scope in scopes(problem.system, run):
        if (items := _all_items(scope, run)) and len(items.risk) <= _COMFORTABLE:
            break
    if items is None:
        raise InputError(
            f"this problem has more than the limit of {limits.CONFIGURATIONS:,} configurations, too many for "
            "one binary each; use the formulation tangent, which has a variable for each component, "
            "or lower max_components"
        )
    return picks.of_system(problem, "configurations", scope, items, run)


def _all_items(scope: Scope, run: Run) -> Items | None:
    """None if they are too many."""
    try:
        items = generate_items(scope.ledger, scope.caps, run, depth=EVERYTHING)
    except Stopped:
        run.spend()
        return None
    return items if len(items.risk) <= limits.CONFIGURATIONS else None
