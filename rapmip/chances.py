"""The chance to work and the chance to fail, carried side by side so that neither loses digits.

At an unreliability of 1e-90, the reliability is 1 even to 70 digits, so neither chance can be had
from the other by a subtraction. Each is a sum of products of its own.
"""

import math
from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from itertools import accumulate
from operator import itemgetter, mul
from typing import NamedTuple, TypeVar

from rapmip.tolerances import SAME

# Irrational values are compared at 50 digits; the other 20 absorb rounding.
PRECISE = Context(prec=70, Emin=MIN_EMIN, Emax=MAX_EMAX)
CANCELS = 1e-10  # below this, 1 - x has lost too many of the spare digits

_HALF = Decimal("0.5")
_SERIES_TERMS = range(1, 9)  # enough for 70 digits of a power series in a number below CANCELS
_FEW_STEPS = 500

N = TypeVar("N", Decimal, Fraction)


class Chances(NamedTuple):
    """The probabilities that something works, and that it fails."""

    works: Decimal
    fails: Decimal

    @property
    def swapped(self) -> "Chances":
        """The chances of the opposite event."""
        return Chances(self.fails, self.works)

    @property
    def loss(self) -> float:
        """-ln(reliability), which is the unreliability where that is small."""
        if self.fails < _HALF:
            return -math.log1p(-float(self.fails))
        return -ln(self.works)

    @property
    def log_loss(self) -> float:
        """ln(-ln(reliability)), which a float holds however small the unreliability is."""
        if self.fails < SAME:
            return ln(self.fails)
        return math.log(self.loss)

    @property
    def log_fails(self) -> float:
        """ln(unreliability)."""
        return -self.swapped.loss


DEAD = Chances(Decimal(0), Decimal(1))
PERFECT = Chances(Decimal(1), Decimal(0))


def decimal(number: Fraction) -> Decimal:
    """A fraction to 70 digits."""
    return PRECISE.divide(number.numerator, number.denominator)


def ln(number: Decimal) -> float:
    """The logarithm, also of numbers that a float cannot hold."""
    if not number:
        return -math.inf
    if number.adjusted() > -300:
        return math.log(number)
    return float(number.ln(PRECISE))


def of_unreliability(fails: Fraction) -> Chances:
    top, bottom = fails.as_integer_ratio()
    return Chances(PRECISE.divide(bottom - top, bottom), PRECISE.divide(top, bottom))


def clearly_fails_at_most(allowed: Fraction, chances: Chances) -> bool | None:
    """Whether the unreliability is within what is allowed, or None if 50 digits cannot tell."""
    target = of_unreliability(allowed)
    with localcontext(PRECISE):
        # The ratios fails / works keep their digits whichever chance is the small one.
        found, limit = chances.fails * target.works, target.fails * chances.works
        if abs(found - limit) > SAME * limit or not limit:
            return found <= limit
    return None


def of_hazard(hazard: Decimal) -> Chances:
    """The chances of surviving a cumulative hazard: exp(-hazard) and its complement."""
    with localcontext(PRECISE):
        works = (-hazard).exp()
        if hazard > CANCELS:
            return Chances(works, 1 - works)
        terms = ((-hazard) ** n / math.factorial(n) for n in _SERIES_TERMS)
        return Chances(works, -sum(terms, Decimal(0)))


def hazard_of(chances: Chances) -> Decimal:
    """-ln(reliability) at full precision."""
    with localcontext(PRECISE):
        if chances.fails > CANCELS:
            return -chances.works.ln()
        return sum((chances.fails**n / n for n in _SERIES_TERMS), Decimal(0))


def in_series(blocks: Iterable[tuple[N, N]]) -> tuple[N, N]:
    """All must work. Each block is (works, fails). Call it within `PRECISE` on decimals."""
    rest = iter(blocks)
    works, fails = next(rest)
    for block_works, block_fails in rest:
        works, fails = works * block_works, fails + works * block_fails
    return works, fails


def at_least(k: int, units: Sequence[tuple[N, N, int]]) -> tuple[N, N]:
    """At least k of independent units must work. Each entry is (works, fails, how many)."""
    total = sum(count for _, _, count in units)
    zero: N = units[0][0] * 0
    if total < k:
        return zero, zero + 1
    if k == 1:
        fails = zero + 1
        for _, unit_fails, count in units:
            fails *= unit_fails**count
        if float(1 - fails) > CANCELS:
            return 1 - fails, fails
    fatal_failures = total - k + 1
    if fatal_failures < k:  # fewer states if we count the failures
        fails, works = at_least(fatal_failures, [(q, r, count) for r, q, count in units])
        return works, fails

    # exactly[j] is the chance that j of the units so far work, and `works` that k or more do.
    exactly: list[N] = [zero + 1] + [zero] * (k - 1)
    works = zero
    one_by_one: list[tuple[N, N, int]] = list(units)
    if total * k > _FEW_STEPS:  # the commonest type in one go
        one_by_one.sort(key=itemgetter(2))
        commonest = binomial(*one_by_one.pop())
        exactly = (commonest + [zero] * k)[:k]
        works = sum(commonest[k:], zero)
    for r, q, count in one_by_one:
        for _ in range(count):
            works += exactly[-1] * r
            one_fewer: list[N] = [zero]
            one_fewer += exactly[:-1]
            exactly = [same * q + fewer * r for same, fewer in zip(exactly, one_fewer, strict=True)]
    return works, sum(exactly, zero)


def binomial(works: N, fails: N, count: int) -> list[N]:
    """The chances that exactly 0, 1, ..., `count` of so many like units work."""
    one: N = works * 0 + 1
    all_fail = list(accumulate([fails] * count, mul, initial=one))
    chances, ways, all_work = [], one, one
    for working in range(count + 1):
        chances.append(ways * all_work * all_fail[count - working])
        ways = ways * (count - working) / (working + 1)
        all_work *= works
    return chances
