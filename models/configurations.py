"""One binary for every configuration, in plain Pyomo.

    python models/configurations.py instances/fyffe.yaml

It takes parallel subsystems in series, with `reliability`, `limits` and `max_components`.
"""

import itertools
import math
import sys
from pathlib import Path

import pyomo.environ as pyo
import yaml

SCALE = 1e6  # -ln(reliability) times this should be well above the solver's tolerances


def configurations(data, subsystem):
    """(-ln(reliability), usage, names of the units) of each way to fill a subsystem."""
    return [
        (
            -math.log1p(-math.prod(1 - unit["reliability"] for unit in units)),
            {resource: sum(unit[resource] for unit in units) for resource in data["limits"]},
            [unit["name"] for unit in units],
        )
        for size in range(1, data["max_components"] + 1)
        for units in itertools.combinations_with_replacement(subsystem["components"], size)
    ]


def solve(data, items_of=configurations):
    """The best reliability, and the units of each subsystem."""
    items = {subsystem["name"]: items_of(data, subsystem) for subsystem in data["subsystems"]}
    table = {(s, i): item for s in items for i, item in enumerate(items[s])}

    model = pyo.ConcreteModel()
    model.pick = pyo.Var(list(table), domain=pyo.Binary)
    model.loss = pyo.Objective(expr=sum(SCALE * table[key][0] * model.pick[key] for key in table))
    model.one = pyo.Constraint(
        list(items), rule=lambda m, s: sum(m.pick[s, i] for i in range(len(items[s]))) == 1
    )
    model.limit = pyo.Constraint(
        list(data["limits"]),
        rule=lambda m, r: sum(table[key][1][r] * m.pick[key] for key in table) <= data["limits"][r],
    )

    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    design = {s: table[s, i][2] for s, i in table if model.pick[s, i].value > 0.5}
    return math.exp(-pyo.value(model.loss) / SCALE), design


if __name__ == "__main__":
    print(*solve(yaml.safe_load(Path(sys.argv[1]).read_text())))
