"""Nakagawa's modular approach: fathom by feasibility, dominance and bound, integrate two modules, repeat.

`--option policy=A` to `D` says which two modules are integrated next.
"""

from functools import partial
from typing import Any

from rapmip.knapsack.mckp import Ranking
from rapmip.knapsack.ranking import rank
from rapmip.native.modular.search import rank_by_modules
from rapmip.problem import values
from rapmip.problem.system import System
from rapmip.run import Outcome, Run

DEFAULT_POLICY = "A"
_UNFILTERED = 600_000  # the bound removes these items sooner than a dominance filter would


def solve(instance: Any, run: Run) -> Outcome:
    policy = _policy(run)
    if isinstance(instance, System) and instance.structure:
        from rapmip.native.modular import tree

        return tree.solve(instance, run)
    return rank(instance, run, partial(rank_by_modules, policy), 1, _UNFILTERED).outcome()


def ranked(instance: Any, run: Run, wanted: int) -> Ranking:
    """The best distinct solutions, dominated ones included."""
    policy = _policy(run)
    if isinstance(instance, System) and instance.structure:
        from rapmip.native.modular import tree

        points, outcome = tree.ranked(instance, run, wanted)
        return Ranking(list(points), outcome.proven, outcome.bound or 0.0, outcome.reason, outcome.stats)
    return rank(instance, run, partial(rank_by_modules, policy), wanted, _UNFILTERED)


def _policy(run: Run) -> str:
    return values.one_of(run.settings("modular", policy=DEFAULT_POLICY)["policy"], "policy", list("abcd")).upper()
