"""Cold standby with lifetimes that age, by enumerating the failures in each position."""

import itertools
import math
from decimal import Decimal
from functools import cache

import mpmath


def standby(ageing, k, spares, switch, start, digits):
    """The reliability. `ageing` is the kind of lifetime, its shape, and mission / scale."""
    at_most = [0, *(outlast(*ageing, n, digits) for n in range(1, spares + 2))]
    exactly = [high - low for low, high in itertools.pairwise(at_most)]
    works = Decimal(0)
    for failures in itertools.product(range(spares + 1), repeat=k):
        chance = math.prod(exactly[count] for count in failures)
        for starts in itertools.product([False, True], repeat=spares):
            if sum(starts) >= sum(failures):
                started = math.prod(start if does else 1 - start for does in starts)
                works += chance * started * math.prod([switch] * sum(failures))
    return works


@cache
def outlast(kind, shape, age, lifetimes, digits):
    """The chance that so many lifetimes in a row last longer than `age` scales."""
    with mpmath.workdps(digits + 10):
        c, t = mpmath.mpf(str(shape)), mpmath.mpf(str(age))
        if kind == "gamma":
            ended = mpmath.gammainc(c * lifetimes, 0, t, regularized=True)
        else:
            series = _weibull_series(c, t**c, lifetimes)
            ended = mpmath.fsum(series)
        return Decimal(mpmath.nstr(1 - ended, digits))


@cache
def _weibull_series(shape, hazard, lifetimes):
    """The terms of the distribution function of a sum, by their power of t^shape.

    Convolving t^a with the derivative of t^b gives t^(a + b) a! b! / (a + b)!.
    """
    terms = next(j for j in itertools.count(9) if hazard**j / math.factorial(j) < mpmath.eps)
    one = [0, *(-((-hazard) ** j) / math.factorial(j) for j in range(1, terms + 9))]
    if lifetimes == 1:
        return one
    weights = _factorials(shape, len(one))
    one = [term * weight for term, weight in zip(one, weights, strict=True)]
    fewer = _weibull_series(shape, hazard, lifetimes - 1)
    fewer = [term * weight for term, weight in zip(fewer, weights, strict=True)]
    return [mpmath.fdot(one[: j + 1], fewer[j::-1]) / weights[j] for j in range(len(one))]


@cache
def _factorials(shape, terms):
    return [mpmath.factorial(shape * j) for j in range(terms)]
