"""Series systems under a load profile, and brute force over the states of their units."""

import itertools
import math
from fractions import Fraction
from functools import cache

from tests.support import brute


def add_profile(document, rng):
    """Give a series system a profile. Some subsystems stay ordinary, or have their own demand."""
    levels = rng.sample([20, 40, 50, 62.5, 80, 100], rng.randint(2, 4))
    shares = ["1", "1", "3", "0.7", "4203", "1e-9"]
    document["demand"] = [{"level": level, "share": rng.choice(shares)} for level in levels]
    subsystems = document["subsystems"]
    follower = rng.choice(subsystems)
    for subsystem in subsystems:
        kind = rng.choice(["follows", "follows", "follows", "ordinary", "own"])
        if kind == "ordinary" and subsystem is not follower:
            continue
        subsystem["k"] = 1
        if kind == "own" and subsystem is not follower:
            subsystem["demand"] = 60
        subsystem["components"] = [
            component | {"capacity": rng.choice([25, 31.25, 40, 50, 60, 100, 120])}
            for component in subsystem["components"]
        ]


def without_profile(document):
    """The same rules and uses, as `brute` knows them."""

    def without(keys, name):
        return {key: value for key, value in keys.items() if key != name}

    subsystems = [
        subsystem | {"components": [without(one, "capacity") for one in subsystem["components"]]}
        for subsystem in document["subsystems"]
    ]
    return without(document, "demand") | {"subsystems": subsystems}


def designs(document, cap=12):
    """(counts, reliability, usage) of every feasible design, the best first."""
    plain = without_profile(document)
    every = brute.combined(plain, cap, (), lambda so_far, works: (*so_far, works))
    loads = [(brute.exact(one["level"]), brute.exact(one["share"])) for one in document["demand"]]
    total = sum(share for _, share in loads)

    @cache
    def meets(position, counts, level):
        subsystem = document["subsystems"][position]
        return _supplies(subsystem["components"], counts, subsystem.get("demand", level))

    def mean(design, as_ordinary):
        found = 0
        for level, share in loads:
            chances = list(as_ordinary)
            for position, subsystem in enumerate(document["subsystems"]):
                if "capacity" in subsystem["components"][0]:
                    chances[position] = meets(position, design[position], level)
            found += share / total * math.prod(chances)
        return found

    found = [(design, mean(design, as_ordinary), usage) for design, as_ordinary, usage in every]
    return brute.best_first(plain, found)


def _supplies(components, counts, demand):
    """The sum over the states, each a number of working units of every type, that meet a demand."""
    sizes = [brute.exact(one["capacity"]) for one in components]
    chances = [
        brute.exact(one["reliability"])
        if "reliability" in one
        else 1 - brute.exact(one["unreliability"])
        for one in components
    ]
    total = Fraction(0)
    for state in itertools.product(*(range(count + 1) for count in counts)):
        if sum(up * size for up, size in zip(state, sizes, strict=True)) >= demand:
            total += math.prod(
                math.comb(n, up) * r**up * (1 - r) ** (n - up)
                for n, up, r in zip(counts, state, chances, strict=True)
            )
    return total
