"""Seeded small systems of every subsystem model, and their designs by the second derivation."""

import itertools
from fractions import Fraction

from tests.support import models, structures

_LAST_DIGIT = Fraction(1, 10**230)  # of the second derivation
_FORMULAS = {
    "n**2": lambda n: n**2,
    "4 + n": lambda n: 4 + n,
    "abs(n - 2) + 1": lambda n: abs(n - 2) + 1,
}


def with_models(seed, rng):
    """Voting, standby, common cause, failure rates and nonlinear use.

    Returns the document, and its feasible designs with the best first, like `brute.designs`.
    """
    return _limited(_unlimited(seed, rng), rng)


def with_plants(seed, rng):
    """The same for capacity, standby with wear or starts, unlike spares and repair."""
    measure = rng.choice(["reliability", "reliability", "availability"])
    names = ["a", "b"][: rng.randint(1, 2)]
    subsystems = []
    for i, name in enumerate(names):
        document = models.drawn_plant(2 * seed + i, types=4 - len(names), measure=measure)
        subsystems.append(document["subsystems"][0] | {"name": name})
    document["subsystems"] = subsystems
    if len(names) == 2:
        document["structure"] = {rng.choice(["series", "series", "parallel"]): names}
    return _limited(document, rng)


def _limited(document, rng):
    """The document with limits or a target that one of its designs suggests, and its designs."""
    designs = _designs(document)
    _, works, usage = rng.choice(designs or [(None, Fraction(0), {"cost": 9, "mass": 9})])
    document["limits"], target = dict(usage), 0
    minimises_cost = rng.random() < 0.5
    if minimises_cost:
        allowed = f"{min(1, max(1e-150, float(1 - works)) * 1.0001):.6g}"
        document |= {"objective": "min cost", "max_unreliability": allowed}
        document["limits"], target = {"mass": usage["mass"]}, 1 - Fraction(allowed)

    def is_feasible(design):
        _, works, usage = design
        fits = all(usage[name] <= limit for name, limit in document["limits"].items())
        return fits and works >= target - _LAST_DIGIT  # an exact tie may be rounded down

    def order(design):
        _, works, usage = design
        return usage["cost"] if minimises_cost else 0, -works

    return document, sorted(filter(is_feasible, designs), key=order)


def _unlimited(seed, rng):
    """One or two subsystems, with no limits or target yet."""
    names = ["a", "b"][: rng.randint(1, 2)]
    subsystems = [
        models.drawn(2 * seed + i, types=2)["subsystems"][0] | {"name": name}
        for i, name in enumerate(names)
    ]
    document = {"subsystems": subsystems, "mission_time": "1 y"}
    for subsystem in subsystems:
        subsystem["max_components"] = min(subsystem["max_components"], subsystem["k"] + 2)
        for component in subsystem["components"]:
            if rng.random() < 0.2:
                del component["unreliability"]
                component |= rng.choice(
                    [{"mtbf": f"{rng.randint(1, 40)} y"}, {"fit": rng.randint(1, 9000)}]
                )
            if rng.random() < 0.15:
                component["mass"] = rng.choice(list(_FORMULAS))
    if len(names) == 2:
        document["structure"] = {rng.choice(["series", "series", "parallel"]): names}
    return document


def _designs(document):
    """(counts, reliability, usage) of every design."""
    names = [subsystem["name"] for subsystem in document["subsystems"]]
    options = [list(_configurations(document, subsystem)) for subsystem in document["subsystems"]]
    designs = []
    for chosen in itertools.product(*options):
        counts, chances, usages = zip(*chosen, strict=True)
        by_name = dict(zip(names, chances, strict=True))
        works = structures.reliability(document.get("structure", "a"), by_name)
        usage = {name: sum(usage[name] for usage in usages) for name in ("cost", "mass")}
        designs.append((counts, works, usage))
    return designs


def _configurations(document, subsystem):
    """(counts, reliability, usage) of each allowed configuration."""
    components, most = subsystem["components"], subsystem["max_components"]
    ranges = [
        range(max(c.get("min", 0), c.get("owned", 0)), c.get("max", most) + 1) for c in components
    ]
    for counts in itertools.product(*ranges):
        mixes = sum(counts) > max(counts)
        if (mixes and not _may_mix(subsystem)) or not subsystem.get("k", 1) <= sum(counts) <= most:
            continue
        bought = [(c, n - c.get("owned", 0)) for c, n in zip(components, counts, strict=True)]
        usage = {name: sum(_use(c[name], n) for c, n in bought if n) for name in ("cost", "mass")}
        works = models.reliability(document, subsystem, counts)
        if 1 - works < _LAST_DIGIT:
            works = Fraction(1)
        yield counts, works, usage


def _may_mix(subsystem):
    holds_one_type = subsystem.get("redundancy") == "standby" or "crews" in subsystem
    return subsystem.get("mixing", True) and not holds_one_type


def _use(stated, units):
    if stated in _FORMULAS:
        return _FORMULAS[stated](units)
    return stated * units
