"""A cap on the number of suppliers: rapmip solve instances/fyffe.yaml --model models/suppliers.py

The suppliers are invented.
"""

import pyomo.environ as pyo

SUPPLIER = {"c1": "north", "c2": "south", "c3": "east", "c4": "west"}
MOST_SUPPLIERS = 2


def extend(model, problem):
    model.contract = pyo.Var(sorted(set(SUPPLIER.values())), domain=pyo.Binary)
    model.few_suppliers = pyo.Constraint(expr=sum(model.contract.values()) <= MOST_SUPPLIERS)
    model.needs_contract = pyo.ConstraintList()
    for (_, component), count in model.count.items():
        if component in SUPPLIER:
            model.needs_contract.add(count <= count.ub * model.contract[SUPPLIER[component]])
