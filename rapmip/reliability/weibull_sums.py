"""The chance that n Weibull lifetimes in a row outlast a mission (McShane et al., 2008).

With shape c and the hazard h of one lifetime over the mission, the distribution function is the
power series 1 - exp(-h). Convolution multiplies the terms' Laplace transforms, so

    P(n lifetimes end within the mission) = the sum over i of (-1)^i * G_i / Γ(c (n + i) + 1)

where G_i is the coefficient of z^i in (g_0 + g_1 z + ...)^n, and
g_i = h^(i + 1) * Γ(c (i + 1) + 1) / (i + 1)!. The terms grow to about exp(h) before they cancel, so
each sum is checked, and made again with more digits and terms if it had too few.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from operator import mul

from rapmip.chances import PRECISE, Chances, of_hazard
from rapmip.reliability.gamma_function import factorial

_ERROR = Decimal("1e-62")  # relative, of either chance
_FAR_BELOW_ERROR = Decimal("1e-80")  # no later sum is likely to need a term so small


@dataclass(frozen=True)
class _Power:
    """The series g, and its n-th power."""

    digits: int
    base: list[Decimal]
    n: int
    coefficients: list[Decimal]

    def times_base(self) -> "_Power":
        with localcontext(PRECISE, prec=self.digits):
            product = [
                sum(map(mul, self.base, self.coefficients[i::-1]), Decimal(0))
                for i in range(len(self.coefficients))
            ]
        return replace(self, n=self.n + 1, coefficients=product)


class WeibullSums:
    """The chances for each n. It is quickest if n rises by one from call to call."""

    def __init__(self, shape: Fraction, hazard: Decimal) -> None:
        self.shape = shape
        self.hazard = hazard
        self.latest: _Power | None = None

    def survival(self, n: int) -> Chances:
        """The chances that n lifetimes outlast the mission, and that they do not."""
        if n == 1 or not self.hazard:
            return of_hazard(self.hazard)
        power = self.latest
        if power is None or power.n > n:
            power = self._first_power(*self._first_sizes())
        while True:
            while power.n < n:
                power = power.times_base()
            if chances := self._summed(power):
                return chances
            power = self._first_power(power.digits * 5 // 4, len(power.base) * 3 // 2)

    def _first_sizes(self) -> tuple[int, int]:
        """The digits and terms that two lifetimes need. Both last half the mission this often."""
        hazard = max(float(self.hazard), 1e-10)
        log_smallest = -hazard * min(1.0, 2 ** (1 - float(self.shape))) - 80 * math.log(10)
        terms = math.ceil(hazard)
        while terms * math.log(hazard) - math.lgamma(terms + 1) > log_smallest:
            terms += 1
        digits = (hazard - log_smallest) / math.log(10)
        return 30 * math.ceil(digits / 30), terms + 1  # round, so that types share factorials

    def _first_power(self, digits: int, terms: int) -> _Power:
        with localcontext(PRECISE, prec=digits):
            base, term = [], Decimal(1)
            for j in range(1, terms + 1):
                term *= self.hazard / j
                base.append(term * factorial(self.shape * j))
        return _Power(digits, base, 1, base)

    def _summed(self, power: _Power) -> Chances | None:
        """The chances, or None if rounding or the terms left out could show in them."""
        with localcontext(PRECISE, prec=power.digits):
            terms = [
                coefficient / factorial(self.shape * (power.n + i))
                for i, coefficient in enumerate(power.coefficients)
            ]
            fails = sum(terms[::2], Decimal(0)) - sum(terms[1::2], Decimal(0))
            works = 1 - fails
            rounding = max(terms).scaleb(6 - power.digits)
            smaller = min(works, fails)
            if rounding + terms[-1] > _ERROR * smaller:
                return None

            # Under wear, each further lifetime needs fewer terms than the last.
            while self.shape > 1 and len(terms) > 2 and terms[-2] < _FAR_BELOW_ERROR * smaller:
                terms.pop()
        self.latest = replace(power, coefficients=power.coefficients[: len(terms)])
        return Chances(PRECISE.plus(works), PRECISE.plus(fails))
