"""The proof loop: scale, solve, verify, exclude, repeat.

A MIP solver works in floats, within tolerances. Its point may break a limit by a hair, and its
"optimal" may miss a better point. So the loop takes from it only a candidate, which the task
verifies exactly, and a bound, from which the solver's resolution has been taken off. It ends when
the bound shows that nothing beats the best verified candidate, the *incumbent*.

Each round solves a relaxation of the task on a core of its items. Without a proof, it removes the
cause, and goes round again:

    the cause                                        the cure
    the core is settled, but not the items outside   widen the core
    the relaxation overrates the candidate           refine it there, as with tangents
    the incumbent is small against the scale         nothing: the next scale starts from it
    the solver's tolerances favour the candidate     exclude the candidate

No cure loses a better solution. An excluded candidate is either infeasible, or has been compared
with the incumbent.
"""

import math
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from rapmip.backends.matrix import Backend
from rapmip.mckp.presolve import Prices
from rapmip.mip.proof.core import Core, Presolve
from rapmip.mip.proof.scaling import Answer, Stats, solve_scaled
from rapmip.mip.proof.swaps import improved
from rapmip.mip.proof.task import C, Relaxation, Task, is_close
from rapmip.run import Run, Stopped

TOO_WIDE = "the solver's gap or tolerances are too wide for a proof"

_NEAR_TIES = 8  # whole costs can be told apart exactly, which is worth this many more solves
# The share of the span by which tolerances alone can hold a bound below its solver's point.
_TOLERANCE_OF_INTEGERS = 1e-5
_TOLERANCE_WITH_CONTINUOUS = 1e-3


@dataclass
class Proof:
    """How far the loop came. If proven, the task's incumbent is optimal, or there is none."""

    is_proven: bool = False
    bound: float = -math.inf  # on the task's own objective
    reason: str | None = None  # why there is no proof
    solves: int = 0
    nodes: int = 0
    stats: Stats = field(default_factory=dict)  # the size and root bounds of the model as solved


def prove(task: Task[C], backend: Backend, run: Run) -> Proof:
    """Solve a task to proven optimality, or until the run must stop.

    Parameters
    ----------
    task
        What to minimise. The best solution is left in it.
    backend
        The MIP solver.
    run
        The clock, the solver's options, and whether to use presolve and cuts.

    Returns
    -------
    Proof
        With a valid bound, also where the loop was stopped.
    """
    loop = _Loop(task, backend, run)
    try:
        while not loop.proof.is_proven:
            loop.proof.is_proven = loop.take_a_round()
    except Stopped as stop:
        loop.proof.reason = stop.reason
    return loop.proof


class _Loop(Generic[C]):
    """What lasts from one round to the next."""

    def __init__(self, task: Task[C], backend: Backend, run: Run) -> None:
        self.task, self.backend, self.run = task, backend, run
        self.presolve = Presolve(run)
        self.proof = Proof()
        self.exclusions = 0

    def take_a_round(self) -> bool:
        """Solve once. Returns whether that completes the proof; if not, prepares the next round."""
        relaxation = self.task.relaxation()
        if relaxation is None:
            return True
        self.run.spend()
        core = self._core(relaxation)
        if core is None:
            return True

        answer = solve_scaled(relaxation, core.items, self.task.incumbent(), self.backend, self.run)
        candidate = None
        if answer.x is not None:
            candidate = self.task.verify(answer.x)
        best = self.task.incumbent().value
        self._record(relaxation, core, answer)

        is_core_settled = self._settles_the_core(relaxation, answer, best)
        if is_core_settled and relaxation.proves(core.bound_outside, best):
            return True
        if not answer.finished:
            raise Stopped(self.run.stop_reason or answer.reason or "the solver stopped early")
        if is_core_settled or candidate is None:
            self.presolve.widen(relaxation, core)
        else:
            self._cure(relaxation, answer, candidate, best)
        return False

    def _core(self, relaxation: Relaxation) -> Core | None:
        """The items to solve on, or None if even the LP is infeasible."""
        prices = self.presolve.prices(relaxation)
        if prices is not None:
            if prices.infeasible:
                return None
            self._offer_the_lp_choice(relaxation, prices)
        core = self.presolve.core(relaxation, self.task.incumbent())
        self._record_bound(relaxation, core.lp_bound)
        if relaxation.knapsack is None:
            self.run.report(f"solve {self.proof.solves + 1}")
        else:
            self.run.report(f"{len(core.items):,} of {len(relaxation.picks):,} items")
        return core

    def _offer_the_lp_choice(self, relaxation: Relaxation, prices: Prices) -> None:
        """Give the task a first incumbent: the best choice that the LP met, improved by swaps."""
        wants_one = self.proof.solves == 0 or self.task.incumbent().value == math.inf
        if not wants_one or prices.incumbent is None or not relaxation.is_just_a_knapsack:
            return
        assert relaxation.knapsack
        choice = improved(relaxation.knapsack, prices, prices.incumbent)
        x = np.zeros(relaxation.pick_count)
        x[relaxation.picks[choice]] = 1
        self.task.verify(x)

    def _settles_the_core(self, relaxation: Relaxation, answer: Answer, best: float) -> bool:
        """Whether nothing in the core beats the incumbent.

        A bound that is merely close will do once more solves could not sharpen it.
        """
        if relaxation.proves(answer.bound, best):
            return True
        can_break_ties = relaxation.is_whole and self.exclusions < _NEAR_TIES
        can_do_better = can_break_ties or _allows_a_finer_scale(answer, best)
        return answer.finished and not can_do_better and is_close(answer.bound, best)

    def _cure(self, relaxation: Relaxation, answer: Answer, candidate: C, best: float) -> None:
        """The solver finished, and yet its bound is no proof: its tolerances hid something."""
        if self.task.refine(candidate):
            return
        if candidate.is_feasible:
            if _allows_a_finer_scale(answer, best):
                return
            if self.run.options and _shows_an_open_gap(relaxation, answer, best):
                raise Stopped(TOO_WIDE)
        self.task.exclude(candidate)
        self.exclusions += 1

    def _record(self, relaxation: Relaxation, core: Core, answer: Answer) -> None:
        """Add a solve's bound and figures to the proof."""
        proof = self.proof
        proof.solves += 1
        proof.nodes += answer.nodes
        self._record_bound(relaxation, min(answer.bound, core.bound_outside))
        if not self.exclusions:  # afterwards, the root bound may lie beyond the optimum
            proof.stats |= answer.stats
            if relaxation.knapsack is not None:
                proof.stats["items_after_presolve"] = len(core.items)

    def _record_bound(self, relaxation: Relaxation, bound: float) -> None:
        """The relaxation may have excluded the incumbent, so its bound holds only up to that."""
        bound = min(bound, self.task.incumbent().value)
        if math.isfinite(bound):
            bound *= relaxation.unit
        self.proof.bound = max(self.proof.bound, bound)


def _allows_a_finer_scale(answer: Answer, best: float) -> bool:
    """Whether the incumbent has more than halved the span, so that a new solve sees more."""
    return best - answer.floor < answer.span / 2


def _shows_an_open_gap(relaxation: Relaxation, answer: Answer, best: float) -> bool:
    """Whether the bound is so far off that an option, and no tolerance, must be the cause."""
    tolerance = _TOLERANCE_WITH_CONTINUOUS
    if relaxation.matrix.integral.all():
        tolerance = _TOLERANCE_OF_INTEGERS
    return best - answer.bound > tolerance * answer.span
