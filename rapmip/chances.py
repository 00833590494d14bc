"""The chance to work and the chance to fail, carried side by side so that neither loses digits."""

import math
from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from itertools import accumulate
from operator import itemgetter, mul
from typing import NamedTuple, TypeVar

# Irrational values are compared at 50 digits; the other 20 absorb rounding.
PRECISE = Context(prec=70, Emin=MIN_EMIN, Emax=MAX_EMAX)
SAME = Decimal("1e-50")
CANCELS = 1e-10  # below this, 1 - x has lost too many of the spare digits

_FEW_STEPS = 500

N = TypeVar("N", Decimal, Fraction)


class Chances(NamedTuple):
    works: Decimal
    fails: Decimal

    @property
    def loss(self) -> float:
        """-ln(reliability)."""
        return -math.log1p(-float(self.fails)) if self.fails < _HALF else -ln(self.works)

    @property
    def swapped(self) -> "Chances":
        """The chances of the opposite event."""
        return Chances(self.fails, self.works)

    @property
    def log_fails(self) -> float:
        return -self.swapped.loss

    @property
    def log_loss(self) -> float:
        """ln(-ln(reliability)), which a float holds however small the unreliability is."""
        return ln(self.fails) if self.fails < SAME else math.log(self.loss)


_HALF = Decimal("0.5")
DEAD = Chances(Decimal(0), Decimal(1))
PERFECT = Chances(Decimal(1), Decimal(0))


def decimal(number: Fraction) -> Decimal:
    return PRECISE.divide(number.numerator, number.denominator)


def ln(number: Decimal) -> float:
    """The logarithm, also of numbers that a float cannot hold."""
    if not number:
        return -math.inf
    return math.log(number) if number.adjusted() > -300 else float(number.ln(PRECISE))


def of_unreliability(fails: Fraction) -> Chances:
    return Chances(decimal(1 - fails), decimal(fails))


def of_hazard(hazard: Decimal) -> Chances:
    """The odds of surviving a cumulative hazard: exp(-hazard) and its complement."""
    with localcontext(PRECISE):
        works = (-hazard).exp()
        if hazard > CANCELS:
            return Chances(works, 1 - works)
        return Chances(
            works, -sum(((-hazard) ** n / math.factorial(n) for n in range(1, 9)), Decimal(0))
        )


def hazard_of(chances: Chances) -> Decimal:
    """-ln(reliability) at full precision."""
    with localcontext(PRECISE):
        if chances.fails > CANCELS:
            return -chances.works.ln()
        return sum((chances.fails**n / n for n in range(1, 9)), Decimal(0))


def in_series(pairs: Iterable[tuple[N, N]]) -> tuple[N, N]:
    """All must work. Call it within `PRECISE` on decimals."""
    rest = iter(pairs)
    works, fails = next(rest)
    for r, q in rest:
        works, fails = works * r, fails + works * q
    return works, fails


def at_least(k: int, units: Sequence[tuple[N, N, int]]) -> tuple[N, N]:
    """At least k of independent units must work; `units` holds (works, fails, how many), all used."""
    total = sum(n for _, _, n in units)
    zero: N = units[0][0] * 0
    if total < k:
        return zero, zero + 1
    if k == 1:
        fails = zero + 1
        for _, q, n in units:
            fails *= q**n
        if float(1 - fails) > CANCELS:
            return 1 - fails, fails
    if total - k + 1 < k:  # fewer states if we count the failures
        fails, works = at_least(total - k + 1, [(q, r, n) for r, q, n in units])
        return works, fails
    exactly: list[N] = [zero + 1] + [zero] * (k - 1)
    works = zero
    one_by_one: list[tuple[N, N, int]] = list(units)
    if total * k > _FEW_STEPS:  # the commonest type in one go
        one_by_one.sort(key=itemgetter(2))
        chances = _binomial(*one_by_one.pop())
        exactly, works = (chances + [zero] * k)[:k], sum(chances[k:], zero)
    for r, q, n in one_by_one:
        for _ in range(n):
            works += exactly[-1] * r
            one_fewer: list[N] = [zero]
            one_fewer += exactly[:-1]
            exactly = [same * q + fewer * r for same, fewer in zip(exactly, one_fewer, strict=True)]
    return works, sum(exactly, zero)


def _binomial(works: N, fails: N, n: int) -> list[N]:
    """The chances that exactly 0, 1, ..., n of n units work."""
    one: N = works * 0 + 1
    all_fail = list(accumulate([fails] * n, mul, initial=one))
    chances, ways, all_work = [], one, one
    for working in range(n + 1):
        chances.append(ways * all_work * all_fail[n - working])
        ways, all_work = ways * (n - working) / (working + 1), all_work * works
    return chances
