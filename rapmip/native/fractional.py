"""A quick bound on a series system whose search was stopped early: let the counts be fractions.

A subsystem in which all units must fail has the loss h(f) = -ln(1 - exp(-f)), where its strength f is the sum of
-ln(q) over its units. Voting and common cause only add to that. With prices on the resources, strength is bought
from the part that gives it cheapest, at p, and h(f) + p f is least at f = ln(1 + 1 / p). Any prices give a bound.
"""

import math
import time

import numpy as np

from rapmip.arrays import Floats
from rapmip.knapsack.states import risk_of
from rapmip.problem.ledger import Ledger
from rapmip.problem.system import System

_STEPS = 300
_FIRST_STRIDE, _SHRINK = 8.0, 0.97  # of the logarithm of a price
_ROUNDING = 1e-9  # relative


def fractional_bound(system: System, until: float = math.inf) -> float:
    """No feasible design has a lower measure."""
    ledger = Ledger(system)
    relaxed, allowed = _Relaxed(ledger), system.target_odds.loss
    limits = ledger.limits.copy()
    if system.minimised:
        limits[0] = 0  # its use is what is bounded
    best, log_prices = 0.0, -np.log(np.maximum(ledger.uses.max(axis=0), 1e-100))
    with np.errstate(all="ignore"):
        for step in range(_STEPS):
            if time.monotonic() > until:
                break
            prices = np.exp(log_prices.clip(-600, 600))
            loss, used = relaxed.best_at(prices)
            bound = (loss + prices @ used) * (1 - _ROUNDING) - prices @ limits * (1 + _ROUNDING)
            excess = np.log(used / limits)
            if system.minimised:
                bound = (bound - allowed * (1 + _ROUNDING)) / prices[0] / ledger.scales[0]
                excess[0] = np.log(np.divide(allowed, loss))
            best = max(best, float(bound)) if math.isfinite(bound) else best
            log_prices += _FIRST_STRIDE * _SHRINK**step * np.nan_to_num(np.sign(excess))
    return best


class _Relaxed:
    def __init__(self, ledger: Ledger) -> None:
        stages, self.firsts, self.stage_of = ledger.system.stages, ledger.starts[:-1], ledger.stage_of
        # Spares on standby outlast active ones, so such a subsystem counts as perfect, and free.
        perfect = np.array([stage.redundancy != "active" for stage in stages])
        perfect |= np.logical_or.reduceat(ledger.log_fails == -math.inf, self.firsts)
        strength = np.where(perfect[self.stage_of], 1.0, np.maximum(-ledger.log_fails, 1e-100))
        self.counted, self.use_per_strength = ~perfect, ledger.uses / strength[:, None]
        self.owned = np.add.reduceat(strength * ledger.owned, self.firsts)
        most = np.array([math.inf if stage.most is None else stage.most for stage in stages])
        self.strongest = np.maximum(most * np.maximum.reduceat(strength, self.firsts), self.owned)

    def best_at(self, prices: Floats) -> tuple[float, Floats]:
        """The loss and the use of each resource where their priced sum is least."""
        priced = self.use_per_strength @ prices
        parts = np.lexsort((priced, self.stage_of))[self.firsts]
        strength = np.log1p(1 / priced[parts]).clip(self.owned, self.strongest)
        loss = np.exp(risk_of(-strength))
        bought = np.where(self.counted & (strength < math.inf), strength - self.owned, 0.0)
        return float(loss[self.counted].sum()), bought @ self.use_per_strength[parts]
