"""`minlp`: the nonlinear model as the papers state it, over the counts and limits of `counts`.

    maximise    product over s of (1 - product over c of q[s,c] ^ count[s,c])

or minimise a resource, with that product at least the target. A solver gets its logarithm, scaled,
since the product itself is within any tolerance of 1.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pyomo.environ as pyo

from rapmip.mip.formulations.counts import Counts, count_model, strength_at
from rapmip.mip.formulations.frame import Blueprint, sealed
from rapmip.mip.matrix import Matrix, Row
from rapmip.mip.nonlinear import CurvedMatrix
from rapmip.run import Run

_SMALL = math.log(1e-2)  # below this risk, 1 - q loses the digits that matter


def build(problem: Any, run: Run) -> Any:
    model, scope = count_model(problem, "minlp", run)
    system, block = problem.system, model.formulation
    block.reliability = pyo.Expression(
        expr=pyo.prod(
            1 - pyo.prod(float(part.odds.fails) ** model.count[stage.name, part.name] for part in stage.parts)
            for stage in system.stages
        )
    )
    if system.minimised:
        model.objective = pyo.Objective(expr=model.usage[system.minimised])
    else:
        model.objective = pyo.Objective(expr=block.reliability, sense=pyo.maximize)
    if system.target is not None:
        block.target = pyo.Constraint(expr=block.reliability >= float(1 - system.target))
    return sealed(model, Blueprint(problem, "minlp", partial(Curves, system), scope), model.count)


class Curves(Counts):
    size = 1e3
    doubt = 1e-6

    def _tied(self, matrix: Matrix, first: int, ceiling: float) -> Matrix:
        # A floor under the strength keeps the logarithm defined, and the exponential in range.
        weakest = strength_at(ceiling) * (1 - self.doubt)
        for columns, strengths in zip(self.columns, self._capped(ceiling), strict=True):
            matrix.rows.append(Row(columns, strengths, weakest, math.inf))
        return CurvedMatrix(**vars(matrix), curves=partial(self._curves, first, ceiling))

    def _curves(self, first: int, ceiling: float, x: Sequence[Any], library: Any) -> Iterator[Any]:
        for index, (columns, strengths) in enumerate(zip(self.columns, self._capped(ceiling), strict=True)):
            capped = strengths.tolist()
            if not any(capped):
                continue
            f = sum(a * x[column] for a, column in zip(capped, columns.tolist(), strict=True) if a)
            if ceiling > _SMALL:
                loss = -library.log(1 - library.exp(-f)) * math.exp(-ceiling)
            else:  # the series of -ln(1 - q), from below
                loss = sum(library.exp(-n * f - ceiling) / n for n in range(1, 6))
            yield x[first + index] >= self.size * loss
