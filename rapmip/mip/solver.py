"""A MIP back end as a solver of whole problems."""

from functools import partial
from typing import Any

import numpy as np

from rapmip.knapsack.ranking import rank
from rapmip.mip.engine import rank_by_mip
from rapmip.mip.matrix import Backend, Matrix
from rapmip.run import Outcome, Run


def solve(instance: Any, run: Run, backend: Backend) -> Outcome:
    if run.options:  # a bad option is an error even where presolve leaves the back end nothing to do
        backend(Matrix.binary(np.ones(1), []), run)
    if instance.kind == "integer":
        from rapmip.mip import integer

        return integer.solve(instance, run, backend)
    return rank(instance, run, partial(rank_by_mip, backend)).outcome()
