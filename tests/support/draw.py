"""Seeded small instances that are rich in ties, zeros and exact boundaries."""

import itertools
import math
import random
from decimal import Decimal, localcontext

from tests.support import brute


def as_text(fraction):
    with localcontext(prec=48):
        return str(Decimal(fraction.numerator) / fraction.denominator)


def series(seed, *, voting=True, objective=None, most_designs=2000):
    """A series system that `brute.designs` enumerates in a moment."""
    rng = random.Random(seed)
    fails = rng.choice(
        [
            lambda: rng.choice(["0.1", "0.01", "0.2", "0.5"]),
            lambda: f"{rng.uniform(0.01, 0.4):.3f}",
            lambda: f"{rng.uniform(1, 9):.2f}e-{rng.randint(4, 10)}",
            lambda: f"0.10000000{rng.randint(0, 99):02}",
            lambda: rng.choice(["0", "1", "0.3", "0.05", "0.999"]),
        ]
    )
    uses = [
        lambda: rng.randint(0, 4),
        lambda: rng.randint(1, 20),
        lambda: f"{rng.uniform(0.1, 9):.2f}",
        lambda: f"{rng.randint(1, 9) / 3:.15g}",
        lambda: f"{rng.randint(1, 9)}e{rng.choice([-9, 0, 12])}",
    ]
    resources = {
        name: rng.choice(uses) for name in ["cost", "weight", "power"][: rng.randint(1, 3)]
    }
    subsystems = [
        _subsystem(rng, f"s{i}", fails, resources, voting) for i in range(rng.randint(1, 4))
    ]
    if rng.random() < 0.15:
        subsystems = [subsystems[0] | {"name": twin["name"]} for twin in subsystems]
    document = {"subsystems": subsystems}

    # Limits and targets come from one design, so they are often met exactly or missed by a hair.
    options = [list(brute.configurations(document, subsystem, 0)) for subsystem in subsystems]
    while math.prod(map(len, options)) > most_designs:
        del subsystems[-1], options[-1]
    chosen = [rng.choice(some) for some in options if some]
    nudge = [
        1,
        1,
        1,
        brute.exact("1.2"),
        brute.exact("0.8"),
        1 - brute.exact("1e-15"),
        1 - brute.exact("1e-8"),
    ]
    document["limits"] = {
        name: as_text(
            sum((usage[name] for *_, usage in chosen), brute.exact(0)) * rng.choice(nudge)
        )
        for name in resources
    }
    if (objective or rng.choice(["max", "min"])) == "min":
        works = brute.exact(1)
        for _, reliability, _ in chosen:
            works *= reliability
        document |= {
            "objective": "min cost",
            "max_unreliability": as_text(min(brute.exact(1), (1 - works) * rng.choice(nudge))),
        }
        if rng.random() < 0.7:
            del document["limits"]["cost"]
    return document


def _subsystem(rng, name, fails, resources, voting):
    components = []
    for j in range(rng.randint(1, 3)):
        component = {"name": f"c{j}", "unreliability": fails()} | {
            key: use() for key, use in resources.items()
        }
        extras = [{"min": 1}, {"max": rng.randint(0, 2)}, {"owned": 1}]
        components.append(component | (rng.choice(extras) if rng.random() < 0.15 else {}))
    subsystem = {"name": name, "components": components, "max_components": rng.randint(2, 3)}
    for key, value, chance in [
        ("mixing", False, 0.2),
        ("min_components", rng.choice([0, 2]), 0.15),
        ("k", 2, 0.2 * voting),
    ]:
        if rng.random() < chance:
            subsystem[key] = value
    return subsystem


def uncapped(seed):
    """A series system whose counts only a limit, or a good design's cost, bounds: to 12 at most."""
    rng = random.Random(seed)
    subsystems = [
        {
            "name": f"s{i}",
            "k": rng.choice([1, 1, 2]),
            "components": [
                {"name": f"c{j}", "unreliability": f"{rng.uniform(0.02, 0.4):.2f}"}
                | {"cost": rng.randint(3, 9), "weight": rng.choice([0, 1, 2, "4.5"])}
                for j in range(rng.randint(1, 2))
            ],
        }
        for i in range(rng.randint(1, 3))
    ]
    if sum(len(subsystem["components"]) for subsystem in subsystems) > 3 or rng.random() < 0.2:
        return {
            "subsystems": subsystems,
            "limits": {"cost": rng.randint(10, 38), "weight": rng.randint(5, 30)},
        }
    return {
        "subsystems": subsystems,
        "objective": "min cost",
        "min_reliability": rng.choice(["0.9", "0.99"]),
    }


def knapsack(seed):
    """A small knapsack, with negative profits, ties and zero uses."""
    rng = random.Random(seed)
    numbers = [
        lambda: rng.randint(0, 3),
        lambda: rng.randint(0, 50),
        lambda: f"{rng.uniform(0, 9):.3f}",
        lambda: f"{rng.randint(0, 9) / 3:.15g}",
        lambda: rng.randint(0, 10**12),
    ]
    profit, sign = rng.choice(numbers), rng.choice([[""], ["", "-"]])
    uses = {f"r{r}": rng.choice(numbers) for r in range(rng.randint(0, 4))}
    groups = [
        {
            "name": f"g{i}",
            "items": [
                {"name": f"i{j}", "profit": f"{rng.choice(sign)}{profit()}"}
                | {r: use() for r, use in uses.items()}
                for j in range(rng.randint(1, 5))
            ],
        }
        for i in range(rng.randint(1, 6))
    ]
    chosen = [rng.choice(group["items"]) for group in groups]
    nudge = [1, 1, brute.exact("1.2"), brute.exact("0.9"), 1 - brute.exact("1e-15")]
    limits = {
        r: as_text(sum(brute.exact(item[r]) for item in chosen) * rng.choice(nudge)) for r in uses
    }
    return {
        "kind": "knapsack",
        "objective": f"{rng.choice(['max', 'min'])} profit",
        "limits": limits,
        "groups": groups,
    }


def copies(rng):
    """Equal subsystems in series, and their feasible designs, the best first.

    Of the designs that differ only in which copy is which, one is listed.
    """
    uses = rng.choice([lambda: rng.randint(1, 4), lambda: f"{rng.uniform(1, 9):.2f}"])
    resources = dict.fromkeys(["cost", "weight"][: rng.randint(1, 2)], uses)
    document = {"subsystems": []}
    choices = []
    for times in [rng.randint(4, 6), *[1] * rng.randint(0, 1)]:
        components = [
            {"name": f"c{j}", "unreliability": rng.choice(["0.1", "0.01", "0.2", "0.05"])}
            | {name: use() for name, use in resources.items()}
            for j in range(rng.randint(1, 2))
        ]
        subsystem = {"components": components, "max_components": 4 // len(components)}
        for _ in range(times):
            document["subsystems"].append(subsystem | {"name": f"s{len(document['subsystems'])}"})
        options = list(brute.configurations(document, subsystem, 0))
        choices.append(list(itertools.combinations_with_replacement(options, times)))

    designs = []
    for groups in itertools.product(*choices):
        counts, chances, usages = zip(*itertools.chain(*groups), strict=True)
        usage = {name: sum(one[name] for one in usages) for name in resources}
        designs.append((counts, math.prod(chances), usage))

    _, works, usage = rng.choice(designs)
    document["limits"] = {name: as_text(use) for name, use in usage.items()}
    if rng.random() < 0.5:
        document |= {"objective": "min cost", "max_unreliability": as_text(1 - works)}
        del document["limits"]["cost"]
    return document, brute.best_first(document, designs)


def bounded_by_constraints(rng):
    """A series system without caps or limits, whose constraints ask for many units.

    The units may be so good that three suffice for any target, while a constraint asks for more.
    """
    types = rng.choice([[1], [2], [1, 1], [1, 1], [2, 1], [1, 1, 1]])
    fails = rng.choice([["0.1", "0.3"], ["1e-30", "1e-40"], ["1e-30", "0.2"]])
    subsystems = [
        {
            "name": f"s{i}",
            "components": [
                {"name": f"c{j}", "unreliability": rng.choice(fails), "cost": rng.randint(3, 4)}
                for j in range(size)
            ],
        }
        for i, size in enumerate(types)
    ]
    first, last = "count(s0)", f"count(s{len(types) - 1}, c0)"
    demands = [
        f"{first} >= {rng.randint(2, 5)}",
        f"cost >= {rng.randint(5, 22)}",
        f"2*{first} + used(s0, c0) >= {rng.randint(3, 9)}",
    ]
    if len(types) > 1:
        demands += [
            f"{first} == {last} + {rng.randint(0, 3)}",
            f"{last} >= 2*{first} + {rng.randint(0, 2)}",
            f"2*{first} == 3*{last}",
        ]
    document = {"subsystems": subsystems, "constraints": rng.sample(demands, rng.randint(1, 2))}
    if rng.random() < 0.6:
        document |= {"objective": "min cost", "max_unreliability": rng.choice(["0.5", "0.1"])}
    return document
