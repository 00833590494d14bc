"""`minlp`: the nonlinear model as the papers state it (Fyffe, Hines and Lee, 1968).

    maximise    product over s of (1 - product over c of q[s,c] ^ count[s,c])

or minimise a resource, with that product at least the target. The other rows are those of `counts`.
The product itself is within any solver's tolerance of 1, so a solver gets its logarithm, scaled:

    loss[s] >= -ln(1 - exp(-f[s])),       f[s] = sum over c of -ln(q[s,c]) count[s,c].
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from types import ModuleType

from rapmip.backends.matrix import Matrix, Row
from rapmip.backends.nonlinear import CurvedMatrix, Expression
from rapmip.mip.formulations.counts import Counts
from rapmip.mip.formulations.strength import LossOfStrength, strength_at
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.run import Run

_SMALL = math.log(1e-2)  # under this ceiling, 1 - exp(-f) loses the digits that matter
_TERMS = 5  # of the series for -ln(1 - q); under that ceiling, the rest are below 1e-10 of it


class Minlp(Counts):
    """The counts, with a `CurvedLoss`."""

    def __init__(self, problem: Problem | Knapsack, run: Run) -> None:
        super().__init__("minlp", problem, run)

    def new_loss(self) -> "CurvedLoss":
        return CurvedLoss(self)


class CurvedLoss(LossOfStrength):
    """The loss itself, which a global solver follows to about six digits."""

    full_scale = 1e3
    bound_error = 1e-6

    def held_up(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        # A floor under the strength keeps the logarithm defined, and the exponential in range.
        weakest = strength_at(ceiling) * (1 - self.bound_error)
        for columns, strengths in zip(self.columns, self.finite_strengths(ceiling), strict=True):
            matrix.rows.append(Row(columns, strengths, weakest, math.inf))
        return CurvedMatrix(**vars(matrix), curves=partial(self._curves, first, ceiling))

    def _curves(
        self, first: int, ceiling: float, x: Sequence[Expression], library: ModuleType
    ) -> Iterator[Expression]:
        """The nonlinear constraints, on a solver's variables and with its `exp` and `log`."""
        for s, strengths in enumerate(self.finite_strengths(ceiling)):
            if not strengths.any():  # its floor is out of reach already
                continue
            terms = zip(strengths.tolist(), self.columns[s].tolist(), strict=True)
            f = sum(strength * x[column] for strength, column in terms if strength)
            if ceiling > _SMALL:
                loss = -library.log(1 - library.exp(-f)) * math.exp(-ceiling)
            else:  # q + q^2 / 2 + ..., which never overestimates
                loss = sum(library.exp(-n * f - ceiling) / n for n in range(1, _TERMS + 1))
            yield x[first + s] >= self.full_scale * loss
