"""Drawn problems with reliabilities to choose, and a dense grid that shares no code."""

import itertools
import math
import random

import numpy as np

# Rising, falling, with a valley, with a hump, with steps; in r alone, or in n too.
SHAPES = [
    "{a}*(-1/log(r))**0.7*(n + exp(n/4))",
    "{a}/(1.02 - r)",
    "{a}*n*(1 + 8*r)",
    "{a}*n*sqrt(r)*6",
    "{a}*(2 + 90*(r - 0.8)**2)",
    "{a}*n*(3 + 4*r - 4*exp(-400*(r - 0.85)**2))",
    "{a}*(1 + 30*abs(r - 0.7)*abs(r - 0.9) + 3*r)",
    "{a}*n*min(1 + 20*r*r, 9 + 4*r)",
    "{a}*n*(9 - 5*r)",
]
FUNCTIONS = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "abs": np.abs, "min": np.minimum}
STRUCTURES = {
    1: [(None, lambda a: a)],
    2: [(None, lambda a, b: a * b), ({"parallel": ["s0", "s1"]}, lambda a, b: a + b - a * b)],
    3: [
        (None, lambda a, b, c: a * b * c),
        ({"k": 2, "of": ["s0", "s1", "s2"]}, lambda a, b, c: a * b + a * c + b * c - 2 * a * b * c),
        ({"series": ["s0", {"parallel": ["s1", "s2"]}]}, lambda a, b, c: a * (b + c - b * c)),
    ],
}
POINTS = {1: 4000, 2: 150, 3: 20}


def drawn(seed):
    """A document, and the best minimand on the grid: infinite if no point of it is feasible."""
    rng = random.Random(seed)
    size = rng.choice([1, 2, 2, 3])
    subsystems = [
        _subsystem(rng, f"s{i}", is_ordinary=i and rng.random() < 0.25) for i in range(size)
    ]
    structure, combine = rng.choice(STRUCTURES[size])
    grids = [_grid(subsystem, POINTS[size]) for subsystem in subsystems]
    works, cost, mass = (np.ix_(*(grid[column] for grid in grids)) for column in range(3))
    works, cost, mass = combine(*works), sum(cost), sum(mass)

    document = {"subsystems": subsystems} | ({"structure": structure} if structure else {})
    limits = {"mass": float(f"{np.quantile(mass, rng.uniform(0.2, 1)):.4g}")}
    is_feasible = mass <= limits["mass"] * (1 - 1e-12)
    if rng.random() < 0.5:
        limits["cost"] = float(f"{np.quantile(cost, rng.uniform(0.02, 0.7)):.4g}")
        is_feasible &= cost <= limits["cost"] * (1 - 1e-12)
        minimand = -np.log(works) + 1e-15  # floats near 1 are no finer
    else:
        target = float(f"{np.quantile(works, rng.uniform(0.3, 0.97)):.5g}")
        document |= {"objective": "min cost", "min_reliability": target}
        is_feasible &= works >= target * (1 + 1e-12)
        minimand = cost
    return document | {"limits": limits}, float(minimand[is_feasible].min(initial=math.inf))


def _subsystem(rng, name, is_ordinary):
    components = []
    for index in range(rng.choice([1, 1, 2])):
        component = {"name": f"c{index}", "mass": rng.randint(1, 5)}
        if is_ordinary or (index and rng.random() < 0.4):
            component |= {"reliability": rng.choice([0.7, 0.85, 0.95]), "cost": rng.randint(3, 30)}
        else:
            ends = {"from": rng.choice([0.3, 0.5, 0.72]), "to": rng.choice([0.93, 0.99])}
            formulas = [rng.choice(SHAPES).format(a=rng.randint(1, 4)) for _ in range(2)]
            component |= {"reliability": ends, "cost": formulas[0]}
            if rng.random() < 0.15:
                component["mass"] = formulas[1]
        components.append(component)
    keys = {"k": rng.choice([1, 1, 1, 2]), "max_components": 3, "mixing": False}
    return {"name": name, "components": components, **keys}


def _grid(subsystem, points):
    """The reliability, the cost and the mass at each point of a subsystem's grid."""
    columns = []
    for component, n in itertools.product(subsystem["components"], range(subsystem["k"], 4)):
        ends = component["reliability"]
        r = (
            np.linspace(ends["from"], ends["to"], points)
            if isinstance(ends, dict)
            else np.array([ends])
        )
        works = sum(
            math.comb(n, up) * r**up * (1 - r) ** (n - up) for up in range(subsystem["k"], n + 1)
        )
        columns.append([works, *(_use(component[name], n, r) for name in ("cost", "mass"))])
    return np.concatenate(columns, axis=1)


def _use(use, n, r):
    if not isinstance(use, str):
        return np.full(len(r), float(use * n))
    total = eval(use, FUNCTIONS | {"n": n, "r": r})
    return total if "n" in use.replace("min", "") else n * total


def assert_optimal(result, best_on_grid):
    """No point of the grid beats the answer by more than 1e-6, or its bound at all."""
    if result.status == "infeasible":
        assert best_on_grid == math.inf, "false infeasible"
        return
    assert result.status == "optimal", result.reason
    found, bound = result.objective, result.bound
    if result.unreliability_bound is not None:
        found, bound = (-math.log1p(-q) for q in (result.unreliability, result.unreliability_bound))
    assert bound <= best_on_grid * (1 + 1e-9)
    assert found * (1 - 1.001e-6) <= bound <= found
