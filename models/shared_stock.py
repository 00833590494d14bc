"""Several subsystems draw on one stock.

    rapmip solve instances/fyffe.yaml --model models/shared_stock.py

The figures are invented. Components of the same name are taken to be the same part.
"""

import pyomo.environ as pyo

STOCK = {"c1": 12, "c3": 8}


def extend(model, problem):
    model.stock = pyo.ConstraintList()
    for part, units in STOCK.items():
        if drawn := [model.count[s, c] for s, c in model.count if c == part]:
            model.stock.add(sum(drawn) <= units)
