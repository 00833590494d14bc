"""Seeded small instances that are rich in ties, zeros and exact boundaries."""

import random
from decimal import Decimal, localcontext

from tests.support import brute


def as_text(fraction):
    with localcontext(prec=48):
        return str(Decimal(fraction.numerator) / fraction.denominator)


def series(seed, *, voting=True, objective=None):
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
    resources = {name: rng.choice(uses) for name in ["cost", "weight", "power"][: rng.randint(1, 3)]}
    subsystems = [_subsystem(rng, f"s{i}", fails, resources, voting) for i in range(rng.randint(1, 4))]
    if rng.random() < 0.15:
        subsystems = [subsystems[0] | {"name": twin["name"]} for twin in subsystems]
    document = {"subsystems": subsystems}

    # Limits and targets come from one design, so that they are often met exactly or missed by a hair.
    options = [list(brute.configurations(document, subsystem, 0)) for subsystem in subsystems]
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
        name: as_text(sum((usage[name] for *_, usage in chosen), brute.exact(0)) * rng.choice(nudge))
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
