"""A Lagrangian bound for BRB. It is not in the paper, and shares nothing with the presolve.

A design takes a row a_i of each table i. Column 0 is minimised, and column c has the limit b_c.
Put a weight of 1 on column 0 and any multipliers w_c >= 0 on the others. A feasible design has

    sum_i a_i0  >=  sum_i w.a_i - sum_c w_c b_c  =  L(w) + sum_i d_i,

where L(w) = sum_i min(w.a over table i) - sum_c w_c b_c is the bound, and d_i >= 0, the reduced
cost of a_i, is how far w.a_i lies above its table's minimum. So the reduced costs of a design
whose objective is at most U add up to at most U - L(w).

L is concave, and we climb it by the ellipsoid method with deep cuts (Bland, Goldfarb and Todd,
"The ellipsoid method: a survey", 1981). Poor multipliers cost time, and never the answer.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.brb.tables import Tables
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

# The ellipsoid method needs about n^2 steps in n dimensions, so of many limits we price a few.
_MANY_LIMITS, _FEW_LIMITS = 32, 8
_SMALLEST_SCALE = 1e-300
_WIDENINGS = 4  # of the ball in which the multipliers are sought
_LITTLE = 0.1  # of the gap: a climb ends once the bound can rise by no more


def objective_only(columns: int) -> Floats:
    """The weights that price no limit."""
    weights = np.zeros(columns)
    weights[0] = 1.0
    return weights


def lagrangian_bound(tables: Tables, limits: Floats, weights: Floats) -> tuple[float, float]:
    """L(w), and how far rounding may have moved it."""
    minima = tables.copies * tables.least(tables.rows @ weights)
    priced = 1 + np.flatnonzero(weights[1:])  # the other limits may be infinite
    size_of_terms = np.abs(minima).sum() + weights[priced] @ term_sizes(tables, limits)[priced]
    bound = math.fsum(minima.tolist()) - weights[priced] @ limits[priced]
    return float(bound), float(SUM_ERROR * size_of_terms)


def term_sizes(tables: Tables, limits: Floats) -> Floats:
    """For each column, a bound on the sizes of a feasible design's terms, added up."""
    most_negative = tables.copies @ tables.least(tables.rows).clip(max=0)
    sizes: Floats = np.abs(limits) - 2 * most_negative
    return sizes


def weights_for(tables: Tables, limits: Floats, upper: float, run: Run) -> Floats:
    """Weights w with a high L(w). `upper` is the objective of a known design, or infinite."""
    lowest, highest = tables.lowest_sums(), tables.highest_sums()
    weights = objective_only(len(limits))
    priced = _worth_pricing(lowest, highest, limits)
    if not len(priced) or highest[0] == lowest[0]:
        return weights

    # Measure each resource in units of its slack, so that the multipliers are of like size.
    slack = limits[priced] - lowest[priced]
    dual = _Dual(tables, (tables.rows[:, priced] / slack).T, limits[priced] / slack, run)
    objective_range = min(upper, highest[0]) - lowest[0]
    scale = _order_of_magnitude(dual, guess=max(objective_range, _SMALLEST_SCALE))
    for _ in range(_WIDENINGS):
        multipliers = _climb(dual, scale, float(lowest[0]), upper)
        is_near_the_edge = np.linalg.norm(multipliers) > scale * _radius(len(priced)) / 2
        if not is_near_the_edge:
            break
        scale = float(multipliers.max())
    weights[priced] = multipliers / slack
    return weights


def _worth_pricing(lowest: Floats, highest: Floats, limits: Floats) -> Ints:
    """The columns whose limit lies between the lowest and the highest sum that they can have."""
    can_bind = (lowest < limits) & (limits < highest)
    # Column 0 may have a limit too, such as a target on the reliability that is maximised. The
    # bound is one on the objective only while that column's weight is 1.
    can_bind[0] = False
    priced = np.flatnonzero(can_bind)
    if len(priced) > _MANY_LIMITS:
        looseness = (limits - lowest)[priced] / (highest - lowest)[priced]
        return priced[looseness.argsort()[:_FEW_LIMITS]]
    return priced


class _Dual:
    """L as a function of the multipliers. `uses` has a row for each priced limit."""

    def __init__(self, tables: Tables, uses: Floats, limits: Floats, run: Run) -> None:
        self.costs = np.ascontiguousarray(tables.rows[:, 0])
        self.uses = np.ascontiguousarray(uses)
        self.limits = limits
        self.starts = tables.starts[:-1]
        self.sizes = tables.sizes
        self.copies = tables.copies.astype(np.float64)
        self.run = run

    def at(self, multipliers: Floats) -> tuple[float, Floats]:
        """L, and a supergradient: by how much the cheapest rows together exceed each limit."""
        self.run.spend(200 + len(self.costs) / 6)
        prices = self.costs + multipliers @ self.uses
        minima = np.minimum.reduceat(prices, self.starts)
        at_minimum = (prices == minima.repeat(self.sizes)).nonzero()[0]
        cheapest = at_minimum[at_minimum.searchsorted(self.starts)]  # one of each table
        bound = float(minima @ self.copies - multipliers @ self.limits)
        return bound, self.uses.take(cheapest, axis=1) @ self.copies - self.limits


def _order_of_magnitude(dual: _Dual, guess: float) -> float:
    """About where L peaks if all multipliers are equal, found by steps of a factor of 4."""

    def rises_at(scale: float) -> bool:
        _, slope = dual.at(np.full(len(dual.limits), scale))
        return bool(slope.sum() > 0)

    was_rising = rises_at(guess)
    # On an infeasible problem L rises for ever, so we go less far up than down.
    factor, steps = (4.0, 12) if was_rising else (0.25, 60)
    scale = guess
    for _ in range(steps):
        scale *= factor
        if scale < _SMALLEST_SCALE or rises_at(scale) != was_rising:
            break
    return scale


def _radius(dimensions: int) -> float:
    """That of the first ball, in units of its centre's coordinates."""
    return 4.0 * max(dimensions, 2)


def _climb(dual: _Dual, scale: float, unpriced_bound: float, upper: float) -> Floats:
    """The best multipliers that the ellipsoid method finds, from a ball around `scale`.

    In units of `scale`, the ellipsoid is {y: (y - centre)' shape^-1 (y - centre) <= 1}. Each step
    keeps the part in which L may beat the best so far, and takes the smallest ellipsoid around it.
    """
    identity = np.eye(len(dual.limits))
    n = max(len(identity), 2)  # the update divides by n^2 - 1
    centre = np.ones(len(identity))
    shape = identity * _radius(n) ** 2
    best, best_bound = np.zeros(len(identity)), unpriced_bound
    tables = float(dual.copies.sum())
    for _ in range(40 * n * n):
        lowest = centre.argmin()
        is_allowed = centre[lowest] >= 0
        if is_allowed:
            bound, slope = dual.at(scale * centre)
            if bound > best_bound:
                best, best_bound = scale * centre, bound
            shortfall = (best_bound - bound) / scale
        else:  # no bound holds here: keep the part in which this multiplier is 0 or more
            slope, shortfall = identity[lowest], -float(centre[lowest])

        # By concavity, L exceeds the best by at most `scale * (rise - shortfall)` in the whole
        # ellipsoid. Stop once that is little, against both the gap and what pricing has gained.
        direction = shape @ slope
        rise = math.sqrt(max(float(slope @ direction), 0.0))
        gained = 4 * (best_bound - unpriced_bound) / tables**2
        little = _LITTLE * min(upper - best_bound, gained) if is_allowed else 0.0
        if scale * (rise - shortfall) <= max(little, 0.0):
            break

        # The standard update for a cut of this depth.
        depth, step = shortfall / rise, direction / rise
        advance = (1 + n * depth) / (n + 1)
        centre = centre + advance * step
        shape = shape - (2 * advance / (1 + depth) * step)[:, None] * step
        shape *= n * n * (1 - depth * depth) / (n * n - 1)
    return best
