"""A model that a reader can solve in one go, without the proof loop around it.

The loop rescales the loss as it finds better designs, and adds tangents as it needs them. A file
has one scale and one set of tangents, so we find the best design first, and choose both from it.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rapmip.arrays import Ints
from rapmip.backends import highs
from rapmip.backends.matrix import Row
from rapmip.mip.formulations.contenders import touch_contenders
from rapmip.mip.formulations.counts import Counts
from rapmip.mip.formulations.tangent import TangentLoss
from rapmip.mip.models.model import Model, Point
from rapmip.mip.models.objectives import ScaledModel, any_design, best_total, least_loss
from rapmip.mip.models.optimise import optimise
from rapmip.mip.proof.restriction import SCALE
from rapmip.mip.solver import best_design
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import System
from rapmip.run import Run

_SEARCH_SECONDS = 10.0  # to find the best design
_TANGENT_SECONDS = 60.0
_HEADROOM = 100  # a subsystem may lose up to this many times what the whole best design does
_DIGITS = 6  # the ceiling is written with this many digits before the point, and one more


@dataclass(frozen=True)
class Standalone:
    """The file's objective is `scale` times that of `scaled`, without its offset."""

    scaled: ScaledModel
    lacks_tangents: bool = False  # whether its own optimum may be better than the problem's
    left_out: Ints | None = None  # the picks that a presolve removed, if there was one
    cuts: Sequence[Row] = ()

    @property
    def exponent(self) -> int:
        """An objective that is the loss is written in units of this power of ten."""
        ceiling = self.scaled.ceiling
        if ceiling is None or ceiling == -math.inf:
            return -_DIGITS
        return math.floor(ceiling / math.log(10)) - _DIGITS

    @property
    def scale(self) -> float:
        """Near what suits a solver, and round enough for a person to undo."""
        scaled = self.scaled
        if scaled.is_of_loss:
            if scaled.ceiling is None or scaled.ceiling == -math.inf:
                return SCALE
            return math.exp(scaled.ceiling - self.exponent * math.log(10))

        largest = float(np.abs(scaled.matrix.cost[scaled.matrix.upper != 0]).max(initial=0))
        smallest_unit = 0.01 if scaled.is_whole else 1.0
        is_sound_as_typed = scaled.unit >= smallest_unit and largest * scaled.unit <= SCALE
        if is_sound_as_typed:
            return scaled.unit
        if not largest or (scaled.is_whole and largest <= 1e9):
            return 1.0
        return SCALE / largest


def made_standalone(model: Model) -> Standalone:
    """The model with its objective, on the scale of its best design."""
    loss = model.formulation.new_loss()
    is_of_loss = model.objective is None
    if not is_of_loss and not isinstance(loss, TangentLoss):
        return Standalone(best_total(model, model.matrix, loss))

    best, is_proven = _best_design(model)
    log_loss = best.chances.log_loss if best and best.chances else math.inf
    none_can_work = is_proven and best is not None and log_loss == math.inf

    # `restate` gives the scaled model with the tangents that the loss has by then.
    if not is_of_loss:
        restate = partial(best_total, model, model.matrix, loss)
    elif none_can_work:
        return Standalone(any_design(model.matrix))
    else:
        restate = partial(least_loss, model, model.matrix, loss, log_loss + math.log(_HEADROOM))

    if not isinstance(loss, TangentLoss):
        return Standalone(restate())
    loss.leeway = 0.0  # a reader does not verify its answer
    is_exact = _add_tangents(model, loss, restate, best)
    return Standalone(restate(), lacks_tangents=not is_exact)


def _best_design(model: Model) -> tuple[Evaluation | None, bool]:
    """The best that HiGHS finds in the time, and whether it is proven."""
    formulation, run = model.formulation, Run(deadline=time.monotonic() + _SEARCH_SECONDS)
    if isinstance(formulation.instance, System) and model.side.is_empty:
        return best_design(formulation.instance, run)
    point, is_proven = best_point(model)
    return point.evaluation if point else None, is_proven


def best_point(model: Model) -> tuple[Point | None, bool]:
    """The best point that HiGHS finds on the model itself, and whether it is proven."""
    formulation, run = model.formulation, Run(deadline=time.monotonic() + _SEARCH_SECONDS)
    loss = formulation.new_loss()
    if isinstance(formulation, Counts):  # HiGHS cannot take the loss of `minlp`
        loss = TangentLoss(formulation)
    outcome, point = optimise(model, loss, highs.solve, run)
    return point, outcome.proven


def _add_tangents(
    model: Model, loss: TangentLoss, restate: Callable[[], ScaledModel], best: Evaluation | None
) -> bool:
    """Add tangents until the model's own optimum is exact. Returns whether the time sufficed."""
    scope, ceiling = model.formulation.scope, restate().ceiling
    if scope is None or ceiling is None:  # the loss is not in the model at all
        return True
    run = Run(deadline=time.monotonic() + _TANGENT_SECONDS)
    if model.side.is_empty:
        quickly = Run(deadline=time.monotonic() + _SEARCH_SECONDS)
        if touch_contenders(loss, scope, ceiling, best, quickly):
            return True

    # Solve the model just as it will be written, with no cuts, until its optimum needs no more.
    if best is not None:
        loss.refine(best)
    while True:
        file = Standalone(restate())
        matrix = file.scaled.matrix
        reply = highs.solve(replace(matrix, cost=matrix.cost * file.scale), run)
        if reply.x is None or not reply.finished:
            return reply.finished
        point = model.verify(np.where(matrix.integral, np.rint(reply.x), reply.x))
        if not loss.refine(point.evaluation):
            return True
