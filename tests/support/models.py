"""A second derivation of the subsystem models, from an instance's own keys. It shares nothing with rapmip.

Active redundancy enumerates how many units of each type work. Standby solves its Markov chain.
Both use so many digits that 1 - reliability is good down to an unreliability of about 1e-200.
"""

import itertools
import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

from tests.support.brute import setting

DIGITS = 260
HOURS = {"h": 1, "d": 24, "y": 8760}


def reliability(document, subsystem, counts):
    """The chance that a subsystem works, as a Fraction. `counts` is in the order of its components."""
    return max(by_mode(document, subsystem, counts).values())


def by_mode(document, subsystem, counts):
    """The reliability under each of "active" and "standby" that the configuration may use."""

    def key(name, default):
        return setting(document, subsystem, name, default)

    with localcontext(prec=DIGITS):
        used = [
            (survival(document, c), n)
            for c, n in zip(subsystem["components"], counts, strict=True)
            if n
        ]
        k, mode, beta = int(key("k", 1)), key("redundancy", "active"), _number(key("beta", 0))
        best = max((r for r, _ in used), default=0)
        if not best or sum(counts) < k:
            return {"standby" if mode == "standby" else "active": Fraction(0)}
        found = {}
        if mode != "standby":
            found["active"] = _under_shocks(k, [(r, n) for r, n in used if r], beta)
        if mode != "active" and len(used) == 1:
            switch, dormant = (
                _number(key("switch_reliability", 1)),
                _number(key("dormant_factor", 0)),
            )
            found["standby"] = best**beta * _markov(
                k, used[0][1] - k, -best.ln() * (1 - beta), switch, dormant
            )
        return {name: Fraction(works) for name, works in found.items()}


def survival(document, component):
    """One unit's reliability, or its availability."""
    if "reliability" in component:
        return _number(component["reliability"])
    if "unreliability" in component:
        return 1 - _number(component["unreliability"])
    if "weibull" in component:
        age = _hours(document["mission_time"]) / _hours(component["weibull"]["scale"])
        return (-(age ** _number(component["weibull"]["shape"]))).exp()
    if "mtbf" in component:
        rate = 1 / _hours(component["mtbf"])
    else:
        rate = (
            _number(component["fit"]) / 10**9
            if "fit" in component
            else _number(component["failure_rate"])
        )
    if document.get("measure") == "availability":
        repair_rate = 1 / _hours(component["mttr"])
        return repair_rate / (repair_rate + rate)
    return (-rate * _hours(document["mission_time"])).exp()


def drawn(seed, *, types=3):
    """A document with one subsystem, whose models combine at random."""
    rng = random.Random(seed)
    fails = rng.choice(
        [
            lambda: f"{rng.uniform(0.01, 0.7):.3f}",
            lambda: f"{rng.uniform(1, 9):.2f}e-{rng.randint(3, 15)}",
            lambda: rng.choice(["0", "1", "0.1", "0.1", "0.999999", "1e-9"]),
        ]
    )
    components = [
        {
            "name": f"c{j}",
            "unreliability": fails(),
            "cost": rng.randint(1, 6),
            "mass": rng.randint(0, 6),
        }
        | (rng.choice([{"min": 1}, {"max": 2}, {"owned": 1}]) if rng.random() < 0.15 else {})
        for j in range(types)
    ]
    subsystem = {
        "name": "s",
        "components": components,
        "k": rng.choice([1, 1, 2, 3, 4]),
        "max_components": rng.randint(4, 6),
        "redundancy": rng.choice(["active", "active", "standby", "best", "best"]),
        "switch_reliability": rng.choice(["1", "0.999999999999", "0.99", "0.8", "0"]),
        "dormant_factor": rng.choice(["0", "0", "1e-12", "0.3", "1"]),
        "beta": rng.choice(["0", "0", "0", "1e-12", "0.1", "0.6", "1"]),
    }
    return {"subsystems": [subsystem]}


def _number(value):
    return Decimal(str(value))


def _hours(value):
    number, _, unit = str(value).partition(" ")
    return Decimal(number) * HOURS[unit or "h"]


def _under_shocks(k, units, beta):
    """Common cause as independent shocks, after Marshall and Olkin: each takes one type and all that are worse."""
    if not beta:
        return _enumerated(k, units)
    units = sorted(units, reverse=True)
    # The shock of a type has the hazard by which the type's own share exceeds that of the next better one.
    spares = [
        (r / better) ** beta for (r, _), (better, _) in zip(units, [(1, 0), *units], strict=False)
    ]
    own, total = [(r / r**beta, n) for r, n in units], Decimal(0)
    for struck in itertools.product([False, True], repeat=len(units)):
        chance = math.prod(
            1 - spare if hit else spare for spare, hit in zip(spares, struck, strict=True)
        )
        total += chance * _enumerated(k, own[: [*struck, True].index(True)])
    return total


def _enumerated(k, units):
    def chance(r, n, up):
        return math.comb(n, up) * math.prod([r] * up + [1 - r] * (n - up), start=Decimal(1))

    chances = [[chance(r, n, up) for up in range(n + 1)] for r, n in units]
    states = itertools.product(*(range(n + 1) for _, n in units))
    return sum(
        math.prod(row[up] for row, up in zip(chances, ups, strict=True))
        for ups in states
        if sum(ups) >= k
    )


def _markov(k, spares, hazard, switch, dormant):
    """The state is the number of spares left. Solved by uniformisation: jumps come as a Poisson process."""
    fastest = k + spares * dormant
    mean, state = fastest * hazard, [Decimal(0)] * spares + [Decimal(1)]
    weight, works = (-mean).exp(), Decimal(0)
    for jumps in itertools.count(1):
        works += weight * sum(state)
        if jumps > 2 * mean and weight < Decimal(10) ** -DIGITS * works:
            break
        stays = [chance * (spares - left) * dormant for left, chance in enumerate(state)]
        moves = [chance * (k * switch + left * dormant) for left, chance in enumerate(state)]
        state = [(stay + move) / fastest for stay, move in zip(stays, [*moves[1:], 0], strict=True)]
        weight *= mean / jumps
    return works
