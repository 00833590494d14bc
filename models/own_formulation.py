"""A formulation that plugs in as it is, here with a binary for each of rapmip's items:

    rapmip solve instances/fyffe.yaml --formulation models/own_formulation.py

It maximises the reliability of subsystems in series, within the limits.
"""

import pyomo.environ as pyo

import rapmip

SCALE = 1e6  # -ln(reliability) times this should be well above the solver's tolerances


def build(problem):
    items = rapmip.items(problem).query("reliability > 0")
    model = pyo.ConcreteModel()
    model.pick = pyo.Var(list(items.index), domain=pyo.Binary)

    def total(column):
        return pyo.quicksum(value * model.pick[i] for i, value in column.items())

    model.objective = pyo.Objective(expr=total(SCALE * items["loss"]))
    model.rows = pyo.ConstraintList()
    for resource, limit in problem.limits.items():
        model.rows.add(total(items[resource]) <= float(limit))

    counts = {}
    for subsystem, group in items.groupby("subsystem"):
        model.rows.add(pyo.quicksum(model.pick[i] for i in group.index) == 1)
        for i, units in group["counts"].items():
            for component, n in units.items():
                counts.setdefault((subsystem, component), []).append(n * model.pick[i])

    # rapmip reads the design from `count`, which may be a Var or an Expression.
    model.count = pyo.Expression(list(counts), rule=lambda _, *key: pyo.quicksum(counts[key]))
    return model
