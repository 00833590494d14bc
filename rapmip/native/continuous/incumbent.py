"""The best real design so far, and the search for better ones near a solution of the LP.

The LP takes each cell, a configuration with a range of r, at its best. So its solution uses a
little more than the limits allow, or misses the target by a little. Moving every r by the same step
on the logit scale mends that, and the best step is found on ever finer grids.

Each r is rounded to the decimals that will be printed before it is tried, and a design counts only
once exact arithmetic has accepted it. So this search is a heuristic on which no proof rests.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.native.continuous.cells import Cells, Curves, from_logit, logit
from rapmip.native.continuous.columns import COST, Columns
from rapmip.native.continuous.separable import DEAD_LOSS, system_loss
from rapmip.problem.continuous import ContinuousSystem, CountsAndReliabilities
from rapmip.problem.evaluation import Evaluation
from rapmip.tolerances import SUM_ERROR

_GRID = np.linspace(-1, 1, 65)
_ZOOMS = 3
_DIGITS = 9  # of the smaller of r and 1 - r
_MOST_DECIMALS = 15
_LEAST_GAIN = 0.01  # of the gap; a design that gains less is not worth an exact evaluation


@dataclass(frozen=True)
class Design:
    """A feasible design."""

    solution: CountsAndReliabilities
    evaluation: Evaluation
    cost: Fraction


class Incumbent:
    """The best design, and what a design must reach to be better than it by the share `gap`.

    It must keep every column within `limits`, and its loss, -ln(reliability), within `cutoff`.
    """

    def __init__(self, system: ContinuousSystem, columns: Columns, gap: float) -> None:
        self.system = system
        self.columns = columns
        self.gap = gap
        self.best: Design | None = None
        self.limits = columns.limits.copy()
        self.cutoff = system.target_chances.loss * (1 + SUM_ERROR)

    @property
    def minimand(self) -> float:
        """That of the best design, or infinity before there is one."""
        return self.best.evaluation.minimand if self.best else math.inf

    def offer(self, solution: CountsAndReliabilities) -> bool:
        """Keep a design if it is the best so far. Says whether it is feasible."""
        evaluation = self.system.evaluate(solution)
        if evaluation.violations:
            return False
        objective = self.system.objective
        if self.best and objective.sort_key(evaluation) >= objective.sort_key(self.best.evaluation):
            return True
        self.best = Design(solution, evaluation, objective.cost(evaluation.usage))
        better = evaluation.minimand * (1 - self.gap)
        if objective.is_reliability:
            self.cutoff = min(self.cutoff, better, DEAD_LOSS / 2)
        else:
            self.limits[COST] = min(self.limits[COST], better)
        return True

    def search_near(
        self, curves: Sequence[Curves], cells: Sequence[Cells], weights: Sequence[Floats]
    ) -> None:
        """Offer a design near the LP's solution, which gives each cell one of these `weights`."""
        numbers, centres, width = _heaviest_options(cells, weights)

        found = []  # the best point of each grid: its minimand, and its reliabilities
        step, radius = 0.0, 2 * width
        for _ in range(_ZOOMS):
            steps = step + radius * _GRID
            points = [
                _at(own, number, from_logit(centre + steps))
                for own, number, centre in zip(curves, numbers, centres, strict=True)
            ]
            minimands = self._minimands(points)
            best = int(minimands.argmin())
            if minimands[best] == math.inf:
                break
            found.append((minimands[best], [float(own.r_low[best]) for own in points]))
            step, radius = steps[best], radius * (_GRID[1] - _GRID[0])

        if not found:
            self._try_round_values(curves, cells, weights)

        # Floats may admit what exact arithmetic does not, so the coarser grids are a second chance.
        for minimand, reliabilities in reversed(found):
            if not self._is_worth_offering(minimand):
                return
            if self.offer(design_of(curves, numbers, reliabilities)):
                return

    def _is_worth_offering(self, minimand: float) -> bool:
        """Whether a design gains enough on the best one to pay for an exact evaluation."""
        return minimand < self.minimand * (1 - self.gap * _LEAST_GAIN)

    def _try_round_values(
        self, curves: Sequence[Curves], cells: Sequence[Cells], weights: Sequence[Floats]
    ) -> None:
        """Offer the roundest r in each subsystem's heaviest cell.

        A limit at the very bottom of a valley in a use leaves a single r, which no grid will hit.
        """
        numbers, points = [], []
        for own_curves, own, weight in zip(curves, cells, weights, strict=True):
            heaviest = weight.argmax()
            number = int(own.option[heaviest])
            r = _roundest(float(own.r_low[heaviest]), float(own.r_high[heaviest]))
            numbers.append(number)
            points.append(_at(own_curves, number, np.array([r])))
        if self._is_worth_offering(self._minimands(points)[0]):
            self.offer(design_of(curves, numbers, [float(own.r_low[0]) for own in points]))

    def _minimands(self, points: Sequence[Cells]) -> Floats:
        """For each point of the grid, in floats. Infinite where the design is not feasible."""
        loss = system_loss(self.system, [(own.works, own.fails) for own in points])
        used = np.sum([own.least for own in points], axis=0)
        is_feasible = (used <= self.columns.limits[:, None]).all(axis=0)
        is_feasible &= loss <= self.system.target_chances.loss * (1 + SUM_ERROR)
        is_feasible &= ~np.any([own.may_hold_pole for own in points], axis=0)
        minimands = loss if self.system.objective.is_reliability else used[COST]
        return np.where(is_feasible, minimands, np.inf)


def design_of(
    curves: Sequence[Curves], numbers: Sequence[int], reliabilities: Sequence[float]
) -> CountsAndReliabilities:
    """The counts of these options, and the reliabilities of those that have one to choose."""
    solution, chosen = [], {}
    for own, number, r in zip(curves, numbers, reliabilities, strict=True):
        counts, component = own.options[number]
        solution.append(counts)
        if component is not None:
            chosen[own.subsystem.name] = {own.subsystem.components[component].name: r}
    return CountsAndReliabilities(tuple(solution), chosen)


def _heaviest_options(
    cells: Sequence[Cells], weights: Sequence[Floats]
) -> tuple[list[int], list[float], float]:
    """Each subsystem's option of most weight, its mean r, and the widest range of such an r.

    The means and the range are on the logit scale.
    """
    numbers, centres, width = [], [], 0.0
    for own, weight in zip(cells, weights, strict=True):
        number = int(np.bincount(own.option, weight).argmax())
        weight = np.where(own.option == number, weight, 0.0)
        low, high = logit(own.r_low), logit(own.r_high)
        numbers.append(number)
        centres.append(float(np.average((low + high) / 2, weights=weight)))
        width = max(width, float(np.ptp([low[weight > 0], high[weight > 0]])))
    return numbers, centres, width


def _at(curves: Curves, number: int, wanted: Floats) -> Cells:
    """An option at the printable r nearest to each wanted one, as cells of no width."""
    r = np.zeros(len(wanted))
    component = curves.options[number].component
    if component is not None:
        whole_range = curves.subsystem.components[component].range
        assert whole_range
        r = _printable(wanted).clip(float(whole_range.least), float(whole_range.most))
    return curves.cells(number, r, r)


def _roundest(low: float, high: float) -> float:
    """A number of the fewest decimals in this range."""
    middle = (low + high) / 2
    rounded = (round(middle, decimals) for decimals in range(_MOST_DECIMALS))
    return next((r for r in rounded if low <= r <= high), middle)


def _printable(r: Floats) -> Floats:
    """Rounded to so few decimals that a float holds them."""
    smaller = np.maximum(np.minimum(r, 1 - r), 10.0**-_MOST_DECIMALS)
    decimals = np.minimum(_DIGITS - 1 - np.floor(np.log10(smaller)), _MOST_DECIMALS)
    rounded: Floats = np.round(r * 10**decimals) / 10**decimals
    return rounded
