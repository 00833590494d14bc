"""A MIP solver as an engine for multiple-choice knapsacks: the default way to solve a problem.

The knapsack is a task for the proof loop. A choice is feasible if it fits the limits in floats;
the caller has loosened them for rounding, and evaluates the design exactly. Runners-up come from
proving the optimum again with the earlier choices excluded.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Backend
from rapmip.mckp.knapsack import Mckp
from rapmip.mip.proof.exclusion import without_overweight, without_point
from rapmip.mip.proof.loop import TOO_WIDE, prove
from rapmip.mip.proof.task import Incumbent, Relaxation
from rapmip.problem.ranking import Ranking
from rapmip.run import Run, Stopped

_MOST_TIES = 50  # feasible choices to exclude before giving up on a proof
_MOST_BLUNDERS = 10  # choices far above a limit, where an option may have widened a tolerance
_FAR = 1e-3  # of the limit


def rank_by_mip(backend: Backend, knapsack: Mckp, run: Run, wanted: int) -> Ranking[Ints]:
    """The `wanted` cheapest choices, in order. The bound and the figures are about the first."""
    ranking: Ranking[Ints] = Ranking([], stats={"items_after_presolve": 0, "cuts": 0, "nodes": 0})
    relaxation = Relaxation.of_knapsack(knapsack)
    while len(ranking.best) < wanted:
        task = _KnapsackTask(knapsack, relaxation, has_options=bool(run.options))
        if knapsack.start is not None and not ranking.best:
            x = np.zeros(len(knapsack.cost))
            x[knapsack.start] = 1
            task.verify(x)  # which makes it the incumbent
        proof = prove(task, backend, run)
        ranking.stats["nodes"] += proof.nodes
        if not ranking.best:
            ranking.bound = proof.bound
            ranking.stats |= proof.stats
        if task.best is not None:
            ranking.best.append(task.best)
        if task.best is None or not proof.is_proven:
            return replace(ranking, proven=proof.is_proven, reason=proof.reason)
        if len(ranking.best) < wanted:
            relaxation = _without_choice(relaxation, task.best)
    return ranking


class _Choice(NamedTuple):
    items: Ints
    is_feasible: bool


class _KnapsackTask:
    """The cheapest choice that the relaxation admits. See `Task` for what each method is for."""

    def __init__(self, knapsack: Mckp, relaxation: Relaxation, has_options: bool) -> None:
        self.knapsack = knapsack
        self.best: Ints | None = None
        self._relaxation = relaxation
        self._incumbent = Incumbent()
        self._excluded_ties = 0
        self._blunders_left = _MOST_BLUNDERS if has_options else math.inf

    def relaxation(self) -> Relaxation:
        return self._relaxation

    def incumbent(self) -> Incumbent:
        if self._excluded_ties:  # the best choice may be among them
            return Incumbent(self._incumbent.value)
        return self._incumbent

    def verify(self, x: Floats) -> _Choice:
        items = np.flatnonzero(x)
        fits, value = self.knapsack.fits(items), self.knapsack.value(items)
        if fits and value < self._incumbent.value:
            self.best, self._incumbent = items, Incumbent(value, x)
        return _Choice(items, fits)

    def refine(self, candidate: _Choice) -> bool:
        return False  # the costs are exact already

    def exclude(self, candidate: _Choice) -> None:
        if candidate.is_feasible:
            self._exclude_tie(candidate.items)
        else:
            self._exclude_overweight(candidate.items)

    def _exclude_tie(self, items: Ints) -> None:
        """Cut off a choice that fits. It has been compared with the best, so nothing is lost."""
        if self._excluded_ties == _MOST_TIES:
            raise Stopped(TOO_WIDE)
        self._excluded_ties += 1
        self._relaxation = _without_choice(self._relaxation, items)

    def _exclude_overweight(self, items: Ints) -> None:
        """Cut off a choice that breaks a limit, and with it those that are as heavy."""
        usage = self.knapsack.usage[:, items].sum(axis=1)
        is_blunder = (usage > self.knapsack.limits * (1 + _FAR)).any()
        if is_blunder:
            self._blunders_left -= 1
        if self._blunders_left < 0:
            raise Stopped(TOO_WIDE)
        matrix = without_overweight(self._relaxation.matrix, self.knapsack, items)
        self._relaxation = replace(self._relaxation, matrix=matrix)


def _without_choice(relaxation: Relaxation, items: Ints) -> Relaxation:
    return replace(relaxation, matrix=without_point(relaxation.matrix, items, np.ones(len(items))))
