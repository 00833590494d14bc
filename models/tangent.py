"""Integer counts under tangent lines, in plain Pyomo: python models/tangent.py instances/fyffe.yaml

A subsystem fails with probability exp(-f), where f is linear in its counts. Its loss,
-ln(1 - exp(-f)), is convex in f. So solve under a few tangents, add those at the answer, and repeat
until it is exact.
"""

import math
import sys
from pathlib import Path

import pyomo.environ as pyo
import yaml

SCALE = 1e6  # -ln(reliability) times this should be well above the solver's tolerances


def counts_model(data):
    """The counts and their limits, and the strength f of each subsystem."""
    parts = {(s["name"], c["name"]): c for s in data["subsystems"] for c in s["components"]}
    model = pyo.ConcreteModel()
    model.subsystems = pyo.Set(initialize=[s["name"] for s in data["subsystems"]])
    model.count = pyo.Var(list(parts), domain=pyo.Integers, bounds=(0, data["max_components"]))
    model.size = pyo.Constraint(
        model.subsystems, rule=lambda m, s: (1, sum(m.count[s, :]), data["max_components"])
    )
    model.limit = pyo.Constraint(
        list(data["limits"]),
        rule=lambda m, r: (
            sum(part[r] * m.count[key] for key, part in parts.items()) <= data["limits"][r]
        ),
    )
    model.strength = pyo.Expression(
        model.subsystems,
        rule=lambda m, s: sum(
            -math.log1p(-p["reliability"]) * m.count[key] for key, p in parts.items() if key[0] == s
        ),
    )
    return model


def design_of(model):
    return {key: round(count.value) for key, count in model.count.items() if count.value > 0.5}


def loss(f):
    return -math.log1p(-math.exp(-f))


def solve(data):
    """The best reliability, and the counts."""
    model = counts_model(data)
    model.loss = pyo.Var(model.subsystems, domain=pyo.NonNegativeReals)
    model.total = pyo.Objective(expr=sum(model.loss.values()))
    model.tangent = pyo.ConstraintList()

    touches = [(s, f / 2) for s in model.subsystems for f in range(1, 24)]
    while True:
        for s, f in touches:
            model.tangent.add(
                model.loss[s] >= SCALE * (loss(f) - (model.strength[s] - f) / math.expm1(f))
            )
        pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
        touches = [(s, pyo.value(model.strength[s])) for s in model.subsystems]
        exact = sum(loss(f) for _, f in touches)
        if SCALE * exact <= pyo.value(model.total) + 1e-3:
            return math.exp(-exact), design_of(model)


if __name__ == "__main__":
    print(*solve(yaml.safe_load(Path(sys.argv[1]).read_text())))
