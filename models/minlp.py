"""The nonlinear model on SCIP, in plain Pyomo: python models/minlp.py instances/fyffe.yaml

It maximises the logarithm of the reliability, over the counts and limits of tangent.py.
"""

import math
import sys
from pathlib import Path

import pyomo.environ as pyo
import yaml
from tangent import counts_model, design_of

SCALE = 1e3  # -ln(reliability) times this should be well above the solver's tolerances


def solve(data):
    """The best reliability, and the counts."""
    model = counts_model(data)
    model.f = pyo.Var(
        model.subsystems, bounds=(1e-3, None)
    )  # the bound keeps the logarithm defined
    model.is_strength = pyo.Constraint(model.subsystems, rule=lambda m, s: m.f[s] == m.strength[s])
    model.loss = pyo.Objective(
        expr=-SCALE * sum(pyo.log(1 - pyo.exp(-f)) for f in model.f.values())
    )
    pyo.SolverFactory("scip_direct").solve(model, options={"limits/gap": 0})
    return math.exp(-pyo.value(model.loss) / SCALE), design_of(model)


if __name__ == "__main__":
    print(*solve(yaml.safe_load(Path(sys.argv[1]).read_text())))
