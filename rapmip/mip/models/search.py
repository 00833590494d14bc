"""The search on a translated model.

Solve, and verify exactly. Without a proof yet, widen the presolve, rescale, add tangents, or at last bar
the design that the solver's tolerances favour; and solve again.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rapmip.knapsack.mckp import PRECISION
from rapmip.mip.matrix import Backend
from rapmip.mip.models.posing import Posed, copied, for_any_design, for_reliability, for_resource, target_risk
from rapmip.mip.models.referee import Found, Referee
from rapmip.mip.models.rows import conditioned, with_other_than
from rapmip.mip.models.step import Step, take_step
from rapmip.mip.models.translation import Translation
from rapmip.problem.summary import figure
from rapmip.run import Outcome, Run, Stopped

_FIRST_WIDTH = 60  # picks that presolve lets through, beyond one a group
_GROWTH = 5
_MOST_BARRED = 200
_MOST_BARRED_IN_DOUBT = 15  # each takes a nonlinear solve
_TOO_WIDE = "the solver's gap or tolerances are too wide for a proof"
_TOO_CLOSE = "a better design misses by less than floats can tell; use the formulation configurations"
_STATS = ("variables", "rows", "root_bound", "root_bound_after_cuts")


class Search:
    def __init__(self, translation: Translation, backend: Backend, run: Run) -> None:
        self.translation, self.backend, self.run = translation, backend, run
        self.referee, self.encoding = Referee(translation), translation.encoding
        self.matrix = translation.matrix  # grows by the designs that are barred
        self.bound, self.barred = -math.inf, 0
        self.stats: dict[str, Any] = dict.fromkeys(_STATS) | {"cuts": 0, "nodes": 0, "solves": 0}

    @property
    def best(self) -> Found | None:
        return self.referee.best

    def outcome(self) -> Outcome:
        reason, horizon = None, self.translation.horizon
        try:
            self._search()
        except Stopped as stop:
            reason = str(stop)
        if reason and self.referee.budget is not None:
            reason += "; no design is cheaper, but one as cheap may be more reliable"
        bound = min(self.bound, math.inf if horizon is None else float(horizon))
        return Outcome(self.best.point if self.best else None, reason is None, bound, reason, self.stats)

    def _search(self) -> None:
        translation, resource = self.translation, self.referee.minimised
        if resource or translation.instance.kind != "system":
            self._minimise(lambda: for_resource(translation, self.matrix))
            if not resource or not self._keep_to_the_cheapest(resource):
                return
        self._minimise(lambda: for_reliability(translation, self.matrix, self._risk()))
        if self.best is None and target_risk(translation) == math.inf:
            self._minimise(lambda: for_any_design(self.matrix))

    def _risk(self) -> float:
        return self.best.risk if self.best else math.inf

    def _keep_to_the_cheapest(self, resource: str) -> bool:
        cost = self.best.evaluation.usage[resource] if self.best else None
        horizon = self.translation.horizon
        if horizon is not None and (cost is None or cost > horizon):
            raise Stopped(
                f"nothing caps the counts, so the model holds only designs up to a {resource} of "
                f"{figure(horizon)}, and none of those will do; set a limit on {resource}, or max_components"
            )
        if cost is None:
            return False
        self.referee.budget, self.bound, self.matrix = cost, float(cost), copied(self.matrix)
        as_cheap = self.translation.at_most(self.translation.usage(resource), cost)
        if row := conditioned(as_cheap, self.matrix, self.encoding.starts):
            self.matrix.rows.append(row)
        return True

    def _minimise(self, pose: Callable[[], Posed]) -> None:
        """Return once `best` is proven the best, or no design is feasible; otherwise raise `Stopped`."""
        width, referee = _FIRST_WIDTH, self.referee
        while not (posed := pose()).of_loss or self._risk() > -math.inf:
            step = self._step(posed, width)
            found = None if step.x is None else referee.judge(step.x)
            best = referee.value(posed)
            hidden = min(map(posed.value, self._near_misses()), default=math.inf)
            self._record(step, posed, min(step.inside, step.outside, hidden, best))
            if _proves(min(step.inside, step.outside), best, posed):
                if _proves(hidden, best, posed):
                    return
                raise Stopped(_TOO_CLOSE)
            if not step.finished:
                raise Stopped(self.run.stop_reason or step.reason or "the solver stopped early")
            if found is None or _proves(step.inside, best, posed):
                width *= _GROWTH
                continue
            refined = posed.ceiling is not None and self.encoding.refine(found.evaluation)
            rescaled = best - step.floor < step.span / 2 or (posed.of_loss and best < 0.5)
            if not refined and (found.culprits is not None or not rescaled):
                if found.culprits is None and self.run.options and best - step.inside > 1e-3 * step.span:
                    raise Stopped(_TOO_WIDE)
                self._bar(found)

    def _near_misses(self) -> list[Any]:
        budget, resource = self.referee.budget, self.referee.minimised or ""
        return [miss for miss in self.referee.near_misses if budget is None or miss.usage[resource] <= budget]

    def _step(self, posed: Posed, width: int) -> Step:
        self.run.spend()
        known, hint = self.referee.value(posed), self.referee.hint(posed)
        posed.matrix.hint = hint
        step = take_step(posed, self.encoding.starts, self.backend, self.run, known, width)
        if step.finished and step.x is None and hint is not None:
            raise Stopped("the solver calls a model infeasible that is not")
        return replace(step, inside=step.inside - self.encoding.doubt * posed.of_loss)

    def _bar(self, found: Found) -> None:
        """A feasible design may be barred too, since it has been compared with the best."""
        columns = self.encoding.identifying(found.x) if found.culprits is None else found.culprits
        if self.best and found.culprits is None and self.best.point == found.point:
            self.best.barred = True
        self.barred += 1
        most = _MOST_BARRED_IN_DOUBT if self.encoding.doubt else _MOST_BARRED
        if self.barred > most or np.isinf(self.matrix.upper - self.matrix.lower)[columns].any():
            raise Stopped(_TOO_WIDE)
        self.matrix = with_other_than(self.matrix, columns, found.x[columns])

    def _record(self, step: Step, posed: Posed, bound: float) -> None:
        self.stats["nodes"] += step.nodes
        self.stats["solves"] += 1
        if self.referee.budget is None:  # these figures are about the problem's own objective
            self.bound = max(self.bound, bound * posed.unit if math.isfinite(bound) else bound)
            if not self.barred:
                self.stats |= step.stats
        so_far = f", best {self.best.evaluation.objective:.10g}" if self.best else ""
        self.run.report(f"solve {self.stats['solves']}{so_far}")


def _proves(bound: float, best: float, posed: Posed) -> bool:
    if math.isinf(best) or math.isinf(bound):
        return bound == math.inf
    if posed.whole and abs(best) < 1e11:
        return bound > best - 0.999
    return best - bound <= 5 * PRECISION * abs(best)
