"""A MIP back end as a solver of whole problems, when no formulation is asked for.

A series system becomes a multiple-choice knapsack over its non-dominated configurations, which
`engine` solves. A linear integer program goes to `integer`.
"""

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from rapmip.backends import highs
from rapmip.backends.matrix import Backend, Matrix
from rapmip.mckp.ranking import rank
from rapmip.mip.engine import rank_by_mip
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import Instance
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, attempt

if TYPE_CHECKING:
    from rapmip.problem.integer import IntegerProgram
    from rapmip.problem.knapsack import Knapsack


def solve(instance: Instance, run: Run, backend: Backend) -> Outcome:
    """The best design of a series system, a knapsack or a linear integer program."""
    require_valid_options(backend, run)
    if instance.kind == "integer":
        from rapmip.mip import integer

        return integer.solve(cast("IntegerProgram", instance), run, backend)
    in_groups = cast("System | Knapsack", instance)
    return rank(in_groups, run, partial(rank_by_mip, backend)).outcome()


def require_valid_options(backend: Backend, run: Run) -> None:
    """Let the solver refuse a bad option now, since presolve may leave it nothing else to do."""
    if run.options:
        backend(Matrix.binary(np.ones(1), []), run)


def best_design(system: System, run: Run) -> tuple[Evaluation | None, bool]:
    """The best design that HiGHS finds within the run, if any, and whether that is proven."""
    outcome = attempt(lambda: solve(system, run, highs.solve))
    if outcome.solution is None:
        return None, outcome.proven
    return system.evaluate(outcome.solution), outcome.proven
