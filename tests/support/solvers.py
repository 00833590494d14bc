"""The MIP back ends as test parameters. A missing one is skipped; in CI, only a commercial one."""

import os

import pytest

import rapmip

COMMERCIAL = ("pyomo:gurobi", "pyomo:cplex", "pyomo:xpress")
_INSTALLED = {row["name"] for row in rapmip.solvers() if row["installed"]}


def is_at_hand(name):
    is_required = os.environ.get("CI") == "true" and name not in COMMERCIAL
    return name in _INSTALLED or is_required


def needs(name):
    return pytest.mark.skipif(not is_at_hand(name), reason=f"{name} is not installed")


def each(*names):
    return [pytest.param(name, marks=needs(name)) for name in names]


BACKENDS = each("highs", "cpsat", "scip", "pyomo:cbc", "pyomo:glpk")
