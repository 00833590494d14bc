"""A volume discount: rapmip solve instances/fyffe.yaml --model models/volume_discount.py

The figures are invented. An order of at least THRESHOLD units of PART, over all subsystems, earns a
REBATE on each of them. BUDGET holds after the rebate; the problem's limit holds at list prices.
"""

import pyomo.environ as pyo

PART, THRESHOLD, REBATE, BUDGET = "c2", 10, 0.5, 100


def extend(model, problem):
    counts = [model.count[s, c] for s, c in model.count if c == PART]
    order, largest_order = sum(counts), sum(count.ub for count in counts)

    model.bulk = pyo.Var(domain=pyo.Binary)
    model.rebate = pyo.Var(domain=pyo.NonNegativeReals)
    model.enough = pyo.Constraint(expr=order >= THRESHOLD * model.bulk)
    model.per_unit = pyo.Constraint(expr=model.rebate <= REBATE * order)
    model.only_in_bulk = pyo.Constraint(expr=model.rebate <= REBATE * largest_order * model.bulk)
    model.budget = pyo.Constraint(expr=model.usage["cost"] - model.rebate <= BUDGET)
