"""What each solver that Pyomo drives calls its gaps, its threads and its time limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    install: str
    exact: Mapping[str, object]  # the options that make "optimal" mean it
    threads: str | None
    seconds: str
    whole_seconds: bool = False
    nonlinear: bool = False
    pruning: float = 0.0  # a relative gap that no option closes
    blur: float = 0.0  # the share of the largest cost that it cannot see beside continuous variables
    largest: float = math.inf  # the coefficient up to which its tolerances agree with each other
    interface: str | None = None  # tried first when the user gives the plain name


DIALECTS = {
    "cbc": Dialect(
        "apt install coinor-cbc, or conda install -c conda-forge coincbc",
        {"ratioGap": 0, "allowableGap": 0, "increment": 0, "integerTolerance": 1e-9, "timeMode": "elapsed"},
        "threads",
        "seconds",
        largest=1.0,
    ),
    "glpk": Dialect(
        "apt install glpk-utils, or conda install -c conda-forge glpk",
        {"mipgap": 0},
        None,
        "tmlim",
        whole_seconds=True,
        pruning=1e-7,
        blur=1e-8,
    ),
    "gurobi": Dialect(
        "pip install gurobipy",
        {"MIPGap": 0, "MIPGapAbs": 0, "IntFeasTol": 1e-9},
        "Threads",
        "TimeLimit",
        interface="gurobi_direct",
    ),
    "cplex": Dialect(
        "pip install cplex",
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0, "mip_tolerances_integrality": 0},
        "threads",
        "timelimit",
        interface="cplex_direct",
    ),
    "xpress": Dialect(
        "pip install xpress",
        {"miprelstop": 0, "mipabsstop": 0, "miprelcutoff": 0, "mipaddcutoff": 0},
        "threads",
        "timelimit",
        interface="xpress_direct",
    ),
    "highs": Dialect("pip install highspy", {"mip_rel_gap": 0, "mip_abs_gap": 0}, None, "time_limit"),
    "scip": Dialect(
        'pip install "pyscipopt>=6"',
        {"limits/gap": 0, "limits/absgap": 0},
        "lp/threads",
        "limits/time",
        nonlinear=True,
        interface="scip_direct",
    ),
}


def dialect_of(name: str) -> Dialect | None:
    """Also for Pyomo's other interfaces to the same solver, such as `gurobi_persistent` and `appsi_highs`."""
    return next((DIALECTS[word] for word in name.split("_") if word in DIALECTS), None)
