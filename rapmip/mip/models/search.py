"""The search on a translated model: solve, verify exactly, and rescale, widen, refine or bar until there is a proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.errors import SolverError
from rapmip.knapsack.mckp import PRECISION
from rapmip.mip.matrix import Backend, Matrix, Reply
from rapmip.mip.models.posing import Posed, for_any_design, for_reliability, for_resource, target_risk
from rapmip.mip.models.rows import conditioned, on_a_grid, with_other_than
from rapmip.mip.models.step import Step, take_step
from rapmip.mip.models.translation import Translation, Values
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.summary import figure
from rapmip.run import Outcome, Run, Stopped

_FIRST_WIDTH = 60
_GROWTH = 5
_MOST_BARRED = 200
_TOO_WIDE = "the solver's gap or tolerances are too wide for a proof"


@dataclass
class Found:
    x: Floats
    point: Any
    evaluation: Evaluation
    values: Values
    barred: bool = False

    @property
    def risk(self) -> float:
        return self.evaluation.odds.risk if self.evaluation.odds else 0.0


def in_integers(backend: Backend) -> Backend:
    """For a back end that has no continuous variables."""

    def solve(matrix: Matrix, run: Run) -> Reply:
        if matrix.integral.all():
            return backend(matrix, run)
        gridded, steps = on_a_grid(matrix)
        reply = backend(gridded, run)
        return replace(reply, x=None if reply.x is None else reply.x * steps)

    return solve


class Search:
    def __init__(self, translation: Translation, backend: Backend, run: Run) -> None:
        self.translation, self.backend, self.run = translation, backend, run
        self.instance, self.encoding = translation.instance, translation.encoding
        self.matrix = translation.matrix  # grows by the designs that are barred
        self.minimised = self.instance.minimised if self.instance.kind == "system" else None
        self.best: Found | None = None
        self.budget: Fraction | None = None  # the least cost, once it is proven
        self.bound, self.barred = -math.inf, 0
        self.stats: dict[str, Any] = dict.fromkeys(
            ["variables", "rows", "root_bound", "root_bound_after_cuts"]
        )
        self.stats |= {"cuts": 0, "nodes": 0, "solves": 0}

    def outcome(self) -> Outcome:
        reason, horizon = None, self.translation.blueprint.horizon
        try:
            self._search()
        except Stopped as stop:
            reason = str(stop)
        if reason and self.budget is not None:
            reason += "; no design is cheaper, but one as cheap may be more reliable"
        bound = min(self.bound, math.inf if horizon is None else float(horizon))
        return Outcome(self.best.point if self.best else None, reason is None, bound, reason, self.stats)

    def _search(self) -> None:
        if self.minimised or self.instance.kind != "system":
            self._minimise(lambda: for_resource(self.translation, self.matrix))
            if not self.minimised or not self._keep_to_the_cheapest(self.minimised):
                return
        self._minimise(
            lambda: for_reliability(self.translation, self.matrix, self.best.risk if self.best else math.inf)
        )
        if (
            self.best is None and target_risk(self.translation) == math.inf
        ):  # a design that cannot work will do
            self._minimise(lambda: for_any_design(self.matrix))

    def _keep_to_the_cheapest(self, resource: str) -> bool:
        cost, horizon = (
            self.best.evaluation.usage[resource] if self.best else None,
            self.translation.blueprint.horizon,
        )
        if horizon is not None and (cost is None or cost > horizon):
            raise Stopped(
                f"nothing caps the counts, so the model holds only designs up to a {resource} of {figure(horizon)}, "
                f"and none of those will do; set a limit on {resource}, or max_components"
            )
        if cost is None:
            return False
        self.budget, self.bound = cost, float(cost)
        self.matrix = replace(self.matrix, lower=self.matrix.lower.copy(), upper=self.matrix.upper.copy())
        cheap = self.translation.at_most(self.translation.usage(resource), cost)
        if row := conditioned(cheap, self.matrix, self.encoding.starts):
            self.matrix.rows = [*self.matrix.rows, row]
        return True

    def _minimise(self, pose: Callable[[], Posed]) -> None:
        """Return once `best` is proven the best, or no design is feasible; otherwise raise `Stopped`."""
        width = _FIRST_WIDTH
        while True:
            self.run.spend()
            posed = pose()
            if posed.of_loss and self.best and self.best.risk == -math.inf:
                return
            known, posed.matrix.hint = self._value(posed), self._hint(posed)
            expected = known < math.inf and self.best is not None and not self.best.barred
            step = take_step(posed, self.encoding.starts, self.backend, self.run, known, width)
            found, culprits = (None, None) if step.x is None else self._verified(step.x)
            if (
                step.finished
                and step.x is None
                and expected
                and (posed.matrix.hint is not None or step.outside == math.inf)
            ):
                raise Stopped("the solver calls a model infeasible that is not")
            best = self._value(posed)
            inside = step.inside - self.encoding.doubt * posed.of_loss
            self._record(step, posed, min(inside, step.outside, best))
            settled = _proves(inside, best, posed)
            if (settled and _proves(step.outside, best, posed)) or (
                self.best and posed.ceiling is None and not posed.matrix.cost.any()
            ):
                return
            if not step.finished:
                raise Stopped(self.run.stop_reason or step.reason or "the solver stopped early")
            if settled:
                width *= _GROWTH
                continue
            assert step.x is not None
            rescaled = culprits is None and (
                best - step.floor < step.span / 2 or (posed.of_loss and best < 0.5)
            )
            if (
                not (found and posed.ceiling is not None and self.encoding.refine(found.evaluation))
                and not rescaled
            ):
                self._bar(step.x, culprits, best - inside > 1e-2 * step.span)

    def _verified(self, x: Floats) -> tuple[Found | None, Ints | None]:
        """The solver's design, and if it is not feasible the columns to blame. A better one becomes `best`."""
        x, starts = x[: len(self.translation.matrix.cost)], self.encoding.starts
        if starts[-1] and (np.add.reduceat(x[: starts[-1]], starts[:-1]) != 1).any():
            raise SolverError("the solver returned a point that does not pick one item of each group")
        point = self.encoding.point(x)
        found = Found(x, point, evaluation := self.instance.evaluate(point), {})
        too_dear = self.budget is not None and evaluation.usage[self.minimised] > self.budget
        if evaluation.violations or too_dear:
            self._doubt_dominance(evaluation)
            return found, self.encoding.identifying(x)
        values = self.translation.values(x, evaluation)
        if not isinstance(values, dict):
            return found, values
        found.values = values
        if self.best is None or self._rank(found) < self._rank(self.best):
            self.best = found
        return found, None

    def _doubt_dominance(self, evaluation: Evaluation) -> None:
        """A design that fails by less than floats can tell may have hidden a feasible twin from the DP."""
        if self.translation.blueprint.dominance and evaluation.odds and evaluation.violations:
            hair = 1 + Fraction(1, 10**14)
            within = all(
                evaluation.usage[name] <= limit * hair for name, limit in self.instance.limits.items()
            )
            if within and evaluation.odds.risk <= target_risk(self.translation) + 1e-13:
                raise Stopped(
                    "a design misses by less than floats can tell; use the formulation configurations"
                )

    def _bar(self, x: Floats, culprits: Ints | None, far_from_proof: bool) -> None:
        if culprits is None:  # it is feasible, and has been compared with the best
            if far_from_proof and self.run.options:
                raise Stopped(_TOO_WIDE)
            culprits = self.encoding.identifying(x)
            if self.best and self.best.point == self.encoding.point(x):
                self.best.barred = True
        self.barred += 1
        if self.barred > _MOST_BARRED or np.isinf(self.matrix.upper - self.matrix.lower)[culprits].any():
            raise Stopped(_TOO_WIDE)
        self.matrix = with_other_than(self.matrix, culprits, x[culprits])

    def _rank(self, found: Found) -> tuple[Any, ...]:
        if self.instance.kind != "system":
            total = self.instance.columns[self.instance.key].total(self.encoding.identifying(found.x))
            return (-total if self.instance.maximised else total,)
        return found.evaluation.usage[self.minimised] if self.minimised else 0, found.risk

    def _value(self, posed: Posed) -> float:
        if self.best is None or (posed.of_loss and self.best.risk == math.inf):
            return math.inf
        return posed.value(self.best.evaluation)

    def _hint(self, posed: Posed) -> Floats | None:
        if self.best is None or self.best.barred or self._value(posed) == math.inf:
            return None
        losses = (
            [] if posed.ceiling is None else self.encoding.loss_columns(self.best.evaluation, posed.ceiling)
        )
        hint = np.append(self.best.x, losses)
        return hint if len(hint) == len(posed.matrix.cost) else None

    def _record(self, step: Step, posed: Posed, bound: float) -> None:
        self.stats["nodes"] += step.nodes
        self.stats["solves"] += 1
        if self.budget is None:  # these figures are about the problem's own objective
            self.bound = max(self.bound, bound * posed.unit if math.isfinite(bound) else bound)
            if not self.barred or self.stats["variables"] is None:
                self.stats |= step.stats
        self.run.report(
            f"{self.stats['solves']} solves"
            + (f", best {self.best.evaluation.objective:.10g}" if self.best else "")
        )


def _proves(bound: float, best: float, posed: Posed) -> bool:
    if math.isinf(best) or math.isinf(bound):
        return bound == math.inf
    if posed.whole and abs(best) < 1e11:
        return bound > best - 0.999
    return best - bound <= 5 * PRECISION * abs(best)
