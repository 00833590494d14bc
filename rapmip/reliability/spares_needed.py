"""How many spares a mission needs, if lifetimes are exponential and switch-overs never fail.

k units run, each with the hazard h over the mission, and a waiting spare fails at d times their
rate. The least stock N that would have lasted has a negative binomial distribution,

    P(N = i) = exp(-k h) * u^i / i! * the product over j < i of (k + j d)

where u = (1 - exp(-d h)) / d. For cold spares u = h, and N is Poisson. With d = 1 all units run, so
this is k-out-of-n too. Each term follows from the last, so one pass serves every size of stock.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import CANCELS, Chances, ln
from rapmip.reliability.logarithms import LogChances, log_of_complement, running_sum

_TINY = 1e-200  # a smaller exposure is taken in by its logarithm
_LOG_OF_ROUNDING = -50  # a term this far below the first of a tail ends it


@dataclass(frozen=True)
class SparesNeeded:
    """The distribution of N."""

    running: Decimal  # k, which need not be whole
    dormant_factor: Decimal  # d
    hazard: Decimal  # h
    exposure: Decimal  # u

    def at_most(self, stocks: range, fails_anyway: Decimal) -> list[Chances]:
        """For each stock, the chances that so many spares suffice. Call it within `PRECISE`.

        The chance to run out needs no more digits than show beside `fails_anyway`.
        """
        terms = [(-self.running * self.hazard).exp()]
        for needed in range(stocks.stop):
            terms.append(terms[-1] * self._ratio(needed))
        term, needed = terms.pop(), stocks.stop
        works = list(accumulate(terms))

        beyond = max(1 - works[-1], Decimal(0))
        if beyond + fails_anyway <= CANCELS:
            # The subtraction has lost too many digits, so add up the tail.
            beyond = Decimal(0)
            while beyond + term != beyond:
                beyond += term
                term *= self._ratio(needed)
                needed += 1
        fails = list(accumulate(reversed(terms[stocks.start + 1 :]), initial=beyond))
        return list(map(Chances, works[stocks.start :], reversed(fails)))

    def log_at_most(self, spares: Ints, loss_anyway: float = 0.0) -> LogChances:
        """The same in floats, for many stocks."""
        most = int(spares.max())
        tail_length = 64 + 12 * math.isqrt(most)
        terms = self._log_terms(most + tail_length)
        works = np.minimum(np.logaddexp.accumulate(terms[: most + 1]), 0.0)
        if loss_anyway - works[most] > 1:  # every stock is poor, and the tail may be very long
            return LogChances(works[spares], log_of_complement(works[spares]))

        while terms[-1] > terms[most + 1] + _LOG_OF_ROUNDING:
            tail_length *= 4
            terms = self._log_terms(most + tail_length)
        at_least = np.logaddexp.accumulate(terms[::-1])[::-1]
        return LogChances(works[spares], np.minimum(at_least[spares + 1], 0.0))

    def _ratio(self, needed: int) -> Decimal:
        """P(N = needed + 1) / P(N = needed)."""
        return (self.running + needed * self.dormant_factor) * self.exposure / (needed + 1)

    def _log_terms(self, last: int) -> Floats:
        """ln P(N = i) for i = 0 ... last."""
        needed = np.arange(last)
        rates = float(self.running) + needed * float(self.dormant_factor)
        # The rounding of a logarithm that every term shared would add up, so multiply first.
        exposure = max(float(self.exposure), _TINY)
        with np.errstate(divide="ignore"):
            log_ratios = np.log(rates * exposure / (needed + 1))
        log_ratios += ln(self.exposure) - math.log(exposure)
        return running_sum(np.concatenate([[-float(self.running * self.hazard)], log_ratios]))
