"""A second derivation of the subsystem models from an instance's keys, sharing nothing with rapmip.

Active redundancy and capacity enumerate how many units of each type work. Standby and repair solve
their Markov chains as they stand, and units that age enumerate the failures in each position. All
use so many digits that 1 - reliability is good down to an unreliability of about 1e-200.
"""

import itertools
import math
import operator
import random
from decimal import Decimal, localcontext
from fractions import Fraction

from tests.support import chains, renewals
from tests.support.brute import setting

DIGITS = 310
HOURS = {"h": 1, "d": 24, "y": 8760}


def reliability(document, subsystem, counts):
    """The chance that a subsystem works, as a Fraction. `counts` follows its components."""
    return max(by_mode(document, subsystem, counts).values())


def by_mode(document, subsystem, counts):
    """The reliability under each of "active" and "standby" that the configuration may use."""

    def key(name, default):
        return setting(document, subsystem, name, default)

    with localcontext(prec=DIGITS):
        used = [(c, n) for c, n in zip(subsystem["components"], counts, strict=True) if n]
        mode = key("redundancy", "active")
        if not any(survival(document, c) for c, _ in used) or sum(counts) < int(key("k", 1)):
            return {"standby" if "standby" in mode else "active": Fraction(0)}
        if mode == "mixed_standby":
            return {"standby": Fraction(_under_shocks(document, key, used, _mixed_standby))}
        found = {}
        if mode != "standby":
            found["active"] = _under_shocks(document, key, used, _active)
        if mode != "active" and len(used) == 1:
            found["standby"] = _under_shocks(document, key, used, _standby)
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
    if "gamma" in component:
        return renewals.outlast(*_ageing(document, component), 1, DIGITS)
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


def drawn_plant(seed, *, types=3, measure=None):
    """A document with one subsystem: capacity, standby with wear or starts, or repair."""
    rng = random.Random(seed)
    measure = measure or rng.choice(["reliability", "reliability", "availability"])
    draws = [_draw_capacity, _draw_starts, _draw_wear, _draw_mixed_standby]
    if measure == "availability":
        draws = [_draw_capacity, _draw_repair, _draw_repair, _draw_repair]
    keys, draw_component = rng.choice(draws)(rng)
    components = []
    for j in range(types):
        uses = {"cost": rng.randint(1, 6), "mass": rng.randint(0, 6)}
        components.append({"name": f"c{j}", **draw_component(), **uses})
        if rng.random() < 0.12:
            components[-1] |= rng.choice([{"min": 1}, {"max": 2}, {"owned": 1}])
    subsystem = {"name": "s", "components": components, "max_components": rng.randint(4, 5), **keys}
    return {"subsystems": [subsystem], "measure": measure, "mission_time": "1 y"}


def _draw_unreliability(rng):
    ordinary, tiny = f"{rng.uniform(0.01, 0.7):.3f}", f"{rng.randint(1, 9)}e-{rng.randint(3, 15)}"
    return {"unreliability": rng.choice([ordinary, ordinary, ordinary, tiny, tiny, "0", "0.9999"])}


def _draw_beta(rng):
    return {"beta": rng.choice(["0", "0", "0", "1e-12", "0.1", "1"])}


def _draw_switching(rng):
    return {
        "switch_reliability": rng.choice(["1", "1", "0.999999999999", "0.99", "0.6", "0"]),
        "switch_model": rng.choice(["each", "once"]),
        "start_reliability": rng.choice(["1", "1", "0.999999999999", "0.9", "0.4", "0"]),
    }


def _draw_capacity(rng):
    keys = {"demand": rng.choice([60, 100, 62.5]), "mixing": rng.random() < 0.8, **_draw_beta(rng)}
    sizes = [25, 31.25, 40, 50, 60, 100, 120]
    return keys, lambda: {"capacity": rng.choice(sizes), **_draw_unreliability(rng)}


def _draw_spares(rng):
    return {"redundancy": rng.choice(["standby", "standby", "best"]), "k": rng.choice([1, 1, 2, 3])}


def _draw_starts(rng):
    keys = _draw_spares(rng) | _draw_switching(rng) | _draw_beta(rng)
    return keys | {"dormant_factor": rng.choice([0, 0.3, 1])}, lambda: _draw_unreliability(rng)


def _draw_wear(rng):
    lifetimes = [
        {"weibull": {"shape": 2.5, "scale": "2 y"}},
        {"weibull": {"shape": 0.75, "scale": "40 y"}},
        {"weibull": {"shape": 1.5, "scale": "1e6 y"}},
        {"gamma": {"shape": 2, "rate": 0.0005}},
        {"gamma": {"shape": 3.7, "scale": "20 y"}},
        {"gamma": {"shape": 0.5, "scale": "3 y"}},
        {"mtbf": "4 y"},
    ]
    return _draw_spares(rng) | _draw_switching(rng), lambda: rng.choice(lifetimes)


def _draw_mixed_standby(rng):
    keys = {"redundancy": "mixed_standby", **_draw_switching(rng), **_draw_beta(rng)}
    return keys, lambda: _draw_unreliability(rng)


def _draw_repair(rng):
    keys = {
        "redundancy": rng.choice(["active", "standby", "standby", "best"]),
        "k": rng.choice([1, 1, 2, 3]),
        "dormant_factor": rng.choice([0, 0, 0.3, 1]),
        "start_reliability": rng.choice(["1", "0.999999999999", "0.9", "0"]),
        **_draw_beta(rng),
    }
    if keys["redundancy"] == "active" or rng.random() < 0.5:
        keys["crews"] = rng.randint(1, 2)

    def component():
        repaired = {"mtbf": rng.choice([20, 900, 10**5, 10**12]), "mttr": rng.randint(1, 48)}
        return rng.choice([repaired, repaired, _draw_unreliability(rng)])

    return keys, component


def _number(value):
    return Decimal(str(value))


def _hours(value):
    number, _, unit = str(value).partition(" ")
    return Decimal(number) * HOURS[unit or "h"]


def _ageing(document, component):
    """The kind of its lifetime, its shape, and the mission in units of its scale."""
    kind = "gamma" if "gamma" in component else "weibull"
    data, mission = component[kind], _hours(document["mission_time"])
    age = mission * _number(data["rate"]) if "rate" in data else mission / _hours(data["scale"])
    return kind, _number(data["shape"]), age


def _under_shocks(document, key, used, model):
    """Common cause as independent shocks, after Marshall and Olkin.

    Each takes one type and all that are worse. `model` gets each survivor's (keys, r, count).
    """
    units = [(c, r, n) for c, n in used if (r := survival(document, c))]
    beta = _number(key("beta", 0))
    if not beta:
        return model(document, key, units)
    ranked = sorted(units, key=lambda unit: -unit[1])
    # A type's shock has the hazard by which its share exceeds that of the next better type.
    chances = [1, *(r for _, r, _ in ranked)]
    spared = [(r / better) ** beta for better, r in itertools.pairwise(chances)]
    total = Decimal(0)
    for survivors in range(1, len(units) + 1):
        chance = math.prod(spared[:survivors]) * (1 - [*spared, 0][survivors])
        left = [(c, r / r**beta, n) for c, r, n in units if (c, r, n) in ranked[:survivors]]
        total += chance * model(document, key, left)
    return total


def _active(document, key, units):
    k = int(key("k", 1))
    if key("demand", None):
        sizes = [_number(c["capacity"]) for c, _, _ in units]
        return _enumerated(_number(key("demand", None)), sizes, units)
    if document.get("measure") == "availability" and key("crews", None):
        ((_, r, n),) = units
        return chains.availability(k, n, (1 - r) / r, key("crews", None), 1, 1)
    return _enumerated(k, [1] * len(units), units)


def _standby(document, key, units):
    ((component, r, n),) = units
    k, dormant = int(key("k", 1)), _number(key("dormant_factor", 0))
    start = _number(key("start_reliability", 1))
    if document.get("measure") == "availability":
        return chains.availability(k, n, (1 - r) / r, key("crews", n), dormant, start)
    if "weibull" in component or "gamma" in component:
        ageing = _ageing(document, component)
        return _switched(key, r**k, lambda p: renewals.standby(ageing, k, n - k, p, start, DIGITS))
    return _switched(key, r**k, lambda p: chains.standby(k, n - k, -r.ln(), p, dormant, start))


def _mixed_standby(document, key, units):
    hazards = [-r.ln() for _, r, n in units for _ in range(n)]
    start = _number(key("start_reliability", 1))
    return _switched(key, units[0][1], lambda p: chains.in_turn(hazards, p, start))


def _switched(key, no_failure, with_switch):
    switch = _number(key("switch_reliability", 1))
    if key("switch_model", "each") == "once":
        return no_failure + switch * (with_switch(1) - no_failure)
    return with_switch(switch)


def _enumerated(demand, sizes, units):
    def chance(r, n, up):
        return math.comb(n, up) * math.prod([r] * up + [1 - r] * (n - up), start=Decimal(1))

    chances = [[chance(r, n, up) for up in range(n + 1)] for _, r, n in units]
    states = itertools.product(*(range(n + 1) for _, _, n in units))
    return sum(
        math.prod(row[up] for row, up in zip(chances, ups, strict=True))
        for ups in states
        if sum(map(operator.mul, ups, sizes)) >= demand
    )
